"""Offers the batteries that other integrations have brought, each once."""

import asyncio
import logging

from homeassistant.config_entries import SOURCE_INTEGRATION_DISCOVERY
from homeassistant.const import EVENT_HOMEASSISTANT_STOP
from homeassistant.core import Event, HomeAssistant, callback
from homeassistant.helpers import discovery_flow
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.debounce import Debouncer
from homeassistant.helpers.start import async_at_started

from ..model.const import DOMAIN
from ..virtual.matching.layouts import GENERIC, LAYOUTS
from ..virtual.matching.likely import LEAST_VOLTS, is_worth_watching
from ..virtual.matching.match import match
from ..virtual.sensors import ENTITY_FIELDS, SENSORS, references
from .candidates import Group, Groups, group_key

_LOGGER = logging.getLogger(__name__)

SETTLE_SECONDS = 10.0
TURN_SECONDS = 0.005
_NOT_OURS_TO_WATCH = {
    DOMAIN,
    "mobile_app",
    "ios",
    "icloud",
    "fully_kiosk",
    "browser_mod",
    "system_bridge",
    "hass_agent",
}
_KNOWN = {name for one in LAYOUTS for name in one.platforms}.difference(GENERIC)


@callback
def start_discovery(hass: HomeAssistant) -> None:
    """Look once Home Assistant has started, and when a sensor has been added."""
    offered: set[str] = set()
    waiting: set[str] = set()

    async def look() -> None:
        while waiting:
            # What is added meanwhile needs a new look at the registries.
            groups, keys = Groups(hass), waiting - offered
            waiting.clear()
            turn = hass.loop.time()
            for key in keys:
                if (group := groups.get(key)) and is_likely(hass, groups, group):
                    offered.add(key)
                    _offer(hass, group)
                if hass.loop.time() - turn > TURN_SECONDS:
                    await asyncio.sleep(0)
                    turn = hass.loop.time()

    soon = Debouncer(
        hass, _LOGGER, cooldown=SETTLE_SECONDS, immediate=False, function=look
    )

    @callback
    def note(entity: er.RegistryEntry | None) -> None:
        if entity and entity.domain == "sensor":
            waiting.add(group_key(entity))

    @callback
    def added(event: Event[er.EventEntityRegistryUpdatedData]) -> None:
        note(er.async_get(hass).async_get(event.data["entity_id"]))
        if waiting:
            soon.async_schedule_call()

    async def started(hass: HomeAssistant) -> None:
        for entity in er.async_get(hass).entities.values():
            if _may_be_a_charge(entity):
                note(entity)
        hass.bus.async_listen(er.EVENT_ENTITY_REGISTRY_UPDATED, added)
        hass.bus.async_listen_once(EVENT_HOMEASSISTANT_STOP, stop)
        await look()

    @callback
    def stop(_event: Event) -> None:
        soon.async_shutdown()

    async_at_started(hass, started)


def _may_be_a_charge(entity: er.RegistryEntry) -> bool:
    return (
        entity.domain == "sensor"
        and entity.platform not in _NOT_OURS_TO_WATCH
        and entity.original_device_class not in ("humidity", "moisture", "power_factor")
        and (
            entity.unit_of_measurement == "%"
            or entity.original_device_class == "battery"
        )
    )


def is_likely(hass: HomeAssistant, groups: Groups, group: Group) -> bool:
    """Say whether a group is a battery that its owner would want watched."""
    if group.is_gadget or (group.device and group.device.disabled):
        return False
    if not _deserves_a_look(hass, groups, group):
        return False
    # A sensor may get its first value only after this look.
    candidates = groups.candidates(group, had_value=True)
    return is_worth_watching(match(candidates), candidates)


def _deserves_a_look(hass: HomeAssistant, groups: Groups, group: Group) -> bool:
    """Pass over the thousands of small sensors, without reading any name."""
    charges = list(filter(_may_be_a_charge, group.entities))
    if not charges or charges[0].platform in _KNOWN:
        return bool(charges)
    volts = [
        SENSORS["voltage_entity"].read(hass.states.get(one.entity_id))
        for one, unit in zip(group.entities, group.units, strict=True)
        if unit == "V"
    ]
    if any(one and one >= LEAST_VOLTS for one in volts):
        return True
    if all(one.entity_category for one in charges) or (len(volts) == 1 and volts[0]):
        return False
    return not {"V", "A", "W", "Ah", "kWh"}.isdisjoint(group.units) or any(
        one.names_a_battery_flow for one in groups.siblings(group)
    )


def is_adopted(hass: HomeAssistant, group: Group) -> bool:
    used = {
        one
        for entry in hass.config_entries.async_entries(DOMAIN)
        for field in ENTITY_FIELDS
        for one in references(entry.data, field)
    }
    return not used.isdisjoint(one.id for one in group.entities)


def _offer(hass: HomeAssistant, group: Group) -> None:
    if not is_adopted(hass, group):
        discovery_flow.async_create_flow(
            hass,
            DOMAIN,
            {"source": SOURCE_INTEGRATION_DISCOVERY},
            {"device_id": group.key, "name": group.name},
        )
