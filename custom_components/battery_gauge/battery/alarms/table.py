"""The alarms for what harms a battery slowly: frost, heat, a lost charger, drift."""

from collections.abc import Callable
from math import inf

from ...model.chemistry import Chemistry
from ...model.description import Description, value_of
from ..latch import Latch
from ..publishing.publisher import Display
from ..settings import Settings
from ..status.cells import Spread
from ..warnings import Warnings, WarningsState

HOLD_SECONDS = {
    "cold_charge": (60.0, 600.0),
    "high_temperature": (60.0, 60.0),
    "charger_lost": (1800.0, 300.0),
    "starter_low": (300.0, 60.0),
    "cell_imbalance": (300.0, 600.0),
}
"""How long the evidence must last to raise each, and to clear it."""
HARMFUL_C_RATE, HARMFUL_AMPS, HARMFUL_WATTS = 0.01, 1.0, 25.0
"""A smaller charge is within a sensor's error. The last two serve with no capacity."""
COLD_HYSTERESIS, HOT_HYSTERESIS = 2.0, 5.0
HOTTEST_OF_ANY = 55.0
FLOAT_HOURS = 20
"""No sun holds the voltage up for this long."""
FLOAT_BREAK_SECONDS = 900.0
LOST_BELOW = 0.99
"""Of the float voltage."""
STARTER_LOW, STARTER_HYSTERESIS = 12.0, 0.3
NO_STARTER_BELOW, DOUBLE_STARTER_ABOVE = 5.0, 17.0
USUAL_SPREAD = 0.1


class Care:
    """Looks at the newest samples every few seconds. An alarm needs its readings."""

    def __init__(
        self,
        display: Display,
        warnings: Warnings,
        stored: WarningsState,
        save: Callable[[], None],
        *,
        floating: bool,
    ) -> None:
        self._number = display.number
        self._warnings = warnings
        self._save = save
        self.floating = floating
        """A mains charger has been holding it up."""
        self.held_volts = 0.0
        """The lowest of the last FLOAT_HOURS, by the statistics. It is used once."""
        self._up_since = self._last_up = -inf
        self._latches: dict[str, Latch] = {}
        for name in HOLD_SECONDS.keys() & stored.latched.keys():
            self.offer(name)

    def offer(self, name: str) -> Latch:
        """Give an alarm its entity, since the battery has the readings for it."""
        if name not in self._latches:
            self._latches[name] = self._warnings.latch(name, *HOLD_SECONDS[name])
        return self._latches[name]

    def configure(self, settings: Settings, description: Description) -> None:
        self._description = description
        chemistry: Chemistry | None = value_of(description.chemistry)
        cells = value_of(description.cells)
        usual: dict[str, float | None] = {
            "cold_charge": chemistry.coldest_charge if chemistry else None,
            "high_temperature": chemistry.hottest if chemistry else HOTTEST_OF_ANY,
            "charger_lost": None,
            "starter_low": STARTER_LOW,
            "cell_imbalance": chemistry.widest_spread if chemistry else USUAL_SPREAD,
        }
        if chemistry and chemistry.float_voltage and cells:
            usual["charger_lost"] = chemistry.float_voltage * cells
        self._own_starter_limit = "starter_low" in settings.limits
        self._limits = {
            name: limit
            for name in usual.keys() - settings.alarms_off
            if (limit := settings.limits.get(name, usual[name])) is not None
        }
        for name in usual.keys() - self._limits.keys():
            self._warnings.uncheck(name)

    def _check(self, name: str) -> tuple[Latch, float] | None:
        latch = self.offer(name)
        return (latch, self._limits[name]) if name in self._limits else None

    def look(self, spread: Spread | None, now: float) -> None:
        charging = self._is_charging()
        if (celsius := self._number("temperature")) is not None:
            self._judge_temperature(celsius, charging, now)
        if (volts := self._number("voltage")) is not None:
            self._judge_charger(volts, bool(charging), now)
        if (volts := self._number("starter_voltage")) is not None:
            self._judge_starter(volts, now)
        if spread and (check := self._check("cell_imbalance")):
            latch, limit = check
            # Cells part at the very ends, which is no news either way.
            telling = spread.is_telling(value_of(self._description.chemistry))
            if telling and latch.above(spread.volts, limit, limit / 2, now):
                self._warnings.decided("cell_imbalance", f"{spread.volts:.3f} V")

    def _is_charging(self) -> bool | None:
        described = self._description
        if (amps := self._number("current")) is not None:
            size = value_of(described.capacity)
            return amps > (size * HARMFUL_C_RATE if size else HARMFUL_AMPS)
        if (watts := self._number("power")) is not None:
            size = value_of(described.energy)
            return watts > (1000 * size * HARMFUL_C_RATE if size else HARMFUL_WATTS)
        return None

    def _judge_temperature(
        self, celsius: float, charging: bool | None, now: float
    ) -> None:
        if check := self._check("high_temperature"):
            latch, limit = check
            if latch.above(celsius, limit, HOT_HYSTERESIS, now):
                self._warnings.decided("high_temperature", f"{celsius:.1f} °C")
        if charging is not None and (check := self._check("cold_charge")):
            latch, limit = check
            warmed = limit + (COLD_HYSTERESIS if latch.limit == limit else 0.0)
            if harmful := charging and celsius < limit:
                latch.limit = limit
            if latch.update(harmful, not charging or celsius >= warmed, now):
                self._warnings.decided("cold_charge", f"{celsius:.1f} °C")

    def _judge_charger(self, volts: float, charging: bool, now: float) -> None:
        if not (check := self._check("charger_lost")):
            return
        latch, limit = check
        self.floating |= self.held_volts >= limit
        self.held_volts = 0.0
        if held_up := volts >= limit:
            if now - self._last_up > FLOAT_BREAK_SECONDS:
                self._up_since = now
            self._last_up = now
            if not self.floating and now - self._up_since >= 3600 * FLOAT_HOURS:
                self.floating = True
                self._save()
        lost = self.floating and volts < limit * LOST_BELOW and not charging
        if latch.update(lost, held_up or charging, now):
            self.floating = self.floating and not latch.on
            self._warnings.decided("charger_lost", f"{volts:.2f} V")

    def _judge_starter(self, volts: float, now: float) -> None:
        check = self._check("starter_low")
        # An input with nothing on it reads about zero. A flat battery got there slowly.
        if not check or volts < NO_STARTER_BELOW:
            return
        latch, limit = check
        if volts > DOUBLE_STARTER_ABOVE and not self._own_starter_limit:
            limit *= 2
        if latch.below(volts, limit, STARTER_HYSTERESIS, now):
            self._warnings.decided("starter_low", f"{volts:.2f} V")
