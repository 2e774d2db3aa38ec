"""What the rules of one generator store. The field names are the format on disk."""

from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Problem:
    """Something that the owner was notified of, and that has not ended."""

    topic: str
    """A rule has at most one problem of each topic."""
    key: str
    """Names its text, which is `message_generator_<key>` in the translations."""
    causes: list[str] = field(default_factory=list)
    """The names of the entities, or the keys of the alarms, that the text lists."""


@dataclass(kw_only=True)
class BatteryMemory:
    """What is known of one battery that the generator charges."""

    flow_unit: str = ""
    """The unit of the next two fields, A or W."""
    flow_before: float | None = None
    """The flow just before the present run. None if it was not measured."""
    flow_step: float | None = None
    """What the generator added to that flow. None until it has been seen to."""
    too_cold: bool = False
    """Whether it was charged in the cold, and has not been seen to warm up since."""


@dataclass(kw_only=True)
class GeneratorMemory:
    """What the rules of one generator share."""

    began: float | None = None
    """When the run that the next six fields describe began, as a Unix time (s)."""
    by_hand: bool = False
    """Whether the user started it."""
    starting: str | None = None
    """The key of the reason for which it was started. None if the user did."""
    on_grid: bool = False
    """Whether the grid has been up ever since it began."""
    charged: bool = False
    """Whether the generator has been seen to work. Not that the battery is charged."""
    stopping: str | None = None
    """The key of the reason for which it was ended. None until then."""
    told: bool = False
    """Whether its end has been dealt with, so that the user is notified only once."""
    failures: int = 0
    """The number of starts in a row that have failed."""
    locked_out: bool = False
    """Whether it must stay off until the owner resets it."""
    locked_out_by: list[str] = field(default_factory=list)
    """The names of the sensors that locked it out. Empty if that record was lost."""
    lock_out_acknowledged: bool = False
    """Whether the owner has ended the lock-out's reminders. That releases nothing."""
    lock_out_snoozed_until: float | None = None
    """When a snooze of those reminders ends, as a Unix time (s)."""
    feeds_grid_sensor: bool = False
    """Whether the grid's sensor has been seen to show the generator's own power."""
    batteries: dict[str, BatteryMemory] = field(default_factory=dict)
    """By device ID."""
    problems: dict[str, list[Problem]] = field(default_factory=dict)
    """By the name of the rule that reported them."""

    def lock_out(self, sensor_names: list[str]) -> None:
        """Keep it off until `reset`. An answer does not cover a further sensor."""
        if not set(sensor_names) <= set(self.locked_out_by):
            self.forget_answer()
        self.locked_out = True
        self.locked_out_by = list(dict.fromkeys([*self.locked_out_by, *sensor_names]))

    def answer_lock_out(self, now: float, snooze_seconds: float | None) -> None:
        """Snooze the lock-out's reminders or, if `snooze_seconds` is None, end them."""
        self.forget_answer()
        if snooze_seconds is None:
            self.lock_out_acknowledged = True
        else:
            self.lock_out_snoozed_until = now + snooze_seconds

    def forget_answer(self) -> None:
        """Let the lock-out's reminders go on."""
        self.lock_out_acknowledged = False
        self.lock_out_snoozed_until = None

    def battery(self, device_id: str) -> BatteryMemory:
        """Return what is known of a battery, which may be nothing yet."""
        return self.batteries.setdefault(device_id, BatteryMemory())

    def reset(self) -> None:
        """End a lock-out, the long rest after failed starts, and a wait for warmth."""
        self.locked_out = False
        self.locked_out_by = []
        self.forget_answer()
        self.failures = 0
        for battery in self.batteries.values():
            battery.too_cold = False
