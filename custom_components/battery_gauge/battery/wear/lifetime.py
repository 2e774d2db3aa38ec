"""Add up a battery's months to the figures of its whole life.

Months are named as in "2026-03", and come oldest first. None is unknown.
"""

from collections.abc import Iterable, Mapping, Sequence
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
    Measurement,
    Outlook,
    WearOut,
    capacity_change,
    fades_gradually,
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


def find_trend(
    months: Mapping[str, Month],
    label: Label,
    basis: Basis,
    *,
    may_have_bms: bool = False,
) -> Trend:
    """Return the trend. `basis` is where the state of charge comes from at present."""
    measured = {name: month for name, month in months.items() if month.capacity_kwh}
    if not measured:
        return Trend(wear_out=WearOut(Outlook.TOO_LITTLE_HISTORY))
    in_ah = bool(label.ah) and all(month.capacity_ah for month in measured.values())
    series = since_last_jump(
        [_measurement(name, month, in_ah=in_ah) for name, month in measured.items()]
    )
    if basis is Basis.SOURCE and is_steady(series):
        basis = Basis.SETTING
    elif basis is Basis.SETTING and may_have_bms and fades_gradually(series):
        # A battery that began above its label passes through it.
        basis = Basis.SOURCE
    return Trend(
        basis=basis,
        first_month=series[0].month,
        has_jumped=len(series) < len(measured),
        change=capacity_change(series),
        wear_out=_wear_out(series, label.ah if in_ah else label.kwh, basis),
    )


def _measurement(name: str, month: Month, *, in_ah: bool) -> Measurement:
    """Return a month's capacity, in Ah or else in kWh."""
    capacity = month.capacity_ah if in_ah else month.capacity_kwh
    uncertainty = month.capacity_uncertainty or SENSOR_ERROR
    return Measurement(month_number(name), capacity or 0.0, uncertainty)


def _wear_out(
    series: Sequence[Measurement], label_size: float | None, basis: Basis
) -> WearOut:
    """Return when it is worn out, unless the label or the basis rules that out."""
    if basis is Basis.SETTING:
        return WearOut(Outlook.ONLY_A_SETTING)
    if not label_size or series[-1].capacity > MAX_SHARE_OF_LABEL * label_size:
        return WearOut(Outlook.NO_LABEL)
    return predict_wear_out(series, label_size)
