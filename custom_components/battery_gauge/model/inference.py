"""Infer a battery's chemistry and cells, where nobody has stated them.

`infer_chemistry` is the one rule, for the set-up form and for a running battery. It
answers only where a single chemistry explains the evidence. The voltages here are
judgements, from the usual resting curves with room for a light load.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from statistics import median

from .chemistry import CHEMISTRIES

ANY_LEAD = "wet"
"""Stands for a lead battery of unknown kind, since its limits are the widest."""
MID_SOC_RANGE = (20.0, 80.0)
"""States of charge (%) at which neither a flat nor an overcharged cell is likely."""
LIGHT_C_RATE_RANGE = (-0.05, 0.005)
"""Flows that leave the voltage near its resting value. Charging lifts lead's early."""
ASSUMED_CAPACITY_AH = 100.0
"""Turns a current into a C-rate if the capacity is unknown: a usual leisure battery."""
MAX_CELL_COUNT_ERROR = 0.35
"""In cells. A judgement: further from a whole number, either count may be right."""

_LEAD_CELL_RANGE = (1.9, 2.3)
_LIFEPO4_PLATEAU_RANGE = (3.24, 3.4)
"""A Li-ion cell is in this range only in its last few percent."""
_LIFEPO4_FULL_RANGE = (3.4, 3.6)
"""LiFePO4 on float or absorption. A Li-ion cell here is less than a third full."""
_LI_ION_CELL_RANGE = (3.75, 4.3)
"""A LiFePO4 cell is in this range only while it is overcharged."""
_MAX_OVERCHARGED_LIFEPO4_VOLTS = 3.9
"""A BMS lets no LiFePO4 battery's median cell get this far."""
_RESTING_CELL_RANGES = {
    ANY_LEAD: (1.93, 2.15),
    "lifepo4": (3.23, 3.36),
    "li_ion": (3.42, 4.1),
}
"""What one cell reads in `MID_SOC_RANGE`. Lead's reaches full, as a shunt may drift."""
_CHEMISTRY_BY_WORD = {
    "agm": "agm",
    "gel": "gel",
    "calcium": "calcium",
    "flooded": "wet",
    "lifepo4": "lifepo4",
    "lifepo": "lifepo4",
    "lfp": "lifepo4",
    "lithionics": "lifepo4",
    "nmc": "li_ion",
}
"""Words in a name that give the chemistry. "Lithium" and "Li-ion" are said of both."""
_LIFEPO4_ONLY_MODEL = frozenset(("lynx", "smart", "bms"))
"""Victron's Lynx Smart BMS works only with that maker's LiFePO4 batteries."""


class Basis(StrEnum):
    """The evidence that an inference rests on. The values are stored."""

    CELLS = "cells"
    NAME = "name"
    SETTINGS = "settings"
    VOLTAGE = "voltage"
    """The battery's voltage against its state of charge."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Evidence:
    """What is known of a battery at one moment. None and empty are unknown."""

    words: frozenset[str] = frozenset()
    """From its name and its model's, in lower case."""
    is_set_to_lead: bool = False
    """Its monitor is set to lead, which may be only the factory's setting."""
    cell_volts: Sequence[float] = ()
    """The voltages of any of its cells, such as the lowest and the highest."""
    volts: float | None = None
    soc: float | None = None
    """Its own state of charge (%), never our estimate."""
    amps: float | None = None
    """Positive while charging."""
    capacity_ah: float | None = None


@dataclass(frozen=True, slots=True)
class Inference:
    """An inferred chemistry. It is stored, so these names are part of the format."""

    chemistry: str
    basis: Basis
    cells: int | None = None
    """In series. None if the evidence leaves them open."""

    @property
    def is_conclusive(self) -> bool:
        """Return whether limits may follow it.

        A flat LiFePO4 battery whose monitor has drifted reads like a lead one, and
        would lose its frost alarm. So the voltage alone never proves lead.
        """
        return self.basis is not Basis.VOLTAGE or self.chemistry == "lifepo4"


def infer_chemistry(evidence: Evidence) -> Inference | None:
    """Return what the evidence shows, or None. A measurement outweighs a label."""
    measured = _from_cells(evidence) or _from_voltage(evidence)
    labelled = _from_name(evidence) or _from_settings(evidence)
    if measured is None or labelled is None:
        return measured or labelled
    if same_family(measured.chemistry, labelled.chemistry):
        # Only a label tells one kind of lead from another.
        return replace(labelled, cells=measured.cells)
    return measured if measured.is_conclusive else None


def same_family(first: str, second: str) -> bool:
    """Return whether two chemistries are the same, or are both lead."""
    return CHEMISTRIES[first].nominal_voltage == CHEMISTRIES[second].nominal_voltage


def is_mid_soc(soc: float | None) -> bool:
    """Return whether a state of charge (%) is known, and far from empty and full."""
    return soc is not None and _within(soc, MID_SOC_RANGE)


def _within(value: float, limits: tuple[float, float]) -> bool:
    return limits[0] <= value <= limits[1]


def _from_cells(evidence: Evidence) -> Inference | None:
    """Infer from the median cell, which one bad cell does not move."""
    if not evidence.cell_volts:
        return None
    cell_volts = median(evidence.cell_volts)
    chemistry = _chemistry_of_cell(cell_volts, evidence.soc)
    if chemistry is None:
        return None
    return Inference(chemistry, Basis.CELLS, _cell_count(evidence.volts, cell_volts))


def _cell_count(volts: float | None, cell_volts: float) -> int | None:
    """Return how many such cells give a voltage. None if no whole number does."""
    ratio = (volts or 0.0) / cell_volts
    count = round(ratio)
    is_whole = abs(ratio - count) <= MAX_CELL_COUNT_ERROR
    return count if count and is_whole else None


def _chemistry_of_cell(cell_volts: float, soc: float | None) -> str | None:
    """Return the chemistry that a cell shows, unless a fault could explain it too."""
    may_be_empty = soc is not None and soc < MID_SOC_RANGE[0]
    may_be_full = soc is None or soc > MID_SOC_RANGE[1]
    may_be_overcharged = may_be_full and cell_volts < _MAX_OVERCHARGED_LIFEPO4_VOLTS
    if _within(cell_volts, _LI_ION_CELL_RANGE) and not may_be_overcharged:
        return "li_ion"
    if _within(cell_volts, _LIFEPO4_PLATEAU_RANGE) and not may_be_empty:
        return "lifepo4"
    if _within(cell_volts, _LIFEPO4_FULL_RANGE) and soc is not None and may_be_full:
        return "lifepo4"
    if _within(cell_volts, _LEAD_CELL_RANGE) and soc is not None and not may_be_empty:
        return ANY_LEAD
    return None


def _from_voltage(evidence: Evidence) -> Inference | None:
    """Infer from a nearly resting voltage that only one chemistry has half full."""
    volts = evidence.volts
    if not volts or evidence.amps is None or not is_mid_soc(evidence.soc):
        return None
    c_rate = evidence.amps / (evidence.capacity_ah or ASSUMED_CAPACITY_AH)
    if not _within(c_rate, LIGHT_C_RATE_RANGE):
        return None
    fitting = [
        Inference(key, Basis.VOLTAGE, cells)
        for key, cell_range in _RESTING_CELL_RANGES.items()
        for cells in CHEMISTRIES[key].usual_cells
        if _within(volts / cells, cell_range)
    ]
    return fitting[0] if len(fitting) == 1 else None


def _from_name(evidence: Evidence) -> Inference | None:
    words = evidence.words & _CHEMISTRY_BY_WORD.keys()
    named = {_CHEMISTRY_BY_WORD[word] for word in words}
    if evidence.words >= _LIFEPO4_ONLY_MODEL:
        named.add("lifepo4")
    return Inference(named.pop(), Basis.NAME) if len(named) == 1 else None


def _from_settings(evidence: Evidence) -> Inference | None:
    return Inference(ANY_LEAD, Basis.SETTINGS) if evidence.is_set_to_lead else None
