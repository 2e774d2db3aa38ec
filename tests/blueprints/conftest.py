import logging

import pytest

from .rig import Site


@pytest.fixture
def noon(freezer):
    freezer.move_to("2027-01-04 12:00:01+00:00")


@pytest.fixture
async def site(noon, radio, caplog):
    """Fail on any complaint about a template, which would otherwise only be logged."""
    site = Site(radio)
    await site.open()
    yield site
    await site.call("automation", "turn_off", entity_id="all")
    await site.shut_down()
    for relay in site.relays:
        relay.mend()
    assert not [
        record.getMessage()
        for record in caplog.get_records("call")
        if record.levelno >= logging.WARNING
        and "Broken on purpose" not in f"{record.getMessage()} {record.exc_info}"
        and "not currently available" not in record.getMessage()
    ]
