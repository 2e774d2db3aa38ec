"""Stretches of time, each as its start and its end."""

from collections.abc import Iterable

# A plain alias, since the parser of stores does not look into a `type` statement.
Stretch = tuple[float, float]


def joined(stretches: Iterable[Stretch], within: float = 0.0) -> list[Stretch]:
    """Return them in order, with those that touch made one."""
    found: list[Stretch] = []
    for start, end in sorted(stretches):
        if found and start <= found[-1][1] + within:
            found[-1] = found[-1][0], max(found[-1][1], end)
        else:
            found.append((start, end))
    return found
