"""The product's forecast and two simpler ones. Each sees only the rows so far."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import pairwise
from statistics import fmean, median
from typing import NamedTuple

from custom_components.battery_gauge.battery.status.halts import find_halts
from custom_components.battery_gauge.battery.status.operating_range import (
    resolve_operating_range,
)
from custom_components.battery_gauge.battery.wear.capacity_fit import (
    KEPT_STRETCHES,
    fit_capacity,
    hourly_stretches,
)
from custom_components.battery_gauge.forecast.forecaster import Forecaster
from custom_components.battery_gauge.forecast.situation import Situation
from custom_components.battery_gauge.model.durations import DAY, HOUR
from custom_components.battery_gauge.model.hourly_history import HourlyHistory
from custom_components.battery_gauge.model.operating_range import OperatingRange
from custom_components.battery_gauge.model.usable_capacity import UsableCapacity

from .trace import Row

BASELINE_FLOOR_SOC = 5.0
"""Where the two simpler methods take the battery to cut off."""
WEEK_ROWS = 7 * 24


class Said(NamedTuple):
    """What a method says of the next 24 hours, in percent."""

    lowest: float
    low_expected: bool
    range: tuple[float, float] | None = None
    spare: float | None = None


class _TraceClock:
    """The local time, by the offsets that the rows so far were written with."""

    def __init__(self) -> None:
        self._first_hours: list[int] = []
        self._offsets: list[int] = []

    def follow(self, row: Row) -> None:
        """Record a row's offset from UTC, if it is a new one."""
        offset = round((row.time.utcoffset() or timedelta()).total_seconds() / HOUR)
        if not self._offsets or self._offsets[-1] != offset:
            self._first_hours.append(int(row.time.timestamp() // HOUR))
            self._offsets.append(offset)

    def local_hour(self, hour: int) -> int:
        """Shift an hour's number by the offset that held then."""
        index = max(bisect_right(self._first_hours, hour) - 1, 0)
        return hour + self._offsets[index]


class _Battery:
    """What the integration learns of a battery from its hourly history."""

    def __init__(self, capacity_kwh: float) -> None:
        self.history = HourlyHistory()
        self.capacity = UsableCapacity.labelled(1000 * capacity_kwh)
        self.operating_range = OperatingRange()
        self._day = 0.0
        self._range_inputs: object = None

    def learn(self, time: float) -> None:
        """Fit the capacity once a day, and the operating range once an hour."""
        if time // DAY != self._day:
            self._day = time // DAY
            stretches = list(hourly_stretches(self.history.hours))
            self.capacity = fit_capacity(stretches[-KEPT_STRETCHES:]) or self.capacity
        hour = int(time // HOUR)
        inputs = (hour, self.history.revision)
        if inputs != self._range_inputs:
            self._range_inputs = inputs
            halts = find_halts(self.history.hours_in_use(before=hour), self.capacity)
            self.operating_range = resolve_operating_range(halts)


def product(rows: Sequence[Row], size: float, low: float) -> Iterator[Said | None]:
    """Yield Battery Gauge's forecast after each row. `size` is in kWh, `low` in %."""
    battery = _Battery(size)
    forecaster = Forecaster(battery.history)
    clock = _TraceClock()
    times = [row.time.timestamp() for row in rows]
    steps = [after - before for before, after in pairwise(times) if after > before]
    usual_step = min(median(steps[:24] or [HOUR]), HOUR)
    expected = False
    for row, time, before in zip(rows, times, [0.0, *times], strict=False):
        clock.follow(row)
        if time > before:
            seconds = min(time - before, usual_step)
            battery.history.add(time, seconds, row.watts, row.percent)
        battery.learn(time)
        outlook = None
        if row.percent is not None:
            situation = Situation(
                time=time,
                soc=row.percent,
                capacity=battery.capacity,
                low_level=low,
                operating_range=battery.operating_range,
            )
            outlook = forecaster.predict(situation, clock.local_hour)
        if outlook is None:
            yield None
            continue
        least, middle, most = outlook.lowest()
        expected = forecaster.expects_low(outlook, low, expected, time)
        yield Said(middle, expected, (least, most), outlook.spare(low))


def _run(row: Row, hourly_watts: Sequence[float], size: float, low: float) -> Said:
    """Run the labelled battery through these hours, from a row's state of charge."""
    capacity = UsableCapacity.labelled(1000 * size)
    soc = row.percent or 0.0
    lowest = 100.0
    for watts in hourly_watts:
        soc = min(max(soc + capacity.soc_rate(watts), BASELINE_FLOOR_SOC), 100.0)
        lowest = min(lowest, soc)
    return Said(lowest, lowest < low)


def present_power(rows: Sequence[Row], size: float, low: float) -> Iterator[Said]:
    """Yield what follows if each row's power goes on for 24 hours."""
    for row in rows:
        yield _run(row, [row.watts or 0.0] * 24, size, low)


def last_week(rows: Sequence[Row], size: float, low: float) -> Iterator[Said | None]:
    """Yield what follows if each hour is like its mean of the last seven days."""
    watts = [row.watts or 0.0 for row in rows]
    for count, row in enumerate(rows, start=1):
        if count < WEEK_ROWS:
            yield None
            continue
        week = watts[count - WEEK_ROWS : count]
        yield _run(row, [fmean(week[hour::24]) for hour in range(24)], size, low)
