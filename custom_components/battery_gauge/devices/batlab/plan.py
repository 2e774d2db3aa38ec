"""What a user may ask of a test, and the plan that follows from it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from ...model.errors import InvalidInputError
from ...model.fields import Choice, Choices, Field, Number, Text, Toggle
from .commands import (
    MAX_AMPS,
    MAX_CHARGE_CELSIUS,
    MAX_DISCHARGE_CELSIUS,
    MAX_DRIVEN_AMPS,
    MAX_SINE_STEPS,
    MAX_VOLTS,
    MIN_VOLTS,
)
from .conversions import HERTZ_PER_STEP

TESTS = ("charge", "discharge", "storage", "impedance", "capacity", "grade")
CAPACITY_TESTS = ("capacity", "grade")
"""The tests that charge first, and so can find a cell's whole capacity."""
MAX_CYCLES = 10
"""A judgement: bounds a test's length and the size of its result."""
_SWEEP_STEPS = (1, 2, 4, 8, 16, 26)
"""Octaves from the lowest frequency, and the step nearest to 1 kHz."""
_MIN_WINDOW_VOLTS = 0.1
"""A judgement: a smaller span from full to empty measures nothing of use."""
_NEARLY_FULL_VOLTS = 0.05
"""A judgement: a charge that ends this far below full still counts as full."""
_NEARLY_EMPTY_VOLTS = 0.25
"""A judgement: the curve is steep near empty, so little charge is left this close."""
_NEARLY_FULL_SOC = 0.94
"""From 0 to 1. A judgement: a full cell's voltage falls a little as it rests."""


@dataclass(frozen=True, slots=True)
class CellChemistry:
    """Volts of a single cell."""

    full: float
    """Also the cap."""
    empty: float
    storage: float
    curve: tuple[tuple[float, float], ...]
    """Rough pairs of volts and state of charge (0 to 1)."""

    def state_of_charge(self, volts: float) -> float:
        """Return a rough state of charge, from 0 to 1, for a cell's voltage."""
        for (low_volts, low_soc), (high_volts, high_soc) in pairwise(self.curve):
            if volts < high_volts:
                span_volts = high_volts - low_volts
                return low_soc + (high_soc - low_soc) * (volts - low_volts) / span_volts
        return 1.0


CHEMISTRIES = {
    "li_ion": CellChemistry(
        full=MAX_VOLTS,
        empty=2.8,
        storage=3.75,
        curve=((2.5, 0), (3.4, 0.08), (3.75, 0.5), (4.2, 1)),
    ),
    "lifepo4": CellChemistry(
        full=3.65,
        empty=2.6,
        storage=3.3,
        curve=((2.5, 0), (3.15, 0.08), (3.38, 0.95), (3.65, 1)),
    ),
}

CELL = Number(1, 4, strict=True)
LABEL = Text(40)
TEST = Choice(TESTS, "cell_test")
CHEMISTRY = Choice(tuple(CHEMISTRIES), "cell_chemistry")
_VOLTS = Number(MIN_VOLTS, MAX_VOLTS, 0.01, "V", section="advanced")

START_FIELDS: dict[str, Field] = {
    "cell": CELL,
    "cells": Choices(("1", "2", "3", "4")),
    "test": replace(TEST, required=True),
    "chemistry": replace(CHEMISTRY, required=True),
    "current": Number(0.1, MAX_AMPS, 0.01, "A", default=0.5),
    "label": LABEL,
    "discharge_current": Number(0.1, MAX_AMPS, 0.01, "A", section="advanced"),
    "end_current": Number(0.05, MAX_AMPS, 0.01, "A", default=0.05, section="advanced"),
    "charge_voltage": _VOLTS,
    "discharge_voltage": _VOLTS,
    "storage_voltage": _VOLTS,
    "max_temperature": Number(25, MAX_DISCHARGE_CELSIUS, 1, "°C", section="advanced"),
    "rest": Number(0, 7200, 1, "s", default=300, section="advanced"),
    "cycles": Number(1, MAX_CYCLES, strict=True, default=1, section="advanced"),
    "frequency": Number(
        39, MAX_SINE_STEPS * HERTZ_PER_STEP, 1, "Hz", default=39, section="advanced"
    ),
    "sweep": Toggle(section="advanced"),
}


@dataclass(frozen=True, slots=True)
class Plan:
    """A test's settings, all within the caps."""

    test: str
    chemistry_name: str
    label: str | None
    amps: float
    discharge_amps: float
    end_amps: float
    full_volts: float
    empty_volts: float
    storage_volts: float
    charge_celsius: float
    discharge_celsius: float
    rest_seconds: float
    cycles: int
    sine_steps: tuple[int, ...]
    """The frequencies to measure at. The first gives the test's result."""

    @property
    def chemistry(self) -> CellChemistry:
        """Return the voltages of the chosen chemistry."""
        return CHEMISTRIES[self.chemistry_name]

    def is_partial(self, resting_volts: float) -> bool:
        """Return whether the test's discharge does not run from full to empty."""
        chemistry = self.chemistry
        if self.test in CAPACITY_TESTS:
            full = round(chemistry.full - self.full_volts, 3) <= _NEARLY_FULL_VOLTS
        elif self.test == "discharge":
            full = chemistry.state_of_charge(resting_volts) >= _NEARLY_FULL_SOC
        else:
            return False
        empty = round(self.empty_volts - chemistry.empty, 3) <= _NEARLY_EMPTY_VOLTS
        return not (full and empty)


def make_plan(data: Mapping[str, Any]) -> Plan:
    """Turn checked START_FIELDS into a plan, or refuse what they cannot check."""
    chemistry = CHEMISTRIES[data["chemistry"]]
    for name in ("charge_voltage", "discharge_voltage", "storage_voltage"):
        if data.get(name, 0) > chemistry.full:
            raise InvalidInputError(
                "above_chemistry", field=name, limit=f"{chemistry.full:.2f}"
            )
    full = data.get("charge_voltage", chemistry.full)
    empty = data.get("discharge_voltage", chemistry.empty)
    if data["test"] in CAPACITY_TESTS and round(full - empty, 3) < _MIN_WINDOW_VOLTS:
        raise InvalidInputError("no_voltage_window")
    celsius = data.get("max_temperature", MAX_DISCHARGE_CELSIUS)
    step = round(data["frequency"] / HERTZ_PER_STEP)
    others = _SWEEP_STEPS if data.get("sweep") else ()
    return Plan(
        test=data["test"],
        chemistry_name=data["chemistry"],
        label=data.get("label") or None,
        amps=min(data["current"], MAX_DRIVEN_AMPS),
        discharge_amps=min(
            data.get("discharge_current", data["current"]), MAX_DRIVEN_AMPS
        ),
        end_amps=data["end_current"],
        full_volts=full,
        empty_volts=empty,
        storage_volts=data.get("storage_voltage", chemistry.storage),
        charge_celsius=min(celsius, MAX_CHARGE_CELSIUS),
        discharge_celsius=celsius,
        rest_seconds=data["rest"],
        cycles=int(data["cycles"]),
        sine_steps=tuple(dict.fromkeys((step, *others))),
    )
