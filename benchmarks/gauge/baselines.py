"""The two estimators that the gauge has to beat. Both start from full."""

from custom_components.battery_gauge.devices.batterycheck.presets import (
    MAP_LEVELS,
    PRESETS,
)
from custom_components.battery_gauge.estimator.traits import look_up
from custom_components.battery_gauge.model.chemistry import CHEMISTRIES

TAIL_RATE = 0.03
TAIL_SECONDS = 300


class PlainCounter:
    """Counts amp-hours between 0 and 100 %, resets on the tail, and learns nothing."""

    def __init__(self, chemistry: str, capacity: float, cells: int) -> None:
        self._preset = PRESETS[chemistry]
        self._to_block = CHEMISTRIES[chemistry].cells_in_12_volts / cells
        self._tail_voltage = self._preset.tail_voltage
        self._efficiency = 1.0 if chemistry == "lifepo4" else 0.95
        self._rated = self.capacity = capacity
        self._tail_seconds = 0.0
        self.soc = 100.0

    def set_full(self) -> None:
        """Jump to 100 %."""
        self.soc = 100.0

    def interrupt(self, seconds: float | None = None) -> None:
        """Carry on after a gap as if there had been none."""

    def update(
        self, seconds: float, voltage: float, current: float, temperature: float | None
    ) -> None:
        """Take one sample."""
        self._count(seconds, current)
        if self._on_tail(seconds, voltage * self._to_block, current):
            self.set_full()

    def _count(self, seconds: float, current: float) -> float:
        charge = current * seconds / 3600 * (self._efficiency if current > 0 else 1)
        self.soc = min(max(self.soc + 100 * charge / self.capacity, 0.0), 100.0)
        return charge

    def _on_tail(self, seconds: float, voltage: float, current: float) -> bool:
        tail = voltage >= self._tail_voltage and abs(current) < TAIL_RATE * self._rated
        self._tail_seconds = self._tail_seconds + seconds if tail else 0.0
        return self._tail_seconds >= TAIL_SECONDS


class DocumentGauge(PlainCounter):
    """Sections 3, 4 and 6.3 of the BatteryCheck 2 specification, with its defaults."""

    STABLE_AMPS, STABLE_SECONDS = 2.0, 120
    MID_WEIGHT, MIN_WEIGHT = 0.2, 0.5

    def __init__(self, chemistry: str, capacity: float, cells: int) -> None:
        super().__init__(chemistry, capacity, cells)
        self._tail_voltage, self._efficiency = 13.5, 0.95
        self._table = tuple(zip(self._preset.voltage_map, MAP_LEVELS, strict=True))
        self._stable_seconds = 0.0
        self.set_full()

    def set_full(self) -> None:
        """Record the max-point."""
        super().set_full()
        self._state, self._entry_soc = "full", self.soc
        self._drawn: float | None = 0.0

    def update(
        self, seconds: float, voltage: float, current: float, temperature: float | None
    ) -> None:
        """Take one sample."""
        voltage *= self._to_block
        load = max(-current, 0.0) * 20 / self._rated
        factor = load ** (self._preset.peukert - 1) if load else 1.0
        charge = self._count(seconds, current * factor)
        if self._drawn is not None:
            self._drawn -= charge
        stable = abs(current) <= self.STABLE_AMPS
        self._stable_seconds = self._stable_seconds + seconds if stable else 0.0
        if self._on_tail(seconds, voltage, current):
            self.set_full()
        else:
            self._step(voltage, self._stable_seconds >= self.STABLE_SECONDS)

    def _step(self, voltage: float, stable: bool) -> None:
        midpoint = self._preset.midpoint_voltage
        if self._state == "full":
            if self.soc < 87:
                self._enter("above mid")
        elif self._state == "above mid":
            if voltage < midpoint - 0.1:
                self._enter("below mid")
            elif voltage <= midpoint and stable:
                self._estimate(voltage, self.MID_WEIGHT)
                self._enter("below mid")
        elif self.soc >= self._entry_soc + 5:
            self._drawn = None
            self._enter("above mid" if self._state == "below mid" else "below mid")
        elif self._state == "below mid":
            if voltage < self._preset.discharging_voltage:
                self._enter("empty")
        elif self._state == "empty" and stable:
            self._estimate(voltage, self.MIN_WEIGHT)
            self._state = "min recorded"

    def _enter(self, state: str) -> None:
        self._state, self._entry_soc = state, self.soc

    def _estimate(self, voltage: float, weight: float) -> None:
        used = 1 - look_up(self._table, voltage) / 100
        if self._drawn is not None and used > 0:
            capacity = self.capacity + weight * (self._drawn / used - self.capacity)
            self.capacity = min(max(capacity, 0.3 * self._rated), 1.2 * self._rated)
