"""Decides what can be said of each upgrade, and says it."""

from collections.abc import Sequence
from typing import NamedTuple

from ...model.operating_range import OperatingRange
from ...model.usable_capacity import UsableCapacity
from ..usage.recorded_hours import RecordedHours
from .past import AT_LIMIT_SOC, past_of
from .replay import Replay, Upgrade

MIN_SOLAR_DAYS = 14
"""A solar sensor that is newer than the history counts once it has this many days.

A judgement: they hold more than one spell of weather.
"""


class SizedBattery(NamedTuple):
    """What is known of the battery besides its hours."""

    capacity: UsableCapacity | None
    """In Wh."""
    operating_range: OperatingRange
    low_level: float
    soc_is_counted: bool = True
    """False if it is read from the voltage, and so is no measure of the flow."""


class Answer(NamedTuple):
    """The fields of `get_sizing`. None is unknown."""

    reason: str | None = None
    """Why some of it is unknown: `no_history`, `no_flow` or `no_solar`."""
    days: int = 0
    """How many days were replayed."""
    extra_capacity: float | None = None
    """The percent more that was replayed."""
    extra_solar: float | None = None
    low_days: int | None = None
    low_days_with: int | None = None
    low_days_with_range: list[int] | None = None
    """The fewest and the most."""
    reserve_days: int | None = None
    """The days at a reserve which keeps the battery from getting low, if it has one."""
    reserve_days_with: int | None = None
    reserve_days_with_range: list[int] | None = None


def answer_upgrades(
    recorded: RecordedHours,
    battery: SizedBattery,
    midnights: Sequence[float],
    upgrades: Sequence[Upgrade],
) -> list[Answer]:
    """Return an answer for each upgrade, all about the same days."""
    low_level = battery.low_level
    past = past_of(recorded, battery.capacity, battery.operating_range, low_level)
    replay = Replay(past, midnights)
    days = replay.days
    if not days:
        return [Answer(reason="no_history") for _ in upgrades]
    if not battery.soc_is_counted:
        low_days = replay.days_below(low_level, days)
        return [Answer("no_flow", len(days), low_days=low_days) for _ in upgrades]

    solar_days = replay.solar_days
    has_solar = len(solar_days) >= min(len(days), MIN_SOLAR_DAYS)
    if has_solar and any(upgrade.solar for upgrade in upgrades):
        days = solar_days
    return [
        _answer(replay, upgrade, days, low_level, has_solar=has_solar)
        for upgrade in upgrades
    ]


def _answer(
    replay: Replay,
    upgrade: Upgrade,
    days: list[list[int]],
    low_level: float,
    *,
    has_solar: bool,
) -> Answer:
    """Return the answer for one upgrade. Without the sun, it is for capacity only."""
    floor = replay.past.floor
    has_reserve = floor >= low_level + AT_LIMIT_SOC
    at_floor_soc = floor + AT_LIMIT_SOC
    # A battery that cuts off at its low level never gets below it, yet has run out.
    cuts_off_at_low = not has_reserve and floor > low_level - AT_LIMIT_SOC
    low_soc = at_floor_soc if cuts_off_at_low else low_level
    answer = Answer(
        days=len(days),
        extra_capacity=round(100 * upgrade.capacity, 1),
        extra_solar=round(100 * upgrade.solar, 1),
        low_days=replay.days_below(low_soc, days),
        reserve_days=replay.days_below(at_floor_soc, days) if has_reserve else None,
    )
    if upgrade.solar and not has_solar:
        answer = answer._replace(reason="no_solar", extra_solar=None)
        upgrade = Upgrade(capacity=upgrade.capacity)
        if not upgrade.capacity:
            return answer

    low = replay.days_below_with(upgrade, low_soc, days)
    answer = answer._replace(
        low_days_with=low.likely, low_days_with_range=[low.fewest, low.most]
    )
    if not has_reserve:
        return answer
    reserve = replay.days_below_with(upgrade, at_floor_soc, days)
    return answer._replace(
        reserve_days_with=reserve.likely,
        reserve_days_with_range=[reserve.fewest, reserve.most],
    )
