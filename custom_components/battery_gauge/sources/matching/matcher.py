"""Score a device's entities for each role by their names, and collect the picks."""

from collections.abc import Sequence
from itertools import groupby, takewhile

from .candidate import Candidate, Evaluation, Match
from .layouts import find_layout
from .roles import BOTH_WAYS, ROLES, SOC, Role
from .scoring import ScoredSensor, Tolerance, agree, best_first, keep
from .words import (
    MEANINGS,
    PLAIN,
    UNKNOWN,
    Name,
    meanings_of,
    names_of,
    numbers_in,
    split,
)

SAME_SOC = Tolerance(amount=3.0)
"""A judgement: two sensors of one battery differ by this many percentage points."""

LAYOUT_SCORE = 10
"""A judgement: a layout outweighs anything that a name can score."""
DEVICE_CLASS_SCORE = 3
"""A judgement: the role's device class is worth as much as its clearest word."""
BATTERY_NAME_SCORE = 2
"""A judgement: beside "House SoC", "House voltage" comes before "Voltage"."""
UNKNOWN_WORD_SCORE = -1.5
"""A judgement: an unknown word may be the battery's name, or mean something else."""
OTHER_DEVICE_SCORE = -4
"""A judgement: a plain name on the device beats a clear one on a sibling device."""
WORDS_PER_SCORE = 100
"""Each word costs so little that it only orders names that mean the same."""

_OTHER_CIRCUITS = frozenset(("solar", "grid", "ac", "generator", "load", "port"))
_ELECTRICAL_UNITS = ("V", "A", "W")
_OPPOSITE_DIRECTIONS = ({"charge", "discharge"}, {"in", "out"})


class SensorMatcher:
    """Assign a device's sensors to the roles of a battery.

    A role is chosen in steps: `scored`, the role's own tests, `usable`, and `pick`.
    """

    def __init__(self, candidates: Sequence[Candidate]) -> None:
        """Read the names of the chosen device's entities, then of its siblings'."""
        self.names: dict[Candidate, Name] = {}
        ordered = sorted(candidates, key=lambda entity: (not entity.own, entity.device))
        for _, entities in groupby(ordered, lambda entity: entity.device):
            self.names.update(names_of(list(entities)))
        self.own_entities = [entity for entity in self.names if entity.own]
        self.layout = find_layout(list(self.names))
        self.match = Match()
        if self.layout:
            self.match.layout = self.layout.name
            self.match.repeats_battery = self.layout.repeats_battery
        self._is_awake = any(entity.value is not None for entity in self.own_entities)
        self._picked: set[Candidate] = set()
        self._battery_name: tuple[str, ...] = ()
        self._meanings_cache: dict[Candidate, set[str]] = {}
        self._best_disabled: dict[str, Candidate] = {}
        self._excluded_devices: dict[str, str] = {}

    def exclude(self, device: str, reason: str) -> None:
        """Keep a sibling device's sensors out of every further role, but a layout's."""
        self._excluded_devices.setdefault(device, reason)

    def is_excluded(self, entity: Candidate) -> bool:
        """Return whether an entity's device is known not to be on this battery."""
        return entity.device in self._excluded_devices

    def learn_battery_name(self, soc_sensor: Candidate) -> None:
        """Take the battery's name from the sensor's first words, as in "House SoC"."""
        soc_meanings = {*ROLES[SOC].scores, PLAIN} - {"battery"}
        words = self.names[soc_sensor].words
        name = tuple(takewhile(lambda w: MEANINGS.get(w) not in soc_meanings, words))
        is_generic = meanings_of(name) <= {"battery"} and not numbers_in(name)
        self._battery_name = () if is_generic else name
        self._meanings_cache.clear()

    def has_battery_name(self, entity: Candidate) -> bool:
        """Return whether the battery has a name, and an entity's begins with it."""
        name = self._battery_name
        return bool(name) and self.names[entity].words[: len(name)] == name

    def meanings(self, entity: Candidate) -> set[str]:
        """Return the meanings of an entity's name. The caller must not change them."""
        if entity not in self._meanings_cache:
            self._meanings_cache[entity] = self._read_meanings(entity)
        return self._meanings_cache[entity]

    def _read_meanings(self, entity: Candidate) -> set[str]:
        """Read a name, and let the entity's key settle what the name leaves open."""
        name = self.names[entity]
        of_name = meanings_of(name.words)
        of_key = meanings_of(name.key_words)
        if self.has_battery_name(entity):
            # The "House" of "House voltage" is then no load.
            of_battery_name = meanings_of(self._battery_name)
            of_name = meanings_of(name.words[len(self._battery_name) :])
            of_name.update(of_battery_name & {"battery"})
            of_key -= of_battery_name - {"battery"}
        key_is_clear = bool(name.key_words) and UNKNOWN not in of_key
        if UNKNOWN in of_name and key_is_clear:
            of_name.remove(UNKNOWN)
            of_name.update(of_key)
        if "battery" not in of_name:
            of_name.update(of_key & {"battery", "part", *_OTHER_CIRCUITS})
        for directions in _OPPOSITE_DIRECTIONS:
            if directions <= of_name:
                of_name -= directions
                of_name.add(BOTH_WAYS)
        return of_name

    def numbers(self, entity: Candidate) -> tuple[int, ...]:
        """Return the numbers in an entity's name."""
        return numbers_in(self.names[entity].words)

    def key_numbers(self, entity: Candidate) -> tuple[int, ...]:
        """Return the numbers in an entity's translation key and unique ID."""
        return numbers_in(self.names[entity].key_words)

    def may_be_of_other_battery(self, sibling: Candidate) -> bool:
        """Return whether a sibling device's sensor may measure a further battery."""
        picked = self.match.first(SOC)
        if picked is None:
            return False
        for other in self.match.soc_candidates:
            if other.device == picked.device:
                continue
            # The sibling may repeat our battery's state of charge.
            is_repeat = agree(other.value, picked.value, SAME_SOC)
            if other.device != sibling.device or not is_repeat:
                return True
        return False

    def other_circuits(self) -> set[str]:
        """Return what the device measures beside a battery, such as "solar"."""
        circuits: set[str] = set()
        for entity in self.own_entities:
            if entity.unit not in _ELECTRICAL_UNITS:
                continue
            meanings = self.meanings(entity)
            circuits.update(meanings & _OTHER_CIRCUITS)
            if "battery" not in meanings:
                circuits.update(meanings & {"in", "out"})
        return circuits

    def scored(self, role: str, rules: Role | None = None) -> list[ScoredSensor]:
        """Return the candidates whose names allow a role, the best first.

        `rules` replaces the role's entry in `ROLES`. A further call for the same role
        discards the evaluations of the last.
        """
        rules = rules or ROLES[role]
        in_layout = self.layout.find(role, self.names) if self.layout else None
        sensors = [
            self._unscored(entity)
            for entity in self.names
            if entity.unit in rules.units or entity in (in_layout or ())
        ]
        self.match.evaluations[role] = [sensor.evaluation for sensor in sensors]
        allowed = []
        for sensor in sensors:
            if sensor.entity in self._picked:
                sensor.note("plays another role")
            elif in_layout is None:
                if self._score_by_name(sensor, rules):
                    allowed.append(sensor)
            elif sensor.entity in in_layout:
                sensor.from_layout = True
                sensor.note("the layout names it", LAYOUT_SCORE)
                allowed.append(sensor)
            else:
                sensor.note("the layout does not name it")
        return best_first(allowed)

    def _unscored(self, entity: Candidate) -> ScoredSensor:
        return ScoredSensor(
            entity=entity,
            meanings=set(self.meanings(entity)),
            numbers=self.numbers(entity),
            evaluation=Evaluation(entity.entity_id),
        )

    def allow(self, role: str, entity: Candidate, reason: str) -> ScoredSensor:
        """Allow an entity for a role whatever its name, and replace its evaluation."""
        evaluation = Evaluation(entity.entity_id, reasons=[reason])
        earlier = self.match.evaluations[role]
        others = [other for other in earlier if other.entity_id != entity.entity_id]
        self.match.evaluations[role] = [*others, evaluation]
        return ScoredSensor(entity, meanings=set(), numbers=(), evaluation=evaluation)

    def _score_by_name(self, sensor: ScoredSensor, rules: Role) -> bool:
        """Score a sensor. Return False if its name rules it out."""
        entity = sensor.entity
        if self.is_excluded(entity):
            sensor.note(self._excluded_devices[entity.device])
            return False
        if not entity.own and "battery" in meanings_of(split(entity.device_name)):
            sensor.meanings.add("battery")
        if objection := rules.objection(sensor.meanings):
            sensor.note(objection)
            return False
        for meaning in sorted(sensor.meanings & rules.scores.keys()):
            sensor.note(f"its name says {meaning}", rules.scores[meaning])
        if rules.device_class and entity.device_class == rules.device_class:
            sensor.note(f"its class is {rules.device_class}", DEVICE_CLASS_SCORE)
        if sensor.score < rules.min_score:
            sensor.note("too little speaks for it")
            return False
        if sensor.has_unknown_word:
            sensor.note("its name has an unknown word", UNKNOWN_WORD_SCORE)
        if self.has_battery_name(entity):
            sensor.note("it is named like the charge", BATTERY_NAME_SCORE)
        if not entity.own:
            sensor.note("it is on another device", OTHER_DEVICE_SCORE)
        # Of two names that mean the same, the shorter is the main sensor's.
        sensor.evaluation.score -= len(self.names[entity].words) / WORDS_PER_SCORE
        return True

    def usable(self, role: str, sensors: list[ScoredSensor]) -> list[ScoredSensor]:
        """Return the sensors that are enabled and have a value, or once had.

        Call it after the tests of the name, because the best disabled sensor is
        remembered for `report_disabled`.
        """
        enabled = []
        for sensor in sensors:
            if sensor.entity.disabled:
                self._best_disabled.setdefault(role, sensor.entity)
                sensor.note("it is disabled")
            else:
                enabled.append(sensor)
        if not self._is_awake:
            # While the whole device is asleep, a missing value proves nothing.
            return enabled
        entities = [sensor.entity for sensor in enabled]
        empty = [entity for entity in entities if _never_had_value(entity)]
        self.match.needs_history.extend(empty)
        return keep(
            enabled, lambda sensor: sensor.entity not in empty, "it never had a value"
        )

    def pick(self, role: str, sensors: Sequence[ScoredSensor]) -> None:
        """Assign sensors to a role. No later role can have them."""
        for sensor in sensors:
            sensor.evaluation.picked = True
            self._picked.add(sensor.entity)
            self.match.picks.setdefault(role, []).append(sensor.entity)

    def report_disabled(self, *roles: str) -> None:
        """Report the disabled sensors for these roles, if all of them are empty."""
        if any(role in self.match.picks for role in roles):
            return
        for role in roles:
            if role in self._best_disabled:
                self.match.disabled[role] = self._best_disabled[role]


def _never_had_value(entity: Candidate) -> bool:
    return entity.text is None and not entity.had_value
