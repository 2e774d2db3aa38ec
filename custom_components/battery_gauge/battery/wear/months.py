"""Summarize one month of a battery's hours, so that they need be read only once."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from ...model.durations import HOUR
from ...model.hourly_history import Hour
from ...model.usable_capacity import UsableCapacity
from ..energy.state import CHARGED, DISCHARGED
from ..usage.closing_soc import estimate_closing_socs
from ..usage.recorded_hours import RecordedHours
from .capacity_fit import (
    MAX_UNCERTAINTY,
    MIN_TOTAL_SOC_CHANGE,
    SENSOR_ERROR,
    Stretch,
    fit_capacity,
    hourly_stretches,
)

# These four are judgements. They are fixed, and not the battery's own limits, so that
# all months count alike and a reader of the figures knows what they mean.
FULL_SOC = 98.0
"""An hour whose mean state of charge (%) is at least this was spent full."""
EMPTY_SOC = 10.0
"""An hour whose mean state of charge (%) is at most this was spent empty."""
HOT_CELSIUS = 35.0
"""From this mean temperature on, an hour was hot: cells age markedly faster."""
COLD_CELSIUS = 5.0
"""Up to this mean temperature, an hour was cold: charging is limited."""
MIN_ROUND_TRIP_CYCLES = 3
"""A month with fewer full cycles of charging gives no efficiency. A judgement."""
MIN_EFFICIENCY = 0.5
"""A lower round trip shows totals that do not belong together. A judgement."""
STORED_DIGITS = 4
"""The decimals that are kept, far finer than any sensor."""


@dataclass(frozen=True, kw_only=True)
class Month:
    """The summary of one month. None is unknown. It is stored."""

    began: float | None = None
    """The start of its first recorded hour, in seconds since the epoch."""
    hours: int = 0
    """How many of its hours were recorded."""
    charged_kwh: float | None = None
    discharged_kwh: float | None = None
    discharged_ah: float | None = None
    full_hours: int | None = None
    empty_hours: int | None = None
    hot_hours: int | None = None
    cold_hours: int | None = None
    capacity_kwh: float | None = None
    capacity_ah: float | None = None
    capacity_uncertainty: float | None = None
    """That of the kWh, as a fraction."""
    efficiency: float | None = None
    """The energy that came back out over that which went in, as a fraction."""


def summarize_month(hours: RecordedHours) -> Month:
    """Return the summary of a month's hours."""
    charged = hours.energy.get(CHARGED, {})
    discharged = hours.energy.get(DISCHARGED, {})
    recorded = {*hours.soc, *hours.watts, *hours.amps, *discharged}
    if not recorded:
        return Month()
    socs = [row.mean for row in hours.soc.values()]
    temperatures = list(hours.celsius.values())
    energy = _fit(hours, hours.watts)
    charge = _fit(hours, hours.amps)
    return Month(
        began=float(min(recorded) * HOUR),
        hours=len(recorded),
        charged_kwh=_total(charged.values()),
        discharged_kwh=_total(discharged.values()),
        discharged_ah=_total(max(-amps, 0.0) for amps in hours.amps.values()),
        full_hours=_count(socs, lambda soc: soc >= FULL_SOC),
        empty_hours=_count(socs, lambda soc: soc <= EMPTY_SOC),
        hot_hours=_count(temperatures, lambda celsius: celsius >= HOT_CELSIUS),
        cold_hours=_count(temperatures, lambda celsius: celsius <= COLD_CELSIUS),
        capacity_kwh=_rounded(energy.size / 1000) if energy else None,
        capacity_ah=_rounded(charge.size) if charge else None,
        capacity_uncertainty=_rounded(energy.uncertainty) if energy else None,
        efficiency=_round_trip(hours, energy.size / 1000) if energy else None,
    )


def _fit(hours: RecordedHours, flows: Mapping[int, float]) -> UsableCapacity | None:
    """Return the capacity in Wh or Ah; None if the month had too little use."""
    if not flows:
        return None
    means = {hour: row.mean for hour, row in hours.soc.items()}
    maximums = {hour: row.maximum for hour, row in hours.soc.items()}
    socs = estimate_closing_socs(means, maximums, flows)
    history = {hour: Hour(flows.get(hour), socs[hour]) for hour in sorted(socs)}
    stretches = _joined(hourly_stretches(history))
    capacity = fit_capacity(stretches, at_battery=bool(hours.amps))
    if capacity is None:
        return None
    uncertainty = max(capacity.uncertainty, _excess(capacity.size, stretches))
    if uncertainty > MAX_UNCERTAINTY:
        return None
    return replace(capacity, uncertainty=uncertainty)


def _excess(size: float, stretches: Sequence[Stretch]) -> float:
    """Return the share of a capacity that is beyond what charging it took.

    No battery delivers more than it took. The mean of a sensor that sleeps for a part
    of the hour makes it seem so, since a row does not say how much it covers.
    """
    charges = [stretch for stretch in stretches if stretch.soc_change > 0]
    soc_rise = sum(stretch.soc_change for stretch in charges)
    if soc_rise < MIN_TOTAL_SOC_CHANGE:
        return 0.0
    taken = sum(stretch.charged - stretch.discharged for stretch in charges)
    return 1 - 100 * taken / soc_rise / size


def _joined(stretches: Iterable[Stretch]) -> list[Stretch]:
    """Join the stretches that continue each other.

    The state of charge at the end of an hour is only an estimate. Its error biases the
    fit of short stretches, and a month has enough long ones.
    """
    joined: list[Stretch] = []
    for stretch in stretches:
        if not joined or not _continues(joined[-1], stretch):
            joined.append(stretch)
            continue
        last = joined[-1]
        joined[-1] = Stretch(
            end=stretch.end,
            soc_change=last.soc_change + stretch.soc_change,
            charged=last.charged + stretch.charged,
            discharged=last.discharged + stretch.discharged,
            hours=last.hours + stretch.hours,
        )
    return joined


def _continues(earlier: Stretch, later: Stretch) -> bool:
    """Return whether a stretch follows another at once, and in the same direction."""
    is_adjacent = later.end - HOUR * later.hours == earlier.end
    return is_adjacent and earlier.soc_change * later.soc_change > 0


def _round_trip(hours: RecordedHours, capacity_kwh: float) -> float | None:
    """Return the efficiency by the balance of energy; None if that shows none.

    Unlike a fit of partial cycles, it includes what is lost near full and at rest.
    """
    charged = hours.energy.get(CHARGED, {})
    discharged = hours.energy.get(DISCHARGED, {})
    counted = charged.keys() & discharged.keys()
    charged_kwh = sum(charged[hour] for hour in counted)
    if charged_kwh < MIN_ROUND_TRIP_CYCLES * capacity_kwh:
        return None
    soc_change = sum(
        hours.soc[hour + 1].mean - hours.soc[hour].mean
        for hour in counted
        if hour in hours.soc and hour + 1 in hours.soc
    )
    kept_kwh = capacity_kwh * soc_change / 100
    efficiency = (sum(discharged[hour] for hour in counted) + kept_kwh) / charged_kwh
    if not MIN_EFFICIENCY <= efficiency <= 1 + SENSOR_ERROR:
        return None
    return _rounded(min(efficiency, 1.0))


def _total(values: Iterable[float]) -> float | None:
    """Return the sum, or None if there are no values."""
    listed = list(values)
    return _rounded(sum(listed)) if listed else None


def _count(values: list[float], matches: Callable[[float], bool]) -> int | None:
    """Return how many values match, or None if there are no values."""
    return sum(map(matches, values)) if values else None


def _rounded(value: float) -> float:
    return round(value, STORED_DIGITS)
