"""Find what set a day apart from the weeks before it, if anything did.

The thresholds are judgements. Together they mark between 1 and 15 % of the days of
the measured homes, which `tests/battery/test_usage.py` checks.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median
from typing import Literal, NamedTuple

from ...model.durations import HOUR

COMPARED_DAYS = 21
"""How many earlier days a day is compared with: three of each weekday."""
MIN_COMPARED_DAYS = 7
"""The fewest earlier days that show what is usual: one of each weekday."""
WHOLE_DAY_HOURS = 22
"""The measured hours that make a whole day. This allows for a restart or two."""
EVENING_HOURS = 6
"""How much of the evening before belongs to a day, so that its night is whole."""
MIN_EXTRA_DISCHARGE_SHARE = 0.4
"""The extra discharge that is unusual, as a share of a usual day's."""
MIN_MISSING_CHARGE_SHARE = 0.5
"""The missing charging energy that is unusual, as a share of a usual day's."""
MIN_CAPACITY_SHARE = 0.08
"""A difference below this share of the capacity is not worth reporting."""
MIN_DIFFERENCE_KWH = 0.03
"""A difference below this is not worth reporting, whatever the capacity."""
HIGH_LOAD_RATIO = 1.1
"""How many times its usual upper bound an hour's load must be to count as high."""
MIN_PEAK_SHARE = 0.25
"""An hour with less than this share of the worst hour's extra load is left out."""


class HourlyPower(NamedTuple):
    """An hour's mean power, positive while charging."""

    start: float
    hour_of_day: int
    """The local hour, from 0 to 23."""
    watts: float

    @property
    def discharge_watts(self) -> float:
        """Return the power out of the battery, or zero if it charged."""
        return max(-self.watts, 0.0)


@dataclass(frozen=True)
class DayUsage:
    """What a day is compared by. None is unknown."""

    hours: Sequence[HourlyPower]
    charged_kwh: float | None
    got_full: bool | None
    is_over: bool

    @property
    def is_whole(self) -> bool:
        """Return whether the day has ended, and nearly all of it was measured."""
        return self.is_over and len(self.hours) >= WHOLE_DAY_HOURS

    @cached_property
    def discharged_wh(self) -> float:
        """Return the energy of the hours in which the battery discharged."""
        return sum(self.discharging_loads)

    @cached_property
    def loads(self) -> list[tuple[int, float]]:
        """Return each hour's local hour of the day, and its power (W) of discharge."""
        return [(hour.hour_of_day, hour.discharge_watts) for hour in self.hours]

    @cached_property
    def discharging_loads(self) -> list[float]:
        """Return the power (W) of each hour in which the battery discharged."""
        return [watts for _, watts in self.loads if watts]


class UnusualDay(NamedTuple):
    """How a day differed from the usual."""

    kind: Literal["drew_more", "charged_less"]
    energy: float
    """The difference in kWh."""
    power: float | None = None
    """The mean extra load in W. Only `drew_more` has this, and a start and end."""
    start: float | None = None
    end: float | None = None


def find_unusual(
    day: DayUsage, earlier_days: Sequence[DayUsage], capacity_kwh: float | None
) -> UnusualDay | None:
    """Return the day's greatest difference from the usual, if it is worth reporting.

    `earlier_days` ends with the day before.
    """
    usual_days = [usage for usage in earlier_days[-COMPARED_DAYS:] if usage.is_whole]
    if len(usual_days) < MIN_COMPARED_DAYS:
        return None
    min_kwh = max(MIN_DIFFERENCE_KWH, MIN_CAPACITY_SHARE * (capacity_kwh or 0.0))
    evening = earlier_days[-1].hours[-EVENING_HOURS:]
    differences = (
        _extra_discharge(day, evening, usual_days, min_kwh),
        _missing_charge(day, usual_days, min_kwh),
    )
    found = [difference for difference in differences if difference is not None]
    return max(found, key=lambda difference: difference.energy, default=None)


def _extra_discharge(
    day: DayUsage,
    evening: Sequence[HourlyPower],
    usual_days: Sequence[DayUsage],
    min_kwh: float,
) -> UnusualDay | None:
    """Return the consecutive hours with the most extra load, if that is enough."""
    if not day.hours:
        return None
    extra_watts = _extra_watts_by_hour([*evening, *day.hours], usual_days)

    def extra_wh(run: Sequence[float]) -> float:
        return sum(extra_watts[start] for start in run)

    # A run that ended in the evening belongs to the day before.
    runs = [run for run in _peak_runs(extra_watts) if run[-1] >= day.hours[0].start]
    if not runs:
        return None
    worst_run = max(runs, key=extra_wh)
    extra_kwh = extra_wh(worst_run) / 1000
    usual_kwh = median(usage.discharged_wh for usage in usual_days) / 1000
    if extra_kwh < max(min_kwh, MIN_EXTRA_DISCHARGE_SHARE * usual_kwh):
        return None
    mean_watts = 1000 * extra_kwh / len(worst_run)
    end = worst_run[-1] + HOUR
    return UnusualDay("drew_more", extra_kwh, mean_watts, worst_run[0], end)


def _extra_watts_by_hour(
    hours: Sequence[HourlyPower], usual_days: Sequence[DayUsage]
) -> dict[float, float]:
    """Return the load (W) above the usual, by the start of each hour that was high."""
    usual_loads: defaultdict[int, list[float]] = defaultdict(list)
    discharging_loads = []
    for usage in usual_days:
        discharging_loads += usage.discharging_loads
        for hour_of_day, load in usage.loads:
            usual_loads[hour_of_day].append(load)
    # Where solar power usually covers the load, a dull day only reveals that load.
    covered_watts = median(discharging_loads) if discharging_loads else 0.0

    extra_watts = {}
    for hour in hours:
        if hour.watts >= 0:
            continue
        loads = sorted(usual_loads[hour.hour_of_day])
        if len(loads) < MIN_COMPARED_DAYS:
            continue
        typical_watts = median(loads) or covered_watts
        # The second highest, so that one bad night does not hide the next.
        upper_watts = max(loads[-2], typical_watts)
        if hour.discharge_watts > HIGH_LOAD_RATIO * upper_watts:
            extra_watts[hour.start] = hour.discharge_watts - typical_watts
    return extra_watts


def _peak_runs(extra_watts: Mapping[float, float]) -> list[list[float]]:
    """Return the starts of the hours with much extra load, in consecutive runs."""
    min_watts = MIN_PEAK_SHARE * max(extra_watts.values(), default=0.0)
    runs: list[list[float]] = []
    for start, watts in sorted(extra_watts.items()):
        if watts < min_watts:
            continue
        if runs and start == runs[-1][-1] + HOUR:
            runs[-1].append(start)
        else:
            runs.append([start])
    return runs


def _missing_charge(
    day: DayUsage, usual_days: Sequence[DayUsage], min_kwh: float
) -> UnusualDay | None:
    """Return by how much the day charged less than usual, if that is enough."""
    if day.charged_kwh is None or not day.is_whole:
        return None
    # A battery that got full could not have charged more.
    if day.got_full:
        return None
    usual_kwh = sorted(
        usage.charged_kwh for usage in usual_days if usage.charged_kwh is not None
    )
    # It must be below the second lowest, so that one dull day does not hide the next.
    if len(usual_kwh) < MIN_COMPARED_DAYS or day.charged_kwh >= usual_kwh[1]:
        return None
    typical_kwh = median(usual_kwh)
    missing_kwh = typical_kwh - day.charged_kwh
    if missing_kwh < max(min_kwh, MIN_MISSING_CHARGE_SHARE * typical_kwh):
        return None
    return UnusualDay("charged_less", missing_kwh)
