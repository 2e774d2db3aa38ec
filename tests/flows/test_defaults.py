"""What protects a battery whose owner only accepts the set-up form."""

import time

import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from demo.devices.batterycheck import BatteryCheck
from demo.devices.bluebattery import BlueBattery
from demo.world import House
from tests.support.entries import DOMAIN, Battery, add, filled, listen_to, submit
from tests.support.monitors import set_up
from tests.support.packets import BLUE, CHECK, MOLE
from tests.support.peers import Peer, adopt, open_existing, peer_with


async def configure_form(battery):
    return await battery.hass.config_entries.options.async_init(battery.entry.entry_id)


def low_level(battery):
    return battery.state("low").attributes["level"]


@pytest.mark.parametrize(
    ("name", "states", "use"),
    [
        ("Peer", {"soc": 60, "voltage": 13.1, "current": -9}, "off_grid"),
        ("Peer", {"soc": 60, "voltage": 52, "current": -9}, "off_grid"),
        ("Peer", {"soc": 60, "voltage": 400, "current": -9}, "home"),
        ("Peer", {"soc": 60, "battery_power": -900}, "home"),
        ("Cabin", {"soc": 60, "battery_power": -900}, "off_grid"),
        ("Car", {"soc": 60, "voltage": 12.5}, "starter"),
        ("Rack UPS", {"soc": 100, "voltage": 27}, "ups"),
    ],
)
async def test_the_use_is_filled_in_and_inferred(hass, radio, clock, name, states, use):
    peer = peer_with(hass, name, **states)
    assert filled(await open_existing(clock, peer))["use"] == use
    battery = await adopt(clock, peer, use=None)
    await clock.advance(10)
    assert "use" not in battery.entry.options
    assert filled(await configure_form(battery))["use"] == use


async def test_a_car_is_offered_no_reserve(hass, radio, clock):
    battery = await adopt(clock, peer_with(hass, soc=60, voltage=12.5), use="starter")
    assert "reserve" not in (await configure_form(battery))["data_schema"].schema
    await battery.set_options(use="home")
    await battery.set_options(reserve=10)
    await battery.set_options(use="starter")
    # What is still in force can still be removed.
    assert "reserve" in (await configure_form(battery))["data_schema"].schema
    mole = await listen_to(radio, "batterymole", MOLE)
    assert filled(await configure_form(mole))["use"] == "starter"


async def test_an_unknown_chemistry_has_limits(hass, radio, clock):
    peer = peer_with(hass, soc=95, voltage=14.2, current=10, temperature=-5)
    battery = await adopt(clock, peer)
    assert "chemistry" not in battery.entry.options
    for volts in (15.5, 16.2, 16.21, 16.2):
        peer.report(voltage=volts, current=volts)
        await clock.advance(45, 5)
    assert battery["alarm_high_voltage"] == battery["alarm_cold_charge"] == "on"


def bms(hass):
    peer = Peer(hass).sensor("soc", 60, "%", "battery").sensor("voltage", 26.4, "V")
    for number in range(1, 9):
        peer.sensor(f"cell_voltage_{number}", 3.3, "V")
    return peer


async def test_the_form_shows_an_inference_as_one(hass, radio, clock):
    form = await open_existing(clock, bms(hass))
    assert {"chemistry": "lifepo4", "cells": 8}.items() <= filled(form).items()
    text = form["description_placeholders"]["values"]
    assert "It looks like LiFePO4, 8 in series." in text
    result = await submit(clock, form, filled(form, chemistry="agm"))
    assert "cells" not in result["result"].options


async def test_lead_is_only_hinted_at(hass, radio, clock):
    form = await open_existing(clock, peer_with(hass, soc=60, voltage=12.3, current=0))
    assert "chemistry" not in filled(form)
    assert "looks like a lead battery" in form["description_placeholders"]["values"]


async def test_the_low_level_follows_the_chemistry_until_set(hass, radio, clock):
    battery = await adopt(clock, peer_with(hass, soc=90, voltage=12.9), chemistry="agm")
    assert low_level(battery) == 50
    await battery.set_options(chemistry="lifepo4")
    assert low_level(battery) == 20
    await battery.set_options(chemistry="gel")
    assert low_level(battery) == 50
    await battery.set_options(low_level=20)
    form = await configure_form(battery)
    await hass.config_entries.options.async_configure(form["flow_id"], {})
    await battery.set_options(chemistry="wet")
    assert low_level(battery) == 20
    await battery.set_options(low_level=None)
    assert low_level(battery) == 50


@pytest.mark.parametrize(
    ("set_up_as", "now", "stored", "expected"),
    [
        ("lifepo4", "agm", 20, 50),
        ("agm", "lifepo4", 50, 20),
        ("agm", "agm", 20, 20),
        ("lifepo4", "lifepo4", 50, 50),
        ("lifepo4", "agm", 30, 30),
    ],
)
async def test_an_old_low_level_stays_only_if_it_was_typed(
    hass, radio, clock, set_up_as, now, stored, expected
):
    soc_entity = peer_with(hass, soc=90).ids["soc"]
    data = {"profile": "existing", "link": "entities", "soc_entity": soc_entity}
    entry = MockConfigEntry(
        domain=DOMAIN,
        version=1,
        minor_version=1,
        data=data | {"chemistry": set_up_as},
        options={"chemistry": now, "low_level": stored},
    )
    entry.add_to_hass(hass)
    battery = Battery(clock, entry)
    assert await battery.load()
    assert low_level(battery) == expected


async def test_a_batterycheck_gives_its_low_alarm_level(radio):
    battery, _ = await set_up(radio, BatteryCheck, CHECK)
    await battery.act("set_app_settings", low_alarm=35)
    assert low_level(battery) == 35
    await battery.restart()
    assert low_level(battery) == 35
    await battery.set_options(low_level=25)
    assert low_level(battery) == 25


async def test_another_chemistry_has_other_cells(radio):
    battery, _ = await set_up(radio, BatteryCheck, CHECK)

    async def high_limit():
        texts = (await configure_form(battery))["description_placeholders"]
        return texts["high_voltage_limit"]

    await battery.set_options(chemistry="agm", cells=6)
    await battery.set_options(chemistry="lifepo4")
    assert "Now 15 V" in await high_limit()
    await battery.act("set_app_settings", chemistry="agm")
    await battery.set_options(chemistry="none", cells=6)
    await battery.act("set_app_settings", chemistry="lifepo4")
    assert "Now 15 V" in await high_limit()


@pytest.mark.parametrize("has_slot", [True, False])
async def test_a_bluebattery_is_read_once_at_set_up(radio, clock, has_slot):
    radio.devices.append(device := BlueBattery(BLUE, House(time.time())))
    settings = device.settings
    await clock.advance(2)
    radio.free_slot = has_slot
    battery = await add(clock, "nearby", address=BLUE)
    await clock.advance(60, 5)
    assert battery["connected"] == "on"
    assert ("capacity" in filled(await configure_form(battery))) is has_slot
    assert device.settings == settings


async def test_a_form_without_sensors_says_so(hass, radio, clock):
    form = await open_existing(clock)
    values = form["description_placeholders"]["values"]
    assert values == "Nothing yet. Choose them below."
