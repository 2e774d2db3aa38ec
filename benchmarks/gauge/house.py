"""Simulates a house battery: sun, weather, loads, a charger, and a poor sensor."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import pi, sin
from random import Random

from .cells import Cell, LeadCell, LithiumCell
from .trace import Row

RATED = 100.0
STEP_SECONDS = 120
STEP_HOURS = STEP_SECONDS / 3600
STEPS_A_DAY = 86400 // STEP_SECONDS
FADE_A_DAY = 0.0003


@dataclass(frozen=True, slots=True)
class House:
    """One installation of a 12 V battery that is rated at 100 Ah."""

    name: str
    chemistry: str
    capacity: float
    """The true Ah on the first day."""
    solar: float
    """Amps at noon under a clear sky."""
    offset: float
    gain: float = 1.0
    volt_error: float = 0.0
    absorption: float = 14.4
    standing_load: float = 0.5

    def capacity_after(self, days: float) -> float:
        """Return the true Ah."""
        return self.capacity * (1 - FADE_A_DAY * days)


class _Charger:
    """Holds the absorption voltage for a time each day, and then floats."""

    def __init__(self, house: House) -> None:
        self._absorption = house.absorption
        lithium = house.chemistry == "lifepo4"
        self._hours, self._float = (0.5, 13.5) if lithium else (3.0, 13.6)
        self.absorbed = 0.0

    def limit(self, cell: Cell, offered: float, demand: float) -> float:
        """Return the battery's rate. A charger cannot draw current from it."""
        ceiling = self._absorption if self.absorbed < self._hours else self._float

        def too_high(rate: float) -> bool:
            # Look ahead, or one step could carry a lithium cell far past full.
            soc = cell.soc
            cell.soc += rate * STEP_HOURS
            voltage, cell.soc = cell.voltage(rate), soc
            return voltage > ceiling

        low, high = -demand, offered - demand
        if offered == 0 or not too_high(high):
            return high
        self.absorbed += STEP_HOURS
        for _ in range(14):
            middle = (low + high) / 2
            low, high = (low, middle) if too_high(middle) else (middle, high)
        return low


def _demand(house: House, hour: float, random: Random) -> float:
    fridge = 2.0 if hour % 0.75 < 0.25 else 0.0
    lights = 2.0 if 18 <= hour < 22 else 0.0
    kettle = 50.0 if 7 <= hour < 22 and random.random() < 0.004 else 0.0
    return house.standing_load + (fridge + lights + kettle)


def simulate(house: House, days: int, seed: int) -> Iterator[Row]:
    """Yield what the sensors read, from full, with the true state as the reference."""
    random = Random(seed)
    lithium = house.chemistry == "lifepo4"
    cell: Cell = LithiumCell() if lithium else LeadCell()
    cut_off, reconnect = (11.6, 0.2) if lithium else (11.2, 0.35)
    charger, sky, shed = _Charger(house), 0.7, False
    for step in range(days * STEPS_A_DAY):
        hour = step % STEPS_A_DAY * STEP_HOURS
        if hour == 0:
            # Weather comes in spells.
            sky = 0.6 * sky + 0.4 * random.choice((0.05, 0.4, 1.0, 1.0))
            charger.absorbed = 0.0
        sun = max(sin(pi * (hour - 6) / 12), 0.0) * sky * random.uniform(0.8, 1.0)
        capacity = house.capacity_after(step / STEPS_A_DAY)
        demand = 0.05 if shed else _demand(house, hour, random)
        rate = charger.limit(cell, house.solar * sun / capacity, demand / capacity)
        cell.step(STEP_HOURS, rate)
        voltage = cell.voltage(rate)
        shed = cell.soc < reconnect if shed else voltage < cut_off and demand < 10

        volts = round(voltage + house.volt_error + random.gauss(0, 0.005), 2)
        amps = rate * capacity * house.gain + house.offset + random.gauss(0, 0.03)
        # About once a week the sensors miss a sample, as in a restart.
        heard = random.random() > 1 / (7 * STEPS_A_DAY)
        yield Row(
            step * STEP_SECONDS,
            volts if heard else None,
            round(amps, 2) if heard else None,
            reference=100 * min(max(cell.soc, 0.0), 1.0),
        )
