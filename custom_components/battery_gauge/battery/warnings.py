"""`low`, the alarms and `problem`: latched, and announced exactly once.

Home Assistant's triggers ignore a change from unknown or unavailable, and are not
listening while it starts. So a warning keeps its state through silence and restarts,
always rises from off, and waits to change until `arm` is called.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..model.chemistry import Chemistry
from ..model.description import Description
from ..model.profile import Profile
from ..model.quantities import ALARM_PREFIX
from ..model.reading import Event, Reading
from ..model.supply import Supply
from .display import Display
from .latch import Latch
from .outputs import Outputs
from .settings import Settings

LOW_SECONDS = 10.0
LOW_CLEARS_ABOVE = 5.0
VOLTAGE_SECONDS = 30.0
VOLTAGE_ALARMS = ("low_voltage", "high_voltage")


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


class Warnings:
    """Joins our own judgements with the device's alarms. Call `configure` first."""

    def __init__(
        self,
        profile: Profile,
        supply: Supply,
        display: Display,
        outputs: Outputs,
        stored: WarningsState,
    ) -> None:
        self._profile = profile
        self._display = display
        self._outputs = outputs
        self._armed = False
        self._rose_unarmed: set[str] = set()
        self._shown = dict(stored.shown)
        self._reported = dict(stored.reported)
        self._low_level = 0.0
        self._cells: tuple[Chemistry, int, int] | None = None
        """With the fewest and the most cells that the battery may have."""

        def latch(name: str, hold: float) -> Latch:
            on, limit = stored.latched.get(name), stored.limits.get(name)
            return Latch(hold, profile.silence, on, limit)

        self._low = latch("low", LOW_SECONDS)
        judges_voltage = profile.is_battery and supply.volts and not profile.own_alarms
        self._voltage = {
            name: latch(name, VOLTAGE_SECONDS)
            for name in (VOLTAGE_ALARMS if judges_voltage else ())
        }
        if profile.is_battery:
            display.hold("low", self._shown.get("low"))
        own = (key for key in supply.keys if key.startswith(ALARM_PREFIX))
        self._own_alarms = (
            *profile.alarms,
            *(k.removeprefix(ALARM_PREFIX) for k in own),
        )
        for name in (*self._own_alarms, *self._voltage, *self._reported):
            display.hold(ALARM_PREFIX + name, self._shown.get(ALARM_PREFIX + name))
        self._show_problem()

    def configure(self, settings: Settings, description: Description) -> None:
        self._low_level = settings.low_level
        if self._low.limit is None:
            self._low.limit = settings.low_level
        if self._profile.is_battery:
            self._display.annotate("low", {"level": settings.low_level})
        chemistry, cells = description.chemistry, description.cells
        if chemistry is None or not settings.voltage_alarms:
            self._cells = None
            for latch in self._voltage.values():
                latch.on = False
            self._update()
        else:
            fewest = description.fewest_cells
            self._cells = (
                (chemistry.value, fewest, cells.value) if cells and fewest else None
            )

    @property
    def alarms(self) -> dict[str, bool]:
        """Every alarm that has been judged, and whether it is on."""
        alarms = dict(self._reported)
        for name, latch in self._voltage.items():
            if latch.on is not None:
                alarms[name] = latch.on or alarms.get(name, False)
        return alarms

    def take(self, reading: Reading, now: float, *, by_voltage: bool) -> None:
        if self._profile.is_battery:
            if (volts := reading.evidence("voltage")) is not None and by_voltage:
                self._judge_voltage(volts, now)
            if (percent := reading.evidence("state_of_charge")) is not None:
                if reading.guessed:
                    percent = self._safe_side(percent, reading)
                if reading.weakest_charge is None or (
                    self._low.on and reading.weakest_charge >= self._low_level
                ):
                    self._judge_charge(percent, now, may_clear=True)
            fresh = "state_of_charge" not in reading.repeated
            if reading.weakest_charge is not None and fresh:
                self._judge_charge(reading.weakest_charge, now, may_clear=False)
        if reading.alarms:
            self._report(reading.alarms)

    def _safe_side(self, percent: float, reading: Reading) -> float:
        """Return the end of a guess's range that leaves `low` as it is."""
        error = reading.number("charge_uncertainty") or 100.0
        return percent - error if self._low.on else percent + error

    def _judge_charge(self, percent: float, now: float, *, may_clear: bool) -> None:
        level = self._low_level
        if self._low.on and not may_clear:
            return
        if self._low.below(percent, level, LOW_CLEARS_ABOVE, now):
            self._decided("low", self._low, f"{percent:.1f} % against {level:g} %")

    def _judge_voltage(self, volts: float, now: float) -> None:
        if self._cells is None or not self._voltage:
            return
        chemistry, fewest, cells = self._cells
        low, high = (self._voltage[name] for name in VOLTAGE_ALARMS)
        hysteresis = chemistry.hysteresis * cells
        if low.below(volts, chemistry.low_voltage * fewest, hysteresis, now):
            self._decided("low_voltage", low, f"{volts:.2f} V, {cells} cells")
        if high.above(volts, chemistry.high_voltage * cells, hysteresis, now):
            self._decided("high_voltage", high, f"{volts:.2f} V, {cells} cells")

    def _decided(self, name: str, latch: Latch, evidence: str) -> None:
        self._outputs.log.debug("Judged %s to be %s: %s", name, latch.on, evidence)
        self._update()

    def _report(self, alarms: Mapping[str, bool]) -> None:
        """Take the device's own alarms, which show at once."""
        if not alarms.items() <= self._reported.items():
            self._outputs.log.debug("The device's alarms are now %s", alarms)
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
        self._outputs.save()
        self._display.hold(key, on)
        if key.startswith(ALARM_PREFIX):
            self._show_problem()
            if on and not self._profile.own_alarms:
                self._outputs.announce(Event("alarm", key.removeprefix(ALARM_PREFIX)))

    def _show_problem(self) -> None:
        alarms = [on for key, on in self._shown.items() if key != "low"]
        if alarms or self._voltage or self._own_alarms:
            self._display.hold("problem", any(alarms) if alarms else None)

    def dump(self) -> WarningsState:
        latches = {"low": self._low, **self._voltage}
        return WarningsState(
            shown=dict(self._shown),
            reported=dict(self._reported),
            latched={n: one.on for n, one in latches.items() if one.on is not None},
            limits={n: one.limit for n, one in latches.items() if one.limit},
        )
