"""The actions of every device that keeps a log."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, Protocol

from .driver import BroadcastDriver
from .electrical import with_sign_inverted
from .profile import Action, Request, Response, Target


class _Importer(Protocol):
    async def run(self) -> dict[str, Any]: ...


async def _import_history(importer: _Importer, request: Request) -> Response:
    return await importer.run()


async def _get_log(driver: BroadcastDriver, request: Request) -> Response:
    log, host = await driver.read_log(lambda _: None), driver.host
    zone, turned = host.local_time().tzinfo, host.options["reversed_shunt"]

    def shown(values: Mapping[str, float | None]) -> dict[str, Any]:
        row: dict[str, Any] = {k: v and round(v, 3) for k, v in values.items()}
        for key in ("start", "end"):
            row[key] = datetime.fromtimestamp(round(row[key]), zone).isoformat()
        return with_sign_inverted(row) if turned else row

    spans = sorted((one for one in log.spans if one.means), key=lambda one: one.start)
    return {
        "records": [shown({"start": s.start, "end": s.end} | s.means) for s in spans],
        "days": [shown(day) for day in log.days],
        "skipped": log.skipped,
    }


LOG_ACTIONS = {
    "import_history": Action(_import_history, target=Target.IMPORTER),
    "get_log": Action(_get_log, reads_only=True),
}
