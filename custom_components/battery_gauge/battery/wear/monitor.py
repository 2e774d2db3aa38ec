"""What shows a battery's age: its resistance or, for a starter, its starts."""

from dataclasses import dataclass, field
from math import inf
from typing import Any, override

from ...model.durations import DAY
from ...model.reading import Reading
from ..part import DeviceContext, Part
from .ageing import Ageing, AgeingState
from .resistance import Resistance

WEAKER_RESISTANCE, WEAKER_DIP = 1.4, 1.2
SHOWN_CHANGE = 0.03
LEAST_SPACING = 2.5
"""Seconds between two samples, so that both sensors have settled."""
STEPS_FOR_A_DAY = 3
RESTED_VOLTS = 12.6
"""For each 12 V. A start's dip is measured from here."""


@dataclass(frozen=True, kw_only=True)
class WearState(AgeingState):
    """What is stored."""

    steps: list[float] = field(default_factory=list)


class WearMonitor(Part):
    """Gives `internal_resistance` or `start_trend`, and `weaker`."""

    def __init__(self, context: DeviceContext, stored: WearState) -> None:
        self._context = context
        self._by_starts = "start_voltage" in context.capabilities.keys
        self._has_compared = False
        self._start_from(stored)

    def _start_from(self, stored: WearState) -> None:
        self._resistance = Resistance(stored.steps)
        weaker_from = WEAKER_DIP if self._by_starts else WEAKER_RESISTANCE
        self.ageing = Ageing(stored, weaker_from)
        self._day, self._steps_today, self._sampled = 0.0, 0, -inf
        self._show()

    @override
    def on_battery_replaced(self) -> None:
        self._start_from(WearState())

    @override
    def on_tick(self, now: float, wall: float) -> None:
        observations, description = (
            self._context.observations,
            self._context.description,
        )
        number, observed = observations.number, observations["current"].confirmed
        if self._by_starts or observed - self._sampled < LEAST_SPACING:
            return
        self._sampled = observed
        volts, amps, celsius = map(number, ("voltage", "current", "temperature"))
        if volts is None or amps is None:
            return
        percent = number("state_of_charge")
        if self._resistance.add((observed, volts, amps), percent, celsius, description):
            self._steps_today = self._steps_today + 1 if wall // DAY == self._day else 1
            self._day = wall // DAY
            if self._steps_today == STEPS_FOR_A_DAY and celsius is not None:
                today = sorted(list(self._resistance.steps)[-STEPS_FOR_A_DAY:])
                self.ageing.add(wall, today[STEPS_FOR_A_DAY // 2], celsius)
            self._show()

    @override
    def on_reading(self, reading: Reading, now: float, wall: float) -> None:
        if not reading.new_start:
            return
        # A day's first start is a cold one, and only that counts.
        volts, number = (
            reading.number("start_voltage"),
            self._context.observations.number,
        )
        celsius, system = number("temperature"), number("voltage")
        if volts and system and celsius is not None:
            rested = RESTED_VOLTS * (2 if system > 18 else 1)
            self.ageing.add(wall, rested - volts, celsius)
            self._show()

    def _show(self) -> None:
        publisher, change = self._context.publisher, self.ageing.change
        if self._by_starts:
            publisher.set_value("start_trend", change)
        else:
            new = self._resistance.milliohms
            publisher.set_value(
                "internal_resistance", new and round(new, 2), SHOWN_CHANGE
            )
        self._has_compared |= change is not None
        if self._has_compared:
            publisher.annotate("weaker", {} if change is None else {"change": change})
            publisher.set_value("weaker", self.ageing.weaker)

    @override
    def dump(self) -> dict[str, Any]:
        ageing, steps = self.ageing.dump(), list(self._resistance.steps)
        return {"wear": WearState(first=ageing.first, later=ageing.later, steps=steps)}
