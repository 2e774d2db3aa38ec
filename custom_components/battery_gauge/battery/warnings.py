"""`low`, the alarms and `problem`: latched, and announced exactly once.

Home Assistant's triggers ignore a change from unknown or unavailable, and are not
listening while it starts. So a warning keeps its state through silence and restarts,
always rises from off, and waits to change until `arm` is called.
"""

from collections.abc import Callable, Mapping
from typing import Any

from ..model.chemistry import BLOCK_VOLTAGE
from ..model.profile import Profile
from ..model.quantities import ALARM_PREFIX
from ..model.reading import Event
from .display import Display
from .settings import Settings

LOW_SECONDS = 10.0
LOW_CLEARS_ABOVE = 5.0
VOLTAGE_SECONDS = 30.0
VOLTAGE_HYSTERESIS = 0.3
"""Volts for each 12 V block."""
CLEAR_SECONDS = 4.0
"""So that one stray good value cannot clear a warning and have it announced again."""
SAMPLES_ACROSS_SILENCE = 3
"""Two may both be strays, but a weak signal must still warn."""
VOLTAGE_ALARMS = ("low_voltage", "high_voltage")


class Latch:
    """A condition that changes only after samples have disagreed with it for a time."""

    __slots__ = ("_heard", "_hold", "_missing", "_silence", "_since", "on")

    def __init__(self, hold: float, silence: float, on: bool | None) -> None:
        self.on = on
        self._hold = hold
        self._silence = silence
        self._since: float | None = None
        self._heard = 0.0
        self._missing = 0

    def update(self, raise_: bool, clear: bool, now: float) -> bool:
        """Take a sample, and say whether the latch changed."""
        first = self.on is None
        if first:
            self.on = False
        if not (clear if self.on else raise_):
            self._since = None
            return first
        if self._since is None:
            self._since, self._missing = now, SAMPLES_ACROSS_SILENCE
        silent, self._heard = now - self._heard > self._silence, now
        self._missing -= 1
        if silent and self._missing > 0:
            return first
        if now - self._since < (CLEAR_SECONDS if self.on else self._hold):
            return first
        self.on, self._since = not self.on, None
        return True


def _flags(stored: Mapping[str, Any], name: str) -> dict[str, bool]:
    flags = dict(stored.get(name, {}))
    if not all(isinstance(flag, bool) for flag in flags.values()):
        raise TypeError(name)
    return flags


class Warnings:
    """Joins our own judgements with the device's alarms."""

    def __init__(
        self,
        profile: Profile,
        settings: Settings,
        display: Display,
        announce: Callable[[Event], None],
        stored: Mapping[str, Any],
    ) -> None:
        self._profile = profile
        self._settings = settings
        self._display = display
        self._announce = announce
        self._armed = False
        self._rose_unarmed: set[str] = set()
        self.unsaved = False
        self._shown = _flags(stored, "shown")
        self._reported = _flags(stored, "reported")
        latched = _flags(stored, "latched")
        self._low = Latch(LOW_SECONDS, profile.silence, latched.get("low"))
        judges_voltage = profile.is_battery and not profile.own_alarms
        self._voltage = {
            name: Latch(
                VOLTAGE_SECONDS,
                profile.silence,
                latched.get(name) if settings.chemistry else False,
            )
            for name in (VOLTAGE_ALARMS if judges_voltage else ())
        }
        if profile.is_battery:
            display.hold("low", self._shown.get("low"))
            display.annotate("low", {"level": settings.low_level})
        for name in (*profile.alarms, *self._voltage, *self._reported):
            display.hold(ALARM_PREFIX + name, self._shown.get(ALARM_PREFIX + name))
        self._show_problem()

    @property
    def alarms(self) -> dict[str, bool]:
        """Every alarm that has been judged, and whether it is on."""
        alarms = dict(self._reported)
        for name, latch in self._voltage.items():
            if latch.on is not None:
                alarms[name] = latch.on or alarms.get(name, False)
        return alarms

    def judge_charge(
        self, percent: float, now: float, *, may_clear: bool = True
    ) -> None:
        level = self._settings.low_level
        clear = may_clear and percent >= level + LOW_CLEARS_ABOVE
        if self._low.update(percent < level, clear, now):
            self._update()

    def judge_voltage(self, volts: float, now: float) -> None:
        chemistry = self._settings.chemistry
        if chemistry is None or not self._voltage:
            return
        # Never by a guess from these volts: a flat 48 V battery looks like a full 36 V.
        block = volts / self._settings.blocks(BLOCK_VOLTAGE)
        under = chemistry.low_voltage - block
        over = block - chemistry.high_voltage
        for name, excess in zip(VOLTAGE_ALARMS, (under, over), strict=True):
            clear = excess <= 1e-9 - VOLTAGE_HYSTERESIS
            if self._voltage[name].update(excess > 1e-9, clear, now):
                self._update()

    def report(self, alarms: Mapping[str, bool]) -> None:
        """Take the device's own alarms, which show at once."""
        if not alarms.items() <= self._reported.items():
            self._reported.update(alarms)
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
        if self._low.on is not None:
            wanted["low"] = self._low.on
        for key, on in wanted.items():
            if self._armed:
                self._show(key, on)
            elif on and not self._shown.get(key):
                self._rose_unarmed.add(key)

    def _show(self, key: str, on: bool) -> None:
        if self._shown.get(key) == on:
            return
        if on and key not in self._shown:
            self._show(key, False)
        self._shown[key] = on
        self.unsaved = True
        self._display.hold(key, on)
        if key.startswith(ALARM_PREFIX):
            self._show_problem()
            if on and not self._profile.own_alarms:
                self._announce(Event("alarm", key.removeprefix(ALARM_PREFIX)))

    def _show_problem(self) -> None:
        alarms = [on for key, on in self._shown.items() if key != "low"]
        if alarms or self._voltage or self._profile.alarms:
            self._display.hold("problem", any(alarms) if alarms else None)

    def dump(self) -> dict[str, Any]:
        self.unsaved = False
        latches = {"low": self._low, **self._voltage}
        return {
            "shown": dict(self._shown),
            "reported": dict(self._reported),
            "latched": {n: one.on for n, one in latches.items() if one.on is not None},
        }
