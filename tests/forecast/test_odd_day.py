"""One odd night does not outweigh a week, but a new habit is followed."""

from datetime import UTC, datetime, timedelta

import pytest

from benchmarks.forecast.methods import product
from benchmarks.forecast.trace import Row


def lowest_expected(nights):
    """Return the forecast after these 14-hour nights (W), each with a sunny day."""
    rows = []
    soc = 100
    time = datetime(2026, 3, 1, 18, tzinfo=UTC)
    for night in nights:
        for watts in [-night] * 14 + [1200] * 10:
            before = soc
            soc = min(soc + watts / 100, 100)
            time += timedelta(hours=1)
            rows.append(Row(time, (soc - before) * 100, soc))
    return list(product(rows, 10, 20))[-1].lowest


@pytest.mark.parametrize(
    ("nights", "lowest"),
    [
        ([490] * 6 + [100], 31),
        ([490] * 4 + [20], 31),
        ([200] * 6 + [600], 72),
        ([490] * 6 + [100] * 3, 86),
    ],
    ids=["away", "away, with less history", "guests", "a holiday"],
)
def test_the_next_night_is_a_usual_one(nights, lowest):
    assert lowest_expected(nights) == pytest.approx(lowest, abs=5)
