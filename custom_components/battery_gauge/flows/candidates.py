"""Describe a group's entities as candidates for `sources.matching`."""

from collections.abc import Iterator
from itertools import islice

from homeassistant.const import (
    ATTR_DEVICE_CLASS,
    ATTR_UNIT_OF_MEASUREMENT,
    STATE_UNAVAILABLE,
    STATE_UNKNOWN,
    EntityCategory,
)
from homeassistant.core import HomeAssistant, State
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.translation import async_get_cached_translations

from ..model.fields import finite_number
from ..sources.matching.candidate import FLAG, TEXT, Candidate
from ..sources.sensors import is_graded_alarm, read_alarm, read_cells
from .groups import EntityGroup, EntityGroups
from .units import OUR_UNITS, in_our_unit

MAX_CANDIDATES = 600
"""The most entities weighed for a battery. A judgement that bounds the CPU time."""


def read_candidates(
    hass: HomeAssistant,
    groups: EntityGroups,
    group: EntityGroup,
    *,
    had_value: bool = False,
) -> list[Candidate]:
    """Return a group's sensors and then its siblings', up to `MAX_CANDIDATES`.

    With `had_value`, a sensor that has no value now counts as one that has had one.
    """

    def all_candidates() -> Iterator[Candidate]:
        for member in (group, *groups.siblings(group)):
            own = member is group
            for entity in _sensors_by_relevance(member):
                candidate = _candidate(
                    hass, entity, member, own=own, had_value=had_value
                )
                if candidate:
                    yield candidate

    return list(islice(all_candidates(), MAX_CANDIDATES))


def _sensors_by_relevance(group: EntityGroup) -> list[er.RegistryEntry]:
    """Return a group's sensors, with those last that matter least if cut off."""
    sensors = [
        entity
        for entity in group.entities
        if entity.domain in ("sensor", "binary_sensor")
    ]
    return sorted(
        sensors, key=lambda entity: (entity.disabled, not entity.unit_of_measurement)
    )


def _candidate(
    hass: HomeAssistant,
    entity: er.RegistryEntry,
    group: EntityGroup,
    *,
    own: bool,
    had_value: bool,
) -> Candidate | None:
    """Describe an entity. None if no sensor of a battery has its unit."""
    state = hass.states.get(entity.entity_id)
    attributes = state.attributes if state else entity.capabilities or {}
    unit = attributes.get(ATTR_UNIT_OF_MEASUREMENT, entity.unit_of_measurement)
    if unit and unit not in OUR_UNITS:
        return None
    text = _known_state(state)
    value = None
    if unit:
        our_unit = OUR_UNITS[unit]
        if (number := finite_number(text)) is None:
            text = None
        else:
            value = in_our_unit(number, unit)
    else:
        our_unit = TEXT if entity.domain == "sensor" else FLAG
    device_name = group.device.name if group.device else None
    return Candidate(
        entity_id=entity.entity_id,
        platform=entity.platform,
        name=_english_name(hass, entity),
        translation_key=entity.translation_key or "",
        unique_id=str(entity.unique_id),
        unit=our_unit,
        value=value,
        text=text,
        alarm_is_off=not unit and read_alarm(state) == "",
        is_graded_alarm=is_graded_alarm(attributes),
        had_value=had_value,
        device_class=attributes.get(ATTR_DEVICE_CLASS, entity.original_device_class),
        is_running_total=attributes.get("state_class") == "total_increasing",
        device=group.key,
        device_name=device_name or "",
        device_model=_model(group),
        own=own,
        has_no_device=group.device is None,
        disabled=entity.disabled,
        diagnostic=entity.entity_category is EntityCategory.DIAGNOSTIC,
        cells=_listed_cell_voltages(state),
    )


def _model(group: EntityGroup) -> str:
    """Return the model of a group's device. Empty if it has none."""
    device = group.device
    model = device.model if isinstance(device, dr.DeviceEntry) else None
    return model or ""


def _known_state(state: State | None) -> str | None:
    """Return a state's text. None if it is missing, unknown or unavailable."""
    if state is None or state.state in (STATE_UNKNOWN, STATE_UNAVAILABLE):
        return None
    return state.state


def _listed_cell_voltages(state: State | None) -> tuple[float, ...]:
    """Return the cell voltages (V) that a sensor lists in an attribute."""
    if state is None or "cell_voltages" not in state.attributes:
        return ()
    return tuple(filter(None, read_cells([state])))


def _english_name(hass: HomeAssistant, entity: er.RegistryEntry) -> str:
    """Return an entity's English name. The registry has it in the user's language."""
    name = entity.original_name or ""
    if not entity.translation_key or hass.config.language == "en":
        return name
    texts = async_get_cached_translations(hass, "en", "entity", entity.platform)
    prefix = f"component.{entity.platform}.entity.{entity.domain}"
    english = texts.get(f"{prefix}.{entity.translation_key}.name")
    # We do not know the values of a name's placeholders.
    if english is None or "{" in english:
        return name
    return english
