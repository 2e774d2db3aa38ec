"""The actions and repairs that every battery has, whatever its source."""

from dataclasses import replace
from typing import Any, Protocol

from ..model.fields import Number
from ..model.profile import Action, Correction, Profile, Request, Response, Target

MAX_EXTRA_WATTS = 100_000
"""The largest load that a forecast may add. A judgement: more than any home draws."""

MAX_EXTRA_SECONDS = 172_800
"""How long that load may last: the 48 hours that a forecast looks ahead."""

MAX_REPORT_DAYS = 366
"""The longest report: a leap year."""


class _Battery(Protocol):
    """What these actions need of their target, which is a device's handle."""

    def replace_battery(self) -> None:
        """Forget what was learned of the battery."""

    def forecast(self, watts: float, seconds: float) -> dict[str, Any]:
        """Return the forecast, with an extra load for a time."""

    async def report(self, days: float) -> dict[str, Any]:
        """Return the report of the last days."""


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
