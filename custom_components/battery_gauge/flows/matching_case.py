"""An adopted battery's source, in the shape of a case in `benchmarks/matching`."""

from collections.abc import Iterator, Mapping
import re
from typing import Any

from homeassistant.const import (
    ATTR_DEVICE_CLASS,
    ATTR_UNIT_OF_MEASUREMENT,
    STATE_UNAVAILABLE,
    STATE_UNKNOWN,
    EntityCategory,
)
from homeassistant.core import HomeAssistant, valid_entity_id
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er

from ..helpers.redaction import Redactor
from ..sources.matching.candidate import TEXT, Candidate
from ..sources.sensors import ENTITY_FIELDS, references
from .candidates import Group, Groups, group_key
from .survey import survey

LONGEST_STATE = 40
_ANSWERS = {
    "charge": "soc_entity",
    "voltage": "voltage_entity",
    "temperature": "temperature_entity",
    "alarm": "alarm_entity",
    "cells": "cell_entities",
}
_SIZES = {"capacity_ah": "capacity", "capacity_kwh": "capacity_energy"}
_PERSONAL = re.compile(
    r"ssid|wi.?fi|network|address|serial|name|user|mail|location|"
    r"itude|pass|pin\b|key|token",
    re.IGNORECASE,
)
"""Text sensors whose states say nothing of a battery, and much of its owner."""


def _source(
    hass: HomeAssistant, groups: Groups, config: Mapping[str, Any]
) -> Group | None:
    registry = er.async_get(hass)
    chosen = (one for name in ENTITY_FIELDS for one in references(config, name))
    keys = (group_key(found) for one in chosen if (found := registry.async_get(one)))
    known = (groups.get(key) for key in (config.get("source_device"), *keys) if key)
    return next(filter(None, known), None)


def _secrets(group: Group) -> Iterator[str]:
    if isinstance(device := group.device, dr.DeviceEntry):
        addresses = [address for _, address in device.connections]
        for one in filter(None, (device.serial_number, *addresses)):
            # Names often end in the last digits of one.
            digits = one.replace(":", "")
            yield from (one, digits, digits[-4:], digits[-6:])


async def build_matching_case(
    hass: HomeAssistant, config: Mapping[str, Any]
) -> tuple[dict[str, Any] | None, Redactor]:
    """Return the case, if its sensors are registered, and what blanked it.

    The reasons are those of a fresh look. `right` is what the owner has set up.
    """
    groups, registry = Groups(hass), er.async_get(hass)
    # The set-up names a registered sensor by its registry ID, to outlast a rename.
    config = dict(config) | {
        name: [er.async_resolve_entity_id(registry, one) or "gone" for one in chosen]
        for name in ENTITY_FIELDS
        if (chosen := references(config, name))
    }
    if (group := _source(hass, groups, config)) is None:
        return None, Redactor()
    family = (group, *groups.siblings(group))
    blank = Redactor(secret for one in family for secret in _secrets(one))
    devices: dict[str, str | None] = {}
    for one in family:
        # A case tells its devices apart by their names.
        name = blank(one.device.name or "Device") if one.device else None
        taken = name and name in devices.values()
        devices[one.key] = f"{name} ({len(devices)})" if taken else name
    candidates = groups.candidates(group)
    entities = [
        _entity(hass, one, blank) | {"device": devices[one.device]}
        for one in candidates
    ]
    # An entity's ID may hold its owner's words, and its name does not.
    keys = {one.entity_id: f"e{place}" for place, one in enumerate(candidates, 1)}
    found = await survey(hass, group.key)
    platform = next((one.platform for one in group.entities), "")
    return {
        "id": f"{platform}_report",
        "variant_of": None,
        "platform": platform,
        "device": devices[group.key],
        "entities": [
            {"key": key, **one}
            for key, one in zip(keys.values(), entities, strict=True)
        ],
        "right": _with_keys(_right(config), keys),
        "reasons": blank(_with_keys(found.reasons, keys)),
    }, blank


def _entity(hass: HomeAssistant, one: Candidate, blank: Redactor) -> dict[str, Any]:
    entity = er.async_get(hass).entities[one.entity_id]
    state = hass.states.get(one.entity_id)
    attributes = state.attributes if state else {}
    text = state.state if state else STATE_UNAVAILABLE
    unit = attributes.get(ATTR_UNIT_OF_MEASUREMENT, entity.unit_of_measurement)
    if one.unit == TEXT and _PERSONAL.search(f"{one.name} {one.translation_key}"):
        text = STATE_UNKNOWN
    return {
        "domain": entity.domain,
        "platform": one.platform,
        "name": blank(one.name),
        "unique_id": blank(one.unique_id),
        "translation_key": one.translation_key or None,
        "unit": unit,
        "device_class": attributes.get(ATTR_DEVICE_CLASS, entity.original_device_class),
        "state": text if one.value is not None else blank(text)[:LONGEST_STATE],
        "enabled": not one.disabled,
        "diagnostic": entity.entity_category is EntityCategory.DIAGNOSTIC,
    }


def _right(config: Mapping[str, Any]) -> dict[str, Any]:
    sign = "discharge_positive" if config.get("invert_current") else "charge_positive"
    signed = (
        *references(config, "power_entity"),
        *references(config, "current_entity"),
    )
    pair = [
        references(config, f"{way}_power_entity") for way in ("charge", "discharge")
    ]
    return {
        "offer": None,
        **{
            role: references(config, n) for role, n in _ANSWERS.items() if config.get(n)
        },
        **{role: config[name] for role, name in _SIZES.items() if config.get(name)},
        "signed_flows": dict.fromkeys(signed, sign),
        "charge_discharge_pair": pair if any(pair) else None,
    }


def _with_keys(value: Any, keys: Mapping[str, str]) -> Any:
    """Put keys in the place of entity IDs, throughout plain data."""
    if isinstance(value, dict):
        return {_with_keys(k, keys): _with_keys(v, keys) for k, v in value.items()}
    if isinstance(value, list):
        return [_with_keys(one, keys) for one in value]
    if isinstance(value, str) and valid_entity_id(value):
        return keys.get(value, "elsewhere")
    return value
