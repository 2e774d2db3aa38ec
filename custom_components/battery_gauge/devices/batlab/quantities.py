"""The Batlab's quantities, and their values for a slot and its test."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...model.quantities import (
    AMPS,
    CELSIUS,
    PERCENT,
    TEXT,
    VOLTS,
    Quantity,
    Value,
    choice,
    diagnostic,
)
from .endings import OUTCOMES, REASONS
from .plan import MAX_CYCLES, TESTS
from .procedure import PHASES, Procedure
from .registers import Flag, Mode
from .results import cell_properties
from .slot import Sample

_MODE_NAMES = {
    Mode.EMPTY: "empty",
    Mode.REVERSED: "reversed",
    Mode.IDLE: "idle",
    Mode.CHARGE: "charging",
    Mode.DISCHARGE: "discharging",
    Mode.IMPEDANCE: "impedance",
    Mode.STOPPED: "stopped",
    Mode.CONSTANT_VOLTAGE_CHARGE: "charging",
    Mode.CONSTANT_VOLTAGE_DISCHARGE: "discharging",
}

CELL_QUANTITIES = {
    "mode": choice(*dict.fromkeys(_MODE_NAMES.values())),
    "voltage": replace(VOLTS, high=4.5, shown_digits=3, step=0.05, deadband=0.002),
    "current": replace(AMPS, low=-4.1, high=4.1, step=0.05, deadband=0.005),
    "temperature": replace(CELSIUS, step=2, deadband=0.25),
    "charge": Quantity(unit="mAh", low=0, step=50, deadband=1),
    "stop_reason": choice("none", *REASONS),
    "test": choice("none", *TESTS),
    "phase": choice("idle", *PHASES, *OUTCOMES),
    "progress": replace(PERCENT, digits=0),
    "cycle": diagnostic(Quantity(low=1, high=MAX_CYCLES, step=1)),
    "label": TEXT,
    "capacity": Quantity(unit="mAh", low=0, digits=1, step=0.1),
    "energy": Quantity(
        kind="energy_storage", unit="Wh", low=0, digits=3, shown_digits=2, step=0.001
    ),
    "impedance": Quantity(unit="mΩ", low=0, digits=1, shown_digits=1, step=0.1),
    "peak_temperature": replace(CELSIUS, averaged=False, step=0.1, deadband=0),
}
UNIT_QUANTITIES = {
    "unit_state": diagnostic(choice("ready", "bootloader", "flashing")),
    "flash_progress": diagnostic(replace(PERCENT, digits=0, step=5)),
    "supply_voltage": diagnostic(replace(VOLTS, high=10, digits=2, deadband=0.03)),
    "usb_voltage": diagnostic(replace(VOLTS, high=10, digits=2, deadband=0.03)),
}


def cell_keys[T](cell: int, values: Mapping[str, T]) -> dict[str, T]:
    """Return the values with a cell's prefix on each key."""
    return {f"cell_{cell}_{name}": value for name, value in values.items()}


def sample_values(sample: Sample) -> dict[str, Value]:
    """Return a slot's mode, voltage (V), current (A) and temperature (°C)."""
    mode = sample.mode
    if mode is Mode.STOPPED and not sample.has_cell:
        mode = Mode.REVERSED if sample.status & Flag.REVERSED else Mode.EMPTY
    current: float | None = 0.0
    if mode.running:
        # Zero in a running slot means only that the current could not be measured.
        signed_amps = sample.amps if mode.charging else -sample.amps
        current = signed_amps or None
    return {
        "mode": _MODE_NAMES[mode],
        "voltage": sample.volts if sample.has_cell and sample.volts > 0 else None,
        "current": current,
        "temperature": sample.celsius,
    }


def outcome_values(
    procedure: Procedure | None, shown: Mapping[str, Any]
) -> dict[str, Value]:
    """Describe the running test, or else the last one on this cell."""
    values: dict[str, Value] = {
        "test": shown.get("test", "none"),
        "phase": shown.get("outcome", "idle"),
        "progress": 100 if shown.get("outcome") == "completed" else None,
        "cycle": None,
        "stop_reason": shown.get("reason", "none"),
        "peak_temperature": shown.get("peak_temperature"),
    }
    known = dict(shown)
    if procedure:
        known |= cell_properties(procedure.result, shown)
    for key in ("label", "capacity", "energy", "impedance"):
        values[key] = known.get(key)
    if procedure:
        values |= {
            "test": procedure.result["test"],
            "phase": procedure.phase,
            "progress": min(int(100 * procedure.progress), 99),
            "cycle": procedure.cycle,
            "stop_reason": "none",
            "peak_temperature": None,
        }
    return values
