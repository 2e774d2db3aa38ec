"""The product's forecast and two simpler ones. Each sees only the rows so far."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import fmean, median
from typing import NamedTuple

from custom_components.battery_gauge.battery.wear.capacity_fit import (
    KEPT_STRETCHES,
    fit_capacity,
    hourly_stretches,
)
from custom_components.battery_gauge.forecast.forecaster import Forecaster, Situation
from custom_components.battery_gauge.forecast.habits import labelled, to_points
from custom_components.battery_gauge.model.durations import HOUR

from .trace import Row


class Said(NamedTuple):
    """What a method says of the next 24 hours, in percent."""

    lowest: float
    low_expected: bool
    range: tuple[float, float] | None = None
    spare: float | None = None


def product(rows: Sequence[Row], size: float, low: float) -> Iterator[Said | None]:
    forecaster, expected = Forecaster(), False
    times = [row.time.timestamp() for row in rows]
    steps = [after - before for before, after in pairwise(times) if after > before]
    usual = min(median(steps[:24] or [HOUR]), HOUR)
    measured, day = None, 0.0
    changes: list[int] = []
    offsets: list[int] = []

    def local(hour: int) -> int:
        return hour + offsets[max(bisect_right(changes, hour) - 1, 0)]

    for row, time, before in zip(rows, times, [0.0, *times], strict=False):
        offset = round(row.time.utcoffset().total_seconds() / HOUR)  # type: ignore[union-attr]
        if offsets[-1:] != [offset]:
            changes.append(int(time // HOUR))
            offsets.append(offset)
        if time > before:
            seconds = min(time - before, usual)
            forecaster.diary.add(time, seconds, row.watts, row.percent)
        if time // (24 * HOUR) != day:
            day = time // (24 * HOUR)
            stretches = list(hourly_stretches(forecaster.diary.hours))
            measured = fit_capacity(stretches[-KEPT_STRETCHES:]) or measured
        outlook = row.percent is not None and forecaster.look(
            Situation(
                time=time,
                percent=row.percent,
                size=measured or labelled(size),
                low_level=low,
            ),
            local,
        )
        if not outlook:
            yield None
            continue
        least, middle, most = outlook.lowest()
        expected = forecaster.expects_low(outlook, low, expected, time)
        yield Said(middle, expected, (least, most), outlook.spare(low))


def _run(row: Row, watts: Sequence[float], size: float, low: float) -> Said:
    level, lowest = row.percent or 0.0, 100.0
    for one in watts:
        level = min(max(level + to_points(one, size), 5.0), 100.0)
        lowest = min(lowest, level)
    return Said(lowest, lowest < low)


def present_power(rows: Sequence[Row], size: float, low: float) -> Iterator[Said]:
    for row in rows:
        yield _run(row, [row.watts or 0.0] * 24, size, low)


def last_week(rows: Sequence[Row], size: float, low: float) -> Iterator[Said | None]:
    watts = [row.watts or 0.0 for row in rows]
    for n, row in enumerate(rows):
        week = watts[max(n - 167, 0) : n + 1]
        means = [fmean(week[hour::24]) for hour in range(24)] if n >= 167 else None
        yield _run(row, means, size, low) if means else None
