"""Offer the batteries of other integrations for set-up, each once."""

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
from ..sources.matching.layouts import GENERIC_PLATFORMS, LAYOUTS
from ..sources.matching.likely import MIN_OFFERED_VOLTS, is_worth_watching
from ..sources.matching.match import match
from ..sources.matching.voltage import is_mains
from ..sources.sensors import ENTITY_FIELDS, SENSORS, references
from .candidates import read_candidates
from .groups import EntityGroup, EntityGroups, group_key, names_of

_LOGGER = logging.getLogger(__name__)

SCAN_DELAY_SECONDS = 10.0
"""The wait after a sensor is added. A judgement: the rest of its device follows."""
MAX_BLOCKING_SECONDS = 0.005
"""How long a scan runs before it yields to the event loop. A judgement: unnoticed."""
_IGNORED_PLATFORMS = {
    DOMAIN,
    "mobile_app",
    "ios",
    "icloud",
    "fully_kiosk",
    "browser_mod",
    "system_bridge",
    "hass_agent",
}
"""Our own batteries, and those of phones, tablets and computers."""
_KNOWN_PLATFORMS = {
    platform for layout in LAYOUTS for platform in layout.platforms
}.difference(GENERIC_PLATFORMS)
"""The integrations that are known to be for large batteries."""
_SOC_WORDS = re.compile("batt|soc|charg|capac|level|percent|remain|akku|ladez")
"""A percentage with one of these in its names may be a state of charge."""
_LARGE_BATTERY_WORDS = re.compile(r"\bsoc\b|_soc|state.of|capac|rated|ladez")
"""Words that the battery of a small sensor does not have in its names."""


@callback
def start_discovery(hass: HomeAssistant) -> None:
    """Scan once Home Assistant has started, and whenever a sensor is added."""
    async_at_started(hass, _Discovery(hass).start)


class _Discovery:
    """Scan the groups whose sensors have changed, and offer the batteries."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self._offered_keys: set[str] = set()
        self._pending_keys: set[str] = set()
        self._debouncer = Debouncer(
            hass,
            _LOGGER,
            cooldown=SCAN_DELAY_SECONDS,
            immediate=False,
            function=self._scan,
        )

    async def start(self, hass: HomeAssistant) -> None:
        """Scan every group that may have a state of charge, and follow the registry."""
        for entity in er.async_get(hass).entities.values():
            if _may_be_soc(entity):
                self._pending_keys.add(group_key(entity))
        hass.bus.async_listen(er.EVENT_ENTITY_REGISTRY_UPDATED, self._on_entity_updated)
        hass.bus.async_listen_once(EVENT_HOMEASSISTANT_STOP, self._on_stop)
        await self._scan()

    @callback
    def _on_entity_updated(
        self, event: Event[er.EventEntityRegistryUpdatedData]
    ) -> None:
        entity = er.async_get(self._hass).async_get(event.data["entity_id"])
        if entity and entity.domain == "sensor":
            self._pending_keys.add(group_key(entity))
        if self._pending_keys:
            self._debouncer.async_schedule_call()

    @callback
    def _on_stop(self, _event: Event) -> None:
        self._debouncer.async_shutdown()

    async def _scan(self) -> None:
        """Check the pending groups, also those that are added during the scan."""
        loop = self._hass.loop
        while self._pending_keys:
            # What was added meanwhile needs a new view of the registries.
            groups = EntityGroups(self._hass)
            keys = self._pending_keys - self._offered_keys
            self._pending_keys.clear()
            yielded_at = loop.time()
            for key in keys:
                self._offer_if_battery(groups, key)
                if loop.time() - yielded_at > MAX_BLOCKING_SECONDS:
                    await asyncio.sleep(0)
                    yielded_at = loop.time()

    def _offer_if_battery(self, groups: EntityGroups, key: str) -> None:
        group = groups.get(key)
        if group is None or not is_likely_battery(self._hass, groups, group):
            return
        self._offered_keys.add(key)
        if not is_adopted(self._hass, group):
            discovery_flow.async_create_flow(
                self._hass,
                DOMAIN,
                {"source": SOURCE_INTEGRATION_DISCOVERY},
                {"device_id": group.key, "name": group.name},
            )


def _may_be_soc(entity: er.RegistryEntry) -> bool:
    """Return whether an entity may be the state of charge of a battery to watch."""
    if entity.domain != "sensor" or entity.platform in _IGNORED_PLATFORMS:
        return False
    if entity.original_device_class == "battery":
        return True
    is_percentage = entity.unit_of_measurement == "%"
    return is_percentage and bool(_SOC_WORDS.search(names_of(entity)))


def is_likely_battery(
    hass: HomeAssistant, groups: EntityGroups, group: EntityGroup
) -> bool:
    """Return whether a group is a battery that its owner would want watched."""
    soc_sensors = list(filter(_may_be_soc, group.entities))
    is_disabled = group.device is not None and group.device.disabled
    if not soc_sensors or group.is_gadget or is_disabled:
        return False
    is_known = soc_sensors[0].platform in _KNOWN_PLATFORMS
    if not is_known and _is_small_battery(hass, groups, group, soc_sensors):
        return False
    # A sensor may get its first value only after this scan.
    candidates = read_candidates(hass, groups, group, had_value=True)
    return is_worth_watching(match(candidates))


def _is_small_battery(
    hass: HomeAssistant,
    groups: EntityGroups,
    group: EntityGroup,
    soc_sensors: list[er.RegistryEntry],
) -> bool:
    """Return whether a group looks like a sensor that runs on a small battery.

    A home can have thousands, so this check is much cheaper than matching.
    """
    voltages = [
        SENSORS["voltage_entity"].read(hass.states.get(entity.entity_id)) or 0
        for entity in group.with_unit("V")
    ]
    soc_is_diagnostic = all(entity.entity_category for entity in soc_sensors)
    for volts in voltages:
        # A mains device with a backup battery reports the mains voltage.
        is_supply_voltage = soc_is_diagnostic and is_mains(volts)
        if volts >= MIN_OFFERED_VOLTS and not is_supply_voltage:
            return False
    only_voltage_is_low = len(voltages) == 1 and voltages[0] != 0
    if soc_is_diagnostic or only_voltage_is_low:
        return True
    return not _has_sensors_of_large_battery(groups, group)


def _has_sensors_of_large_battery(groups: EntityGroups, group: EntityGroup) -> bool:
    """Return whether a group has flows or names that a small battery would not."""
    if len(group.with_unit("A", "W")) > 1:
        return True
    if any(_LARGE_BATTERY_WORDS.search(names_of(entity)) for entity in group.entities):
        return True
    return any(member.has_battery_flow for member in (group, *groups.siblings(group)))


def is_adopted(hass: HomeAssistant, group: EntityGroup) -> bool:
    """Return whether one of our entries already reads a sensor of this group."""
    used = set()
    for entry in hass.config_entries.async_entries(DOMAIN):
        for field in ENTITY_FIELDS:
            used.update(references(entry.data, field))
    return any(entity.id in used for entity in group.entities)
