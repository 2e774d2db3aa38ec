"""What an alert means for a battery of a given use, and so how it is notified."""

from collections.abc import Iterable
from dataclasses import dataclass

from ...battery.alarms.description import Severity
from ...model.durations import DAY
from ...model.use import Use
from .alert import (
    CHARGE_DUE,
    CHARGER_LOST,
    GRID_LOST,
    LOW,
    LOW_EXPECTED,
    LOW_VOLTAGES,
    SILENT,
)
from .policy import urgency

ROUTINE_SECONDS = 7 * DAY
"""A home battery that was low this recently is taken to rest at its floor by habit.

A judgement: it spans a few sunny days on which the battery lasts the night.
"""
LAID_UP_SILENCE_SECONDS = 3 * DAY
"""How long a laid-up battery may be silent before that is notified, once.

A judgement: longer than a weekend without power, and too short to drain a battery.
"""


@dataclass(frozen=True, kw_only=True)
class Circumstances:
    """What is known of a battery besides its warnings. The defaults mute nothing."""

    use: Use | None = None
    laid_up: bool = False
    grid_lost: bool = False
    has_reserve: bool = False
    """Its floor is stated, so its low level lies below where it rests."""
    is_often_low: bool = False
    loses_charge: bool = False
    """It is failing in a way that leaves it flat again after every charge."""


@dataclass(frozen=True)
class Treatment:
    """How an alert is notified."""

    severity: Severity
    reminds: bool = True


def is_often_low(low_times: Iterable[float]) -> bool:
    """Return whether the last two of these Unix times of a low are close together."""
    last_two = sorted(low_times)[-2:]
    return len(last_two) == 2 and last_two[1] - last_two[0] <= ROUTINE_SECONDS


def treatment_of(
    key: str, severity: Severity, battery: Circumstances
) -> Treatment | None:
    """Return how an alert of this usual severity is notified, or None if it is not."""
    if battery.laid_up and key == SILENT:
        return Treatment(Severity.WARNING, reminds=False)
    if key == CHARGE_DUE:
        return _in_storage(battery)
    if key in LOW_VOLTAGES and _failing_explains_low_voltage(battery):
        # The alert that it is failing stands for all those nights.
        return None
    # Nothing else is routine for a battery out of use, or if it wakes the owner.
    if battery.laid_up or severity is Severity.CRITICAL:
        return Treatment(severity)
    if battery.use is Use.HOME:
        return _at_home(key, severity, battery)
    if battery.use in (Use.OFF_GRID, Use.STARTER):
        return _on_the_move(key, severity, battery)
    return Treatment(severity)


def _failing_explains_low_voltage(battery: Circumstances) -> bool:
    """Return whether a low voltage is no news. A backup's in a power cut always is."""
    is_power_cut = battery.grid_lost and battery.use not in (Use.OFF_GRID, Use.STARTER)
    return battery.loses_charge and not is_power_cut


def _in_storage(battery: Circumstances) -> Treatment | None:
    """Notify once of what is a week away, and wake nobody for it."""
    rests_at_home = battery.use is Use.HOME and not battery.laid_up
    if rests_at_home and _at_home(LOW_EXPECTED, Severity.NOTICE, battery) is None:
        return None
    return Treatment(Severity.NOTICE, reminds=False)


def _at_home(key: str, severity: Severity, battery: Circumstances) -> Treatment | None:
    """Allow for a battery that runs down each night, after which the grid supplies."""
    if battery.grid_lost or battery.has_reserve:
        return Treatment(severity)
    if key == LOW_EXPECTED:
        return None
    if key == LOW:
        return None if battery.is_often_low else Treatment(severity, reminds=False)
    return Treatment(severity)


def _on_the_move(
    key: str, severity: Severity, battery: Circumstances
) -> Treatment | None:
    """Allow for a boat or vehicle that leaves its shore power, and so its charger."""
    if key == GRID_LOST:
        return Treatment(Severity.NOTICE, reminds=False)
    if key == CHARGER_LOST and battery.grid_lost:
        return None
    return Treatment(severity)


def most_urgent(treatments: Iterable[Treatment]) -> Treatment:
    """Return the treatment of an alert that several batteries share."""
    return max(treatments, key=lambda each: (urgency(each.severity), each.reminds))
