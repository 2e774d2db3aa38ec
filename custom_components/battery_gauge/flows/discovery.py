"""Offers the batteries that other integrations have brought, each once."""

import asyncio
import logging

from homeassistant.config_entries import SOURCE_INTEGRATION_DISCOVERY
from homeassistant.const import EVENT_HOMEASSISTANT_STOP
from homeassistant.core import Event, HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import discovery_flow
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.debounce import Debouncer
from homeassistant.helpers.start import async_at_started

from ..model.const import DOMAIN
from ..virtual.layouts import LAYOUTS
from ..virtual.matching import match
from ..virtual.sensors import FLOW_FIELDS, SENSORS
from .survey import candidates

_LOGGER = logging.getLogger(__name__)

SETTLE_SECONDS = 10.0
STARTER_VOLTS = (10.0, 30.0)
_NOT_OURS_TO_WATCH = {
    DOMAIN,
    "mobile_app",
    "ios",
    "icloud",
    "fully_kiosk",
    "browser_mod",
}
_GADGETS = {
    "camera",
    "cover",
    "device_tracker",
    "lawn_mower",
    "lock",
    "media_player",
    "vacuum",
}
"""A device with one of these has a battery only to run on."""


@callback
def start_discovery(hass: HomeAssistant) -> None:
    """Look once Home Assistant has started, and when a sensor has been added."""
    offered: set[str] = set()
    waiting: set[str] = set()

    async def look() -> None:
        while waiting:
            if (device_id := waiting.pop()) not in offered and _offer(hass, device_id):
                offered.add(device_id)
            # A large installation has thousands of devices.
            await asyncio.sleep(0)

    soon = Debouncer(
        hass, _LOGGER, cooldown=SETTLE_SECONDS, immediate=False, function=look
    )

    @callback
    def note(entity: er.RegistryEntry | None) -> None:
        if (
            entity
            and entity.device_id
            and entity.domain == "sensor"
            and entity.platform not in _NOT_OURS_TO_WATCH
        ):
            waiting.add(entity.device_id)

    @callback
    def added(event: Event[er.EventEntityRegistryUpdatedData]) -> None:
        note(er.async_get(hass).async_get(event.data["entity_id"]))
        if waiting:
            soon.async_schedule_call()

    async def started(hass: HomeAssistant) -> None:
        for entity in er.async_get(hass).entities.values():
            if (
                entity.unit_of_measurement == "%"
                or entity.original_device_class == "battery"
            ):
                note(entity)
        hass.bus.async_listen(er.EVENT_ENTITY_REGISTRY_UPDATED, added)
        hass.bus.async_listen_once(EVENT_HOMEASSISTANT_STOP, stop)
        await look()

    @callback
    def stop(_event: Event) -> None:
        soon.async_shutdown()

    async_at_started(hass, started)


def _offer(hass: HomeAssistant, device_id: str) -> bool:
    device = dr.async_get(hass).async_get(device_id)
    entities = er.async_entries_for_device(er.async_get(hass), device_id, True)
    if (
        device is None
        or device.disabled
        or any(one.domain in _GADGETS for one in entities)
        or not any(
            one.original_device_class == "battery" or one.unit_of_measurement == "%"
            for one in entities
        )
        or not _is_likely(hass, device)
    ):
        return False
    used = {
        one
        for entry in hass.config_entries.async_entries(DOMAIN)
        for one in entry.data.values()
        if isinstance(one, str)
    }
    if used.isdisjoint(one.id for one in entities):
        discovery_flow.async_create_flow(
            hass,
            DOMAIN,
            {"source": SOURCE_INTEGRATION_DISCOVERY},
            {"device_id": device_id, "name": device.name_by_user or device.name or ""},
        )
    return True


def _is_likely(hass: HomeAssistant, device: dr.AnyDeviceEntry) -> bool:
    """A gadget's battery is a diagnostic, and has no current or power of its own."""
    entities = candidates(hass, device)
    fields = match(entities).fields
    charge = next(
        (one for one in entities if one.entity_id == fields.get("soc_entity")), None
    )
    if charge is None or charge.platform in LAYOUTS:
        return charge is not None
    volts = SENSORS["voltage_entity"].read(
        hass.states.get(fields.get("voltage_entity", ""))
    )
    if volts is not None and volts < STARTER_VOLTS[0]:
        return False
    if not fields.keys().isdisjoint(FLOW_FIELDS):
        return not charge.diagnostic
    return volts is not None and volts <= STARTER_VOLTS[1]
