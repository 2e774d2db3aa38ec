import logging
import time
from unittest.mock import patch

import pytest

from custom_components.battery_gauge.battery.forecast import Forecast
from custom_components.battery_gauge.forecast.futures import HORIZON_HOURS, Future
from custom_components.battery_gauge.forecast.outlook import Outlook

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
    for relay in site.relays:
        relay.mend()
    await site.call("automation", "turn_off", entity_id="all")
    await site.shut_down()
    assert not [
        record.getMessage()
        for record in caplog.get_records("call")
        if record.levelno >= logging.WARNING
        and "Broken on purpose" not in f"{record.getMessage()} {record.exc_info}"
        and "not currently available" not in record.getMessage()
    ]


@pytest.fixture
def flat_outlook(site):
    """Forecast that the charge stays as it is, in place of days of learning."""

    def outlook(_forecast):
        future = Future(1.0, [0.0] * HORIZON_HOURS)
        return Outlook([future], time.time(), site.percent, 0.0)

    flat = property(outlook, lambda forecast, real: vars(forecast).update(outlook=real))
    with patch.object(Forecast, "outlook", flat, create=True):
        yield


@pytest.fixture
async def engine(site):
    await site.add_battery()
    return await site.add_relay("Generator")
