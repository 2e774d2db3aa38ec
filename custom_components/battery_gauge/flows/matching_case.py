"""Export an existing battery's sensors as a case for `benchmarks/matching`.

The case goes into the diagnostics, so that a wrong match can be reproduced. Nothing in
it may identify its owner.
"""

from collections.abc import Iterator, Mapping
import re
from typing import Any, NamedTuple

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
from .candidates import read_candidates
from .groups import EntityGroup, EntityGroups, group_key
from .sensor_fields import POWER_PAIR_FIELDS
from .sign import CONF_INVERT_CURRENT, SIGNED_FIELDS
from .survey import survey

MAX_STATE_CHARACTERS = 40
"""Where a text state is cut off. A judgement: a status or an error code is shorter."""
_SENSOR_ANSWERS = {
    "charge": "soc_entity",
    "voltage": "voltage_entity",
    "temperature": "temperature_entity",
    "alarm": "alarm_entity",
    "cells": "cell_entities",
}
"""The set-up's fields, by their names among a case's right answers."""
_CAPACITY_ANSWERS = {"capacity_ah": "capacity", "capacity_kwh": "capacity_energy"}
_PERSONAL_WORDS = re.compile(
    r"ssid|wi.?fi|network|address|serial|name|user|mail|location|"
    r"itude|pass|pin\b|key|token",
    re.IGNORECASE,
)
"""The state of a text sensor with such a name is about the owner, not the battery."""


class MatchingCase(NamedTuple):
    """A case, and its redactor, which keeps the rest of the diagnostics consistent."""

    case: dict[str, Any] | None
    """None if none of the sensors is in the registry."""
    redact: Redactor


async def build_matching_case(
    hass: HomeAssistant, setup: Mapping[str, Any]
) -> MatchingCase:
    """Return the case for `setup`, which is an entry's data with its options.

    Its right answers are what the user has set up. Its reasons are a new survey's.
    """
    setup = _with_entity_ids(hass, setup)
    groups = EntityGroups(hass)
    group = _source_group(hass, groups, setup)
    if group is None:
        return MatchingCase(None, Redactor())
    family = [group, *groups.siblings(group)]
    redact = Redactor(secret for member in family for secret in _secrets(member))
    device_names = _device_names(family, redact)

    # An entity's ID may contain its owner's words, so each gets a neutral key.
    keys = {}
    entities = []
    for number, candidate in enumerate(read_candidates(hass, groups, group), start=1):
        keys[candidate.entity_id] = f"e{number}"
        entities.append(
            {
                "key": keys[candidate.entity_id],
                **_describe_entity(hass, candidate, redact),
                "device": device_names[candidate.device],
            }
        )

    reasons = (await survey(hass, group.key)).reasons
    platform = group.entities[0].platform if group.entities else ""
    case = {
        "id": f"{platform}_report",
        "variant_of": None,
        "platform": platform,
        "device": device_names[group.key],
        "entities": entities,
        "right": _with_keys(_right_answers(setup), keys),
        "reasons": redact(_with_keys(reasons, keys)),
    }
    return MatchingCase(case, redact)


def _with_entity_ids(hass: HomeAssistant, setup: Mapping[str, Any]) -> dict[str, Any]:
    """Return the set-up with a list of entity IDs in place of stored registry IDs."""
    registry = er.async_get(hass)
    resolved = dict(setup)
    for field in ENTITY_FIELDS:
        resolved[field] = [
            er.async_resolve_entity_id(registry, reference) or "gone"
            for reference in references(setup, field)
        ]
    return resolved


def _source_group(
    hass: HomeAssistant, groups: EntityGroups, setup: Mapping[str, Any]
) -> EntityGroup | None:
    """Return the chosen device, or else the group of the first registered sensor."""
    device_id = setup.get("source_device")
    if device_id and (group := groups.get(device_id)):
        return group
    registry = er.async_get(hass)
    for field in ENTITY_FIELDS:
        for entity_id in setup[field]:
            entity = registry.async_get(entity_id)
            if entity and (group := groups.get(group_key(entity))):
                return group
    return None


def _secrets(group: EntityGroup) -> Iterator[str]:
    """Yield a device's serial number and addresses, in the forms that names use."""
    device = group.device
    if not isinstance(device, dr.DeviceEntry):
        return
    addresses = [address for _, address in device.connections]
    for secret in filter(None, (device.serial_number, *addresses)):
        # Names often end in the last digits of one.
        digits = secret.replace(":", "")
        yield from (secret, digits, digits[-4:], digits[-6:])


def _device_names(family: list[EntityGroup], redact: Redactor) -> dict[str, str | None]:
    """Return a distinct, redacted name by group key. None if there is no device."""
    names: dict[str, str | None] = {}
    for group in family:
        name = redact(group.device.name or "Device") if group.device else None
        # A case distinguishes its devices only by their names.
        if name and name in names.values():
            name = f"{name} ({len(names)})"
        names[group.key] = name
    return names


def _describe_entity(
    hass: HomeAssistant, candidate: Candidate, redact: Redactor
) -> dict[str, Any]:
    """Return an entity as a case describes it."""
    entity = er.async_get(hass).entities[candidate.entity_id]
    state = hass.states.get(candidate.entity_id)
    attributes = state.attributes if state else {}
    text = state.state if state else STATE_UNAVAILABLE
    names = f"{candidate.name} {candidate.translation_key}"
    if candidate.unit == TEXT and _PERSONAL_WORDS.search(names):
        text = STATE_UNKNOWN
    is_number = candidate.value is not None
    return {
        "domain": entity.domain,
        "platform": candidate.platform,
        "name": redact(candidate.name),
        "unique_id": redact(candidate.unique_id),
        "translation_key": candidate.translation_key or None,
        "unit": attributes.get(ATTR_UNIT_OF_MEASUREMENT, entity.unit_of_measurement),
        "device_class": attributes.get(ATTR_DEVICE_CLASS, entity.original_device_class),
        "state": text if is_number else redact(text)[:MAX_STATE_CHARACTERS],
        "enabled": not candidate.disabled,
        "diagnostic": entity.entity_category is EntityCategory.DIAGNOSTIC,
    }


def _right_answers(setup: Mapping[str, Any]) -> dict[str, Any]:
    """Return the user's set-up as a case's right answers."""
    answers: dict[str, Any] = {"offer": None}
    for answer, field in (_SENSOR_ANSWERS | _CAPACITY_ANSWERS).items():
        if setup.get(field):
            answers[answer] = setup[field]
    sign = "discharge_positive" if setup.get(CONF_INVERT_CURRENT) else "charge_positive"
    answers["signed_flows"] = {
        entity_id: sign for field in SIGNED_FIELDS for entity_id in setup[field]
    }
    pair = [setup[field] for field in POWER_PAIR_FIELDS]
    answers["charge_discharge_pair"] = pair if any(pair) else None
    return answers


def _with_keys(value: Any, keys: Mapping[str, str]) -> Any:
    """Return plain data with every entity ID replaced by its key."""
    if isinstance(value, dict):
        return {
            _with_keys(name, keys): _with_keys(item, keys)
            for name, item in value.items()
        }
    if isinstance(value, list):
        return [_with_keys(item, keys) for item in value]
    if isinstance(value, str) and valid_entity_id(value):
        return keys.get(value, "elsewhere")
    return value
