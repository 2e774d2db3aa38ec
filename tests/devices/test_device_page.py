"""What an owner changes on a device's page and under Configure."""

import asyncio
from datetime import datetime
import time

from homeassistant.config_entries import ConfigEntryDisabler
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.entity_component import async_update_entity
from homeassistant.setup import async_setup_component
import pytest

from demo.devices.batterycheck import APP, BatteryCheck
from demo.devices.bluebattery import FACTORY_SETTINGS, SET, BlueBattery
from demo.world import DAY
from tests.support.entries import fails_with, filled, listen_to
from tests.support.meter import add_meter
from tests.support.monitors import call, set_up
from tests.support.packets import BLUE, CHECK, MOLE, check, mole


async def test_settings_show_what_was_last_read_and_nothing_connects_unasked(radio):
    battery, _ = await set_up(radio, BlueBattery, BLUE)
    await async_update_entity(radio.hass, battery.entity_id("setting_capacity"))
    await radio.clock.advance(600, 5)
    assert (battery["setting_capacity"], radio.connections) == ("unknown", [])
    await radio.clock.wait_for(call(battery, "read_settings", "press"))
    await battery.restart()
    assert (battery["setting_capacity"], battery["setting_lithium"]) == (200, "on")
    assert (len(radio.connections), battery.device.sw_version) == (1, "V419")


async def test_changes_in_quick_succession_share_one_connection(radio, clock):
    battery, device = await set_up(radio, BlueBattery, BLUE)
    await clock.wait_for(
        asyncio.gather(
            call(battery, "setting_capacity", "set_value", value=300),
            call(battery, "setting_lithium", "turn_off"),
        )
    )
    await clock.advance(2)
    await clock.wait_for(
        call(battery, "setting_charge_efficiency", "set_value", value=90)
    )
    assert (
        device.settings == bytes.fromhex("012c 28 36b0 03 05 5a") + FACTORY_SETTINGS[8:]
    )
    assert (battery["setting_capacity"], battery["capacity"]) == (300, 300)
    await clock.advance(5)
    assert (len(radio.connections), device.connected) == (1, False)


async def test_a_change_that_fails_is_not_shown_and_an_unload_disconnects(radio, clock):
    battery, device = await set_up(radio, BlueBattery, BLUE)
    with fails_with("off_step", field="Tail delay"):
        await clock.wait_for(call(battery, "setting_tail_delay", "set_value", value=90))
    assert radio.connections == []
    with pytest.MonkeyPatch.context() as patch, fails_with("read_back_differs"):
        patch.setattr(device, "write", lambda uuid, data: None)
        await clock.wait_for(call(battery, "setting_capacity", "set_value", value=300))
    assert (battery["setting_capacity"], device.connected) == (200, False)
    await clock.wait_for(call(battery, "setting_capacity", "set_value", value=300))
    await battery.unload()
    assert not device.connected


async def test_a_scene_helper_that_is_gone_is_reported(hass, radio, monkeypatch):
    await set_up(radio, BlueBattery, BLUE)
    scenes = [{"name": "Empty", "entities": {}}]
    assert await async_setup_component(hass, "scene", {"scene": scenes})
    await hass.async_block_till_done()
    monkeypatch.delattr(
        "homeassistant.components.homeassistant.scene.entities_in_scene"
    )
    await hass.services.async_call(
        "scene", "turn_on", {"entity_id": "scene.empty"}, True
    )
    assert ir.async_get(hass).async_get_issue("battery_gauge", "changed_scenes")


@pytest.mark.parametrize("action", ["turn_on", "apply"])
async def test_a_scene_sets_what_the_app_has_changed_since(hass, radio, clock, action):
    battery, device = await set_up(radio, BlueBattery, BLUE)
    await battery.act("get_settings")
    await clock.advance(1)
    wanted = {"setting_capacity": "200.0", "setting_lithium": "on", "true_rms": "off"}
    assert {key: battery.state(key).state for key in wanted} == wanted
    entities = {battery.entity_id(key): state for key, state in wanted.items()}
    scenes = [{"name": "Ours", "entities": entities}, {"name": "Other", "entities": {}}]
    assert await async_setup_component(hass, "scene", {"scene": scenes})
    await hass.async_block_till_done()
    untouched = battery.watch("setting_peukert")

    async def run(action, **data):
        await clock.wait_for(hass.services.async_call("scene", action, data, True))
        await clock.advance(6)

    await run("turn_on", entity_id="scene.other")
    assert len(radio.connections) == 1
    changed = bytearray(FACTORY_SETTINGS)
    changed[:2], changed[3], changed[15] = (
        b"\x01\x2c",
        changed[3] & 0x7F,
        changed[15] | 8,
    )
    device.settings = bytes(changed)
    data = {"entities": entities} if action == "apply" else {"entity_id": "scene.ours"}
    await run(action, **data)
    assert (device.settings, untouched) == (FACTORY_SETTINGS, [])
    assert {key: battery.state(key).state for key in wanted} == wanted
    device.writes.clear()
    await run(action, **data)
    assert SET not in dict(device.writes)


async def test_a_scene_with_only_a_switch_sets_it(hass, radio, clock):
    battery, device = await set_up(radio, BlueBattery, BLUE)
    await battery.act("get_settings")
    await clock.advance(1)
    changed = bytearray(FACTORY_SETTINGS)
    changed[3] &= 0x7F
    device.settings = bytes(changed)
    assert await async_setup_component(hass, "scene", {})
    await hass.async_block_till_done()
    wanted = {"entities": {battery.entity_id("setting_lithium"): "on"}}
    await clock.wait_for(hass.services.async_call("scene", "apply", wanted, True))
    await clock.advance(6)
    assert device.settings == FACTORY_SETTINGS


async def test_a_meter_shows_what_it_acknowledged(clock, plug):
    battery, wire = await add_meter(clock, plug)
    assert battery["setting_temperature_unit"] == "unknown"
    await clock.wait_for(
        call(battery, "setting_temperature_unit", "select_option", option="celsius")
    )
    assert wire.device.commands == ["AT+SETUP", "AT+TU=0", "AT+END"]
    assert battery["setting_temperature_unit"] == "celsius"
    assert battery.entry.title == f"Lithionics {wire.url.removeprefix('socket://')}"
    watt_hours = battery["remaining_charge"] * battery["voltage"]
    assert battery["meter_energy"] == pytest.approx(watt_hours, rel=0.02)


async def configure(battery, form=None, **changes):
    flows = battery.hass.config_entries.options
    form = form or await flows.async_init(battery.entry.entry_id)
    entered = filled(form, **changes)
    return await battery.clock.wait_for(flows.async_configure(form["flow_id"], entered))


async def test_the_app_settings_form_is_filled_in_and_writes_only_a_change(radio):
    battery, device = await set_up(radio, BatteryCheck, CHECK)
    before = device.stored[APP]
    form = await configure(battery, open_app_settings=True, low_level=30)
    assert filled(form).items() >= {"chemistry": "lifepo4", "capacity": 200}.items()
    assert (await configure(battery, form))["type"] == "create_entry"
    assert (device.writes, battery.entry.options["low_level"]) == ([], 30)

    form = await configure(battery, open_app_settings=True)
    form = await configure(battery, form, voltage_map="12, 13")
    assert form["description_placeholders"]["reason"].startswith("Voltage map needs 7")
    await configure(battery, form, voltage_map=None, capacity=100)
    assert device.writes == [(APP, before[:2] + b"\x90\x01" + before[4:])]
    assert "open_app_settings" not in battery.entry.options


async def test_the_relays_form(radio):
    battery, device = await set_up(radio, BlueBattery, BLUE)
    form = await configure(battery, open_relay=True)
    await configure(battery, form, relay_charge_low_on=40)
    assert device.writes == [
        (SET, FACTORY_SETTINGS[:20] + b"\x28" + FACTORY_SETTINGS[21:])
    ]
    device.settings = FACTORY_SETTINGS[:17]
    form = await configure(battery, open_relay=True)
    assert "has no setting Invert relay" in form["description_placeholders"]["reason"]


async def test_a_missing_characteristic_clears_the_cache(radio):
    battery, _ = await set_up(radio, BlueBattery, BLUE)
    radio.stale_cache = (SET,)
    with fails_with("missing_characteristic"):
        await battery.act("get_settings")
    assert (await battery.act("get_settings"))["capacity"] == 200


async def test_a_disabled_entrys_repair_goes(radio):
    battery, _ = await set_up(radio, BatteryCheck, CHECK, app=bytes(20))
    assert battery.repairs == {"no_state_of_charge"}
    disable = radio.hass.config_entries.async_set_disabled_by
    await radio.clock.wait_for(
        disable(battery.entry.entry_id, ConfigEntryDisabler.USER)
    )
    assert battery.repairs == set()


@pytest.mark.parametrize(("kind", "days"), [(BatteryCheck, 0), (BlueBattery, 3)])
async def test_the_log_as_a_response(radio, kind, days):
    battery, device = await set_up(radio, kind, BLUE, 2.5 * DAY)
    log = await battery.act("get_log")
    assert (len(log["records"]), len(log["days"]), log["skipped"]) == (180, days, 0)
    last = log["records"][-1]
    assert time.time() - datetime.fromisoformat(last["end"]).timestamp() < 1200
    assert last["state_of_charge"] == pytest.approx(device.house.percent, abs=1)
    for day, true in zip(log["days"], getattr(device, "days", ()), strict=False):
        figures = [day[key] for key in ("min_voltage", "max_voltage", "discharged")]
        assert figures == pytest.approx(
            [true.lowest, true.highest, true.discharged], abs=0.05
        )


async def test_the_pairing_flag(radio):
    battery = await listen_to(radio, "batterycheck", CHECK)
    for flags, state in (("01", "on"), ("00", "off")):
        radio.send(
            CHECK, check(bytes.fromhex(f"000107004120412609303100010000 0000{flags}"))
        )
        await radio.clock.advance(1)
        assert battery["pairing"] == state


@pytest.mark.parametrize(
    ("codes", "meaning"),
    [
        (b"\0\0", "none"),
        (b"\x41\0", "program_checksum"),
        (b"\0\x91", "readings_packet"),
        (b"\0\x9c", "alarm_count_packet"),
        (b"\0\xe1", "advertising_enable"),
        (b"\0\x77", "other"),
    ],
)
async def test_what_a_self_test_means(radio, codes, meaning):
    battery = await listen_to(radio, "batterymole", MOLE)
    await radio.repeat(MOLE, [mole(b"P" + codes)], 1)
    assert battery["self_test_fault"] == meaning
