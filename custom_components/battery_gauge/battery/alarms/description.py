"""The types that describe an alarm: its severity, its limit and its timing."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, StrEnum, auto
from typing import NamedTuple

from ...model.capabilities import Capabilities
from ...model.fields import Number
from ...model.quantities import ALARM_PREFIX
from ..part import DeviceContext

type ThresholdFn = Callable[[DeviceContext, float], float]


class Severity(StrEnum):
    """How urgent a warning is. Critical is what harms the battery within minutes."""

    NOTICE = auto()
    WARNING = auto()
    CRITICAL = auto()


class WakeGroup(StrEnum):
    """Warnings that the owner can choose together to be woken for.

    The values are stored in automations, and their order is that of the form.
    """

    COLD_CHARGE = auto()
    HIGH_TEMPERATURE = auto()
    HIGH_VOLTAGE = auto()
    LOW_VOLTAGE = auto()
    CELL_VOLTAGE = auto()
    OVERCURRENT = auto()
    LOW = auto()
    LOW_EXPECTED = auto()
    CHARGER_LOST = auto()
    GRID_LOST = auto()
    SILENT = auto()
    OTHER_ALARMS = auto()


class QuotedValue(NamedTuple):
    """The quantity that a message gives with an alarm that a device raised itself."""

    key: str
    unit: str


class Schedule(Enum):
    """When a limit is checked."""

    EACH_READING = auto()
    EACH_TICK = auto()
    """On each tick before which a firm reading arrived."""
    SURROUNDINGS = auto()
    """Every few seconds, also while the device is disconnected."""


class Tolerance(NamedTuple):
    """A band beyond the threshold, in which a value is ordinary for a while."""

    edge_fn: ThresholdFn
    """Given the threshold, return where the band ends."""
    seconds: float
    """How long a value must stay in the band to raise the alarm."""


@dataclass(frozen=True, kw_only=True)
class LimitCheck:
    """How we decide an alarm ourselves, by comparing a value with a limit.

    The limit is what the owner set, or else the default. The threshold is that limit
    as adjusted for the present conditions.
    """

    keys: tuple[str, ...]
    """The quantities that it reads. The first is the value; any one is new evidence."""
    needs: tuple[str, ...] = ()
    """The sensors without which it is blind, if those are not just the first key.

    They are quantities, or the names in `model/health.py`.
    """
    unit: str
    schedule: Schedule = Schedule.EACH_TICK
    has_fn: Callable[[Capabilities], bool] | None = None
    """Return whether a source can have this alarm. If None, the first value decides."""

    option: Number | None = None
    """The field for the owner's limit. An alarm that has one can be turned off."""
    is_optional: bool = False
    """It has no entity until the owner sets its limit."""
    default_limit_fn: Callable[[DeviceContext], float | None]
    """Return the limit if the owner has set none, or None to check nothing."""
    threshold_fn: ThresholdFn = lambda _, limit: limit
    """Given the limit, return the threshold."""
    tolerance: Tolerance | None = None
    critical_fn: ThresholdFn | None = None
    """Given the threshold, return the value beyond which the alarm is critical.

    Until then it is mild: only a warning. If None, it is never mild.
    """
    is_upper_fn: Callable[[DeviceContext], bool] = lambda _: False
    """Return whether the alarm is raised above the threshold, and not below it."""
    hysteresis_fn: Callable[[DeviceContext, float], float]
    """Given the threshold, return how far inside it the value must be to clear."""

    raise_seconds: float
    """How long the value must stay beyond the threshold."""
    is_immediate_fn: Callable[[DeviceContext], bool] = lambda _: False
    """Return whether this battery has no time for that, so one value is enough."""
    clear_seconds: float = 4.0
    """How long it must stay back. By default, longer than one stray sample lasts."""
    backs_off: bool = True
    """If the alarm returns soon after it has cleared, it then clears only slowly."""

    value_fn: Callable[[DeviceContext, bool], float | None] | None = None
    """Given whether the alarm is on, return a value to use instead of the first key."""
    applies_fn: Callable[[DeviceContext, bool], bool | None] = lambda *_: True
    """Given whether the alarm is on, return whether the limit matters now.

    False counts towards clearing the alarm. None is no evidence either way.
    """
    text_fn: Callable[[DeviceContext, float], str] | None = None
    """Given the value, return a text that the entity and the message add."""

    @property
    def sensors(self) -> tuple[str, ...]:
        """Return the sensors without which it is blind."""
        return self.needs or self.keys[:1]


@dataclass(frozen=True, kw_only=True)
class AlarmDescription:
    """Everything that is particular to one warning, apart from its texts."""

    name: str
    severity: Severity = Severity.WARNING
    """The default. The owner's wake groups decide what is critical, unless mild."""
    wake_group: WakeGroup = WakeGroup.OTHER_ALARMS
    check: LimitCheck | None = None
    """None if only a device, or another part, raises it."""

    is_alarm: bool = True
    """It turns `problem` on, fires the `alarm` event, and its key has a prefix."""
    is_about_soc: bool = False
    """It says that the battery is running down.

    A bank's members run down together, so they share it. We also check it for a
    device that decides its other alarms itself.
    """

    quoted: QuotedValue | None = None
    has_own_sentence: bool = False
    """The translations have a message `is_<name>` that takes its value."""
    text_message: str | None = None
    """The key of the message that its text is put into. None shows the text as is."""

    @property
    def key(self) -> str:
        """Return the key of its entity."""
        return ALARM_PREFIX + self.name if self.is_alarm else self.name

    def limit(self, battery: DeviceContext) -> float | None:
        """Return the limit in force, or None if we do not check this alarm."""
        settings = battery.settings
        if self.check is None or self.name in settings.alarms_off:
            return None
        if self.name in settings.limits:
            return settings.limits[self.name]
        return self.check.default_limit_fn(battery)
