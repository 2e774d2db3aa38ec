"""A home with a battery, a phone and relays, whose automations come from blueprints."""

import asyncio
from contextlib import suppress
from pathlib import Path
import time

from homeassistant.components import notify, persistent_notification, switch
from homeassistant.config_entries import ConfigEntryState
from homeassistant.core import CoreState
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.setup import async_setup_component
from homeassistant.util import yaml

from custom_components.battery_gauge.blueprints import install_blueprints
from custom_components.battery_gauge.control.store import memory_of
from custom_components.battery_gauge.control.switchboard import switchboard_of
from tests.support.entries import listen_to
from tests.support.packets import CHECK, check_info, check_status

AUTOMATION = "automation.under_test"


class Phone(notify.NotifyEntity):
    _attr_name = "Phone"
    _attr_supported_features = notify.NotifyEntityFeature.TITLE

    def __init__(self):
        self.messages = []
        self.error = None

    async def async_send_message(self, message, title=None):
        if self.error:
            raise self.error
        self.messages.append(message)


class Relay(switch.SwitchEntity):
    """Keeps its position while it is out of reach, as a real one does."""

    _attr_should_poll = False
    _attr_is_on = False

    def __init__(self, name):
        self._attr_name = self._attr_unique_id = name
        self.stuck = False
        self.lag = 0
        """Seconds until an order shows. The call returns at once."""
        self.hang = 0
        """Seconds for which a call blocks, before it takes effect."""
        self.calls = []
        self._timers, self._mended = [], asyncio.Event()
        self.error = None
        self.starts = 0

    def flip(self, on):
        self.starts += on and not self.is_on
        self._attr_is_on = on
        self.async_write_ha_state()

    def reach(self, available):
        self._attr_available = available
        self.async_write_ha_state()

    async def async_turn_on(self, **_):
        await self._obey(True)

    async def async_turn_off(self, **_):
        await self._obey(False)

    async def _obey(self, on):
        self.calls.append(on)
        if self.hang:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._mended.wait(), self.hang)
        if self.error:
            raise self.error
        if self.lag and not self.stuck:
            self._timers.append(self.hass.loop.call_later(self.lag, self.flip, on))
        elif not self.stuck:
            self.flip(on)

    def mend(self):
        self.stuck, self.error, self.lag, self.hang = False, None, 0, 0
        self._mended.set()
        self._mended.clear()
        while self._timers:
            self._timers.pop().cancel()


class Site:
    """A BatteryCheck broadcasts `percent`, `amps` and `volts` while it is `heard`."""

    def __init__(self, radio):
        self.radio, self.clock, self.hass = radio, radio.clock, radio.hass
        self.percent, self.amps, self.volts, self.heard = 80, -5.0, 13.2, True
        self.phone = Phone()
        self.battery = None
        self.relays = []
        self._began = time.time()
        self._automations = Path(self.hass.config.path("configuration.yaml"))

    async def open(self):
        hass = self.hass
        await hass.config.async_set_time_zone("UTC")
        for domain in ("homeassistant", "notify", "switch", "automation"):
            assert await async_setup_component(hass, domain, {})
        assert await async_setup_component(hass, "persistent_notification", {})
        await hass.data[notify.DATA_COMPONENT].async_add_entities([self.phone])
        await hass.async_block_till_done()
        await install_blueprints(hass)
        await hass.async_block_till_done()

    async def add_battery(self, profile="batterycheck", address=CHECK, **options):
        """Add a device, and rename all its entities as a user may."""
        self.battery = await listen_to(self.radio, profile, address, **options)
        await self.run(15)
        registry = er.async_get(self.hass)
        entities = er.async_entries_for_device(registry, self.battery.device.id)
        for number, entity in enumerate(entities):
            registry.async_update_entity(
                entity.entity_id, new_entity_id=f"{entity.domain}.renamed_{number}"
            )
        await self.hass.async_block_till_done()

    def name_battery(self, name):
        registry = dr.async_get(self.hass)
        registry.async_update_device(self.battery.device.id, name_by_user=name)

    async def add_relay(self, name):
        relay = Relay(name)
        await self.hass.data[switch.DATA_COMPONENT].async_add_entities([relay])
        self.relays.append(relay)
        return relay

    async def automate(self, blueprint, **inputs):
        """Save the automation, or save it again with other inputs."""
        inputs = {
            "device": self.battery.device.id,
            "notify_targets": [self.phone.entity_id],
        } | inputs
        use = {"path": f"battery_gauge/{blueprint}.yaml", "input": inputs}
        automation = {"id": "1", "alias": "Under test", "use_blueprint": use}
        await self.load_automations([automation])
        assert self.hass.states.get(AUTOMATION).state == "on"

    async def automate_all(self, *uses):
        """Save these automations and no others. One that is None was deleted."""
        usual = {
            "device": self.battery.device.id,
            "notify_targets": [self.phone.entity_id],
        }
        await self.load_automations(
            [
                {
                    "id": str(number),
                    "alias": f"Number {number}",
                    "use_blueprint": {
                        "path": f"battery_gauge/{use[0]}.yaml",
                        "input": usual | use[1],
                    },
                }
                for number, use in enumerate(uses)
                if use
            ]
        )

    async def rename(self, relay, entity_id):
        registry = er.async_get(self.hass)
        registry.async_update_entity(relay.entity_id, new_entity_id=entity_id)
        await self.settle()

    async def load_automations(self, automations):
        self._automations.write_text(yaml.dump({"automation": automations}))
        await self.call("automation", "reload")

    async def call(self, domain, action, **data):
        await self.clock.wait_for(
            self.hass.services.async_call(domain, action, data, blocking=True)
        )
        await self.settle()

    async def settle(self):
        for _ in range(8):
            await self.clock.advance(0)

    async def run(self, seconds, step=5):
        for _ in range(round(seconds / step)):
            self._broadcast()
            # A little over, or a timer that is due just then would wait a step.
            await self.clock.advance(step + 1e-4, step + 1e-4)
            await self.settle()

    async def skip(self, minutes):
        """Let a long time pass in steps that are just short of silence."""
        await self.run(minutes * 60, 30)

    async def restart(self):
        """Restart the integration and arm the automation as a start-up does."""
        await self.call("automation", "turn_off", entity_id=AUTOMATION)
        await self.battery.restart()
        await self.run(20)
        await self.call("automation", "turn_on", entity_id=AUTOMATION)
        assert self.hass.state is CoreState.starting
        await self.battery.started()
        await self.settle()

    async def shut_down(self):
        """Do what Home Assistant does first when it stops."""
        await self.clock.wait_for(switchboard_of(self.hass).shut_down(), step=1)

    async def power_cut(self, meanwhile=None):
        """Start afresh with only what is stored, which `meanwhile` may change."""
        hass = self.hass
        armed = [
            state.entity_id
            for state in hass.states.async_all("automation")
            if state.state == "on"
        ]
        hass.set_state(CoreState.starting)
        await self.call("automation", "turn_off", entity_id=armed)
        switchboard_of(hass).close()
        await self.clock.advance(1)
        await self.clock.catch_up()
        for name in ("automations", "switchboard"):
            del hass.data[f"battery_gauge_{name}"]
        memory_of.cache_clear()
        switchboard_of.cache_clear()
        persistent_notification.async_dismiss_all(hass)
        if meanwhile:
            meanwhile()
        await self.clock.wait_for(switchboard_of(hass).start())
        await self.call("automation", "turn_on", entity_id=armed)
        await self.battery.started()
        await self.settle()

    def _broadcast(self):
        entry = self.battery.entry
        if self.heard and entry.state is ConfigEntryState.LOADED:
            uptime = 1000 + time.time() - self._began
            self.radio.send(CHECK, check_status(self.volts, self.amps, uptime=uptime))
            self.radio.send(CHECK, check_info(self.percent))

    @property
    def told(self):
        """Return what the phone got since the last look."""
        messages, self.phone.messages = self.phone.messages, []
        return messages

    @property
    def shown(self):
        shown = persistent_notification._async_get_or_create_notifications(self.hass)
        return [(note["title"], note["message"]) for note in shown.values()]


def generator(**inputs):
    usual = {"generator_switch": "switch.generator", "start_timeout_minutes": 0}
    return "generator", usual | {"minimum_run_minutes": 0} | inputs


async def reach(site, percent, seconds=20):
    site.percent = percent
    await site.run(seconds)


async def started(site, engine, *uses):
    await site.automate_all(*uses or [generator()])
    await reach(site, 25)
    assert engine.is_on


def shown(site):
    return " ".join(text for _, text in site.shown)
