"""What set-up fills in from one pick, and what is offered as discovered."""

import json

from homeassistant.components.energy.data import async_get_manager
from homeassistant.const import EntityCategory
from homeassistant.helpers import entity_registry as er
import pytest

from tests.support.entries import DOMAIN, filled, listen_to, open_menu, submit
from tests.support.packets import CAPTURES, CHECK
from tests.support.peers import Peer, adopt, open_existing, peer_with

OFF = er.RegistryEntryDisabler.INTEGRATION


def captured(hass, platform):
    path = CAPTURES / "peer_entities.json"
    if not path.exists():
        pytest.skip("the real captures are not beside this checkout")
    peer = Peer(hass, platform)
    for entity in json.loads(path.read_text())["integrations"][platform]["entities"]:
        attributes = entity["attributes"] or {}
        peer.sensor(
            entity["unique_id"].rpartition("-")[2],
            entity["state"],
            attributes.get("unit_of_measurement"),
            attributes.get("device_class"),
            entity["entity_id"].partition(".")[0],
            attributes,
            unique_id=entity["unique_id"],
            translation_key=entity["translation_key"],
            disabled_by=entity["disabled_by"] and OFF,
        )
    return peer


async def suggestions(clock, peer, *others):
    """Return the form's values, with each sensor by its key."""
    form = await open_existing(clock, peer)
    more = form["data_schema"].schema["more"]
    shown = filled(form, more=None, name=None, use=None, notify_targets=None) | filled(
        {"data_schema": more.schema}
    )
    keys = {
        name: key
        for device in (peer, *others)
        if device
        for key, name in device.ids.items()
    }

    def by_key(value):
        found = [keys.get(e, e) for e in value] if isinstance(value, list) else None
        return keys.get(value, value) if found is None else found

    return {
        name.removesuffix("_entity"): by_key(value)
        for name, value in shown.items()
        if value is not False
    }


async def test_existing_comes_first_in_the_menu(hass, radio):
    menu = await hass.config_entries.flow.async_init(DOMAIN, context={"source": "user"})
    assert menu["menu_options"][0] == "existing"


async def test_bms_ble(hass, radio, clock):
    peer = captured(hass, "bms_ble")
    assert await suggestions(clock, peer) == {
        "soc": "battery_level",
        "voltage": "voltage",
        "current": "current",
        "power": "power",
        "temperature": ["temperature"],
        "cell_entities": ["delta_cell_voltage"],
        "alarm": ["problem"],
        "capacity": 5,
        "chemistry": "lifepo4",
    }
    battery = await adopt(clock, peer, more=None)
    await clock.advance(6)
    assert battery["state_of_charge"] == 100
    # The emulated voltage is no multiple of the cells', so it proves no count.
    assert "cells" not in battery.entry.options
    assert battery.entity_id("cell_4_voltage")


async def test_victron_ble_needs_only_the_capacity(hass, radio, clock):
    peer = captured(hass, "victron_ble")
    assert await suggestions(clock, peer) == {
        "soc": "state_of_charge",
        "voltage": "voltage",
        "current": "current",
        "alarm": ["alarm"],
        "chemistry": "lifepo4",
        "cells": 4,
    }
    form = await open_existing(clock, peer)
    assert "Voltage: **13.15 V**" in form["description_placeholders"]["values"]
    result = await submit(clock, form, {"chemistry": "lifepo4", "capacity": 100})
    assert result["data"].keys() >= {"soc_entity", "current_entity", "alarm_entity"}
    assert result["data"].keys().isdisjoint(("starter_entity", "sign_guessed"))


VALUES = {"Wh": 13500, "Ah": 200, "V": 6.25, "A": 8}


def modelled(hass, platform, sensors, joint="_", peer=None):
    """Make a device as core's source does. Each is `key unit [translation key]`."""
    peer = peer or Peer(hass, platform)
    for line in sensors.split(","):
        key, unit, *translation = line.split()
        unique_id = (
            f"goodwe-{key}-9010" if platform == "goodwe" else f"{peer.name}{joint}{key}"
        )
        peer.sensor(
            key,
            25 / 8 if "cell" in key and unit == "V" else VALUES.get(unit, 50),
            unit,
            unique_id=unique_id,
            translation_key=translation[0] if translation else None,
            original_name=key.replace("_", " ").title() if platform == "sma" else None,
        )
    return peer


@pytest.mark.parametrize(
    ("platform", "sensors", "expected"),
    [
        (
            "goodwe",
            "ppv1 W, ppv W, vpv1 V, vgrid V, active_power W, vbattery1 V, ibattery1 A,"
            "pbattery1 W, temperature °C, battery_temperature °C, battery_soc %,"
            "battery_soh %, battery_charge_limit A, battery_max_cell_voltage V",
            {
                "soc": "battery_soc",
                "voltage": "vbattery1",
                "current": "ibattery1",
                "power": "pbattery1",
                "temperature": ["battery_temperature"],
                "health": "battery_soh",
                "solar": ["ppv"],
                "invert_current": True,
            },
        ),
        (
            "enphase_envoy",
            "production kW current_power_production, consumption kW "
            "current_power_consumption,"
            "battery_discharge kW battery_discharge, battery_level %, "
            "reserve_soc % reserve_soc,"
            "available_energy Wh available_energy, max_capacity Wh max_capacity",
            {
                "soc": "battery_level",
                "power": "battery_discharge",
                "solar": ["production"],
                "capacity_energy": 13.5,
                "invert_current": True,
            },
        ),
        (
            "sma",
            "grid_power W, pv_power W, pv_power_a W, battery_soc_total %, "
            "battery_current_a A,"
            "battery_temp_a °C, battery_temp_b °C, battery_capacity_total %,"
            "battery_power_charge_total W, battery_power_discharge_total W",
            {
                "soc": "battery_soc_total",
                "charge_power": ["battery_power_charge_total"],
                "discharge_power": ["battery_power_discharge_total"],
                "temperature": ["battery_temp_a", "battery_temp_b"],
                "solar": ["pv_power"],
            },
        ),
        (
            "solaredge",
            "current_power W current_power, solar_power kW solar_power, "
            "grid_power kW grid_power,"
            "storage_power kW storage_power, storage_level % storage_level",
            {
                "soc": "storage_level",
                "power": "storage_power",
                "solar": ["solar_power"],
                "invert_current": True,
            },
        ),
        (
            "victron_gx",
            "soc % battery_soc, soh % battery_soh, volts V battery_voltage,"
            "mid V battery_mid_voltage, amps A battery_current, watts W battery_power,"
            "left Ah battery_capacity, size Ah battery_installed_capacity,"
            "cell_10 V battery_cell_cell_id_voltage, cell_2 V "
            "battery_cell_cell_id_voltage",
            {
                "soc": "soc",
                "health": "soh",
                "voltage": "volts",
                "current": "amps",
                "power": "watts",
                "capacity": 200,
                "cell_entities": ["cell_2", "cell_10"],
            },
        ),
        (
            "esphome",
            "state_of_charge %, total_voltage V, min_cell_voltage V, cell_voltage_1 V,"
            "cell_voltage_2 V, current A, balancing_current A, power W, "
            "charging_power W,"
            "temperature_1 °C, temperature_2 °C, capacity_remaining Ah",
            {
                "soc": "state_of_charge",
                "voltage": "total_voltage",
                "current": "current",
                "power": "power",
                "temperature": ["temperature_1", "temperature_2"],
                "cell_entities": ["cell_voltage_1", "cell_voltage_2"],
            },
        ),
    ],
)
async def test_devices_modelled_on_their_source(
    hass, radio, clock, platform, sensors, expected
):
    assert await suggestions(clock, modelled(hass, platform, sensors)) == expected


async def test_powerwall_adds_up_its_units(hass, radio, clock):
    meters = (
        f"{meter} kW {meter}_instant_power"
        for meter in ("site", "battery", "load", "solar")
    )
    others = "charge % charge, reserve % backup_reserve, ac V battery_instant_voltage"
    gateway = modelled(hass, "powerwall", ",".join((*meters, others)))
    for name in ("One", "Two"):
        unit = Peer(hass, "powerwall", name, gateway.entry)
        modelled(
            hass,
            "powerwall",
            "size Wh battery_capacity, left Wh battery_remaining",
            peer=unit,
        )
    assert await suggestions(clock, gateway) == {
        "soc": "charge",
        "power": "battery",
        "solar": ["solar"],
        "capacity_energy": 27,
        "invert_current": True,
    }


async def test_fronius_has_its_power_on_another_device(hass, radio, clock):
    own = (
        "state_of_charge %, voltage_dc V, voltage_dc_maximum_cell V, "
        "current_dc A, temperature_cell °C, capacity_maximum Wh"
    )
    storage = modelled(hass, "fronius", own, "-")
    flows = (
        "power_battery_charge W, power_battery_discharge W, "
        "power_grid W, power_photovoltaics W"
    )
    net = modelled(
        hass, "fronius", flows, "-", Peer(hass, "fronius", "Net", storage.entry)
    )
    assert await suggestions(clock, storage, net) == {
        "soc": "state_of_charge",
        "voltage": "voltage_dc",
        "charge_power": ["power_battery_charge"],
        "discharge_power": ["power_battery_discharge"],
        "temperature": ["temperature_cell"],
        "solar": ["power_photovoltaics"],
        "capacity_energy": 13.5,
    }


async def test_disabled_sensors_are_named(hass, radio, clock):
    peer = Peer(hass, "solaredge")
    peer.sensor("level", None, "%", translation_key="storage_level", disabled_by=OFF)
    form = await open_existing(clock, peer)
    assert "~~sensor.peer\\_level~~" in form["description_placeholders"]["values"]


@pytest.mark.parametrize("picked", [True, False])
@pytest.mark.parametrize(
    ("name", "inverted"), [("stat_rate", True), ("stat_rate_inverted", False)]
)
async def test_the_energy_dashboard_has_settled_it(
    hass, radio, clock, picked, name, inverted
):
    peer = peer_with(hass, soc=50, one=1, other=2)
    hass.config.components.add("energy")
    battery = {"type": "battery", "stat_soc": peer.ids["soc"], "capacity": 9.6}
    battery["power_config"] = {name: peer.ids["other"]}
    (await async_get_manager(hass)).data = {"energy_sources": [battery]}
    found = await suggestions(clock, peer if picked else None, peer)
    assert found == {"soc": "soc", "power": "other", "capacity_energy": 9.6} | (
        {"invert_current": True} if inverted else {}
    )


async def test_a_charging_flag_settles_the_sign(hass, radio, clock):
    peer = peer_with(hass, soc=50, power=-300)
    peer.sensor("charging", "on", None, "battery_charging", "binary_sensor")
    assert (await suggestions(clock, peer))["invert_current"]


@pytest.mark.parametrize(
    ("typed", "error"),
    [
        ({"soc_entity": None, "voltage_entity": None}, "no_charge_or_voltage"),
        ({"soc_entity": None}, "chemistry_for_estimate"),
        ({"soc_entity": None, "chemistry": "agm"}, "describe_battery"),
        (
            {"soc_entity": None, "chemistry": "lifepo4", "capacity": 100},
            "cells_ambiguous",
        ),
        ({"soc_entity": "sensor.peer_voltage"}, "wrong_unit_soc_entity"),
        ({"capacity": 100, "capacity_energy": 5}, "capacity_twice"),
        ({"voltage_entity": None, "capacity": 100}, "capacity_in_energy"),
        ({"charge_power_entity": "sensor.peer_power"}, "half_a_pair"),
        ({"lowest_cell_entity": "sensor.peer_voltage"}, "one_cell_end"),
        ({"starter_entity": "sensor.peer_voltage"}, "two_roles"),
        ({"alarm_entity": [f"sensor.e{n}" for n in range(129)]}, "too_many_sensors"),
    ],
)
async def test_what_is_missing_is_asked_for(hass, radio, clock, typed, error):
    form = await open_existing(clock, peer_with(hass, soc=50, voltage=52, power=9))
    assert (await submit(clock, form, filled(form, **typed)))["errors"] == {
        "base": error
    }


async def test_our_own_device_is_refused(radio, clock):
    ours = await listen_to(radio, "batterycheck", CHECK)
    form = await open_menu(clock, "existing")
    result = await submit(clock, form, {"source_device": ours.device.id})
    assert result["errors"] == {"base": "one_of_ours"}


async def test_likely_batteries_are_offered_once(hass, radio, clock):
    def offered():
        flows = hass.config_entries.flow.async_progress_by_handler(DOMAIN)
        return {flow["context"]["title_placeholders"]["name"]: flow for flow in flows}

    diagnostic = {"entity_category": EntityCategory.DIAGNOSTIC}
    Peer(hass, "mobile_app", "Phone").sensor("level", 80, "%", "battery").sensor(
        "battery_power", 4, "W"
    )
    Peer(hass, "zha", "Door").sensor("level", 80, "%", "battery", **diagnostic).sensor(
        "voltage", 3, "V"
    )
    peer_with(hass, "Vacuum", soc=80, power=20).sensor(
        "robot", "docked", domain="vacuum"
    )
    shunt = peer_with(hass, "Shunt", soc=80, voltage=13, current=1)
    await listen_to(radio, "batterycheck", CHECK)
    peer_with(hass, "Car", soc=80, voltage=12.6)
    await clock.advance(12)
    assert offered().keys() == {"Shunt", "Car"}
    ignore = {"unique_id": offered()["Car"]["context"]["unique_id"], "title": "Car"}
    await hass.config_entries.flow.async_init(
        DOMAIN, context={"source": "ignore"}, data=ignore
    )
    assert (await submit(clock, offered()["Shunt"], {}))["type"] == "create_entry"
    shunt.sensor("temperature", 20, "°C")
    await clock.advance(12)
    assert offered() == {}
