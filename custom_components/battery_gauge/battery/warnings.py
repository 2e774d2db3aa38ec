"""`low`, `low_expected`, the alarms and `problem`: latched, and announced once.

Home Assistant's triggers ignore a change from unknown or unavailable, and are not
listening while it starts. So a warning keeps its state through silence and restarts,
always rises from off, and waits to change until `arm` is called.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from ..model.profile import Profile
from ..model.quantities import ALARM_PREFIX
from ..model.reading import Event
from .latch import CLEAR_SECONDS, Latch
from .outputs import Outputs
from .publishing.publisher import Display

NO_ALARMS = ("low", "low_expected")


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


def _key(name: str) -> str:
    return name if name in NO_ALARMS else ALARM_PREFIX + name


class Warnings:
    """Joins our own judgements with the device's alarms, and shows them."""

    def __init__(
        self,
        profile: Profile,
        own_alarms: Iterable[str],
        display: Display,
        outputs: Outputs,
        stored: WarningsState,
        raised: Callable[[str], None],
    ) -> None:
        self._profile = profile
        self._display = display
        self._outputs = outputs
        self._stored = stored
        self._raised = raised
        self._armed = False
        self._rose_unarmed: set[str] = set()
        self._shown = dict(stored.shown)
        self._reported = dict(stored.reported)
        self._latches: dict[str, Latch] = {}
        self._keys: set[str] = set()
        for name in (*own_alarms, *self._reported):
            self._offer(_key(name))

    def latch(self, name: str, hold: float, clear_hold: float = CLEAR_SECONDS) -> Latch:
        """Return the latch of one of our judgements; the first call adds its entity."""
        if name not in self._latches:
            on, limit = self._stored.latched.get(name), self._stored.limits.get(name)
            silence = self._profile.silence
            self._latches[name] = Latch(hold, silence, on, limit, clear_hold)
            self._offer(_key(name))
        return self._latches[name]

    def _offer(self, key: str) -> None:
        self._keys.add(key)
        self._display.hold(key, self._shown.get(key))
        self._show_problem()

    def decided(self, name: str, evidence: str) -> None:
        """Take note that a latch has changed."""
        on = self._latches[name].on
        self._outputs.log.debug("Judged %s to be %s: %s", name, on, evidence)
        self._update()

    def uncheck(self, name: str) -> None:
        """Make a judgement unknown, since nothing makes it any more."""
        latch = self._latches.get(name)
        if latch and (latch.on is not None or _key(name) in self._shown):
            latch.on = None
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
        for name, latch in self._latches.items():
            if latch.on is not None and name not in NO_ALARMS:
                alarms[name] = latch.on or alarms.get(name, False)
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
            if (latch := self._latches.get(name)) and latch.on is not None:
                wanted[name] = latch.on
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
            self._display.hold("problem", any(alarms) if alarms else None)

    def dump(self) -> WarningsState:
        latches = self._latches.items()
        return WarningsState(
            shown=dict(self._shown),
            reported=dict(self._reported),
            latched={n: one.on for n, one in latches if one.on is not None},
            limits={n: one.limit for n, one in latches if one.limit is not None},
        )
