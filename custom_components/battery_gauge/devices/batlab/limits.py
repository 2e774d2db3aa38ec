"""The limits that a stretch of current runs under, and what keeps one from starting."""

from dataclasses import dataclass
from math import ceil, floor

from ...model.errors import InvalidInputError
from .conversions import AMPS_PER_COUNT, VOLTS_PER_COUNT, Thermistor
from .guard import HEADROOM_VOLTS, MAX_AMPS, MAX_VOLTS, MIN_VOLTS, DrainLimit
from .plan import Plan
from .registers import Cell, Flag, Mode
from .slot import Sample, Slot

MIN_CHARGE_CELSIUS = 0
"""Charging a frozen cell plates lithium. The Batlab has no limit for that."""
OVER_VOLTS = 0.03
"""A charge may leave a cell this far above full. More suggests another chemistry."""
_SLACK_VOLTS = 0.02
_NOISE_VOLTS = 0.001
_SLACK_CELSIUS = 0.5

_STATUS_FAULTS = (
    (Flag.REVERSED, "cell_reversed"),
    (Flag.EMPTY, "cell_empty"),
    (Flag.NO_SUPPLY, "no_supply"),
    (Flag.USB_LOW, "usb_low"),
    (Flag.NOT_CALIBRATED, "not_calibrated"),
)


@dataclass(frozen=True, slots=True)
class Limits:
    """The Batlab enforces these. Both voltages apply, whichever way current flows."""

    mode: Mode
    high_volts: float
    low_volts: float
    amps: float
    charge_celsius: float
    discharge_celsius: float

    @classmethod
    def of(
        cls, plan: Plan, mode: Mode, amps: float, target: float | None = None
    ) -> Limits:
        """Return limits for a current of `amps` that is to end at `target` volts."""
        high, low = plan.chemistry.full, MIN_VOLTS
        if mode is not Mode.CHARGE:
            high += HEADROOM_VOLTS
        if target is not None:
            high, low = (target, low) if mode is Mode.CHARGE else (high, target)
        trip = min(amps * 1.2 + 0.25, MAX_AMPS)
        return cls(mode, high, low, trip, plan.charge_celsius, plan.discharge_celsius)

    def registers(self, thermistor: Thermistor, volts: float) -> dict[Cell, int]:
        """Return all six as counts, rounded to the safe side, for a cell at `volts`."""
        high = floor(min(self.high_volts, MAX_VOLTS) / VOLTS_PER_COUNT)
        if self.mode is not Mode.CHARGE and volts > MAX_VOLTS - _NOISE_VOLTS:
            high = DrainLimit(floor(self.high_volts / VOLTS_PER_COUNT))
        current = floor(self.amps / AMPS_PER_COUNT)
        return {
            Cell.HIGH_VOLTAGE_LIMIT: high,
            Cell.LOW_VOLTAGE_LIMIT: ceil(self.low_volts / VOLTS_PER_COUNT),
            Cell.CHARGE_CURRENT_LIMIT: current,
            Cell.DISCHARGE_CURRENT_LIMIT: current,
            Cell.CHARGE_TEMPERATURE_LIMIT: thermistor.limit(self.charge_celsius),
            Cell.DISCHARGE_TEMPERATURE_LIMIT: thermistor.limit(self.discharge_celsius),
        }

    def breach(self, sample: Sample) -> str | None:
        """Name what is wrong with a running slot, in case the unit fails to stop it."""
        if fault := _status_fault(sample):
            return fault
        if sample.volts > self.high_volts + _SLACK_VOLTS:
            return "high_voltage"
        if sample.volts < self.low_volts - _SLACK_VOLTS:
            return "low_voltage"
        if sample.amps > self.amps:
            return "overcurrent"
        charging = self.mode is Mode.CHARGE
        most = self.charge_celsius if charging else self.discharge_celsius
        return _temperature_fault(sample, most + _SLACK_CELSIUS, charging)


def _status_fault(sample: Sample) -> str | None:
    return next((key for bit, key in _STATUS_FAULTS if sample.status & bit), None)


def _temperature_fault(sample: Sample, most: float, charging: bool) -> str | None:
    if sample.celsius is None:
        return "no_temperature"
    if sample.celsius > most:
        return "cell_too_hot"
    if charging and sample.celsius < MIN_CHARGE_CELSIUS:
        return "cell_too_cold"
    return None


def _voltage_fault(sample: Sample, plan: Plan) -> str | None:
    if sample.volts < MIN_VOLTS:
        return "cell_too_deep"
    return "cell_too_high" if sample.volts > plan.chemistry.full + OVER_VOLTS else None


def check_ready(slot: Slot, sample: Sample, plan: Plan, *, charging: bool) -> None:
    """Refuse, by name, a slot at rest that current must not flow through."""
    most = plan.charge_celsius if charging else plan.discharge_celsius
    if fault := (
        _status_fault(sample)
        or (None if slot.thermistor.plausible else "not_calibrated")
        or _voltage_fault(sample, plan)
        or _temperature_fault(sample, most, charging)
    ):
        raise InvalidInputError(fault, cell=slot.cell, voltage=f"{sample.volts:.3f}")
