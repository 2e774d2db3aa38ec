"""Simulates a house battery: sun, weather, loads, a charger, and a poor sensor."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import pi, sin
from random import Random

from .cells import Cell, LeadCell, LithiumCell
from .trace import Row

RATED = 100.0
"""The capacity on every battery's label (Ah)."""
STEP_SECONDS = 120
STEP_HOURS = STEP_SECONDS / 3600
STEPS_A_DAY = 86400 // STEP_SECONDS
FADE_A_DAY = 0.0003
"""The share of its capacity that a battery loses each day: about a tenth a year."""
BISECTIONS = 14
SHED_AMPS = 0.05
"""What still flows once the low-voltage disconnect has shed the loads."""
SURGE_AMPS = 10
"""The disconnect ignores the sag under a load above this."""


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
    """The current sensor's offset (A)."""
    gain: float = 1.0
    """The current sensor's gain."""
    volt_error: float = 0.0
    """The voltage sensor's offset (V)."""
    absorption: float = 14.4
    """The charger's absorption voltage (V)."""
    standing_load: float = 0.5
    """The load that never goes off (A)."""

    def capacity_after(self, days: float) -> float:
        """Return the true Ah."""
        return self.capacity * (1 - FADE_A_DAY * days)


class _Charger:
    """Holds the absorption voltage for a time each day, and then floats."""

    def __init__(self, house: House) -> None:
        is_lithium = house.chemistry == "lifepo4"
        self._absorption_volts = house.absorption
        self._absorption_hours = 0.5 if is_lithium else 3.0
        self._float_volts = 13.5 if is_lithium else 13.6
        self.absorbed_hours = 0.0

    def limit(self, cell: Cell, offered: float, demand: float) -> float:
        """Return the battery's rate. A charger cannot draw current from it."""
        is_absorbing = self.absorbed_hours < self._absorption_hours
        ceiling = self._absorption_volts if is_absorbing else self._float_volts

        def too_high(rate: float) -> bool:
            # Look ahead, or one step could carry a lithium cell far past full.
            soc = cell.soc
            cell.soc += rate * STEP_HOURS
            voltage = cell.voltage(rate)
            cell.soc = soc
            return voltage > ceiling

        low = -demand
        high = offered - demand
        if offered == 0 or not too_high(high):
            return high
        self.absorbed_hours += STEP_HOURS
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            if too_high(middle):
                high = middle
            else:
                low = middle
        return low


def _demand(house: House, hour: float, random: Random) -> float:
    """Return the loads' current (A) at an hour of the day."""
    fridge = 2.0 if hour % 0.75 < 0.25 else 0.0
    lights = 2.0 if 18 <= hour < 22 else 0.0
    kettle = 50.0 if 7 <= hour < 22 and random.random() < 0.004 else 0.0
    return house.standing_load + (fridge + lights + kettle)


def simulate(house: House, days: int, seed: int) -> Iterator[Row]:
    """Yield what the sensors read, from full, with the true state as the reference."""
    random = Random(seed)
    is_lithium = house.chemistry == "lifepo4"
    cell: Cell = LithiumCell() if is_lithium else LeadCell()
    cut_off_volts = 11.6 if is_lithium else 11.2
    reconnect_soc = 0.2 if is_lithium else 0.35
    charger = _Charger(house)
    sky = 0.7
    is_shed = False
    for step in range(days * STEPS_A_DAY):
        hour = step % STEPS_A_DAY * STEP_HOURS
        if hour == 0:
            # Weather comes in spells.
            sky = 0.6 * sky + 0.4 * random.choice((0.05, 0.4, 1.0, 1.0))
            charger.absorbed_hours = 0.0
        sun = max(sin(pi * (hour - 6) / 12), 0.0) * sky * random.uniform(0.8, 1.0)
        capacity = house.capacity_after(step / STEPS_A_DAY)
        demand = SHED_AMPS if is_shed else _demand(house, hour, random)
        rate = charger.limit(cell, house.solar * sun / capacity, demand / capacity)
        cell.step(STEP_HOURS, rate)
        voltage = cell.voltage(rate)
        if is_shed:
            is_shed = cell.soc < reconnect_soc
        else:
            is_shed = voltage < cut_off_volts and demand < SURGE_AMPS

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
