"""The limits that a stretch of current runs under, and what keeps one from starting."""

from dataclasses import dataclass
from math import ceil, floor

from ...model.errors import InvalidInputError
from .commands import HEADROOM_VOLTS, MAX_AMPS, MIN_VOLTS, DrainLimit
from .conversions import AMPS_PER_COUNT, VOLTS_PER_COUNT, Thermistor
from .plan import Plan
from .registers import Cell, Flag, Mode
from .slot import Sample, Slot

MIN_CHARGE_CELSIUS = 0
"""Charging a frozen cell plates lithium. The Batlab has no limit for that."""
OVER_VOLTS = 0.03
"""A judgement: a charge may end this far above full. More is another chemistry."""
_TOLERANCE_VOLTS = 0.02
"""A judgement: how far a sample may pass a limit, so that the unit stops first."""
_NOISE_VOLTS = 0.001
"""A judgement: this close to the upper limit, noise could trip it."""
_TOLERANCE_CELSIUS = 0.5
"""A judgement: how far a sample may pass a limit, so that the unit stops first."""
_TRIP_RATIO = 1.2
"""The current limit over the setpoint. A judgement: the output is not trimmed."""
_TRIP_MARGIN_AMPS = 0.25
"""Added to the current limit. A judgement: the ratio leaves small currents no room."""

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
        high_volts = plan.chemistry.full
        low_volts = MIN_VOLTS
        if target is not None:
            if mode is Mode.CHARGE:
                high_volts = target
            else:
                low_volts = target
        return cls(
            mode=mode,
            high_volts=high_volts,
            low_volts=low_volts,
            amps=min(amps * _TRIP_RATIO + _TRIP_MARGIN_AMPS, MAX_AMPS),
            charge_celsius=plan.charge_celsius,
            discharge_celsius=plan.discharge_celsius,
        )

    def registers(self, thermistor: Thermistor, volts: float) -> dict[Cell, int]:
        """Return all six as counts, rounded to the safe side, for a cell at `volts`."""
        high = floor(self.high_volts / VOLTS_PER_COUNT)
        if self.mode is not Mode.CHARGE and volts > self.high_volts - _NOISE_VOLTS:
            high = DrainLimit(
                floor((self.high_volts + HEADROOM_VOLTS) / VOLTS_PER_COUNT)
            )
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
        """Return the limit that a running slot breaks, or None.

        This is a second check, in case the unit fails to stop the slot.
        """
        if fault := _status_fault(sample):
            return fault
        charging = self.mode is Mode.CHARGE
        margin_volts = _TOLERANCE_VOLTS if charging else HEADROOM_VOLTS
        if sample.volts > self.high_volts + margin_volts:
            return "high_voltage"
        if sample.volts < self.low_volts - _TOLERANCE_VOLTS:
            return "low_voltage"
        if sample.amps > self.amps:
            return "overcurrent"
        max_celsius = self.charge_celsius if charging else self.discharge_celsius
        return _temperature_fault(sample, max_celsius + _TOLERANCE_CELSIUS, charging)


def _status_fault(sample: Sample) -> str | None:
    """Return the first fault in the STATUS register, or None."""
    return next((key for bit, key in _STATUS_FAULTS if sample.status & bit), None)


def _calibration_fault(slot: Slot) -> str | None:
    """Return the fault in a slot's thermistor calibration, or None."""
    return None if slot.thermistor.plausible else "not_calibrated"


def _temperature_fault(
    sample: Sample, max_celsius: float, charging: bool
) -> str | None:
    """Return what is wrong with the cell's temperature, or None."""
    if sample.celsius is None:
        return "no_temperature"
    if sample.celsius > max_celsius:
        return "cell_too_hot"
    if charging and sample.celsius < MIN_CHARGE_CELSIUS:
        return "cell_too_cold"
    return None


def _voltage_fault(sample: Sample, plan: Plan) -> str | None:
    """Return what is wrong with a resting cell's voltage, or None."""
    if sample.volts < MIN_VOLTS:
        return "cell_too_deep"
    return "cell_too_high" if sample.volts > plan.chemistry.full + OVER_VOLTS else None


def check_ready(slot: Slot, sample: Sample, plan: Plan, *, charging: bool) -> None:
    """Raise InvalidInputError if current must not flow through a resting slot."""
    max_celsius = plan.charge_celsius if charging else plan.discharge_celsius
    fault = (
        _status_fault(sample)
        or _calibration_fault(slot)
        or _voltage_fault(sample, plan)
        or _temperature_fault(sample, max_celsius, charging)
    )
    if fault:
        raise InvalidInputError(fault, cell=slot.cell, voltage=f"{sample.volts:.3f}")
