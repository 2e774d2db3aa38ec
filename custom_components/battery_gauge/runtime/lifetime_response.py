"""The `lifetime` and `capacity_trend` of `get_report`. None is unknown."""

from collections.abc import Mapping
from typing import Any

from ..battery.device import Device
from ..battery.energy.state import CYCLES, DISCHARGED
from ..battery.energy.totals import EnergyTotals
from ..battery.wear import months as limits
from ..battery.wear.capacity import Basis, Capacity
from ..battery.wear.fade import WORN_SHARE
from ..battery.wear.lifetime import (
    Label,
    Trend,
    count_cycles,
    find_trend,
    month_name,
    share_of_label,
    total,
)
from ..battery.wear.months import Month
from ..helpers.local_time import local_isoformat
from .report import rounded


def lifetime_response(
    device: Device, months: Mapping[str, Month], *, is_complete: bool
) -> dict[str, Any]:
    """Return both fields. The months are not complete while some are being read."""
    label = Label.of(device.description)
    capacity = device.part(Capacity)
    basis = capacity.basis if capacity else Basis.GAUGE
    measured = _measured_months(capacity, months, basis)
    may_have_bms = capacity is not None and capacity.may_have_bms
    trend = find_trend(measured, label, basis, may_have_bms=may_have_bms)
    return {
        "capacity_trend": _capacity_rows(capacity, measured, label, trend),
        "lifetime": {
            **_totals(device, list(months.values()), label),
            **_hours(list(months.values())),
            **_trend_fields(trend),
            "label_energy": rounded(label.kwh, 3),
            "label_capacity": rounded(label.ah, 1),
            "complete": is_complete,
        },
    }


def lifetime_limits() -> dict[str, float]:
    """Return what counts as full, empty, worn out (%), hot and cold (°C)."""
    return {
        "full": limits.FULL_SOC,
        "empty": limits.EMPTY_SOC,
        "worn": 100 * WORN_SHARE,
        "hot": limits.HOT_CELSIUS,
        "cold": limits.COLD_CELSIUS,
    }


def _measured_months(
    capacity: Capacity | None, months: Mapping[str, Month], basis: Basis
) -> dict[str, Month]:
    """Return each month with a capacity: from its statistics, else as measured live."""
    if capacity is None:
        return {}
    uncertainty = capacity.uncertainty
    measured = {
        name: Month(
            capacity_kwh=kwh,
            capacity_uncertainty=uncertainty,
            efficiency=None if efficiency is None else efficiency / 100,
        )
        for name, (kwh, efficiency, _) in capacity.months.items()
    }
    # A gauge's statistics show only the capacity against which it was counting.
    if basis is not Basis.GAUGE:
        measured |= {name: m for name, m in months.items() if m.capacity_kwh}
    return dict(sorted(measured.items()))


def _capacity_rows(
    capacity: Capacity | None, months: Mapping[str, Month], label: Label, trend: Trend
) -> list[dict[str, Any]]:
    """Return a row for each month, in kWh and %."""
    if capacity is None:
        return []
    shows_health = capacity.measures_health and trend.basis is Basis.SOURCE
    rows = []
    for name, month in months.items():
        _, _, health = capacity.months.get(name, (None, None, None))
        if shows_health and month.hours:
            health = _percent(share_of_label(month, label))
        uncertainty = None
        if month.capacity_kwh and month.capacity_uncertainty:
            uncertainty = month.capacity_kwh * month.capacity_uncertainty
        rows.append(
            {
                "month": name,
                "measured_capacity": rounded(month.capacity_kwh, 3),
                "measured_capacity_uncertainty": rounded(uncertainty, 3),
                "efficiency": _percent(month.efficiency),
                "state_of_health": health,
            }
        )
    return rows


def _totals(device: Device, months: list[Month], label: Label) -> dict[str, Any]:
    """Return when its record begins, and the kWh and the cycles since."""
    since = months[0].began if months else None
    discharged = total(month.discharged_kwh for month in months)
    cycles = count_cycles(months, label)
    energy = device.part(EnergyTotals)
    if not months and energy:
        # Without statistics, our own totals are all that is known.
        since = device.replaced_at or device.event_log.began
        cycles = energy.shown.get(CYCLES)
        # The energy total goes on when a battery is replaced.
        discharged = None if device.replaced_at else energy.shown.get(DISCHARGED)
    return {
        "since": local_isoformat(since),
        "energy_discharged": rounded(discharged, 3),
        "cycles": rounded(cycles, 1),
    }


def _hours(months: list[Month]) -> dict[str, float | None]:
    """Return the hours that were recorded, and those spent at each extreme."""
    return {
        "hours_measured": total(month.hours for month in months),
        "hours_full": total(month.full_hours for month in months),
        "hours_empty": total(month.empty_hours for month in months),
        "hours_hot": total(month.hot_hours for month in months),
        "hours_cold": total(month.cold_hours for month in months),
    }


def _trend_fields(trend: Trend) -> dict[str, Any]:
    """Return the change of the capacity (%), and when it will be worn out."""
    change = trend.change
    return {
        "capacity_change": rounded(change.percent, 1) if change else None,
        "capacity_change_uncertainty": (
            rounded(change.uncertainty, 1) if change else None
        ),
        "capacity_basis": trend.basis.value if trend.basis else None,
        "trend_since": _name(trend.first_month),
        "capacity_jumped": trend.has_jumped,
        "wear_out": trend.wear_out.outlook.value,
        "wear_out_earliest": _name(trend.wear_out.earliest),
        "wear_out_latest": _name(trend.wear_out.latest),
    }


def _name(number: int | None) -> str | None:
    return None if number is None else month_name(number)


def _percent(fraction: float | None) -> float | None:
    return None if fraction is None else rounded(100 * fraction, 1)
