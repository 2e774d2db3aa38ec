"""Works out which of another integration's entities describe its battery."""

from collections.abc import Sequence
from dataclasses import dataclass, field
import re
from typing import Any

from .layouts import CAPACITY, LAYOUTS, Layout
from .sensors import ALARM_FIELD, CELLS_FIELD, FLOW_FIELDS, SENSORS


@dataclass(frozen=True, slots=True, kw_only=True)
class Candidate:
    """An entity. Its `words` are its translation key, unique ID and original name."""

    entity_id: str
    platform: str
    words: str
    unit: str | None
    device_class: str | None
    own: bool = True
    """It is on the chosen device, and not just in the same entry."""
    disabled: bool = False
    diagnostic: bool = False
    lists_cells: bool = False


@dataclass(slots=True)
class Match:
    """Entity IDs by field of the set-up."""

    fields: dict[str, Any] = field(default_factory=dict)
    capacities: list[str] = field(default_factory=list)
    """Sensors whose values add up to the capacity."""
    inverted: bool | None = None
    """Whether the flow is positive while discharging, if that is known."""
    disabled: list[str] = field(default_factory=list)
    """Main sensors that would serve, were they enabled."""


_ELSEWHERE = (
    r"grid|solar|pv\d?|panel|mppt|load|house|site|ac|in(put)?|out(put)?|usb\w*|"
    r"inverter|starter|aux\w*|mid(point)?|cell\w*|delta|m(in|ax)\w*|limit|target|"
    r"reserve|average|total|today|daily|set\w*|mos\w*|balanc\w+|nominal|rated"
)
_GENERAL = {
    "soc_entity": ("", "health|soh|reserve|limit|target|m(in|ax)\\w*"),
    "voltage_entity": ("", _ELSEWHERE.replace("total|", "") + r"|charg\w+|float"),
    "current_entity": ("", _ELSEWHERE + r"|(dis)?charg\w+"),
    "power_entity": ("", _ELSEWHERE + r"|(dis)?charg\w+"),
    "charge_power_entity": (r"charg(e|ing)", _ELSEWHERE),
    "discharge_power_entity": (r"discharg(e|ing)", _ELSEWHERE),
    "temperature_entity": ("", r"inverter|mos\w*|board|cpu|ambient|m(in|ax)\w*|tube"),
    "health_entity": ("health|soh", "$^"),
    "starter_entity": ("starter", r"m(in|ax)\w*"),
    "solar_entity": ("solar|pv", r"m(in|ax)\w*|pv\d|peak"),
}
"""By field: a word that its name must have, and the words that rule it out."""


def match(candidates: Sequence[Candidate]) -> Match:
    """Fill in what is clear. What is ambiguous stays empty, for the user to choose."""
    own = [one for one in candidates if one.own]
    for layout in LAYOUTS.get(own[0].platform if own else "", ()):
        if _find(candidates, "soc_entity", layout.patterns["soc_entity"]):
            return _by_layout(candidates, layout)
    return _by_words([one for one in own if not one.disabled])


def _find(
    candidates: Sequence[Candidate], name: str, patterns: Sequence[str]
) -> list[Candidate]:
    for pattern in patterns:
        search = re.compile(pattern.removeprefix("+") + r"(?![\w])").search
        if found := [
            one
            for one in candidates
            if (one.own or pattern.startswith("+"))
            and search(one.words)
            and (name not in SENSORS or one.disabled or SENSORS[name].fits(one.unit))
        ]:
            return found
    return []


def _by_layout(candidates: Sequence[Candidate], layout: Layout) -> Match:
    found = Match(inverted=layout.inverted)
    for name, patterns in layout.patterns.items():
        matching = _find(candidates, name, patterns)
        enabled = [one.entity_id for one in matching if not one.disabled]
        if name == CAPACITY:
            found.capacities = enabled
        elif name == CELLS_FIELD and enabled:
            found.fields[name] = sorted(enabled, key=_in_natural_order)
        elif len(enabled) == 1:
            found.fields[name] = enabled[0]
        elif name in ("soc_entity", *FLOW_FIELDS):
            found.disabled += [one.entity_id for one in matching if one.disabled]
    return found


def _in_natural_order(entity_id: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", entity_id)]


def _has(candidate: Candidate, pattern: str) -> bool:
    words = re.split(r"[^a-z0-9]+", candidate.words)
    return any(re.fullmatch(pattern, word) for word in words)


def _by_words(candidates: Sequence[Candidate]) -> Match:
    found = Match()
    sensors = [one for one in candidates if one.entity_id.startswith("sensor.")]
    for name, (needed, barred) in _GENERAL.items():
        fitting = [
            one
            for one in sensors
            if SENSORS[name].fits(one.unit)
            and (not needed or _has(one, needed))
            and not _has(one, barred)
            and (name != "soc_entity" or _is_a_charge(one))
        ]
        named = [one for one in fitting if _has(one, "batt\\w*|pack")]
        if len(fitting := named or fitting) == 1:
            found.fields[name] = fitting[0].entity_id
    pair = {"charge_power_entity", "discharge_power_entity"}
    if not pair <= found.fields.keys():
        for name in pair:
            found.fields.pop(name, None)
    elif found.fields.keys() & {"current_entity", "power_entity"}:
        # A pair cannot have the wrong sign.
        found.fields.pop("current_entity", None)
        found.fields.pop("power_entity", None)
    cells = [one for one in sensors if one.lists_cells][:1] or [
        one
        for one in sensors
        if SENSORS["voltage_entity"].fits(one.unit)
        and re.search(r"cell[ _](voltage[ _])?\d+", one.words)
    ]
    if cells:
        ids = [one.entity_id for one in cells]
        found.fields[CELLS_FIELD] = sorted(ids, key=_in_natural_order)
    alarms = [
        one
        for one in candidates
        if one.device_class == "problem"
        or (one.device_class == "enum" and _has(one, "alarms?"))
    ]
    if len(alarms) == 1:
        found.fields[ALARM_FIELD] = alarms[0].entity_id
    sizes = [
        one.entity_id
        for one in sensors
        if one.unit in ("Ah", "Wh", "kWh")
        and _has(one, "capacity")
        and not _has(one, r"remain\w*|left|cycles?|stored|available|consumed|charg\w+")
    ]
    found.capacities = sizes if len(sizes) == 1 else []
    return found


def _is_a_charge(candidate: Candidate) -> bool:
    return candidate.device_class == "battery" or _has(candidate, "soc|charge")
