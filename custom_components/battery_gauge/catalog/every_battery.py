"""The actions and repairs that every battery has, whatever its source."""

from dataclasses import replace
from typing import Any, Protocol

from ..model.fields import Number
from ..model.profile import Action, Correction, Profile, Request, Response, Target


class _Battery(Protocol):
    def replace_battery(self) -> None: ...

    def forecast(self, watts: float, seconds: float) -> dict[str, Any]: ...

    async def report(self, days: float) -> dict[str, Any]: ...


async def _battery_replaced(battery: _Battery, request: Request) -> Response:
    battery.replace_battery()
    return None


async def _get_forecast(battery: _Battery, request: Request) -> Response:
    data = request.data
    return battery.forecast(data.get("extra_power", 0.0), data["extra_duration"])


async def _get_report(battery: _Battery, request: Request) -> Response:
    return await battery.report(request.data["days"])


_ACTIONS = {
    "battery_replaced": Action(_battery_replaced, confirm=True, target=Target.DEVICE),
    "get_forecast": Action(
        _get_forecast,
        {
            "extra_power": Number(0, 100_000, 1, "W"),
            "extra_duration": Number(0, 172_800, 1, "s", default=3600),
        },
        reads_only=True,
        target=Target.DEVICE,
    ),
    "get_report": Action(
        _get_report,
        {"days": Number(1, 366, 1, "d", default=7)},
        reads_only=True,
        target=Target.DEVICE,
    ),
}


def completed(profile: Profile) -> Profile:
    if not profile.is_battery:
        return profile
    return replace(
        profile,
        actions={**profile.actions, **_ACTIONS},
        issues={
            **profile.issues,
            "wrong_system_voltage": Correction.CELLS,
            "reserve_found": Correction.RESERVE,
        },
    )
