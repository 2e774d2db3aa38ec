"""What a total's statistic holds already. The store may be wrong about that."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from ...battery.energy.backfill import Moved, hour_of
from ...model.durations import HOUR
from .statistic import SECONDS, Row, Statistic
from .total_plan import STATE_DIGITS, TotalPlan, settled_rows


class Held:
    """One total's rows from `since` on. Energy goes in and out in kWh."""

    def __init__(
        self,
        statistic: Statistic,
        since: float,
        first_state: float,
        under_way: TotalPlan | None,
    ) -> None:
        self._scale = statistic.convert(1.0)
        self._first_state = first_state * self._scale
        self._hourly, self._short = (
            _from_zero(settled_rows(statistic, period, since, under_way), since)
            for period in SECONDS
        )

    def _row_of(self, lump: Moved) -> tuple[Row, Row] | None:
        """Return the finest row in which the total reached a lump, after its last."""
        since, level = lump[0], (lump[1] - STATE_DIGITS) * self._scale
        for rows in (self._short, self._hourly):
            for before, row in pairwise(rows):
                if before.state < level <= row.state and row.start + HOUR > since:
                    return before, row
        return None

    def lumps(self, wanted: Sequence[Moved]) -> list[Moved]:
        """Return as much of each lump as the statistic has, or is about to get."""
        rows = self._short or self._hourly
        last_state = rows[-1].state if rows else self._first_state
        found = []
        for since, level, amount in wanted:
            if pair := self._row_of((since, level, amount)):
                change = max(pair[1].sum - pair[0].sum, 0.0) / self._scale
                found.append((since, level, min(amount, change)))
            elif last_state < (level - STATE_DIGITS) * self._scale:
                found.append((since, level, amount))
        return found

    def by_hour(self, until: float, lumps: Sequence[Moved]) -> dict[float, float]:
        """Return each hour's energy up to a time, without these lumps."""
        held: defaultdict[float, float] = defaultdict(float)
        for before, row in pairwise(self._hourly):
            if row.start + HOUR <= until:
                held[row.start] = (row.sum - before.sum) / self._scale
        whole, counted = set(held), set[float]()
        for before, row in pairwise(self._short):
            hour = hour_of(row.start)
            if hour not in whole and row.start + SECONDS["5minute"] <= until:
                held[hour] += (row.sum - before.sum) / self._scale
                counted.add(row.start)
        for lump in lumps:
            pair = self._row_of(lump)
            if pair and (hour_of(pair[1].start) in whole or pair[1].start in counted):
                held[hour_of(pair[1].start)] -= lump[2]
        return held


def _from_zero(rows: list[Row], since: float) -> list[Row]:
    """Give a statistic's very first row one before it, at which the sum was zero."""
    if rows and rows[0].start >= since:
        return [Row(0.0, rows[0].state - rows[0].sum, 0.0), *rows]
    return rows
