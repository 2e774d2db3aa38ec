"""The energy that a total's statistic has already. The store may be wrong about it."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ...battery.energy.backfill import LumpRemoval, hour_of
from ...model.durations import HOUR
from ..queries import PERIOD_SECONDS
from .statistic import Statistic, TotalRow
from .total_plan import STATE_RESOLUTION_KWH, TotalPlan, final_rows


class _RowGrowth(NamedTuple):
    """The start of a row, and the energy by which the sum grew in it."""

    start: float
    kwh: float


class RecordedEnergy:
    """One total's rows from a time on. Arguments and results are in kWh."""

    def __init__(
        self,
        statistic: Statistic,
        since: float,
        first_state_kwh: float,
        pending_plan: TotalPlan | None,
    ) -> None:
        """Read the rows, as they will be once a pending plan is final."""
        self._units_per_kwh = statistic.convert(1.0)
        self._first_state = first_state_kwh * self._units_per_kwh
        hourly = final_rows(statistic, "hour", since, pending_plan)
        short_term = final_rows(statistic, "5minute", since, pending_plan)
        self._hourly = _with_zero_row(hourly, since)
        self._short_term = _with_zero_row(short_term, since)

    def limit_removals(self, removals: Sequence[LumpRemoval]) -> list[LumpRemoval]:
        """Return as much of each lump as the statistic has, or is about to get."""
        rows = self._short_term or self._hourly
        last_state = rows[-1].state if rows else self._first_state
        limited = []
        for since, total_after, kwh in removals:
            if growth := self._find_lump(since, total_after):
                limited.append((since, total_after, min(kwh, max(growth.kwh, 0.0))))
            elif last_state < self._lowest_state_with_lump(total_after):
                limited.append((since, total_after, kwh))
        return limited

    def by_hour(
        self, until: float, removals: Sequence[LumpRemoval]
    ) -> dict[float, float]:
        """Return each hour's energy up to a time, without the lumps to be removed."""
        energy: defaultdict[float, float] = defaultdict(float)
        for previous, row in pairwise(self._hourly):
            if row.start + HOUR <= until:
                energy[row.start] = self._growth_kwh(previous, row)
        whole_hours = set(energy)

        counted_short_term = set()
        for previous, row in pairwise(self._short_term):
            hour = hour_of(row.start)
            row_end = row.start + PERIOD_SECONDS["5minute"]
            if hour not in whole_hours and row_end <= until:
                energy[hour] += self._growth_kwh(previous, row)
                counted_short_term.add(row.start)

        for since, total_after, kwh in removals:
            growth = self._find_lump(since, total_after)
            if growth is None:
                continue
            hour = hour_of(growth.start)
            if hour in whole_hours or growth.start in counted_short_term:
                energy[hour] -= kwh
        return energy

    def _find_lump(self, since: float, total_after_kwh: float) -> _RowGrowth | None:
        """Return the shortest row in which the total reached a lump, if any."""
        state = self._lowest_state_with_lump(total_after_kwh)
        for rows in (self._short_term, self._hourly):
            for previous, row in pairwise(rows):
                if previous.state < state <= row.state and row.start + HOUR > since:
                    return _RowGrowth(row.start, self._growth_kwh(previous, row))
        return None

    def _lowest_state_with_lump(self, total_after_kwh: float) -> float:
        """Return the total after a lump, less its rounding, in the statistic's unit."""
        return (total_after_kwh - STATE_RESOLUTION_KWH) * self._units_per_kwh

    def _growth_kwh(self, previous: TotalRow, row: TotalRow) -> float:
        return (row.sum - previous.sum) / self._units_per_kwh


def _with_zero_row(rows: list[TotalRow], since: float) -> list[TotalRow]:
    """Put a row at which the sum was zero before a statistic's very first row."""
    if rows and rows[0].start >= since:
        return [TotalRow(0.0, rows[0].state - rows[0].sum, 0.0), *rows]
    return rows
