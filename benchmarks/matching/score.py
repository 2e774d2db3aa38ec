"""Compares what set-up suggests with a case's right answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import isclose
from typing import Any

from homeassistant.core import HomeAssistant

from custom_components.battery_gauge.flows.discovery import is_likely_battery
from custom_components.battery_gauge.flows.groups import EntityGroups
from custom_components.battery_gauge.flows.survey import survey

from .home import Case, register

_ANY_OF = {
    "charge": "soc_entity",
    "voltage": "voltage_entity",
    "temperature": "temperature_entity",
    "alarm": "alarm_entity",
}
_SIZES = {"capacity_ah": "capacity", "capacity_kwh": "capacity_energy"}
_INVERTED = {"charge_positive": False, "discharge_positive": True}


@dataclass
class Outcome:
    """What set-up made of one case, by role."""

    name: str
    is_variant: bool
    should_be_offered: bool | None
    offered: bool
    sign: str = ""
    wrong: list[str] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    """A disabled sensor is missing too."""

    @property
    def needs_no_correction(self) -> bool:
        """Return whether it is offered, with its charge, flow and sign right."""
        faults = {*self.wrong, *self.missing}
        return self.offered and faults.isdisjoint(("charge", "flow", "sign"))

    def note(self, role: str, *, filled: bool, wanted: bool, right: bool) -> None:
        """Count a role as wrong or as missing, if it is."""
        if filled and not right:
            self.wrong.append(role)
        elif wanted and not filled:
            self.missing.append(role)


async def try_case(hass: HomeAssistant, case: Case) -> Outcome:
    """Register a case, and judge what discovery and set-up make of it."""
    device_id, keys = register(hass, case)
    groups = EntityGroups(hass)
    looked_at = [groups.get(device_id)] if device_id else groups.without_device.values()
    offered = any(
        group and is_likely_battery(hass, groups, group) for group in looked_at
    )
    return judge(case, keys, (await survey(hass, device_id)).fields, offered=offered)


def judge(
    case: Case, keys: Mapping[str, str], fields: Mapping[str, Any], *, offered: bool
) -> Outcome:
    """Compare the form's suggestions, `fields`, with a case's right answers.

    `keys` has each entity's key by its ID. A gadget is judged only on being offered.
    """
    right = case["right"]
    outcome = Outcome(case["id"], bool(case["variant_of"]), right["offer"], offered)
    if right["offer"] is False and right.keys().isdisjoint(_ANY_OF):
        return outcome
    for role, name in _ANY_OF.items():
        picked = _picked(keys, fields, name)
        is_right = set(picked) <= set(right.get(role, ()))
        outcome.note(role, filled=bool(picked), wanted=role in right, right=is_right)
    cells = _picked(keys, fields, "cell_entities")
    is_right = cells == right.get("cells")
    outcome.note("cells", filled=bool(cells), wanted="cells" in right, right=is_right)
    _judge_capacity(outcome, right, fields)
    _judge_flow(outcome, right, keys, fields)
    return outcome


def _as_list(value: str | list[str]) -> list[str]:
    return [value] if isinstance(value, str) else value


def _picked(
    keys: Mapping[str, str], fields: Mapping[str, Any], *names: str
) -> list[str]:
    """Return the keys of the entities that the named fields suggest."""
    return [
        keys[entity_id]
        for name in names
        for entity_id in _as_list(fields.get(name, []))
    ]


def _judge_capacity(
    outcome: Outcome, right: Mapping[str, Any], fields: Mapping[str, Any]
) -> None:
    """Note a capacity that is missing, or more than 2 % off."""
    agreements = [
        isclose(fields[name], right.get(role, 0), rel_tol=0.02)
        for role, name in _SIZES.items()
        if name in fields
    ]
    outcome.note(
        "capacity",
        filled=bool(agreements),
        wanted=not right.keys().isdisjoint(_SIZES),
        right=all(agreements),
    )


def _judge_flow(
    outcome: Outcome,
    right: Mapping[str, Any],
    keys: Mapping[str, str],
    fields: Mapping[str, Any],
) -> None:
    """Note a flow that is wrong or missing, and a wrong sign."""
    is_inverted = {
        key: _INVERTED[sign]
        for key, sign in right["signed_flows"].items()
        if sign in _INVERTED
    }
    right_pair = [
        key for half in right["charge_discharge_pair"] or () for key in _as_list(half)
    ]
    signed = _picked(keys, fields, "power_entity", "current_entity")
    pair = _picked(keys, fields, "charge_power_entity", "discharge_power_entity")
    outcome.note(
        "flow",
        filled=bool(signed or pair),
        wanted=bool(is_inverted or right_pair),
        right=pair in ([], right_pair) and set(signed) <= is_inverted.keys(),
    )
    if signed:
        _judge_sign(outcome, fields.get("invert_current"), signed, is_inverted)
    elif pair:
        outcome.sign = "pair"


def _judge_sign(
    outcome: Outcome,
    suggested: bool | None,
    signed: list[str],
    is_inverted: Mapping[str, bool],
) -> None:
    """Note whether the form asks for the sign, knows it, or has it wrong."""
    if suggested is None:
        outcome.sign = "asked"
        return
    outcome.sign = "known"
    if any(is_inverted.get(key, suggested) != suggested for key in signed):
        outcome.wrong.append("sign")
