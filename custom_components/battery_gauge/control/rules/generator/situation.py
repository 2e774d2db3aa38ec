"""Everything that a generator's conditions are judged on."""

from dataclasses import dataclass
from typing import NamedTuple

from ....model.durations import DAY
from ..controller import Controller
from ..snapshot import Snapshot
from .memory import BatteryMemory, GeneratorMemory

COLD_CHARGE = "alarm_cold_charge"
"""The key of the alarm for charging in the cold."""


@dataclass(frozen=True, kw_only=True)
class GeneratorOptions:
    """The owner's settings. Levels are states of charge (%)."""

    start_level: float
    stop_level: float
    minimum_run_seconds: float
    maximum_run_seconds: float
    rest_seconds: float
    quiet_start: float
    """In seconds after midnight, like `quiet_end`. Equal times mean no quiet hours."""
    quiet_end: float
    start_timeout_seconds: float
    """How long it may take to show that it works. Zero turns the check off."""
    data_loss_seconds: float | None
    """The time without data after which it stops. None keeps it running."""
    charge_before_quiet_hours: bool
    wait_for_sun: bool


@dataclass(frozen=True, kw_only=True)
class Circumstances:
    """The facts that come from neither the battery nor the switch."""

    inhibited_by: tuple[str, ...]
    """The names of the inhibit switches that are on, or may be."""
    overridden: bool
    """Whether a manual override is on."""
    running: bool | None
    """Whether the running sensor is on. None if there is no such sensor."""
    time_of_day: float
    """The local time, in seconds after midnight."""


class QuietHours(NamedTuple):
    """Where the present moment lies in relation to the daily quiet hours."""

    length_seconds: float
    """Zero if there are none."""
    seconds_since_start: float

    @classmethod
    def at(cls, time_of_day: float, options: GeneratorOptions) -> QuietHours:
        """Return the quiet hours as seen from a time (s) after midnight."""
        return cls(
            length_seconds=(options.quiet_end - options.quiet_start) % DAY,
            seconds_since_start=(time_of_day - options.quiet_start) % DAY,
        )

    @property
    def exist(self) -> bool:
        """Return whether the owner has set any."""
        return self.length_seconds > 0

    @property
    def active(self) -> bool:
        """Return whether it is within them now."""
        return self.seconds_since_start < self.length_seconds

    @property
    def seconds_until_start(self) -> float:
        """Return the time until they next begin."""
        return DAY - self.seconds_since_start


@dataclass(frozen=True, kw_only=True)
class Situation:
    """One generator and its battery, in one step of a rule."""

    owner: str
    """The name under which the rule makes its requests."""
    options: GeneratorOptions
    battery: Snapshot
    circumstances: Circumstances
    switch: Controller
    memory: GeneratorMemory
    battery_memory: BatteryMemory
    quiet_hours: QuietHours
    start_level_confirmed: bool
    """Whether the state of charge has stayed at or below the start level."""
    stop_level_confirmed: bool
    """Whether it has stayed at or above the stop level, or at full."""
    no_data_seconds: float
    """For how long it has been unknown. Negative while it is known."""
    charging_seconds: float
    """For how long the battery has been charging. Negative while it is not."""
    topped_out_seconds: float
    """For how long it has been nearly full and taken no charge, or negative."""
    grid_seconds: float
    """For how long the grid has been up. Negative while it is not."""
    draining_on_grid_seconds: float
    """For how long the grid has been up without holding the battery, or negative."""
    is_retry_due: bool
    """Whether this rule's last run broke off, and may still be taken up again."""
    was_stopped_in_error: bool
    """Whether an engine that seemed dead turned out to have been running."""

    @property
    def now(self) -> float:
        """Return the time (s) of this step."""
        return self.battery.now

    @property
    def run_began_at(self) -> float | None:
        """Return when the present run began, or None while the switch is off."""
        if not self.switch.memory.position:
            return None
        return self.switch.memory.began

    @property
    def is_off(self) -> bool:
        """Return whether no run is under way."""
        return self.run_began_at is None

    @property
    def is_requested(self) -> bool:
        """Return whether this rule asks for the generator to be on."""
        return self.owner in self.switch.asking(True)

    @property
    def charging_alarms(self) -> tuple[str, ...]:
        """Return the keys of the alarms that forbid charging.

        The alarm for charging in the cold ends with the charging. The cold does not.
        """
        alarms = self.battery.charging_alarms
        if self.battery_memory.too_cold and COLD_CHARGE not in alarms:
            return (*alarms, COLD_CHARGE)
        return alarms

    @property
    def must_stay_off(self) -> bool:
        """Return whether nobody may run the generator, not even by hand."""
        is_inhibited = bool(self.circumstances.inhibited_by or self.charging_alarms)
        return is_inhibited or self.memory.locked_out

    @property
    def at_stop_level(self) -> bool:
        """Return whether the latest reading is at the stop level, confirmed or not."""
        return self.battery.soc_reaches(self.options.stop_level)

    @property
    def switch_unchanged_seconds(self) -> float:
        """Return for how long the switch has been on, off or unreadable."""
        return self.now - self.switch.changed_at


@dataclass(kw_only=True)
class Run:
    """What one rule knows of the present run, beyond what is stored."""

    seconds: float = 0.0
    """Its length so far."""
    allowed_in_quiet_hours: bool
    """Whether it was started by hand within the quiet hours that are still on."""
