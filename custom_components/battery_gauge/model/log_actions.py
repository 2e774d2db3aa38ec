"""The actions of every device that keeps a log."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, Protocol

from .driver import BroadcastDriver, Host
from .electrical import with_sign_inverted
from .profile import Action, Request, Response, Target

_DECIMALS = 3
"""Of the numbers in a response: millivolts and milliamps."""


class _Importer(Protocol):
    async def run(self) -> dict[str, Any]:
        """Import the log into the statistics, and return a summary."""


async def _import_history(importer: _Importer, request: Request) -> Response:
    return await importer.run()


def _response_row(values: Mapping[str, float | None], host: Host) -> dict[str, Any]:
    """Return a record rounded, with local ISO times and with the user's sign."""
    row: dict[str, Any] = {
        key: None if value is None else round(value, _DECIMALS)
        for key, value in values.items()
    }
    time_zone = host.local_time().tzinfo
    for key in ("start", "end"):
        row[key] = datetime.fromtimestamp(round(row[key]), time_zone).isoformat()
    return with_sign_inverted(row) if host.options["reversed_shunt"] else row


async def _get_log(driver: BroadcastDriver, request: Request) -> Response:
    """Download the log, and return it without importing it."""
    log = await driver.read_log(lambda _: None)
    records = [
        {"start": span.start, "end": span.end} | span.means
        for span in sorted(log.spans, key=lambda span: span.start)
        if span.means
    ]
    return {
        "records": [_response_row(record, driver.host) for record in records],
        "days": [_response_row(day, driver.host) for day in log.days],
        "skipped": log.skipped,
    }


LOG_ACTIONS = {
    "import_history": Action(_import_history, target=Target.IMPORTER),
    "get_log": Action(_get_log, reads_only=True),
}
