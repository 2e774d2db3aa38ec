"""Estimates the flow that a full or an empty battery hid.

Flows are in percentage points an hour, and positive while charging. An hour is free if
the battery ended it neither full nor empty, so that it shows the whole flow.
"""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from math import pi, sin, sumprod
from statistics import fmean

from .past import Past

COMPARED_HOURS = 10
"""How many free hours at the same time of day give the usual flow, the nearest first.

A judgement: enough to even out single appliances, and still of the same season.
"""
MAX_COMPARED_DAYS = 45
"""An hour from further away is not comparable. A judgement: half a season."""
MAX_SUNNY_HOURS = 18
"""A battery that is full for longer is on a charger. A judgement: a summer's day."""
RECENT_HOURS = 8
"""How many of the last free hours show how busy a day is. A judgement: an evening."""
MAX_BUSY_RATIO = 2.0
"""One day is taken to be at most this much busier than another. A judgement."""
BUSY_EXPONENT = 0.5
"""How much of that ratio carries over into the next hours.

Tuned on simulated sites and the shared homes, where 1 overrates the load.
"""


class _Loads:
    """The loads of the free hours, from which those of other hours are estimated."""

    def __init__(self, loads: Mapping[int, float]) -> None:
        """Index the loads, which are by hour number and oldest first."""
        self._loads = loads
        self._numbers = list(loads)
        self._by_time_of_day: list[list[int]] = [[] for _ in range(24)]
        for number in loads:
            self._by_time_of_day[number % 24].append(number)

    def comparable(self, number: int) -> list[float]:
        """Return what an hour's load may have been, by other days at that time.

        If that time of day is never free, the last one before it stands in.
        """
        index = bisect_left(self._numbers, number)
        recent = self._numbers[max(index - RECENT_HOURS, 0) : index]
        for hour in range(number, number - 24, -1):
            if others := self._nearest(hour):
                return [
                    self._loads[other] * self._busy_ratio(recent, other - hour)
                    for other in others
                ]
        return []

    def _nearest(self, number: int) -> list[int]:
        """Return the nearest free hours at the same time of day."""
        numbers = self._by_time_of_day[number % 24]
        index = bisect_left(numbers, number)
        around = numbers[max(index - COMPARED_HOURS, 0) : index + COMPARED_HOURS]
        near = [n for n in around if abs(n - number) <= 24 * MAX_COMPARED_DAYS]
        near.sort(key=lambda other: abs(other - number))
        return near[:COMPARED_HOURS]

    def _busy_ratio(self, recent: list[int], shift: int) -> float:
        """Return how much busier some hours were than those `shift` hours later.

        A battery runs out on busy days, so the days on which it did not use less.
        """
        shared = [number for number in recent if number + shift in self._loads]
        other_load = sum(self._loads[number + shift] for number in shared)
        if not other_load:
            return 1.0
        ratio = sum(self._loads[number] for number in shared) / other_load
        ratio = min(max(ratio, 1 / MAX_BUSY_RATIO), MAX_BUSY_RATIO)
        return float(ratio**BUSY_EXPONENT)


class HiddenFlows:
    """What a battery without limits would have seen besides, and the whole sun."""

    def __init__(self, past: Past) -> None:
        """Estimate both for every hour of the past."""
        self._past = past
        self._changes = {
            number: hour.soc_change
            for number, hour in past.hours.items()
            if hour.soc_change is not None
        }
        self.sun = _measured_sun(past)
        """The solar flow of each hour, with what a charge controller held back."""
        self.flows: dict[int, float] = {}
        """The hidden flow: positive in a full hour, and negative in an empty one."""
        self._full = {n for n in self._changes if past.ended_full(past.hours[n])}
        self._empty = {n for n in self._changes if past.ended_empty(past.hours[n])}
        self._loads = _Loads(self._free_loads())
        for number in self._empty:
            self._add_unsupplied_load(number)
        for run in _runs(self._full):
            self._add_surplus(run)

    def _free_loads(self) -> dict[int, float]:
        """Return each free hour's load: the sun, less what the battery gained.

        Without a solar sensor, that is the load which the sun left to the battery.
        """
        limited = self._full | self._empty
        loads = {
            number: self.sun.get(number, 0.0) - change
            for number, change in self._changes.items()
            if number not in limited
        }
        return {number: load for number, load in loads.items() if load > 0}

    def _add_unsupplied_load(self, number: int) -> None:
        """Add the load that was beyond what the sun and the battery supplied."""
        supplied = self.sun.get(number, 0.0) - self._changes[number]
        if loads := self._loads.comparable(number):
            self.flows[number] = -fmean(max(load - supplied, 0.0) for load in loads)

    def _add_surplus(self, run: range) -> None:
        """Add what the battery could have taken in some consecutive full hours."""
        if len(run) > MAX_SUNNY_HOURS:
            # A charger that holds it full for so long would fill a larger one too.
            rate = max(self._changes.get(n, 0.0) for n in self._charge_before(run))
            self.flows.update(dict.fromkeys(run, max(rate, self._past.ceiling / 24)))
            return
        arch = self._arch(run)
        for number in run:
            flow = arch[number]
            if number in self.sun:
                load = fmean(self._loads.comparable(number) or [0.0])
                # A sensor goes on showing the sun where the surplus is exported.
                flow = max(flow, self.sun[number] - load)
                if self.sun[number]:
                    self.sun[number] = flow + load
            self.flows[number] = max(flow - self._changes[number], 0.0)

    def _charge_before(self, run: range) -> range:
        """Return the hours of charging that led to a run, with its first hour."""
        start = run.start
        while self._changes.get(start - 1, 0.0) > 0 and start - 1 not in self._full:
            start -= 1
        return range(start, run.start + 1)

    def _arch(self, run: range) -> dict[int, float]:
        """Return the surplus in a run, if it rose and fell as the sun does.

        That is half a sine wave, from when charging began until discharging did. Its
        height is fitted to the hours before the battery was full.
        """
        charge = self._charge_before(run)
        day = range(charge.start, run.stop)
        shape = {n: sin(pi * (n - day.start + 0.5) / len(day)) for n in day}
        # The hour in which it got full shows only a part of its flow.
        height = self._changes[run.start] / shape[run.start]
        if free := charge[:-1]:
            weights = [shape[number] for number in free]
            changes = [self._changes[number] for number in free]
            height = max(height, sumprod(changes, weights) / sumprod(weights, weights))
        return {number: height * shape[number] for number in run}


def _measured_sun(past: Past) -> dict[int, float]:
    """Return the flow that the solar sensor saw. Empty if there is no capacity."""
    capacity = past.capacity
    if capacity is None:
        return {}
    soc_per_wh = 100 * capacity.efficiency / capacity.size
    return {
        number: soc_per_wh * max(energy_wh, 0.0)
        for number, energy_wh in past.solar_wh.items()
    }


def _runs(numbers: set[int]) -> Iterator[range]:
    """Yield each run of consecutive numbers."""
    for start in numbers:
        if start - 1 in numbers:
            continue
        stop = start + 1
        while stop in numbers:
            stop += 1
        yield range(start, stop)
