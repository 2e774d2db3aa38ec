"""Model a battery with a solar panel, a fridge, lights and an inverter.

Every figure is a judgement of what is plausible; none was measured. Tests and
benchmarks depend on the exact results.
"""

from dataclasses import dataclass
from itertools import pairwise
from math import pi, sin
import random
from typing import override

HOUR = 3600
"""An hour in seconds."""
DAY = 86400
"""A day in seconds."""

type VoltageCurve = tuple[tuple[float, float], ...]
"""Pairs of state of charge (%) and resting voltage (V). The last is for charging."""

LITHIUM = ((0, 11.8), (8, 12.8), (25, 13.05), (60, 13.2), (95, 13.35), (100, 13.9))
"""The voltage curve of a 12 V LiFePO4 battery."""
LEAD = ((0, 11.7), (50, 12.3), (95, 12.8), (100, 13.6))
"""The voltage curve of a 12 V lead-acid battery."""
RESERVE = 18.0
"""The state of charge (%) at which a home's inverter stops discharging."""
HOUSEHOLD_AMPS = 7.0
"""The constant load that a home has on top of a caravan's."""
HOME_BLOCKS = 4
"""The number of 12 V blocks in series in a home battery."""

_CLOUD_SLOT_SECONDS = 300
"""The sky is drawn anew, clear or cloudy, this often."""
_CLOUD_PROBABILITY = 0.3
"""The chance that a slot is cloudy."""
_CLOUD_TRANSMISSION = 0.25
"""The fraction of the sunlight that passes a cloud."""
_CLOUD_EDGE_SECONDS = 20
"""How long the edge of a cloud takes to pass."""

_STANDBY_AMPS = 0.8
"""The load that is always on."""
_LIGHTS_AMPS = 2.0
"""The load of the lights, which are on in the evening."""
_FRIDGE_AMPS = 4.2
"""The load of the fridge's compressor."""
_FRIDGE_CYCLE_SECONDS = 1500
"""The time from one start of the compressor to the next."""
_FRIDGE_RUN_SECONDS = 540
"""How long the compressor runs in each cycle."""
_FRIDGE_SHIFT_SECONDS = 400
"""The shift of the cycle per seed, so that two houses' fridges are out of step."""
_INVERTER_AMPS = 75
"""The load of an appliance on the inverter, such as a kettle."""
_INVERTER_SLOT_SECONDS = 1200
"""The inverter runs at most once in this time."""
_INVERTER_PROBABILITY = 0.4
"""The chance that the inverter runs in a slot of the daytime."""
_INVERTER_SEED_OFFSET = 77
"""Makes the inverter's random numbers independent of the clouds'."""
_CUT_OFF_SOC = 1
"""The state of charge (%) at or below which the loads are disconnected."""

_MAINS_CHARGER_AMPS = 30.0
"""The current limit of the mains charger."""
_RESISTANCE_OHM_AH = 1.2
"""Internal resistance times capacity, which gives 6 milliohms at 200 Ah."""
_FROST_CELSIUS = -6.0
"""The battery's temperature in frost."""


def _random_fraction(seed: int, slot: int) -> float:
    """Return a number from 0 to 1 that depends only on the seed and the time slot."""
    return random.Random(seed * 1_000_003 + slot).random()


@dataclass
class House:
    """The house battery of a caravan or boat, with its loads and chargers.

    A seed gives the same days from any starting date.
    """

    time: float
    """The time that the model has reached, in seconds since the epoch."""
    capacity: float = 200.0
    """The true capacity in Ah."""
    percent: float = 80.0
    """The true state of charge (%)."""
    curve: VoltageCurve = LITHIUM
    solar_peak: float = 22.0
    """The solar current (A) at noon under a clear sky."""
    seed: int = 7
    utc_offset: float = 0.0
    """The offset of local time, in seconds."""
    extra_amps: float = 0.0
    """A further charger (positive) or load (negative) that is switched on."""
    heater_amps: float = 0.0
    """A further load (positive), which is disconnected when the battery is empty."""
    mains: bool = False
    """Whether a mains charger supplies the loads and keeps the battery on float."""
    frost: bool = False
    voltage: float = 13.2
    """The terminal voltage (V)."""
    current: float = 0.0
    """The battery current (A), positive while charging."""
    solar: float = 0.0
    """The current (A) that the solar charger delivers."""
    extra: float = 0.0
    """The part of `extra_amps` that flows (A), since a full battery takes less."""
    temperature: float = 20.0
    """The battery's temperature (°C)."""

    def __post_init__(self) -> None:
        """Count the random time slots from the midnight (UTC) before the start."""
        self._first_midnight = self.time - self.time % DAY

    def step(self, time: float) -> None:
        """Integrate the present current up to `time`, then update all readings."""
        # 36 ampere-seconds are 1 % of an ampere-hour.
        soc_change = self.current * (time - self.time) / 36 / self.capacity
        self.percent = min(max(self.percent + soc_change, 0.0), 100.0)
        self.time = time
        self._update_currents()
        voltage_rise = self.current * _RESISTANCE_OHM_AH / self.capacity
        self.voltage = self._resting_voltage() + voltage_rise
        self.temperature = self._ambient_celsius()

    def _update_currents(self) -> None:
        """Set the currents of the chargers and of the battery."""
        load_amps = self._load_amps(self.time) if self.percent > _CUT_OFF_SOC else 0.0
        # The charge current tapers as the battery fills.
        accepted_amps = (100.1 - self.percent) * self.capacity / 25
        self.solar = min(self._sun_amps(self.time), load_amps + accepted_amps)
        self.extra = 0.0 if self.mains else min(self.extra_amps, accepted_amps)
        if self.mains:
            # A warmer battery accepts more.
            charge_amps = accepted_amps * self.temperature / 20
            self.current = min(charge_amps, _MAINS_CHARGER_AMPS)
        else:
            self.current = self.solar - load_amps + self.extra

    def _resting_voltage(self) -> float:
        """Return the voltage (V) without the drop across the internal resistance."""
        volts = next(
            low + (high - low) * (self.percent - start) / (end - start)
            for (start, low), (end, high) in pairwise(self.curve)
            if self.percent <= end
        )
        if self.current < 0:
            # The last rise of the curve disappears under load.
            _, highest_under_load = self.curve[-2]
            return min(volts, highest_under_load)
        return volts

    def _ambient_celsius(self) -> float:
        """Return the temperature, which peaks at about 15:00 local time."""
        if self.frost:
            return _FROST_CELSIUS
        return 19 + 5 * sin((self.time + self.utc_offset) / DAY * 2 * pi - 2.4)

    def _local_hour(self, time: float) -> float:
        """Return the local time of day, in hours from 0 to 24."""
        return (time + self.utc_offset) % DAY / HOUR

    def _sun_amps(self, time: float) -> float:
        """Return the current that the panel could deliver. The sun is up 6 to 18."""
        elevation = sin((self._local_hour(time) - 6) / 12 * pi)
        clear_sky_amps = self.solar_peak * max(elevation, 0.0)
        slot, elapsed = divmod(time - self._first_midnight, _CLOUD_SLOT_SECONDS)
        before = self._sky_transmission(int(slot) - 1)
        after = self._sky_transmission(int(slot))
        progress = min(elapsed / _CLOUD_EDGE_SECONDS, 1)
        return clear_sky_amps * (before + (after - before) * progress)

    def _sky_transmission(self, slot: int) -> float:
        """Return the fraction of the sunlight that reaches the panel in a slot."""
        is_cloudy = _random_fraction(self.seed, slot) < _CLOUD_PROBABILITY
        return _CLOUD_TRANSMISSION if is_cloudy else 1

    def _load_amps(self, time: float) -> float:
        """Return the sum of the loads, as a positive current."""
        amps = _STANDBY_AMPS + self.heater_amps
        if 18 <= self._local_hour(time) < 23:
            amps += _LIGHTS_AMPS
        if self._fridge_runs(time):
            amps += _FRIDGE_AMPS
        if self._inverter_runs(time):
            amps += _INVERTER_AMPS
        return amps

    def _fridge_runs(self, time: float) -> bool:
        shifted = time - self._first_midnight + self.seed * _FRIDGE_SHIFT_SECONDS
        return shifted % _FRIDGE_CYCLE_SECONDS < _FRIDGE_RUN_SECONDS

    def _inverter_runs(self, time: float) -> bool:
        """Return whether one of the daytime bursts of 8 to 88 seconds is on."""
        if not 7 <= self._local_hour(time) < 22:
            return False
        slot, elapsed = divmod(time - self._first_midnight, _INVERTER_SLOT_SECONDS)
        draw = _random_fraction(self.seed + _INVERTER_SEED_OFFSET, int(slot))
        if draw >= _INVERTER_PROBABILITY:
            return False
        start_seconds = draw * 2000
        duration_seconds = 8 + draw * 200
        return 0 <= elapsed - start_seconds < duration_seconds


@dataclass
class Home(House):
    """One block of a home battery, whose inverter keeps a reserve.

    Its true capacity is a fifth less than the rated one.
    """

    capacity: float = 160.0
    solar_peak: float = 45.0
    grid: bool = True
    """False during a grid outage, when the reserve is usable."""

    @override
    def _load_amps(self, time: float) -> float:
        """Return the part of the household's load that the grid does not supply."""
        amps = super()._load_amps(time) + HOUSEHOLD_AMPS
        if self.grid and self.percent <= RESERVE:
            return min(amps, self._sun_amps(time))
        return amps
