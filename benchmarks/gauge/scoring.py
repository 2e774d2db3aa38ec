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
    def soc(self) -> float | None: ...
    @property
    def capacity(self) -> float: ...
    def set_full(self) -> None: ...
    def interrupt(self, seconds: float | None = None) -> None: ...
    def update(
        self, seconds: float, voltage: float, current: float, temperature: float | None
    ) -> None: ...


ESTIMATORS: dict[str, Callable[[str, float, int], Contender]] = {
    "Gauge": Estimator,
    "Document": DocumentGauge,
    "Plain counter": PlainCounter,
}


@dataclass(frozen=True, slots=True)
class Score:
    """Errors in points of charge."""

    mean: float
    worst: float

    def __str__(self) -> str:
        return f"{self.mean:.1f} / {self.worst:.1f}"


def follow(
    estimator: Contender, rows: Sequence[Row], offset: float = 0.0
) -> Iterator[float]:
    """Yield the state of charge after each row, with `offset` amps added to it."""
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
    previous = rows[0].time
    for row in rows:
        seconds, previous = row.time - previous, row.time
        if row.voltage is None or row.current is None:
            estimator.interrupt(seconds)
        else:
            current = row.current + offset
            estimator.update(seconds, row.voltage, current, row.temperature)
        yield


def score(rows: Sequence[Row], socs: Iterable[float], since: float = -inf) -> Score:
    """Weight each row that has a reference by the interval that it ends."""
    total = duration = worst = 0.0
    previous = rows[0].time
    for row, soc in zip(rows, socs, strict=True):
        seconds, previous = row.time - previous, row.time
        if row.reference is not None and row.time >= since:
            error = abs(soc - row.reference)
            total += error * seconds
            duration += seconds
            worst = max(worst, error)
    return Score(total / duration, worst)
