"""Follows a battery's wear by its resistance or, for a starter, by its cranking dip."""

from dataclasses import dataclass, field
from math import inf
from statistics import median
from typing import Any, override

from ...model.durations import DAY
from ...model.reading import Reading
from ..part import DeviceContext, Part
from .ageing import Ageing, AgeingState
from .resistance import Resistance, Sample

WEAKER_RESISTANCE_RATIO = 1.4
"""A resistance this many times its baseline is weaker. A judgement: above scatter."""
WEAKER_DIP_RATIO = 1.2
"""The same for the cranking dip. A judgement: one engine's starts scatter less."""
RESISTANCE_CHANGE_FRACTION = 0.03
"""A smaller change of the resistance is not published. A judgement."""
MIN_SAMPLE_SECONDS = 2.5
"""The least time between samples, so that both sensors have settled. A judgement."""
STEPS_PER_DAY = 3
"""A day's resistance is the median of its first steps, so that a stray one is lost."""
RESTED_VOLTS = 12.6
"""The dip is measured from here: about a charged 12 V lead battery at rest."""
MAX_12V_SYSTEM_VOLTS = 18.0
"""A higher voltage is a 24 V system's: halfway between the two."""


@dataclass(frozen=True, kw_only=True)
class WearState(AgeingState):
    """What is stored."""

    steps: list[float] = field(default_factory=list)
    """The last measured resistances, in mΩ."""


class WearMonitor(Part):
    """Gives `internal_resistance` or `start_trend`, and `weaker`."""

    def __init__(self, context: DeviceContext, stored: WearState) -> None:
        """Go by the starts if the monitor reports them, and else by the resistance."""
        self._context = context
        self._uses_starts = "start_voltage" in context.capabilities.keys
        self._has_weaker_entity = False
        self._sampled_at = -inf
        self._restore(stored)

    @property
    def dip_change(self) -> float | None:
        """Return by how much (%) the cranking dip has deepened. None if not known."""
        return self.ageing.change if self._uses_starts else None

    @override
    def on_battery_replaced(self) -> None:
        """Forget the old battery's baseline and results."""
        self._restore(WearState())

    @override
    def on_tick(self, now: float, wall: float) -> None:
        """Sample the voltage and the current, to find steps."""
        observations = self._context.observations
        observed_at = observations["current"].confirmed
        if self._uses_starts or observed_at - self._sampled_at < MIN_SAMPLE_SECONDS:
            return
        self._sampled_at = observed_at
        volts = observations.number("voltage")
        amps = observations.number("current")
        if volts is None or amps is None:
            return
        sample = Sample(observed_at, volts, amps)
        soc = observations.number("state_of_charge")
        celsius = observations.number("temperature")
        if self._resistance.add(sample, soc, celsius, self._context.description):
            self._count_step(wall, celsius)
            self._publish()

    @override
    def on_reading(self, reading: Reading, now: float, wall: float) -> None:
        """Record a start's dip. Only a day's first counts, which is a cold start."""
        if not reading.new_start:
            return
        start_volts = reading.number("start_voltage")
        system_volts = self._context.observations.number("voltage")
        celsius = self._context.observations.number("temperature")
        if not start_volts or not system_volts or celsius is None:
            return
        is_24v = system_volts > MAX_12V_SYSTEM_VOLTS
        rested_volts = 2 * RESTED_VOLTS if is_24v else RESTED_VOLTS
        self.ageing.add(wall, rested_volts - start_volts, celsius)
        self._publish()

    @override
    def dump(self) -> dict[str, Any]:
        """Return the days' values and the last resistances."""
        ageing = self.ageing.dump()
        steps = list(self._resistance.steps)
        return {"wear": WearState(first=ageing.first, later=ageing.later, steps=steps)}

    def _restore(self, stored: WearState) -> None:
        self._resistance = Resistance(stored.steps)
        ratio = WEAKER_DIP_RATIO if self._uses_starts else WEAKER_RESISTANCE_RATIO
        self.ageing = Ageing(stored, ratio)
        self._day = 0.0
        self._steps_today = 0
        self._sampled_at = -inf
        self._publish()

    def _count_step(self, wall: float, celsius: float | None) -> None:
        """Count a step, and record the day's resistance once there are enough."""
        if wall // DAY != self._day:
            self._day = wall // DAY
            self._steps_today = 0
        self._steps_today += 1
        if self._steps_today == STEPS_PER_DAY and celsius is not None:
            todays_steps = list(self._resistance.steps)[-STEPS_PER_DAY:]
            self.ageing.add(wall, median(todays_steps), celsius)

    def _publish(self) -> None:
        publisher = self._context.publisher
        change = self.ageing.change
        if self._uses_starts:
            publisher.set_value("start_trend", change)
        else:
            milliohms = self._resistance.milliohms
            rounded = None if milliohms is None else round(milliohms, 2)
            publisher.set_value(
                "internal_resistance", rounded, RESISTANCE_CHANGE_FRACTION
            )
        # The entity appears with the first comparison, a month or more after set-up.
        if change is not None:
            self._has_weaker_entity = True
        if self._has_weaker_entity:
            publisher.annotate("weaker", {} if change is None else {"change": change})
            publisher.set_value("weaker", self.ageing.weaker)
