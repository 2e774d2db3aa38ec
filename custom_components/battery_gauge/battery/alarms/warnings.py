"""`low`, `low_expected`, the alarms and `problem`: latched, and announced once.

Home Assistant's triggers ignore a change from unknown or unavailable, and are not
listening while it starts. So a warning keeps its state through silence and restarts,
always rises from off, and waits to change until `arm` is called.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ...model.quantities import ALARM_PREFIX
from ...model.reading import Event
from ..part import DeviceContext

NO_ALARMS = ("low", "low_expected")


@dataclass(frozen=True, slots=True)
class LimitViolation:
    """The last value that was beyond its limit."""

    value: float
    limit: float
    unit: str


@dataclass(frozen=True, kw_only=True)
class WarningsState:
    """What is stored."""

    shown: dict[str, bool] = field(default_factory=dict)
    """By entity key."""
    reported: dict[str, bool] = field(default_factory=dict)
    """The device's own alarms, by name."""
    latched: dict[str, bool] = field(default_factory=dict)
    """Our own judgements, by name."""
    limits: dict[str, float] = field(default_factory=dict)
    """The limit that each was judged by."""
    findings: dict[str, LimitViolation] = field(default_factory=dict)
    """Of those that are on, by name."""


def _key(name: str) -> str:
    return name if name in NO_ALARMS else ALARM_PREFIX + name


class Warnings:
    """Joins our own judgements with the device's alarms, and shows them."""

    def __init__(
        self,
        context: DeviceContext,
        stored: WarningsState,
        raised: Callable[[str], None],
    ) -> None:
        self._profile = context.profile
        self._publisher = context.publisher
        self._outputs = context.outputs
        self._stored = stored
        self._raised = raised
        self._armed = False
        self._rose_unarmed: set[str] = set()
        self._shown = dict(stored.shown)
        self._reported = dict(stored.reported)
        self.judged: dict[str, bool | None] = {}
        """Our own judgements, by name. None is unknown."""
        self.limits: dict[str, float] = {}
        """The limit that each was judged by."""
        self.violations = dict(stored.findings)
        """By name, for the warnings that we judge ourselves."""
        self.texts: dict[str, str] = {}
        """What the source says of an alarm, by entity key."""
        self._keys: set[str] = set()
        own = (key for key in context.capabilities.keys if key.startswith(ALARM_PREFIX))
        for key in (*own, *map(_key, (*self._profile.alarms, *self._reported))):
            self._offer(key)

    def was_judged(self, name: str) -> bool:
        return name in self._stored.latched

    def add(self, name: str) -> None:
        """Give one of our judgements its entity, and its state from the last run."""
        if name not in self.judged:
            self.judged[name] = self._stored.latched.get(name)
            if name in self._stored.limits:
                self.limits[name] = self._stored.limits[name]
            self._offer(_key(name))

    def _offer(self, key: str) -> None:
        self._keys.add(key)
        self._publisher.set_value(key, self._shown.get(key))
        self._show_problem()

    def decide(self, name: str, on: bool, evidence: str) -> None:
        self.judged[name] = on
        self._outputs.log.debug("Judged %s to be %s: %s", name, on, evidence)
        self._update()

    def mark_unchecked(self, name: str) -> None:
        """Make a judgement unknown, since nothing makes it any more."""
        judged = self.judged
        if name in judged and (judged[name] is not None or _key(name) in self._shown):
            judged[name] = None
            self._withdraw(name)

    def _withdraw(self, name: str) -> None:
        key = _key(name)
        if name not in self.alarms and self._shown.pop(key, None) is not None:
            self._rose_unarmed.discard(key)
            self._offer(key)
            self._outputs.warned(key, None)
            self._outputs.save()
        self._update()

    @property
    def alarms(self) -> dict[str, bool]:
        """Every alarm that has been judged, and whether it is on."""
        alarms = dict(self._reported)
        for name, on in self.judged.items():
            if on is not None and name not in NO_ALARMS:
                alarms[name] = on or alarms.get(name, False)
        return alarms

    @property
    def active(self) -> list[str]:
        """The keys of the warnings that show as on."""
        return sorted(key for key, on in self._shown.items() if on)

    def report(self, alarms: Mapping[str, bool | None]) -> None:
        """Take the device's own alarms, which show at once."""
        reported = self._reported
        if changed := [n for n, on in alarms.items() if reported.get(n) != on]:
            self._outputs.log.debug("The device's alarms are now %s", alarms)
            for name in changed:
                if (on := alarms[name]) is None:
                    del reported[name]
                    self._withdraw(name)
                else:
                    reported[name] = on
            self._update()

    def explain(self, texts: Mapping[str, str]) -> None:
        for name, text in texts.items():
            self.texts[_key(name)] = text
            self._publisher.annotate(_key(name), {"text": text} if text else {})

    def arm(self) -> None:
        """Begin to show changes, first those that came and went in the meantime."""
        self._armed = True
        for key in sorted(self._rose_unarmed):
            self._show(key, True)
        self._rose_unarmed.clear()
        self._update()

    def _update(self) -> None:
        wanted = {ALARM_PREFIX + name: on for name, on in self.alarms.items()}
        for name in NO_ALARMS:
            if (judged := self.judged.get(name)) is not None:
                wanted[name] = judged
        for key, on in wanted.items():
            if self._armed:
                self._show(key, on)
            elif on and not self._shown.get(key):
                self._rose_unarmed.add(key)

    def _show(self, key: str, on: bool) -> None:
        before = self._shown.get(key)
        if before == on:
            return
        if on and before is None:
            self._show(key, False)
        self._shown[key] = on
        self._outputs.save()
        self._offer(key)
        if on or before:
            self._outputs.warned(key, on)
        if on:
            self._raised(key)
        if on and key not in NO_ALARMS and not self._profile.own_alarms:
            self._outputs.announce(Event("alarm", key.removeprefix(ALARM_PREFIX)))

    def _show_problem(self) -> None:
        if keys := self._keys.difference(NO_ALARMS):
            alarms = [self._shown[key] for key in keys if key in self._shown]
            self._publisher.set_value("problem", any(alarms) if alarms else None)

    def dump(self) -> WarningsState:
        return WarningsState(
            shown=dict(self._shown),
            reported=dict(self._reported),
            latched={name: on for name, on in self.judged.items() if on is not None},
            limits=dict(self.limits),
            findings={
                n: one for n, one in self.violations.items() if self.judged.get(n)
            },
        )
