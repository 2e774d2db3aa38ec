"""Intervals of time, each as its start and its end in seconds."""

from collections.abc import Iterable

# A plain alias, since the parser of stores does not look into a `type` statement.
Interval = tuple[float, float]


def merge_intervals(
    intervals: Iterable[Interval], within_seconds: float = 0.0
) -> list[Interval]:
    """Return intervals in order, merging those that overlap or are this close."""
    merged: list[Interval] = []
    for start, end in sorted(intervals):
        if merged and start <= merged[-1][1] + within_seconds:
            last_start, last_end = merged.pop()
            merged.append((last_start, max(last_end, end)))
        else:
            merged.append((start, end))
    return merged
