"""The actions and repairs that every battery has, whatever its source."""

from dataclasses import replace
from typing import Protocol

from ..model.profile import Action, Correction, Profile, Request, Response, Target


class _Battery(Protocol):
    def replace_battery(self) -> None: ...


async def _battery_replaced(battery: _Battery, request: Request) -> Response:
    battery.replace_battery()
    return None


_ACTIONS = {
    "battery_replaced": Action(_battery_replaced, confirm=True, target=Target.DEVICE)
}


def completed(profile: Profile) -> Profile:
    if not profile.is_battery:
        return profile
    return replace(
        profile,
        actions={**profile.actions, **_ACTIONS},
        notices={**profile.notices, "wrong_system_voltage": Correction.CELLS},
    )
