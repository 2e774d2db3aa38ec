"""Export an existing battery's sensors as a case for `benchmarks/matching`.

The case goes into the diagnostics, so that a wrong match can be reproduced. Nothing in
it may identify its owner.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from homeassistant.components.diagnostics import REDACTED
from homeassistant.const import (
    ATTR_DEVICE_CLASS,
    ATTR_UNIT_OF_MEASUREMENT,
    STATE_ON,
    STATE_UNAVAILABLE,
    STATE_UNKNOWN,
    EntityCategory,
)
from homeassistant.core import HomeAssistant, valid_entity_id
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.translation import async_get_cached_translations

from ..sources.matching.candidate import Candidate
from ..sources.matching.pseudonyms import Pseudonyms
from ..sources.matching.sign import IS_CHARGING_BY_STATUS
from ..sources.sensors import ENTITY_FIELDS, references
from .candidates import read_candidates
from .groups import EntityGroup, EntityGroups, group_key
from .sensor_fields import POWER_PAIR_FIELDS
from .sign import CONF_INVERT_CURRENT, SIGNED_FIELDS
from .survey import survey

_SENSOR_ANSWERS = {
    "charge": "soc_entity",
    "voltage": "voltage_entity",
    "temperature": "temperature_entity",
    "alarm": "alarm_entity",
    "cells": "cell_entities",
}
"""The set-up's fields, by their names among a case's right answers."""
_CAPACITY_ANSWERS = {"capacity_ah": "capacity", "capacity_kwh": "capacity_energy"}


async def build_matching_case(
    hass: HomeAssistant, setup: Mapping[str, Any]
) -> dict[str, Any] | None:
    """Return the case for `setup`, which is an entry's data with its options.

    Its right answers are what the user has set up. Its reasons are a new survey's.
    Return None if none of the sensors is in the registry.
    """
    setup = _with_entity_ids(hass, setup)
    groups = EntityGroups(hass)
    group = _source_group(hass, groups, setup)
    if group is None:
        return None
    family = [group, *groups.siblings(group)]
    candidates = read_candidates(hass, groups, group)
    pseudonyms = Pseudonyms(_public_texts(hass, candidates))
    device_names = _device_names(family, pseudonyms)

    # An entity's ID may contain its owner's words, so each gets a neutral key.
    keys = {}
    entities = []
    for number, candidate in enumerate(candidates, start=1):
        keys[candidate.entity_id] = f"e{number}"
        entities.append(
            {
                "key": keys[candidate.entity_id],
                **_describe_entity(hass, candidate, pseudonyms),
                "device": device_names[candidate.device],
            }
        )

    reasons = (await survey(hass, group.key)).reasons
    platform = group.entities[0].platform if group.entities else ""
    return {
        "id": f"{platform}_report",
        "variant_of": None,
        "platform": platform,
        "device": device_names[group.key],
        "entities": entities,
        "right": _with_keys(_right_answers(setup), keys),
        "reasons": _with_keys(reasons, keys),
    }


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


def _public_texts(hass: HomeAssistant, candidates: list[Candidate]) -> Iterator[str]:
    """Yield the texts that the sensors' integrations ship, the same for every owner."""
    for platform in {candidate.platform for candidate in candidates}:
        yield platform
        translations = async_get_cached_translations(hass, "en", "entity", platform)
        yield from translations.keys()
        yield from translations.values()


def _device_names(
    family: list[EntityGroup], pseudonyms: Pseudonyms
) -> dict[str, str | None]:
    """Return a distinct, redacted name by group key. None if there is no device."""
    names: dict[str, str | None] = {}
    for group in family:
        name = pseudonyms.apply(group.device.name or "Device") if group.device else None
        # A case distinguishes its devices only by their names.
        if name and name in names.values():
            name = f"{name} ({len(names)})"
        names[group.key] = name
    return names


def _describe_entity(
    hass: HomeAssistant, candidate: Candidate, pseudonyms: Pseudonyms
) -> dict[str, Any]:
    """Return an entity as a case describes it."""
    entity = er.async_get(hass).entities[candidate.entity_id]
    state = hass.states.get(candidate.entity_id)
    attributes = state.attributes if state else {}
    return {
        "domain": entity.domain,
        "platform": candidate.platform,
        "name": pseudonyms.apply(candidate.name),
        "unique_id": pseudonyms.apply(candidate.unique_id),
        "translation_key": pseudonyms.apply(candidate.translation_key) or None,
        "unit": attributes.get(ATTR_UNIT_OF_MEASUREMENT, entity.unit_of_measurement),
        "device_class": attributes.get(ATTR_DEVICE_CLASS, entity.original_device_class),
        "state": _safe_state(candidate, state.state) if state else STATE_UNAVAILABLE,
        "enabled": not candidate.disabled,
        "diagnostic": entity.entity_category is EntityCategory.DIAGNOSTIC,
    }


def _safe_state(candidate: Candidate, state: str) -> str:
    """Return a state if it is a measurement, or a word that matching understands."""
    if candidate.text is None:
        return STATE_UNAVAILABLE if state == STATE_UNAVAILABLE else STATE_UNKNOWN
    is_measurement = candidate.value is not None
    is_understood = state.lower() in (STATE_ON, *IS_CHARGING_BY_STATUS)
    if is_measurement or is_understood or candidate.alarm_is_off:
        return state
    return REDACTED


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
