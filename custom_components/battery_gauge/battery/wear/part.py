"""What shows a battery's age: its resistance or, for a starter, its starts."""

from dataclasses import dataclass, field

from ...model.description import Description
from ...model.reading import Reading
from ..publishing.publisher import Display
from .ageing import DAY, Ageing, AgeingState
from .resistance import Resistance

WEAKER_RESISTANCE, WEAKER_DIP = 1.4, 1.2
SHOWN_CHANGE = 0.03
STEPS_FOR_A_DAY = 3
RESTED_VOLTS = 12.6
"""For each 12 V. A start's dip is measured from here."""


@dataclass(frozen=True, kw_only=True)
class WearState(AgeingState):
    """What is stored."""

    steps: list[float] = field(default_factory=list)


class Wear:
    """Gives `internal_resistance` or `start_trend`, and `weaker`."""

    def __init__(self, display: Display, stored: WearState, *, by_starts: bool) -> None:
        self._display = display
        self._by_starts = by_starts
        self._resistance = Resistance(stored.steps)
        self._ageing = Ageing(stored, WEAKER_DIP if by_starts else WEAKER_RESISTANCE)
        self._day, self._steps_today = 0.0, 0
        self._show()

    def look(self, description: Description, now: float, wall: float) -> None:
        number = self._display.number
        volts, amps, celsius = (
            number("voltage"),
            number("current"),
            number("temperature"),
        )
        if volts is None or amps is None:
            return
        percent = number("state_of_charge")
        if self._resistance.add((now, volts, amps), percent, celsius, description):
            self._steps_today = self._steps_today + 1 if wall // DAY == self._day else 1
            self._day = wall // DAY
            if self._steps_today == STEPS_FOR_A_DAY and celsius is not None:
                today = sorted(list(self._resistance.steps)[-STEPS_FOR_A_DAY:])
                self._ageing.add(wall, today[STEPS_FOR_A_DAY // 2], celsius)
            self._show()

    def take_start(self, reading: Reading, wall: float) -> None:
        """Take a reading that tells of a new start. A day's first is a cold one."""
        volts = reading.number("start_voltage")
        celsius, system = map(self._display.number, ("temperature", "voltage"))
        if volts and system and celsius is not None:
            rested = RESTED_VOLTS * (2 if system > 18 else 1)
            self._ageing.add(wall, rested - volts, celsius)
            self._show()

    def _show(self) -> None:
        display, change = self._display, self._ageing.change
        if self._by_starts:
            display.hold("start_trend", change)
        else:
            new, old = self._resistance.milliohms, display.number("internal_resistance")
            if not (new and old and abs(new / old - 1) < SHOWN_CHANGE):
                display.hold("internal_resistance", new and round(new, 2))
        if change is not None or display.latest("weaker") is not None:
            display.annotate("weaker", {} if change is None else {"change": change})
            display.hold("weaker", self._ageing.weaker)

    def dump(self) -> WearState:
        ageing, steps = self._ageing.dump(), list(self._resistance.steps)
        return WearState(first=ageing.first, later=ageing.later, steps=steps)
