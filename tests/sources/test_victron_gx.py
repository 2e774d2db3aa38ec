"""Victron's own systems through core's real `victron_gx`, with every form accepted."""

from homeassistant.helpers import entity_registry as er
import pytest

from tests.support.peers import accept, discovered, filled, open_existing
from tests.support.victron import Gx, recorded_system

SHUNT = {"/Soc": 80.0, "/Dc/0/Voltage": 12.5, "/Dc/0/Current": -4.0}
SYSTEM = {"/Dc/Battery/Soc": 80.0, "/Dc/Battery/Voltage": 12.5}
SYSTEM |= {"/Dc/Battery/Current": -4.0}


@pytest.fixture
async def gx(radio, clock):
    gx = Gx(clock)
    yield gx
    await gx.stop()


async def accept_all(gx):
    forms = await discovered(gx.clock)
    return {name.strip(): await accept(gx.clock, form) for name, form in forms.items()}


def devices_of(gx, battery, field):
    """Return the IDs of the devices that a field's sensors are on."""
    registry = er.async_get(gx.hass)
    return {registry.async_get(each).device_id for each in battery.entry.data[field]}


def pack(name, amps, **changes):
    return {
        "/CustomName": name,
        "/Soc": 80.0,
        "/Dc/0/Voltage": 13.2,
        "/Dc/0/Current": amps,
        "/Alarms/LowVoltage": 0,
    } | changes


async def test_a_total_is_one_battery_with_its_packs_sensors(gx):
    await gx.start(recorded_system("s"))
    batteries = await accept_all(gx)
    assert batteries.keys() == {"House battery total", "Service battery"}
    house, service = batteries["House battery total"], batteries["Service battery"]
    packs = {gx.device("battery/1").id, gx.device("battery/2").id}
    for field in ("alarm_entity", "temperature_entity", "lowest_cell_entity"):
        assert devices_of(gx, house, field) == packs
    expected = {"chemistry": "lifepo4", "cells": 8, "capacity": 1600}
    assert house.entry.options.items() >= expected.items()
    assert devices_of(gx, service, "alarm_entity") == {gx.device("battery/289").id}
    assert "temperature_entity" not in service.entry.data

    await gx.clock.advance(10, step=5)
    assert (house["cell_spread"], house["problem"]) == (0.04, "off")
    gx.send("battery/2", {"/System/MinCellVoltage": 2.4, "/Alarms/LowCellVoltage": 1})
    await gx.clock.advance(60, step=5)
    assert house["alarm_cell_voltage"] == "on"
    text = house.state("alarm_source").attributes["text"]
    assert text == "House battery 2 Low cell voltage: warning"
    assert service["problem"] == "off"


async def test_a_pack_whose_cells_go_unknown_is_reported(gx):
    await gx.start(recorded_system("s"))
    form = (await discovered(gx.clock))["House battery total"]
    house = await accept(gx.clock, form)
    await gx.clock.advance(10, step=5)
    gx.hass.states.async_set("sensor.house_battery_2_minimum_cell_voltage", "unknown")
    await gx.clock.advance(400, step=10)
    assert (house["cell_spread"], house["problem"]) == (0.04, "unknown")


@pytest.mark.parametrize(
    ("system", "expected"),
    [
        ("r", {"battery/288": {}}),
        ("u", {"battery/0": {"chemistry": "lifepo4", "capacity": 200}}),
        ("xy", {"battery/289": {}}),
        (
            "bct",
            {
                "battery/0": {"chemistry": "lifepo4", "capacity": 200},
                "battery/2": {"chemistry": "lifepo4", "capacity": 200},
                "battery/289": {},
            },
        ),
    ],
)
async def test_each_battery_is_offered_once_with_its_own_alarms(gx, system, expected):
    await gx.start(recorded_system(system))
    batteries = (await accept_all(gx)).values()
    by_device = {battery.entry.data["source_device"]: battery for battery in batteries}
    wanted = {gx.device(service).id for service in expected}
    assert by_device.keys() == wanted, [each.entry.title for each in batteries]
    await gx.clock.advance(60, step=5)
    for service, ratings in expected.items():
        battery = by_device[gx.device(service).id]
        options = battery.entry.options
        rated = options.keys() & {"chemistry", "capacity"}
        assert {name: options[name] for name in rated} == ratings
        monitor = gx.device("battery/1" if service == "battery/2" else service)
        assert devices_of(gx, battery, "alarm_entity") == {monitor.id}
        assert (battery["problem"], battery.repairs) == ("off", set())


async def test_a_warning_that_becomes_an_alarm_is_news_but_not_the_way_back(gx):
    await gx.start({"battery/1": pack("House", -4.0, **{"/Alarms/FuseBlown": 2})})
    (house,) = (await accept_all(gx)).values()
    assert house.state("alarm_source").attributes["text"] == "House Fuse blown: alarm"
    events = house.watch_alarms()
    counts = []
    for level in (1, 2, 1, 0):
        gx.send("battery/1", {"/Alarms/LowVoltage": level})
        await gx.clock.advance(5, step=5)
        counts.append(len(events()))
    assert counts == [1, 2, 2, 2]


@pytest.mark.parametrize(("volts", "is_taken"), [(12.1, True), (52.4, False)])
async def test_an_inverters_alarm_needs_the_same_voltage(gx, volts, is_taken):
    inverter = {"/Dc/0/Voltage": volts, "/Alarms/LowBattery": 0, "/Alarms/Overload": 0}
    await gx.start({"battery/1": SHUNT, "vebus/276": inverter})
    (battery,) = (await accept_all(gx)).values()
    assert len(battery.entry.data.get("alarm_entity", ())) == is_taken


@pytest.mark.parametrize(
    ("soc", "consumed", "capacity"),
    [(80.0, -46.0, 230), (97.4, -10.4, 400), (99.8, -0.5, None), (0.0, -130.0, None)],
)
async def test_the_capacity_follows_from_what_was_consumed(gx, soc, consumed, capacity):
    await gx.start({"battery/1": SHUNT | {"/Soc": soc, "/ConsumedAmphours": consumed}})
    (battery,) = (await accept_all(gx)).values()
    assert battery.entry.options.get("capacity") == capacity


async def test_a_capacity_that_is_only_what_remains_is_not_taken(gx):
    bms = SHUNT | {"/Soc": 60.0, "/ConsumedAmphours": -112.0, "/Capacity": 168.0}
    await gx.start({"battery/1": bms})
    (battery,) = (await accept_all(gx)).values()
    assert battery.entry.options["capacity"] == 280


async def test_full_cells_show_the_chemistry(gx):
    cells = {"/System/MinCellVoltage": 3.48, "/System/MaxCellVoltage": 3.52}
    await gx.start({"battery/1": SHUNT | cells | {"/Soc": 99, "/Dc/0/Voltage": 52.5}})
    (battery,) = (await accept_all(gx)).values()
    options = battery.entry.options
    assert (options["chemistry"], options["cells"]) == ("lifepo4", 15)


@pytest.mark.parametrize(
    ("currents", "offered"),
    [((-21.0, -10.0, -11.2), {"A"}), ((0.0, 0.0, 0.0), {"A", "B", "C"})],
)
async def test_an_unnamed_total_is_proven_by_its_current(gx, currents, offered):
    services = {
        f"battery/{number}": pack(name, amps)
        for number, (name, amps) in enumerate(zip("ABC", currents, strict=True))
    }
    # So many devices would be unrelated in any other integration.
    services |= {f"tank/{number}": {"/Level": 50} for number in range(20)}
    await gx.start(services)
    assert (await discovered(gx.clock)).keys() == offered


async def test_the_gx_itself_is_not_offered_beside_its_monitor(gx):
    await gx.start({"system/0": SYSTEM, "battery/1": pack("House", -4.0)})
    assert (await discovered(gx.clock)).keys() == {"House"}
    by_hand = await accept(
        gx.clock, await open_existing(gx.clock, gx.device("system/0"))
    )
    assert devices_of(gx, by_hand, "alarm_entity") == {gx.device("battery/1").id}


@pytest.mark.parametrize("system", ["r", "u", "xy"])
async def test_a_gx_that_measures_nothing_stands_for_its_battery(gx, system):
    await gx.start(recorded_system(system))
    (offered,) = (await discovered(gx.clock)).values()
    by_hand = await open_existing(gx.clock, gx.device("system/0"))
    assert filled(by_hand) == filled(offered)
    battery = await accept(gx.clock, by_hand)
    assert "voltage_entity" in battery.entry.data
    assert not gx.hass.config_entries.flow.async_progress()


async def test_the_gx_itself_is_offered_without_a_monitor(gx):
    await gx.start({"system/0": SYSTEM})
    assert len(await discovered(gx.clock)) == 1
