"""A battery's day: sun and clouds, a fridge, lights, and now and then an inverter."""

from dataclasses import dataclass
from itertools import pairwise
from math import pi, sin
import random
from typing import override

DAY = 86400
LITHIUM = ((0, 11.8), (8, 12.8), (25, 13.05), (60, 13.2), (95, 13.35), (100, 13.9))
LEAD = ((0, 11.7), (50, 12.3), (95, 12.8), (100, 13.6))
RESERVE, HOUSEHOLD_AMPS, HOME_BLOCKS = 18.0, 7.0, 4


def _chance(seed: int, slot: int) -> float:
    return random.Random(seed * 1_000_003 + slot).random()


@dataclass
class House:
    """Times are seconds since the epoch. A seed gives the same days from any date."""

    time: float
    capacity: float = 200.0
    percent: float = 80.0
    curve: tuple[tuple[float, float], ...] = LITHIUM
    solar_peak: float = 22.0
    seed: int = 7
    utc_offset: float = 0.0
    extra_amps: float = 0.0
    """A charger or a load that somebody switched on."""
    heater_amps: float = 0.0
    mains: bool = False
    """A charger carries the loads, and holds the battery at float."""
    frost: bool = False
    voltage: float = 13.2
    current: float = 0.0
    solar: float = 0.0
    temperature: float = 20.0

    def __post_init__(self) -> None:
        self._first_midnight = self.time - self.time % DAY

    def _sun(self, time: float) -> float:
        hour = (time + self.utc_offset) % DAY / 3600
        clear = self.solar_peak * max(sin((hour - 6) / 12 * pi), 0.0)
        slot, into = divmod(time - self._first_midnight, 300)
        # A cloud's edge takes twenty seconds to pass.
        before, after = (
            0.25 if _chance(self.seed, int(slot) + step) < 0.3 else 1
            for step in (-1, 0)
        )
        return clear * (before + (after - before) * min(into / 20, 1))

    def _load(self, time: float) -> float:
        hour = (time + self.utc_offset) % DAY / 3600
        amps = 0.8 + self.heater_amps + (2.0 if 18 <= hour < 23 else 0.0)
        if (time - self._first_midnight + self.seed * 400) % 1500 < 540:
            amps += 4.2
        slot, into = divmod(time - self._first_midnight, 1200)
        luck = _chance(self.seed + 77, int(slot))
        if 7 <= hour < 22 and luck < 0.4 and 0 <= into - luck * 2000 < 8 + luck * 200:
            amps += 75
        return amps

    def step(self, time: float) -> None:
        """Move on to a time, with the current that flowed until then."""
        gained = self.current * (time - self.time) / 36 / self.capacity
        self.percent = min(max(self.percent + gained, 0.0), 100.0)
        self.time = time
        load = self._load(time) if self.percent > 1 else 0.0
        # The charger backs off as the battery fills.
        accepted = (100.1 - self.percent) * self.capacity / 25
        self.solar = min(self._sun(time), load + accepted)
        self.current = self.solar - load + min(self.extra_amps, accepted)
        if self.mains:
            # A warmer battery takes more.
            self.current = min(accepted * self.temperature / 20, 30.0)
        resting = next(
            low + (high - low) * (self.percent - start) / (end - start)
            for (start, low), (end, high) in pairwise(self.curve)
            if self.percent <= end
        )
        if self.current < 0:
            resting = min(resting, self.curve[-2][1])
        self.voltage = resting + self.current * 1.2 / self.capacity
        self.temperature = 19 + 5 * sin((time + self.utc_offset) / DAY * 2 * pi - 2.4)
        if self.frost:
            self.temperature = -6.0


@dataclass
class Home(House):
    """Behind an inverter. It holds a fifth less than its label, and keeps a reserve."""

    capacity: float = 160.0
    solar_peak: float = 45.0
    grid: bool = True

    @override
    def _load(self, time: float) -> float:
        if self.grid and self.percent <= RESERVE:
            # The grid takes whatever the sun does not cover.
            return min(super()._load(time) + HOUSEHOLD_AMPS, self._sun(time))
        return super()._load(time) + HOUSEHOLD_AMPS
