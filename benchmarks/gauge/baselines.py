"""The two estimators that the gauge has to beat. Both start from full."""

from enum import Enum, auto
from typing import override

from custom_components.battery_gauge.devices.batterycheck.presets import (
    MAP_LEVELS,
    PRESETS,
)
from custom_components.battery_gauge.estimator.traits import look_up
from custom_components.battery_gauge.model.chemistry import CHEMISTRIES

TAIL_C_RATE = 0.03
TAIL_SECONDS = 300
"""A battery is full after so long above the tail voltage and below the tail rate."""
CHARGE_EFFICIENCY = 0.95

# These are the defaults of the BatteryCheck 2 specification, for a 12 V battery.
DOCUMENT_TAIL_VOLTS = 13.5
STABLE_AMPS = 2.0
STABLE_SECONDS = 120
MIDPOINT_MARGIN_VOLTS = 0.1
FULL_UNTIL_SOC = 87
RECHARGED_SOC_CHANGE = 5
MIDPOINT_WEIGHT = 0.2
MINIMUM_WEIGHT = 0.5
"""How far an estimate at the midpoint, or at the minimum, moves the capacity."""
MIN_CAPACITY_SHARE = 0.3
MAX_CAPACITY_SHARE = 1.2


class PlainCounter:
    """Counts amp-hours between 0 and 100 %, resets on the tail, and learns nothing."""

    def __init__(self, chemistry: str, capacity: float, cells: int) -> None:
        """Start full, with the rated capacity (Ah) and the cells in series."""
        self._preset = PRESETS[chemistry]
        self._to_12_volts = CHEMISTRIES[chemistry].cells_in_12_volts / cells
        self._tail_voltage = self._preset.tail_voltage
        self._efficiency = 1.0 if chemistry == "lifepo4" else CHARGE_EFFICIENCY
        self._rated_ah = capacity
        self._tail_seconds = 0.0
        self.capacity = capacity
        self.soc = 100.0

    def set_full(self) -> None:
        """Jump to 100 %."""
        self.soc = 100.0

    def interrupt(self, seconds: float | None = None) -> None:
        """Carry on after a gap as if there had been none."""

    def update(
        self, seconds: float, voltage: float, current: float, temperature: float | None
    ) -> None:
        """Take one sample, in V and A, `seconds` after the last."""
        self._count(seconds, current)
        if self._tail_has_lasted(seconds, voltage * self._to_12_volts, current):
            self.set_full()

    def _count(self, seconds: float, current: float) -> float:
        """Move the state of charge, and return the Ah that were stored."""
        efficiency = self._efficiency if current > 0 else 1
        stored_ah = current * seconds / 3600 * efficiency
        soc = self.soc + 100 * stored_ah / self.capacity
        self.soc = min(max(soc, 0.0), 100.0)
        return stored_ah

    def _tail_has_lasted(self, seconds: float, voltage: float, current: float) -> bool:
        """Time the tail current, and return whether the battery is full."""
        is_small = abs(current) < TAIL_C_RATE * self._rated_ah
        if is_small and voltage >= self._tail_voltage:
            self._tail_seconds += seconds
        else:
            self._tail_seconds = 0.0
        return self._tail_seconds >= TAIL_SECONDS


class _Stage(Enum):
    """How far a discharge has gone, by the specification's state machine."""

    FULL = auto()
    ABOVE_MIDPOINT = auto()
    BELOW_MIDPOINT = auto()
    EMPTY = auto()
    MINIMUM_RECORDED = auto()


class DocumentGauge(PlainCounter):
    """Sections 3, 4 and 6.3 of the BatteryCheck 2 specification, with its defaults."""

    def __init__(self, chemistry: str, capacity: float, cells: int) -> None:
        """Start full, with the rated capacity (Ah) and the cells in series."""
        super().__init__(chemistry, capacity, cells)
        self._tail_voltage = DOCUMENT_TAIL_VOLTS
        self._efficiency = CHARGE_EFFICIENCY
        self._soc_table = tuple(zip(self._preset.voltage_map, MAP_LEVELS, strict=True))
        self._stable_seconds = 0.0
        self._stage = _Stage.FULL
        self._soc_at_entry = self.soc
        self._drawn_ah: float | None = 0.0
        """Since the last full charge. None once a part charge has spoilt the count."""

    @override
    def set_full(self) -> None:
        """Jump to 100 %, and count the charge that is drawn from here on."""
        super().set_full()
        self._enter(_Stage.FULL)
        self._drawn_ah = 0.0

    @override
    def update(
        self, seconds: float, voltage: float, current: float, temperature: float | None
    ) -> None:
        """Take one sample, in V and A, `seconds` after the last."""
        voltage *= self._to_12_volts
        stored_ah = self._count(seconds, current * self._peukert_factor(current))
        if self._drawn_ah is not None:
            self._drawn_ah -= stored_ah
        if abs(current) <= STABLE_AMPS:
            self._stable_seconds += seconds
        else:
            self._stable_seconds = 0.0
        if self._tail_has_lasted(seconds, voltage, current):
            self.set_full()
        else:
            self._advance(voltage, is_stable=self._stable_seconds >= STABLE_SECONDS)

    def _peukert_factor(self, current: float) -> float:
        """Return how much more a discharge costs than one at the 20-hour rate."""
        relative_load = max(-current, 0.0) * 20 / self._rated_ah
        if not relative_load:
            return 1.0
        return float(relative_load ** (self._preset.peukert - 1))

    def _advance(self, voltage: float, *, is_stable: bool) -> None:
        """Take the state machine's next transition, if one is due."""
        midpoint = self._preset.midpoint_voltage
        if self._stage is _Stage.FULL:
            if self.soc < FULL_UNTIL_SOC:
                self._enter(_Stage.ABOVE_MIDPOINT)
        elif self._stage is _Stage.ABOVE_MIDPOINT:
            if voltage < midpoint - MIDPOINT_MARGIN_VOLTS:
                self._enter(_Stage.BELOW_MIDPOINT)
            elif voltage <= midpoint and is_stable:
                self._estimate_capacity(voltage, MIDPOINT_WEIGHT)
                self._enter(_Stage.BELOW_MIDPOINT)
        elif self.soc >= self._soc_at_entry + RECHARGED_SOC_CHANGE:
            self._step_back()
        elif self._stage is _Stage.BELOW_MIDPOINT:
            if voltage < self._preset.discharging_voltage:
                self._enter(_Stage.EMPTY)
        elif self._stage is _Stage.EMPTY and is_stable:
            self._estimate_capacity(voltage, MINIMUM_WEIGHT)
            self._stage = _Stage.MINIMUM_RECORDED

    def _step_back(self) -> None:
        """Return to the stage above after a part charge."""
        self._drawn_ah = None
        if self._stage is _Stage.BELOW_MIDPOINT:
            self._enter(_Stage.ABOVE_MIDPOINT)
        else:
            self._enter(_Stage.BELOW_MIDPOINT)

    def _enter(self, stage: _Stage) -> None:
        self._stage = stage
        self._soc_at_entry = self.soc

    def _estimate_capacity(self, voltage: float, weight: float) -> None:
        """Move the capacity towards the charge drawn over the share that is used."""
        used_share = 1 - look_up(self._soc_table, voltage) / 100
        if self._drawn_ah is None or used_share <= 0:
            return
        measured_ah = self._drawn_ah / used_share
        capacity = self.capacity + weight * (measured_ah - self.capacity)
        capacity = max(capacity, MIN_CAPACITY_SHARE * self._rated_ah)
        self.capacity = min(capacity, MAX_CAPACITY_SHARE * self._rated_ah)
