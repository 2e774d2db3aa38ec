"""Runs an estimator over rows, and measures its errors."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import inf
from typing import Protocol

from custom_components.battery_gauge.estimator import Estimator

from .baselines import DocumentGauge, PlainCounter
from .trace import Row


class Contender(Protocol):
    """What the gauge and the baselines have in common."""

    @property
    def soc(self) -> float | None:
        """Return the state of charge (%), or None while it is unknown."""

    @property
    def capacity(self) -> float:
        """Return the capacity (Ah) that it counts with."""

    def set_full(self) -> None:
        """Jump to 100 %."""

    def interrupt(self, seconds: float | None = None) -> None:
        """Take note of a gap in the samples."""

    def update(
        self, seconds: float, voltage: float, current: float, temperature: float | None
    ) -> None:
        """Take one sample, in V, A and °C, `seconds` after the last."""


ESTIMATORS: dict[str, Callable[[str, float, int], Contender]] = {
    "Gauge": Estimator,
    "Document": DocumentGauge,
    "Plain counter": PlainCounter,
}


@dataclass(frozen=True, slots=True)
class Score:
    """Errors of the state of charge, in percentage points."""

    mean: float
    worst: float

    def __str__(self) -> str:
        """Return both errors as a table's cell."""
        return f"{self.mean:.1f} / {self.worst:.1f}"


def follow(
    estimator: Contender, rows: Sequence[Row], offset: float = 0.0
) -> Iterator[float]:
    """Yield the state of charge after each row, with `offset` (A) on its current."""
    for _ in _feed(estimator, rows, offset):
        soc = estimator.soc
        assert soc is not None, "set the estimator to full first"
        yield soc


def estimates(
    estimator: Estimator, rows: Sequence[Row], offset: float = 0.0
) -> Iterator[tuple[float | None, float | None]]:
    """Yield the state of charge and its uncertainty, which are None until known."""
    for _ in _feed(estimator, rows, offset):
        yield estimator.soc, estimator.uncertainty


def _feed(estimator: Contender, rows: Sequence[Row], offset: float) -> Iterator[None]:
    """Give the estimator one row at a time, and pause after each."""
    previous = rows[0].time
    for row in rows:
        seconds = row.time - previous
        previous = row.time
        if row.voltage is None or row.current is None:
            estimator.interrupt(seconds)
        else:
            current = row.current + offset
            estimator.update(seconds, row.voltage, current, row.temperature)
        yield


def score(rows: Sequence[Row], socs: Iterable[float], since: float = -inf) -> Score:
    """Return the errors from the time `since` on, weighting each row by its length."""
    total = 0.0
    duration = 0.0
    worst = 0.0
    previous = rows[0].time
    for row, soc in zip(rows, socs, strict=True):
        seconds = row.time - previous
        previous = row.time
        if row.reference is not None and row.time >= since:
            error = abs(soc - row.reference)
            total += error * seconds
            duration += seconds
            worst = max(worst, error)
    return Score(total / duration, worst)
