"""Read what the user has told the Energy dashboard about a battery."""

from collections.abc import Mapping
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er

from ..internals.energy import dashboard_batteries
from ..model.const import DOMAIN
from ..sources.sensors import SENSORS
from .groups import EntityGroup

type DashboardBattery = Mapping[str, Any]
"""A battery source in the Energy dashboard's preferences."""


async def find_dashboard_battery(
    hass: HomeAssistant, group: EntityGroup | None
) -> DashboardBattery | None:
    """Return a group's battery on the dashboard or, for no group, the only one.

    None if there is not exactly one. Batteries made of our own sensors do not count.
    """
    registry = er.async_get(hass)
    group_entity_ids = [entity.entity_id for entity in group.entities] if group else []
    matches = []
    for battery in await dashboard_batteries(hass):
        entity_ids = _named_entities(battery)
        entities = filter(None, map(registry.async_get, entity_ids))
        if any(entity.platform == DOMAIN for entity in entities):
            continue
        if group is None or not entity_ids.isdisjoint(group_entity_ids):
            matches.append(battery)
    return matches[0] if len(matches) == 1 else None


def _named_entities(battery: DashboardBattery) -> set[str]:
    """Return every text in a battery's preferences, which includes its entity IDs."""
    values = (*battery.values(), *battery.get("power_config", {}).values())
    return {value for value in values if isinstance(value, str)}


def dashboard_flow_fields(
    hass: HomeAssistant, battery: DashboardBattery
) -> dict[str, Any]:
    """Return the form's fields for the battery's power. Empty if it has no sensor."""
    power = battery.get("power_config", {})
    charging = power.get("stat_rate_to")
    discharging = power.get("stat_rate_from")
    if _exists(hass, charging) and _exists(hass, discharging):
        return {
            "charge_power_entity": [charging],
            "discharge_power_entity": [discharging],
        }
    # For four directions, Home Assistant makes one sensor of their sum: the last here.
    signed = (
        power.get("stat_rate_inverted")
        or power.get("stat_rate")
        or battery.get("stat_rate")
    )
    if not _exists(hass, signed):
        return {}
    # The dashboard counts discharging as positive, so its "inverted" is our sign.
    return {"power_entity": signed, "invert_current": "stat_rate_inverted" not in power}


def dashboard_soc_entity(hass: HomeAssistant, battery: DashboardBattery) -> str | None:
    """Return the battery's state of charge sensor. None if it has none."""
    entity_id: str | None = battery.get("stat_soc")
    return entity_id if _exists(hass, entity_id) else None


def dashboard_capacity_kwh(
    hass: HomeAssistant, battery: DashboardBattery
) -> float | None:
    """Return the battery's capacity, as typed or from a sensor. None if it has none."""
    state = hass.states.get(battery.get("entity_capacity", ""))
    return battery.get("capacity") or SENSORS["energy_in_entity"].read(state)


def _exists(hass: HomeAssistant, entity_id: str | None) -> bool:
    return hass.states.get(entity_id or "") is not None
