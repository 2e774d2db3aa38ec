"""Describe a kind of device by patterns for its entities."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
import re

from .candidate import Candidate
from .roles import CURRENT, POWER, ROLES, SOC


@dataclass(frozen=True, slots=True, kw_only=True)
class Layout:
    """What the entity names of one kind of device do not tell.

    A pattern is a regular expression, searched for in an entity's translation key,
    unique ID and name, in that order and in lower case. It must end at the end of a
    word, and an underscore also matches a space. With a `+` in front, the entity may be
    on a sibling device.
    """

    name: str
    platforms: tuple[str, ...]
    required: tuple[str, ...] = ()
    """The device has an entity for each. If empty, the `SOC` patterns tell it."""
    inverted: bool | None
    """Whether its flow is positive while discharging. None if that is unknown."""
    repeats_battery: bool = False
    """It is a controller that shows one of its batteries, and measures none."""
    is_ups: bool = False
    """It is a UPS, many of which report a voltage that is not their battery's."""
    consumed: str | None = None
    """The pattern of the Ah taken since full, which its state of charge counts too."""
    patterns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """By role, the best first. An empty tuple means that the role must stay empty."""

    def fits(self, entities: Sequence[Candidate]) -> bool:
        """Return whether these entities, the device's own first, have this layout."""
        if not entities or entities[0].platform not in self.platforms:
            return False
        if not self.required and SOC in self.patterns:
            return any(_matching(entities, pattern) for pattern in self.patterns[SOC])
        return all(_matching(entities, pattern) for pattern in self.required)

    def find(self, role: str, entities: Iterable[Candidate]) -> list[Candidate] | None:
        """Return a role's entities, or None if their names must decide."""
        patterns = self.patterns.get(role)
        if patterns is None:
            return None
        if not patterns:
            return []
        fitting = [entity for entity in entities if entity.unit in ROLES[role].units]
        for pattern in patterns:
            if found := _matching(fitting, pattern):
                return found
        return None

    def consumed_ah(self, entities: Iterable[Candidate]) -> float | None:
        """Return the Ah (positive) taken since the battery was full, if it is known."""
        sensors = _matching(entities, self.consumed) if self.consumed else []
        if not sensors or sensors[0].value is None:
            return None
        return abs(sensors[0].value)

    def knows_sign_of(self, flow: Candidate) -> bool:
        """Return whether `inverted` is known, and applies to this sensor."""
        if self.inverted is None:
            return False
        patterns = (*self.patterns.get(POWER, ()), *self.patterns.get(CURRENT, ()))
        return not patterns or any(_matches(flow, pattern) for pattern in patterns)


def _matching(entities: Iterable[Candidate], pattern: str) -> list[Candidate]:
    return [entity for entity in entities if _matches(entity, pattern)]


def _matches(entity: Candidate, pattern: str) -> bool:
    if not entity.own and not pattern.startswith("+"):
        return False
    parts = filter(None, (entity.translation_key, entity.unique_id, entity.name))
    text = " ".join(parts).lower()
    expression = pattern.removeprefix("+").replace("_", "[_ ]") + r"(?!\w)"
    return re.search(expression, text) is not None
