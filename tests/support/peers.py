"""Other integrations' devices and sensors, as far as we read them."""

from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import MockConfigEntry

from .entries import DOMAIN, Battery, filled, open_menu, submit

UNITS = {"soc": "%", "voltage": "V", "current": "A", "temperature": "°C"}


class Peer:
    """One device. `sensor` adds an entity, whose unique ID ends with its key."""

    def __init__(self, hass, platform="test", name="Peer", entry=None):
        self.hass, self.platform, self.name = hass, platform, name
        self.entry = entry or MockConfigEntry(domain=platform)
        if entry is None:
            self.entry.add_to_hass(hass)
        self.id = (
            dr.async_get(hass)
            .async_get_or_create(
                config_entry_id=self.entry.entry_id,
                identifiers={(platform, name)},
                name=name,
            )
            .id
        )
        self.ids, self._attributes = {}, {}

    def sensor(
        self,
        key,
        state,
        unit=None,
        device_class=None,
        domain="sensor",
        attributes=(),
        **more,
    ):
        self.ids[key] = (
            er.async_get(self.hass)
            .async_get_or_create(
                domain,
                self.platform,
                more.pop("unique_id", f"{self.name}-{key}"),
                config_entry=self.entry,
                device_id=self.id,
                unit_of_measurement=unit,
                original_device_class=device_class,
                suggested_object_id=f"{self.name} {key}",
                **more,
            )
            .entity_id
        )
        named = {"unit_of_measurement": unit, "device_class": device_class}
        self._attributes[key] = {k: v for k, v in named.items() if v} | dict(attributes)
        if not more.get("disabled_by"):
            self.report(**{key: state})
        return self

    def report(self, attributes=(), **states):
        for key, state in states.items():
            self._attributes[key] |= dict(attributes)
            self.hass.states.async_set(self.ids[key], state, self._attributes[key])


def peer_with(hass, name="Peer", **states):
    peer = Peer(hass, name=name)
    for key, state in states.items():
        peer.sensor(
            key, state, UNITS.get(key, "W"), "battery" if key == "soc" else None
        )
    return peer


async def open_existing(clock, peer=None):
    picked = {"source_device": peer.id} if peer else {}
    return await submit(clock, await open_menu(clock, "existing"), picked)


async def adopt(clock, peer, **typed):
    """Add a battery. Asked for its sign, say the usual one; `sign=None` does not."""
    form = await open_existing(clock, peer)
    if "sign" in form["data_schema"].schema and "invert_current" not in typed:
        typed.setdefault("sign", "charging_positive")
    result = await submit(clock, form, filled(form, **typed))
    assert result["type"] == "create_entry", result.get("errors")
    return Battery(clock, result["result"])


async def discovered(clock):
    """Start the integration, and return the form of each offer by its name."""
    hass = clock.hass
    assert await async_setup_component(hass, DOMAIN, {})
    await clock.wait_for(hass.async_block_till_done())
    flows = hass.config_entries.flow
    return {
        flow["context"]["title_placeholders"]["name"]: await submit(clock, flow, None)
        for flow in flows.async_progress_by_handler(DOMAIN)
    }


async def accept(clock, form, **changes):
    """Submit a form as it is shown, and return the battery."""
    result = await submit(clock, form, filled(form, **changes))
    assert result["type"] == "create_entry", result.get("errors")
    return Battery(clock, result["result"])
