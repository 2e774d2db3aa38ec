"""A candidate's score for one role, and the steps that narrow a list of them down.

Scores only rank the candidates for one role. Every step notes its reason on the sensor.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from .candidate import Candidate, Evaluation
from .roles import BOTH_WAYS
from .words import UNKNOWN

TIE_MARGIN = 0.4
"""A judgement: scores this near differ by little more than the length of the names."""

_BATTERY_MEANINGS = frozenset(("battery", "cell", BOTH_WAYS))


class Tolerance(NamedTuple):
    """How far two values may differ: a share of the larger, plus a fixed amount."""

    share: float = 0.0
    amount: float = 0.0
    """In the unit of the values."""


def agree(first: float | None, second: float | None, tolerance: Tolerance) -> bool:
    """Return whether two values are both known and within a tolerance."""
    if first is None or second is None:
        return False
    larger = max(abs(first), abs(second))
    return abs(first - second) <= tolerance.share * larger + tolerance.amount


@dataclass(slots=True, eq=False)
class ScoredSensor:
    """A candidate with its score for one role."""

    entity: Candidate
    meanings: set[str]
    """Those of its name."""
    numbers: tuple[int, ...]
    """Those in its name, such as the 2 of "Battery 2 voltage"."""
    evaluation: Evaluation
    from_layout: bool = False
    """The device's layout assigns it to this role."""

    @property
    def value(self) -> float | None:
        """Return its present value, or None if it has none."""
        return self.entity.value

    @property
    def score(self) -> float:
        """Return its score so far. Higher is better."""
        return self.evaluation.score

    @property
    def names_battery(self) -> bool:
        """Return whether its name, or the layout, says that it is the battery's."""
        return self.from_layout or self.means_any(*_BATTERY_MEANINGS)

    @property
    def has_unknown_word(self) -> bool:
        """Return whether its name has a word that `words` does not list."""
        return UNKNOWN in self.meanings

    def means_any(self, *meanings: str) -> bool:
        """Return whether its name has at least one of these meanings."""
        return not self.meanings.isdisjoint(meanings)

    def note(self, reason: str, score_change: float = 0) -> None:
        """Record a reason, and add to the score."""
        self.evaluation.score += score_change
        if score_change:
            reason = f"{reason} ({score_change:+g})"
        self.evaluation.reasons.append(reason)


def keep(
    sensors: Iterable[ScoredSensor],
    test: Callable[[ScoredSensor], bool],
    otherwise: str,
) -> list[ScoredSensor]:
    """Return the sensors that pass a test, and note the reason on the others."""
    kept = []
    for sensor in sensors:
        if test(sensor):
            kept.append(sensor)
        else:
            sensor.note(otherwise)
    return kept


def reject(sensors: Iterable[ScoredSensor], reason: str) -> None:
    """Note on each sensor why it is not picked."""
    for sensor in sensors:
        sensor.note(reason)


def best_first(sensors: Iterable[ScoredSensor]) -> list[ScoredSensor]:
    """Return the sensors by falling score. Equal ones keep their order."""
    return sorted(sensors, key=lambda sensor: -sensor.score)


def best(sensors: list[ScoredSensor], tolerance: Tolerance) -> list[ScoredSensor]:
    """Return a list of the sensor with the highest score, or an empty one.

    A tie is harmless between sensors of one device whose values agree. Any other tie
    leaves the choice to the owner.
    """
    if not sensors:
        return []
    top, *others = best_first(sensors)
    tied = [sensor for sensor in others if top.score - sensor.score < TIE_MARGIN]
    for sensor in tied:
        same_device = sensor.entity.device == top.entity.device
        if not same_device or not agree(sensor.value, top.value, tolerance):
            reject([top, *tied], "another is just as likely")
            return []
    for sensor in others:
        is_tied = sensor in tied
        sensor.note("it agrees with the pick" if is_tied else "another is better")
    return [top]
