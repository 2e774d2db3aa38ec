"""What every rule is told about its battery."""

from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from ...forecast.outlook import Outlook
from ...model.debounce import Debounce
from ...model.electrical import FULL

CONFIRM_SECONDS = 10.0
"""How long a state of charge must last before a rule acts on it. A judgement: two
ticks, so that one stray reading switches nothing."""

TIMER_JITTER_SECONDS = 0.1
"""A judgement: so that a reading which comes a moment early still confirms."""

NEARLY_FULL_SOC = 90.0
"""From here, a BMS may end a charge. A judgement: few top out lower."""


class Flow(NamedTuple):
    """A battery's measured current or power, positive while charging."""

    value: float
    unit: str
    """A or W."""
    measured_at: float
    """It says nothing of what has happened since this time (s)."""
    idle_limit: float
    """A smaller flow, either way, is no more than the sensor's offset."""
    min_step: float
    """A smaller rise is too little to be a charger of this battery."""

    @property
    def is_charging(self) -> bool:
        """Return whether it charges the battery."""
        return self.value > self.idle_limit

    @property
    def is_discharging(self) -> bool:
        """Return whether it discharges the battery."""
        return self.value < -self.idle_limit


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    """A battery at one moment. Times are seconds on a clock that is never set."""

    now: float
    is_heard: bool = False
    """Whether it is loaded, and its readings arrive."""
    is_missing: bool = False
    """Whether it was deleted or disabled, so that no data will come by itself."""
    soc: float | None = None
    """The state of charge (%). None if it is missing, out of date or a guess."""
    soc_confirmed_at: float = 0.0
    """When the state of charge was last known to be valid."""
    soc_measured_at: float = -inf
    """When it was last measured. It says nothing of what has happened since."""
    low_level: float = 0.0
    """The state of charge (%) at which the owner counts the battery as low."""
    full_soc: float = FULL
    """The state of charge (%) at which this battery is full."""
    flow: Flow | None = None
    """None if there is none, or if its sign is a guess."""
    is_charging: bool = False
    is_idle: bool = False
    is_discharging: bool = False
    """Its status. None of the three is true while that is unknown."""
    charging_alarms: tuple[str, ...] = ()
    """The keys of the alarms that are on, and that charging would make worse."""
    is_too_cold: bool | None = None
    """Whether it is too cold to be charged, charging or not. None if unknown."""
    voltage_is_low: bool = False
    """Whether its voltage, or that of a cell, is measured to be under its limit."""
    grid: bool | None = None
    """Whether the grid, or shore power, is up. None if unknown."""
    has_reserve: bool = False
    """Whether an inverter turns to the grid before the battery gets low."""
    warnings: frozenset[str] = frozenset()
    """The keys of the warnings and alarms that are on."""
    outlook: Outlook | None = None
    """The forecast. None if there is no recent one."""
    usable_kwh: float | None = None
    """The energy between 0 and 100 %. None if the capacity is unknown."""

    @property
    def has_topped_out(self) -> bool:
        """Return whether it is nearly full, takes no charge, and feeds no real load."""
        if self.flow is None or self.soc is None or self.soc < NEARLY_FULL_SOC:
            return False
        return not self.flow.is_charging and self.flow.value > -self.flow.min_step

    def soc_at_most(self, limit: float) -> bool:
        """Return whether the state of charge is known, and at or below `limit` (%)."""
        return self.soc is not None and self.soc <= limit

    def soc_reaches(self, target: float) -> bool:
        """Return whether the state of charge is at or above `target` (%), or full."""
        return self.soc is not None and self.soc >= min(target, self.full_soc)


def confirmed(debounce: Debounce, condition: bool, snapshot: Snapshot) -> bool:
    """Return whether a condition has lasted, by readings and not just by the clock.

    Call it on every step, since it also updates `debounce`.
    """
    seconds = debounce.seconds(condition, snapshot.soc_confirmed_at)
    return seconds > CONFIRM_SECONDS - TIMER_JITTER_SECONDS
