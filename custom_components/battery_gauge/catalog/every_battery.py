"""The actions and repairs that every battery has, whatever its source."""

from dataclasses import replace
from math import ceil
from typing import Any, Protocol

from ..model.fields import Number
from ..model.profile import Action, Correction, Profile, Request, Response, Target

MAX_EXTRA_WATTS = 100_000
"""The largest load that a forecast may add. A judgement: more than any home draws."""

MAX_EXTRA_SECONDS = 172_800
"""How long that load may last: the 48 hours that a forecast looks ahead."""

MAX_REPORT_DAYS = 366
"""The longest report: a leap year."""

DEFAULT_SIZING_DAYS = 120
"""The days that `get_sizing` replays. A judgement: a season and more."""

MAX_EXTRA_PERCENT = 1000
"""The most capacity or solar that it adds. A judgement: beyond any real upgrade."""


class _Battery(Protocol):
    """What these actions need of their target, which is a device's handle."""

    def replace_battery(self) -> None:
        """Forget what was learned of the battery."""

    def forecast(self, watts: float, seconds: float) -> dict[str, Any]:
        """Return the forecast, with an extra load for a time."""

    async def report(self, days: float) -> dict[str, Any]:
        """Return the report of the last days."""

    async def sizing(self, days: int, capacity: float, solar: float) -> dict[str, Any]:
        """Return the low days, and those with these fractions more of each."""


async def _battery_replaced(battery: _Battery, request: Request) -> Response:
    """Run `battery_replaced`."""
    battery.replace_battery()
    return None


async def _get_forecast(battery: _Battery, request: Request) -> Response:
    """Run `get_forecast`."""
    data = request.data
    return battery.forecast(data.get("extra_power", 0.0), data["extra_duration"])


async def _get_report(battery: _Battery, request: Request) -> Response:
    """Run `get_report`."""
    return await battery.report(request.data["days"])


async def _get_sizing(battery: _Battery, request: Request) -> Response:
    """Run `get_sizing`."""
    data = request.data
    return await battery.sizing(
        ceil(data["days"]), data["extra_capacity"] / 100, data["extra_solar"] / 100
    )


_ACTIONS = {
    "battery_replaced": Action(_battery_replaced, confirm=True, target=Target.DEVICE),
    "get_forecast": Action(
        _get_forecast,
        {
            "extra_power": Number(0, MAX_EXTRA_WATTS, 1, "W"),
            "extra_duration": Number(0, MAX_EXTRA_SECONDS, 1, "s", default=3600),
        },
        reads_only=True,
        target=Target.DEVICE,
    ),
    "get_report": Action(
        _get_report,
        {"days": Number(1, MAX_REPORT_DAYS, 1, "d", default=7)},
        reads_only=True,
        target=Target.DEVICE,
    ),
    "get_sizing": Action(
        _get_sizing,
        {
            "extra_capacity": Number(0, MAX_EXTRA_PERCENT, 1, "%", default=0),
            "extra_solar": Number(0, MAX_EXTRA_PERCENT, 1, "%", default=0),
            "days": Number(1, MAX_REPORT_DAYS, 1, "d", default=DEFAULT_SIZING_DAYS),
        },
        reads_only=True,
        target=Target.DEVICE,
    ),
}


def with_battery_actions(profile: Profile) -> Profile:
    """Return a battery's profile with these actions and repairs; any other as it is."""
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
