"""Compares what set-up suggests with a case's right answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import isclose
from typing import Any

from homeassistant.core import HomeAssistant

from custom_components.battery_gauge.flows.candidates import Groups
from custom_components.battery_gauge.flows.discovery import is_likely_battery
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
    """One case."""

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
        faults = {*self.wrong, *self.missing}
        return self.offered and faults.isdisjoint(("charge", "flow", "sign"))


async def try_case(hass: HomeAssistant, case: Case) -> Outcome:
    device_id, keys = register(hass, case)
    groups = Groups(hass)
    looked_at = (
        [groups.get(device_id)] if device_id else groups.without_device().values()
    )
    offered = any(one and is_likely_battery(hass, groups, one) for one in looked_at)
    return judge(case, keys, (await survey(hass, device_id)).fields, offered=offered)


def judge(
    case: Case, keys: Mapping[str, str], fields: Mapping[str, Any], *, offered: bool
) -> Outcome:
    """`fields` are the form's suggestions. A gadget is judged only on being offered."""

    def picked(name: str) -> list[str]:
        found = fields.get(name, [])
        return [keys[one] for one in ([found] if isinstance(found, str) else found)]

    def note(role: str, filled: object, wanted: object, right: bool) -> None:
        if filled and not right:
            outcome.wrong.append(role)
        elif wanted and not filled:
            outcome.missing.append(role)

    right = case["right"]
    outcome = Outcome(case["id"], bool(case["variant_of"]), right["offer"], offered)
    if right["offer"] is False and not right.keys() & _ANY_OF.keys():
        return outcome
    for role, name in _ANY_OF.items():
        note(
            role, picked(name), role in right, {*picked(name)} <= {*right.get(role, ())}
        )
    cells = picked("cell_entities")
    note("cells", cells, "cells" in right, cells == right.get("cells"))
    sizes = [
        (fields[n], right.get(role, 0)) for role, n in _SIZES.items() if n in fields
    ]
    fits = all(isclose(*pair, rel_tol=0.02) for pair in sizes)
    note("capacity", sizes, right.keys() & _SIZES.keys(), fits)

    signs = {
        k: _INVERTED[s] for k, s in right["signed_flows"].items() if s in _INVERTED
    }
    signed = picked("power_entity") + picked("current_entity")
    pair = picked("charge_power_entity") + picked("discharge_power_entity")
    wanted = [
        key
        for half in right["charge_discharge_pair"] or ()
        for key in ([half] if isinstance(half, str) else half)
    ]
    fits = pair in ([], wanted) and {*signed} <= signs.keys()
    note("flow", signed or pair, signs or wanted, fits)
    if signed:
        inverted = fields.get("invert_current")
        outcome.sign = "asked" if inverted is None else "known"
        if any(inverted not in (None, signs.get(key, inverted)) for key in signed):
            outcome.wrong.append("sign")
    elif pair:
        outcome.sign = "pair"
    return outcome
