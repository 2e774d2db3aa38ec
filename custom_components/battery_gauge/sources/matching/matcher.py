"""Scores the candidates for each role, and notes why each is picked or left."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby, takewhile

from .candidate import Candidate, Match, Verdict
from .layouts import find_layout
from .roles import BOTH_WAYS, ROLES, SOC, Role
from .words import MEANINGS, PLAIN, UNKNOWN, Name, meanings, names_of, numbers, split

_OTHER_CIRCUITS = {"solar", "grid", "ac", "generator", "load", "port"}
_OF_THE_BATTERY = {"battery", "cell", BOTH_WAYS}
_ELECTRICAL = ("V", "A", "W")
SAME_CHARGE = 3.0


@dataclass(slots=True, eq=False)
class Option:
    """A candidate that is still in the running for one role."""

    entity: Candidate
    says: set[str]
    numbers: tuple[int, ...]
    verdict: Verdict
    pinned: bool = False
    """A layout names it."""

    @property
    def value(self) -> float | None:
        return self.entity.value

    @property
    def is_named(self) -> bool:
        """Its name, or a layout, says that it is the battery's."""
        return self.pinned or not self.says.isdisjoint(_OF_THE_BATTERY)

    def note(self, reason: str, points: float = 0) -> None:
        self.verdict.score += points
        self.verdict.reasons.append(f"{reason} ({points:+g})" if points else reason)


def keep(
    options: Iterable[Option], test: Callable[[Option], object], otherwise: str
) -> list[Option]:
    """Return those that pass a test, and note the reason on the others."""
    kept = []
    for option in options:
        if test(option):
            kept.append(option)
        else:
            option.note(otherwise)
    return kept


def leave(options: Iterable[Option], reason: str) -> list[Option]:
    return keep(options, lambda _: False, reason)


def agree(one: float | None, other: float | None, share: float, slack: float) -> bool:
    if one is None or other is None:
        return False
    return abs(one - other) <= share * max(abs(one), abs(other)) + slack


class SensorMatcher:
    """One choice in the making."""

    def __init__(self, candidates: Sequence[Candidate]) -> None:
        self.match = Match()
        self.names: dict[Candidate, Name] = {}
        by_device = sorted(candidates, key=lambda one: (not one.own, one.device))
        for _, device in groupby(by_device, lambda one: one.device):
            self.names |= names_of(list(device))
        self.own = [one for one in self.names if one.own]
        self.layout = find_layout(list(self.names))
        self.match.layout = self.layout.name if self.layout else ""
        self._awake = any(one.value is not None for one in self.own)
        self._taken: set[Candidate] = set()
        self._lead: tuple[str, ...] = ()
        self._said: dict[Candidate, set[str]] = {}
        self._waiting: dict[str, list[Option]] = {}

    def follow(self, charge: Candidate) -> None:
        """Take the charge's first words, as in "House SoC", as the battery's name."""
        own = (*ROLES[SOC].points.keys() - {"battery"}, PLAIN)
        words = self.names[charge].words
        self._lead = tuple(takewhile(lambda w: MEANINGS.get(w) not in own, words))
        if meanings(self._lead) <= {"battery"} and not numbers(self._lead):
            self._lead = ()
        self._said.clear()

    def shares_lead(self, entity: Candidate) -> bool:
        lead = self._lead
        return bool(lead) and self.names[entity].words[: len(lead)] == lead

    def says(self, entity: Candidate) -> set[str]:
        """Return the meanings of a name. Its key settles what the name leaves open."""
        if entity in self._said:
            return self._said[entity]
        name = self.names[entity]
        said, key = meanings(name.words), meanings(name.key_words)
        if self.shares_lead(entity):
            excused = meanings(self._lead) - {"battery"}
            said, key = meanings(name.words[len(self._lead) :]), key - excused
            said |= meanings(self._lead) - excused
        if UNKNOWN in said and name.key_words and UNKNOWN not in key:
            said = said - {UNKNOWN} | key
        if "battery" not in said:
            said |= key & {"battery", "part", *_OTHER_CIRCUITS}
        for ways in ({"charge", "discharge"}, {"in", "out"}):
            if ways <= said:
                said = said - ways | {BOTH_WAYS}
        self._said[entity] = said
        return said

    def numbers(self, entity: Candidate) -> tuple[int, ...]:
        return numbers(self.names[entity].words)

    def key_numbers(self, entity: Candidate) -> tuple[int, ...]:
        return numbers(self.names[entity].key_words)

    def is_shared(self, sibling: Candidate) -> bool:
        """Say whether there is a further battery that a sibling's sensor may be of."""
        charge = self.match.first(SOC)
        others = [
            one for one in self.match.charges if charge and one.device != charge.device
        ]
        return any(
            one.device != sibling.device
            or not agree(one.value, self.match.value(SOC), 0, SAME_CHARGE)
            for one in others
        )

    def circuits(self) -> set[str]:
        """Return what else the device measures, if it is more than a battery."""
        found = set()
        for one in self.own:
            if one.unit in _ELECTRICAL:
                said = self.says(one)
                found |= said & _OTHER_CIRCUITS
                found |= set() if "battery" in said else said & {"in", "out"}
        return found

    def options(self, name: str, role: Role | None = None) -> list[Option]:
        """Return the candidates that could play a role now, the best first."""
        role, layout = role or ROLES[name], self.layout
        pinned = layout.find(name, self.names) if layout else None
        # A further way to fill a role starts afresh with each candidate.
        verdicts = self.match.verdicts[name] = []
        found = []
        for entity in self.names:
            if entity.unit not in role.units and entity not in (pinned or ()):
                continue
            said = set(self.says(entity))
            option = Option(
                entity, said, self.numbers(entity), Verdict(entity.entity_id)
            )
            verdicts.append(option.verdict)
            if entity in self._taken:
                option.note("plays another role")
            elif pinned is None and self._score(option, role):
                found.append(option)
            elif pinned is not None and entity in pinned:
                option.pinned = True
                option.note("the layout names it", 10)
                found.append(option)
            elif pinned is not None:
                option.note("the layout does not name it")
        return sorted(found, key=lambda one: -one.verdict.score)

    def nominate(self, name: str, entity: Candidate, reason: str) -> Option:
        """Put a candidate up for a role that its name does not give it."""
        verdicts = self.match.verdicts[name]
        verdicts[:] = [one for one in verdicts if one.entity_id != entity.entity_id]
        verdicts.append(Verdict(entity.entity_id, reasons=[reason]))
        return Option(entity, set(), (), verdicts[-1])

    def _score(self, option: Option, role: Role) -> bool:
        entity, said = option.entity, option.says
        if not entity.own and "battery" in meanings(split(entity.device_name)):
            said.add("battery")
        if barred := said - role.points.keys() - {UNKNOWN}:
            option.note(f"its name says {', '.join(sorted(barred))}")
            return False
        if role.needs and said.isdisjoint(role.needs):
            option.note(f"its name does not say {' or '.join(role.needs)}")
            return False
        for meaning in sorted(said & role.points.keys()):
            option.note(f"its name says {meaning}", role.points[meaning])
        if role.device_class and entity.device_class == role.device_class:
            option.note(f"its class is {role.device_class}", 3)
        if option.verdict.score < role.least:
            option.note("too little speaks for it")
            return False
        if UNKNOWN in said:
            option.note("its name has an unknown word", -1.5)
        if self.shares_lead(entity):
            option.note("it is named like the charge", 2)
        if not entity.own:
            option.note("it is on another device", -4)
        # Of two names that say the same, the shorter is the main one.
        option.verdict.score -= len(self.names[entity].words) / 100
        return True

    def usable(self, name: str, options: list[Option]) -> list[Option]:
        """Leave those that give no value. Call it once the name has been judged."""
        self._waiting.setdefault(name, []).extend(
            o for o in options if o.entity.disabled
        )
        options = keep(options, lambda one: not one.entity.disabled, "it is disabled")
        silent = [
            one.entity
            for one in options
            if self._awake and one.entity.text is None and not one.entity.had_value
        ]
        self.match.in_doubt += silent
        return keep(options, lambda o: o.entity not in silent, "it never had a value")

    def best(self, options: list[Option], share: float, slack: float) -> list[Option]:
        """Return the winner. Equals that agree count as one, and others as none."""
        if not options:
            return []
        first, *others = sorted(options, key=lambda one: -one.verdict.score)
        equals = [o for o in others if first.verdict.score - o.verdict.score < 0.4]
        if any(
            one.entity.device != first.entity.device
            or not agree(one.value, first.value, share, slack)
            for one in equals
        ):
            return leave([first, *equals], "another is just as likely")
        for one in others:
            one.note(
                "it agrees with the pick" if one in equals else "another is better"
            )
        return [first]

    def pick(self, name: str, options: Sequence[Option]) -> None:
        for option in options:
            option.verdict.picked = True
            self._taken.add(option.entity)
            self.match.picks.setdefault(name, []).append(option.entity)

    def name_disabled(self, *names: str) -> None:
        """Note what would fill these roles, if none of them is filled."""
        if self.match.picks.keys().isdisjoint(names):
            for name in names:
                if waiting := self._waiting.get(name):
                    self.match.disabled[name] = waiting[0].entity
