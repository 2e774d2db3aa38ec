"""Which entities a new battery has on view."""

import time

from homeassistant.helpers import entity_registry as er
import pytest

from demo.devices.batterycheck import BatteryCheck
from demo.devices.bluebattery import BlueBattery
from demo.world import House
from tests.support.entries import Battery, filled, listen_to, open_menu, submit
from tests.support.packets import BLUE, CHECK


def entities(battery):
    registry = er.async_get(battery.hass)
    return er.async_entries_for_config_entry(registry, battery.entry.entry_id)


@pytest.mark.parametrize(
    ("profile", "kind", "address"),
    [("batterycheck", BatteryCheck, CHECK), ("bluebattery", BlueBattery, BLUE)],
)
async def test_the_main_readings_come_first_and_nothing_is_hidden(
    radio, profile, kind, address
):
    radio.devices.append(kind(address, House(time.time())))
    battery = await listen_to(radio, profile, address)
    await radio.clock.advance(30, 1)
    enabled = [entity for entity in entities(battery) if not entity.disabled]
    names = [entity.original_name for entity in enabled if not entity.entity_category]
    assert 10 <= len(names) == len(set(names)) <= 20
    assert not any(entity.hidden for entity in entities(battery))
    assert all(radio.hass.states.get(entity.entity_id) for entity in enabled)
    assert not any(entity.unique_id.endswith("_today") for entity in enabled)
    assert battery["last_heard"] != "unknown"


async def test_an_entry_from_before_keeps_its_entities_as_they_are(radio):
    battery = await listen_to(radio, "batterycheck", CHECK)
    registry = er.async_get(radio.hass)
    await battery.unload()
    hidden = registry.async_update_entity(
        battery.entity_id("cycles"), hidden_by=er.RegistryEntryHider.INTEGRATION
    )
    registry.async_update_entity(battery.entity_id("charge_counter"), disabled_by=None)
    await battery.load()
    assert registry.async_get(hidden.entity_id).hidden
    assert battery.state("charge_counter")


async def test_a_battery_without_volts_or_watts_has_no_energy(hass, radio, clock):
    hass.states.async_set("sensor.soc", 60, {"unit_of_measurement": "%"})
    hass.states.async_set("sensor.amps", -4, {"unit_of_measurement": "A"})
    sensors = {"soc_entity": "sensor.soc", "current_entity": "sensor.amps"}
    form = await submit(clock, await open_menu(clock, "existing"), {})
    form = await submit(
        clock, form, filled(form, name="House", capacity=100, **sensors)
    )
    battery = Battery(clock, form["result"])
    await clock.advance(30, 5)
    keys = ("remaining_energy", "spare_energy", "measured_capacity", "efficiency")
    assert [key for key in keys if battery.entity_id(key)] == []
    assert battery["remaining_charge"] == 60
