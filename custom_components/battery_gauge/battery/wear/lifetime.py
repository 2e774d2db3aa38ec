"""Add up a battery's months to the figures of its whole life.

Months are named as in "2026-03", and come oldest first. None is unknown.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import hypot
from statistics import fmean
from typing import NamedTuple

from ...model.description import Description, value_of
from .capacity import MAX_SHARE_OF_LABEL, Basis, Efficiency
from .capacity_fit import SENSOR_ERROR
from .fade import (
    YEAR_MONTHS,
    Change,
    Outlook,
    Point,
    WearOut,
    capacity_change,
    is_steady,
    predict_wear_out,
    since_last_jump,
)
from .months import Month

MIN_EFFICIENCY_CYCLES = 10
"""The fewest full cycles that give the efficiency of a year. A judgement."""
UNBALANCED_CYCLES = 0.2
"""The charge that a balance may miss at its ends and gaps, in cycles. A judgement."""


class Label(NamedTuple):
    """A battery's capacity when new."""

    kwh: float | None
    ah: float | None
    """None if it was stated in kWh."""

    @classmethod
    def of(cls, battery: Description) -> Label:
        """Return the label of a described battery."""
        ah = value_of(battery.rated_capacity)
        volts = value_of(battery.voltage)
        if battery.given_in_energy or not ah:
            return cls(kwh=value_of(battery.energy), ah=None)
        return cls(kwh=ah * volts / 1000 if volts else None, ah=ah)


@dataclass(frozen=True, kw_only=True)
class Trend:
    """What the months' capacities say."""

    basis: Basis | None = None
    first_month: int | None = None
    """The first month that counts."""
    has_jumped: bool = False
    """Earlier months are left out, since they seem to be another battery's."""
    change: Change | None = None
    wear_out: WearOut


def month_number(name: str) -> int:
    """Return the number of a named month, or raise `ValueError`."""
    year, month = name.split("-")
    return YEAR_MONTHS * int(year) + int(month) - 1


def month_name(number: int) -> str:
    """Return the name of a numbered month."""
    year, month = divmod(number, YEAR_MONTHS)
    return f"{year:04}-{month + 1:02}"


def total(values: Iterable[float | None]) -> float | None:
    """Return the sum of the known values, or None if none is known."""
    known = [value for value in values if value is not None]
    return sum(known) if known else None


def count_cycles(months: Iterable[Month], label: Label) -> float | None:
    """Return the discharge in full cycles of the label's capacity."""
    return total(_cycles(month, label) for month in months)


def _cycles(month: Month, label: Label) -> float | None:
    """Return one month's cycles. The kWh come first, as a meter bridges gaps."""
    if month.discharged_kwh is not None and label.kwh:
        return month.discharged_kwh / label.kwh
    if month.discharged_ah is not None and label.ah:
        return month.discharged_ah / label.ah
    return None


def share_of_label(month: Month, label: Label) -> float | None:
    """Return a month's capacity over the label, in the label's own unit if possible."""
    if month.capacity_ah and label.ah:
        share = month.capacity_ah / label.ah
    elif month.capacity_kwh and label.kwh:
        share = month.capacity_kwh / label.kwh
    else:
        return None
    return share if share <= MAX_SHARE_OF_LABEL else None


def yearly_efficiency(months: Mapping[str, Month]) -> Efficiency | None:
    """Return the round trip of the last twelve months, weighted by their cycles."""
    efficiencies = []
    cycles = []
    for month in list(months.values())[-YEAR_MONTHS:]:
        if month.efficiency and month.charged_kwh and month.capacity_kwh:
            efficiencies.append(month.efficiency)
            cycles.append(month.charged_kwh / month.capacity_kwh)
    if sum(cycles) < MIN_EFFICIENCY_CYCLES:
        return None
    uncertainty = hypot(SENSOR_ERROR, UNBALANCED_CYCLES / sum(cycles))
    return Efficiency(fmean(efficiencies, cycles), uncertainty)


def find_trend(months: Mapping[str, Month], label: Label, basis: Basis) -> Trend:
    """Return the trend. `basis` is where the state of charge comes from at present."""
    measured = {name: month for name, month in months.items() if month.capacity_kwh}
    in_ah = bool(label.ah) and all(month.capacity_ah for month in measured.values())
    every_point = [
        Point(
            month_number(name),
            (month.capacity_ah if in_ah else month.capacity_kwh) or 0.0,
            month.capacity_uncertainty or SENSOR_ERROR,
        )
        for name, month in measured.items()
    ]
    if not every_point:
        return Trend(wear_out=WearOut(Outlook.TOO_LITTLE_HISTORY))
    points = since_last_jump(every_point)
    size = label.ah if in_ah else label.kwh
    if basis is Basis.SOURCE and is_steady(points):
        basis = Basis.SETTING

    present = points[-1].capacity
    if basis is Basis.SETTING:
        wear_out = WearOut(Outlook.ONLY_A_SETTING)
    elif not size or present > MAX_SHARE_OF_LABEL * size:
        wear_out = WearOut(Outlook.NO_LABEL)
    else:
        wear_out = predict_wear_out(points, size)
    return Trend(
        basis=basis,
        first_month=points[0].month,
        has_jumped=len(points) < len(every_point),
        change=capacity_change(points),
        wear_out=wear_out,
    )
