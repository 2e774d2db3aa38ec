"""The state of `low`, `low_expected`, the alarms and `problem`.

Home Assistant's triggers ignore a change from unknown or unavailable, and are not
listening while it starts. So a warning keeps its state through gaps and restarts,
always rises from off, and waits to change until `arm` is called.

A warning has a name, such as `low_voltage`, and an entity key, `alarm_low_voltage`.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from ...model.quantities import ALARM_PREFIX
from ...model.reading import Event
from ..part import DeviceContext
from .table import ALARMS

_SOC_WARNINGS = tuple(
    name for name, alarm in ALARMS.items() if alarm.is_about_soc and not alarm.is_alarm
)
"""The warnings that are not alarms. Their names are also their entity keys."""


@dataclass(frozen=True, slots=True)
class LimitViolation:
    """The last value that was beyond its limit."""

    value: float
    limit: float
    unit: str


@dataclass(frozen=True, kw_only=True)
class WarningsState:
    """What `Warnings` stores."""

    shown: dict[str, bool] = field(default_factory=dict)
    """The state of each entity, by its key."""
    reported: dict[str, bool] = field(default_factory=dict)
    """The device's own alarms, by name."""
    latched: dict[str, bool] = field(default_factory=dict)
    """Our own verdicts, by name."""
    limits: dict[str, float] = field(default_factory=dict)
    """The limit that each verdict was reached with, by name."""
    findings: dict[str, LimitViolation] = field(default_factory=dict)
    """The violation behind each verdict that is on, by name."""
    mild: list[str] = field(default_factory=list)
    """The alarms, by name, whose latest spell was never far beyond its limit."""


def _entity_key(name: str) -> str:
    return name if name in _SOC_WARNINGS else ALARM_PREFIX + name


class Warnings:
    """Joins our own verdicts with the device's alarms, and shows the result."""

    def __init__(
        self,
        context: DeviceContext,
        stored: WarningsState,
        on_raised: Callable[[str], None],
    ) -> None:
        """Restore the device's own alarms. `on_raised` is given an entity key."""
        self._profile = context.profile
        self._publisher = context.publisher
        self._outputs = context.outputs
        self._stored = stored
        self._on_raised = on_raised
        self._is_armed = False
        self._is_blind = False
        self._unwatched_keys: set[str] = set()
        self._raised_before_arming: set[str] = set()
        self._entity_keys: set[str] = set()
        self._shown = dict(stored.shown)
        self._reported = dict(stored.reported)
        self._mild = set(stored.mild)
        self.judged: dict[str, bool | None] = {}
        """Our own verdicts, by name. None is unknown."""
        self.limits: dict[str, float] = {}
        """The limit that each verdict was reached with, by name."""
        self.violations = dict(stored.findings)
        """The last value beyond its limit, by name."""
        self.clearing: set[str] = set()
        """The names of our verdicts that are on, and only wait out their delay."""
        self.texts: dict[str, str] = {}
        """What is said of an alarm besides its name, by entity key."""
        for key in context.capabilities.keys:
            if key.startswith(ALARM_PREFIX):
                self._publish(key)
        for name in (*self._profile.alarms, *self._reported):
            self._publish(_entity_key(name))

    @property
    def alarms(self) -> dict[str, bool]:
        """Return whether each known alarm is on, by name. Either side can raise it."""
        alarms = dict(self._reported)
        for name, is_on in self.judged.items():
            if is_on is not None and name not in _SOC_WARNINGS:
                alarms[name] = is_on or alarms.get(name, False)
        return alarms

    @property
    def active(self) -> list[str]:
        """Return the entity keys of the warnings that show as on."""
        return sorted(key for key, is_on in self._shown.items() if is_on)

    def is_mild(self, key: str) -> bool:
        """Return whether an alarm that is on was never far beyond its limit.

        It is then only a warning. One that the device raises too is not mild.
        """
        name = key.removeprefix(ALARM_PREFIX)
        return name in self._mild and not self.is_reported(name)

    def is_reported(self, name: str) -> bool:
        """Return whether the device itself raises an alarm."""
        return self._reported.get(name, False)

    def escalate(self, name: str) -> None:
        """Record that an alarm is far beyond its limit. That holds until it clears."""
        if name in self._mild:
            self._mild.remove(name)
            self._outputs.log.debug("Judged %s to be far beyond its limit", name)
            self._outputs.save()

    def was_judged(self, name: str) -> bool:
        """Return whether the last run stored a verdict of ours on this warning."""
        return name in self._stored.latched

    def add(self, name: str) -> None:
        """Give a warning that we check its entity, and its state from the last run."""
        if name in self.judged:
            return
        self.judged[name] = self._stored.latched.get(name)
        if name in self._stored.limits:
            self.limits[name] = self._stored.limits[name]
        self._publish(_entity_key(name))

    def decide(
        self, name: str, is_on: bool, evidence: str, *, is_mild: bool = False
    ) -> None:
        """Record our verdict on a warning. `evidence` is for the debug log."""
        self.judged[name] = is_on
        if is_on and is_mild:
            self._mild.add(name)
        elif is_on:
            self._mild.discard(name)
        self._outputs.log.debug("Judged %s to be %s: %s", name, is_on, evidence)
        self._update()

    def mark_unchecked(self, name: str) -> None:
        """Make our verdict unknown, because nothing checks the warning any more."""
        if name not in self.judged:
            return
        if self.judged[name] is not None or _entity_key(name) in self._shown:
            self.judged[name] = None
            self._withdraw(name)

    def report(self, alarms: Mapping[str, bool | None]) -> None:
        """Show the device's own alarms at once. None withdraws one."""
        reported = self._reported
        changed = [name for name, on in alarms.items() if reported.get(name) != on]
        if not changed:
            return
        self._outputs.log.debug("The device's alarms are now %s", alarms)
        for name in changed:
            is_on = alarms[name]
            if is_on is None:
                del reported[name]
                self._withdraw(name)
            else:
                reported[name] = is_on
        self._update()

    def explain(self, texts: Mapping[str, str]) -> None:
        """Set the texts of alarms, by name. An empty one removes the text."""
        for name, text in texts.items():
            key = _entity_key(name)
            self.texts[key] = text
            self._publisher.annotate(key, {"text": text} if text else {})

    def renew(self, name: str) -> None:
        """Announce again an alarm that is on, since it has a further cause."""
        if self._shown.get(_entity_key(name)):
            self._outputs.announce(Event.of_further_cause(name))

    def set_blind(self, *, is_blind: bool) -> None:
        """Record whether a check lacks its sensor. `problem` is then never off."""
        if is_blind != self._is_blind:
            self._is_blind = is_blind
            self._publish_problem()

    def set_unwatched(self, names: Collection[str]) -> None:
        """Show these warnings as unknown while they are off, as their sensor is lost.

        One that the device itself checks stays as it is.
        """
        keys = {_entity_key(name) for name in names if name not in self._reported}
        changed_keys = keys ^ self._unwatched_keys
        self._unwatched_keys = keys
        for key in changed_keys & self._entity_keys:
            self._publish(key)

    def arm(self) -> None:
        """Begin to show changes, first those that came and went in the meantime."""
        self._is_armed = True
        for key in sorted(self._raised_before_arming):
            self._show(key, True)
        self._raised_before_arming.clear()
        self._update()

    def dump(self) -> WarningsState:
        """Return what to store."""
        known = {name: on for name, on in self.judged.items() if on is not None}
        violations = {
            name: violation
            for name, violation in self.violations.items()
            if self.judged.get(name)
        }
        return WarningsState(
            shown=dict(self._shown),
            reported=dict(self._reported),
            latched=known,
            limits=dict(self.limits),
            findings=violations,
            mild=sorted(self._mild),
        )

    def _withdraw(self, name: str) -> None:
        """Show a warning as unknown, unless the other side still checks it."""
        key = _entity_key(name)
        if name not in self.alarms and key in self._shown:
            del self._shown[key]
            self._raised_before_arming.discard(key)
            self._publish(key)
            self._outputs.warned(key, None)
            self._outputs.save()
        self._update()

    def _update(self) -> None:
        """Bring the entities up to date. Before `arm`, only remember what rose."""
        states = {ALARM_PREFIX + name: is_on for name, is_on in self.alarms.items()}
        for name in _SOC_WARNINGS:
            verdict = self.judged.get(name)
            if verdict is not None:
                states[name] = verdict
        for key, is_on in states.items():
            if self._is_armed:
                self._show(key, is_on)
            elif is_on and not self._shown.get(key):
                self._raised_before_arming.add(key)

    def _show(self, key: str, is_on: bool) -> None:
        """Set an entity's state, and notify the outputs if it rose or fell."""
        was_on = self._shown.get(key)
        if was_on == is_on:
            return
        if is_on and was_on is None:
            # Triggers ignore a change from unknown.
            self._show(key, False)
        if is_on and key in self._unwatched_keys:
            self._publisher.set_value(key, False)
        self._shown[key] = is_on
        self._outputs.save()
        self._publish(key)
        if is_on or was_on:
            self._outputs.warned(key, is_on)
        if is_on:
            self._announce(key)

    def _announce(self, key: str) -> None:
        """Record a raised warning, and fire an alarm's event unless the driver does."""
        self._on_raised(key)
        name = key.removeprefix(ALARM_PREFIX)
        driver_announces = self._profile.own_alarms and name not in self.judged
        if key not in _SOC_WARNINGS and not driver_announces:
            self._outputs.announce(Event("alarm", name))

    def _publish(self, key: str) -> None:
        """Publish a warning's state and `problem`. That creates a missing entity."""
        self._entity_keys.add(key)
        is_on = self._shown.get(key)
        is_unknown = not is_on and key in self._unwatched_keys
        self._publisher.set_value(key, None if is_unknown else is_on)
        self._publish_problem()

    def _publish_problem(self) -> None:
        """Publish whether any alarm is on, or unknown if that cannot be ruled out."""
        alarm_keys = self._entity_keys.difference(_SOC_WARNINGS)
        if not alarm_keys:
            return
        publisher = self._publisher
        known = [self._shown[alarm] for alarm in alarm_keys & self._shown.keys()]
        if not any(known):
            publisher.set_value(
                "problem", False if known and not self._is_blind else None
            )
            return
        if self._is_blind and publisher.shown("problem") is None:
            # Triggers ignore a change from unknown.
            publisher.set_value("problem", False)
        publisher.set_value("problem", True)
