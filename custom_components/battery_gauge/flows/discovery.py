"""Offers the batteries that other integrations have brought, each once."""

import asyncio
import logging
import re

from homeassistant.config_entries import SOURCE_INTEGRATION_DISCOVERY
from homeassistant.const import EVENT_HOMEASSISTANT_STOP
from homeassistant.core import Event, HomeAssistant, callback
from homeassistant.helpers import discovery_flow
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.debounce import Debouncer
from homeassistant.helpers.start import async_at_started

from ..model.const import DOMAIN
from ..sources.matching.flow import is_mains
from ..sources.matching.layouts import GENERIC, LAYOUTS
from ..sources.matching.likely import LEAST_VOLTS, is_worth_watching
from ..sources.matching.match import match
from ..sources.sensors import ENTITY_FIELDS, SENSORS, references
from .candidates import Group, Groups, group_key, text_of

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
_OF_A_CHARGE = re.compile("batt|soc|charg|capac|level|percent|remain|akku|ladez")
_OF_A_STORE = re.compile(r"\bsoc\b|_soc|state.of|capac|rated|ladez")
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
                if (group := groups.get(key)) and is_likely_battery(
                    hass, groups, group
                ):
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
    if entity.domain != "sensor" or entity.platform in _NOT_OURS_TO_WATCH:
        return False
    return entity.original_device_class == "battery" or (
        entity.unit_of_measurement == "%" and bool(_OF_A_CHARGE.search(text_of(entity)))
    )


def is_likely_battery(hass: HomeAssistant, groups: Groups, group: Group) -> bool:
    """Say whether a group is a battery that its owner would want watched."""
    charges = list(filter(_may_be_a_charge, group.entities))
    if not charges or group.is_gadget or (group.device and group.device.disabled):
        return False
    if charges[0].platform not in _KNOWN and _is_small(hass, groups, group, charges):
        return False
    # A sensor may get its first value only after this look.
    return is_worth_watching(match(groups.candidates(group, had_value=True)))


def _is_small(
    hass: HomeAssistant, groups: Groups, group: Group, charges: list[er.RegistryEntry]
) -> bool:
    """Pass over the thousands of small sensors, without weighing any name."""
    volts = [
        SENSORS["voltage_entity"].read(hass.states.get(one.entity_id)) or 0
        for one, unit in zip(group.entities, group.units, strict=True)
        if unit == "V"
    ]
    diagnostic = all(one.entity_category for one in charges)
    if any(one >= LEAST_VOLTS and not (diagnostic and is_mains(one)) for one in volts):
        return False
    if diagnostic or (len(volts) == 1 and volts[0]):
        return True
    flows = sum(unit in ("A", "W") for unit in group.units)
    return not (
        flows > 1
        or any(_OF_A_STORE.search(text_of(one)) for one in group.entities)
        or any(one.names_a_battery_flow for one in (group, *groups.siblings(group)))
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
