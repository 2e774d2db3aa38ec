"""What a battery loses in a day while it stands unused."""

from collections.abc import Mapping
from statistics import fmean, linear_regression

from ..model.hourly_history import Hour
from .habits import to_points

LEAST_HOURS, MOST_HOURS = 20, 14 * 24
"""The least is longer than a night."""
IN_USE, CHARGED = 1.0, 0.05
"""Points in an hour, by the power."""
MOVED = 2.5
"""The same by the charge, which may come in whole points."""
TELLING_POINTS, TELLING_HOURS = 2.0, 5 * 24
"""The charge alone tells once it has fallen this far, or has stood for this long."""


def daily_drain(
    diary: Mapping[int, Hour], now: int, kilowatt_hours: float | None
) -> float | None:
    """Return points a day, or None unless it has been standing until now."""
    flows: list[float] = []
    charges: list[tuple[int, float]] = []
    highest = 0.0
    for n in range(now - 1, now - MOST_HOURS, -1):
        if (hour := diary.get(n)) is None:
            continue
        if (percent := hour.soc) is not None:
            earlier_by = charges[-1][0] - n if charges else 1
            fell = percent - charges[-1][1] if charges else 0.0
            if percent < highest - MOVED or fell > MOVED * earlier_by:
                break
            highest = max(highest, percent)
        if kilowatt_hours and hour.watts is not None:
            flow = to_points(hour.watts, kilowatt_hours)
            if not -IN_USE < flow < CHARGED:
                break
            flows.append(flow)
        if percent is not None:
            charges.append((n, percent))
    by_power = -24 * fmean(flows) if len(flows) >= LEAST_HOURS else None
    by_charge = _slope(charges)
    # Many a monitor reads a small current as zero.
    if by_power is None or (by_charge or 0.0) > 2 * max(by_power, 0.1):
        return by_charge
    return max(by_power, 0.0)


def _slope(charges: list[tuple[int, float]]) -> float | None:
    if len(charges) < LEAST_HOURS:
        return None
    hours, percents = zip(*charges, strict=True)
    span, slope = hours[0] - hours[-1], linear_regression(hours, percents).slope
    telling = -slope * span >= TELLING_POINTS or span >= TELLING_HOURS
    return max(-24 * slope, 0.0) if telling and -slope < IN_USE else None
