"""Gauges and banks, set up through the menu."""

from homeassistant.helpers import entity_registry as er
import pytest

from tests.support.entries import DOMAIN, add, add_bank, listen_to, open_menu, submit
from tests.support.packets import CHECK, MOLE, check_info, check_status, mole

SECOND = "F8:F0:05:AA:BB:02"
GAUGE = {"name": "House", "chemistry": "lifepo4", "capacity": 100}
SENSORS = {"voltage_entity": "sensor.volts", "current_entity": "sensor.amps"}


def report(hass, name, value, unit):
    hass.states.async_set(f"sensor.{name}", value, {"unit_of_measurement": unit})


async def refusal(clock, step, fields, entry=None):
    if entry:
        context = {"source": "reconfigure", "entry_id": entry.entry_id}
        form = await clock.hass.config_entries.flow.async_init(DOMAIN, context=context)
    else:
        form = await open_menu(clock, step)
    return (await submit(clock, form, fields)).get("errors", {}).get("base")


@pytest.fixture
async def gauge(hass, radio, clock):
    er.async_get(hass).async_get_or_create(
        "sensor", "test", "a", suggested_object_id="amps"
    )
    report(hass, "volts", 13250, "mV")
    report(hass, "amps", 0, "mA")
    report(hass, "warmth", 68, "°F")
    more = {"temperature_entity": ["sensor.warmth"], "invert_current": True}
    return await add(clock, "gauge", **GAUGE, **SENSORS, **more)


async def test_a_source_that_reports_only_on_change_counts(hass, gauge, clock):
    assert (gauge["synchronised"], gauge["last_synchronised"]) == ("off", "unknown")
    assert (await gauge.act("set_soc_full"))["after"] == 100
    assert (gauge["state_of_charge"], gauge["synchronised"]) == (100, "on")
    report(hass, "amps", 10_000, "mA")
    await clock.advance(3600, 5)
    assert (gauge["voltage"], gauge["current"], gauge["temperature"]) == (
        13.25,
        -10,
        20,
    )
    assert gauge["state_of_charge"] == pytest.approx(90, abs=0.5)
    assert gauge["time_to_empty"] == pytest.approx(420, rel=0.05)
    await gauge.restart()
    # The last five seconds may not have been sampled yet.
    assert gauge["energy_discharged"] == pytest.approx(0.1325, abs=132.5 * 6 / 3.6e6)
    assert gauge["state_of_charge"] == pytest.approx(90, abs=0.5)
    assert gauge["last_synchronised"].startswith("2026-03-10T10:20")


@pytest.mark.parametrize("state", ["unavailable", "unknown", "nan", "inf", "12,5"])
async def test_a_source_that_is_no_number_adds_nothing(hass, gauge, clock, state):
    report(hass, "amps", 50_000, "mA")
    await gauge.act("set_soc", state_of_charge=50)
    report(hass, "amps", state, "mA")
    await clock.advance(100, 5)
    assert (gauge["state_of_charge"], gauge["voltage"]) == ("unknown", 13.25)
    report(hass, "amps", 0, "mA")
    await clock.advance(1)
    await gauge.restart()
    assert gauge["state_of_charge"] == pytest.approx(50, abs=0.1)
    assert gauge["energy_discharged"] < 0.001


async def test_a_renamed_sensor_is_followed(hass, gauge, clock):
    er.async_get(hass).async_update_entity("sensor.amps", new_entity_id="sensor.shunt")
    await clock.advance(1)
    report(hass, "shunt", -3, "A")
    await clock.advance(1)
    assert gauge["current"] == 3


@pytest.mark.parametrize(
    ("volts", "fields", "cells"),
    [
        (26.4, {}, 8),
        (3.3, {}, 1),
        (51, {"chemistry": "agm"}, 24),
        ("unknown", {"nominal_voltage": "48"}, 16),
        (50, {"cells": 15}, 15),
    ],
)
async def test_the_size_of_the_battery(hass, radio, clock, volts, fields, cells):
    report(hass, "volts", volts, "V")
    report(hass, "amps", 0, "A")
    gauge = await add(clock, "gauge", **GAUGE | fields, **SENSORS)
    await clock.advance(40, 5)
    assert gauge.entry.options["cells"] == cells
    assert gauge["problem"] != "on"


async def test_a_gauge_on_a_blank_batterycheck(radio, clock):
    source = await listen_to(radio, "batterycheck", CHECK)
    gauge = await add(
        clock, "gauge", **GAUGE | {"chemistry": "agm"}, source_device=source.device.id
    )
    await radio.repeat(CHECK, [check_status(12.3, 0), check_info(0, 0, 0)], 5)
    assert (source["state_of_charge"], gauge["state_of_charge"]) == ("unknown", 50)
    assert (source.repairs, gauge.device.via_device_id) == (set(), source.device.id)
    await gauge.act("set_soc", state_of_charge=15)
    await radio.repeat(CHECK, [check_status(12.0, -1)], 12)
    assert gauge["low"] == "on"
    await clock.advance(60, 5)
    assert (gauge["connected"], gauge["low"]) == ("off", "on")


async def test_a_gauge_refuses_what_cannot_work(hass, gauge, radio, clock):
    car = await listen_to(radio, "batterymole", MOLE)
    own = {
        "voltage_entity": gauge.entity_id("voltage"),
        "current_entity": "sensor.amps",
    }
    for fields, entry, error in (
        ({}, None, "choose_one_source"),
        (SENSORS | {"source_device": car.device.id}, None, "choose_one_source"),
        ({"source_device": car.device.id}, None, "no_current"),
        (
            SENSORS | {"current_entity": "sensor.volts"},
            None,
            "wrong_unit_current_entity",
        ),
        (SENSORS | {"name": "  "}, None, "no_name"),
        (own, gauge.entry, "holds_itself"),
        ({"source_device": gauge.device.id}, gauge.entry, "holds_itself"),
    ):
        assert await refusal(clock, "gauge", GAUGE | fields, entry) == error
    assert await refusal(clock, "gauge", {"name": "A"} | SENSORS) == "describe_battery"


@pytest.fixture
async def members(radio):
    return [
        await listen_to(radio, "batterycheck", address, chemistry="agm")
        for address in (CHECK, SECOND)
    ]


async def run(radio, seconds, first=(12.6, -10, 90, 300), second=(12.4, -6, 74, 100)):
    for _ in range(seconds):
        for address, values in ((CHECK, first), (SECOND, second)):
            if values:
                radio.send(address, check_status(*values[:2]))
                radio.send(address, check_info(*values[2:]))
        await radio.clock.advance(1, 1)


@pytest.mark.parametrize(
    ("wiring", "expected"),
    [
        ("parallel", (12.5, -16, -200, 86, 400, 344)),
        ("series", (25, -8, -200, 74, 100, 74)),
    ],
)
async def test_wiring(radio, members, wiring, expected):
    bank = await add_bank(members, wiring)
    await run(radio, 70)
    keys = (
        "voltage",
        "current",
        "power",
        "state_of_charge",
        "capacity",
        "remaining_charge",
    )
    assert tuple(bank[key] for key in keys) == expected
    assert (bank["status"], bank["problem"]) == ("discharging", "off")
    await bank.restart()
    assert bank["energy_discharged"] == pytest.approx(200 * 69 / 3.6e6, rel=0.01)


async def test_alarms_and_imbalance(radio, members):
    bank = await add_bank(members)
    alarms = bank.watch_alarms()
    await run(radio, 35, second=(10.5, -6, 74, 100))
    assert (bank["alarm_low_voltage"], bank["alarm_imbalance"]) == ("on", "off")
    await run(radio, 30, second=(10.5, -6, 74, 100))
    await members[1].unload()
    await bank.restart()
    await bank.started()
    assert (bank["alarm_low_voltage"], bank["alarm_imbalance"]) == ("on", "on")
    await members[1].load()
    await run(radio, 10, second=(12.5, -6, 85, 100))
    assert bank["problem"] == "off"
    assert [event["event_type"] for event in alarms()] == ["low_voltage", "imbalance"]


async def test_a_missing_member_never_makes_the_bank_smaller(hass, radio, members):
    bank = await add_bank(members)
    await run(radio, 3)
    currents = bank.watch("current")
    await run(radio, 61, second=None)
    assert bank["capacity"] == bank["state_of_charge"] == "unavailable"
    await run(radio, 3)
    await hass.config_entries.async_remove(members[1].entry.entry_id)
    await run(radio, 6, second=None)
    assert [state.state for state in currents] == [
        "unavailable",
        "-16.0",
        "unavailable",
    ]
    assert bank.repairs == {"member_removed"}


async def test_members_that_know_little(radio, members):
    bank = await add_bank([members[0], await listen_to(radio, "batterymole", MOLE)])
    radio.send(MOLE, mole(b"B12.40", b"+034", b"C45"))
    await run(radio, 2, second=None)
    assert (bank["state_of_charge"], bank["current"], bank["capacity"]) == (
        45,
        "unknown",
        "unknown",
    )


async def test_a_bank_cannot_hold_itself_or_one_battery_twice(
    radio, clock, members, gauge
):
    inner = await add_bank(members)
    outer = await add_bank([inner, gauge])
    first, second = (member.device.id for member in members)
    for ids, entry, error in (
        ([first, first], None, "too_few_members"),
        ([first, "nothing"], None, "not_a_battery"),
        ([first, outer.device.id], None, "counted_twice"),
        ([first, inner.device.id], inner.entry, "holds_itself"),
        ([second, outer.device.id], inner.entry, "holds_itself"),
    ):
        assert (
            await refusal(clock, "bank", {"name": "Bank", "members": ids}, entry)
            == error
        )


async def test_a_bank_that_lost_a_member_can_join_another(hass, members, gauge):
    inner = await add_bank(members)
    await hass.config_entries.async_remove(members[1].entry.entry_id)
    assert (await add_bank([inner, gauge]))["voltage"] == "unavailable"


async def test_a_silent_member_adds_no_energy_and_hides_no_low(radio, members):
    bank = await add_bank(members, "series")
    await run(radio, 11, (12, -100, 90, 100), (12, -100, 90, 100))
    await run(radio, 75, (12, -100, 3, 100), None)
    await bank.restart()
    assert bank["energy_discharged"] == pytest.approx(2400 * 10 / 3.6e6, rel=0.01)
    assert bank["low"] == "on"


@pytest.mark.parametrize("restart", [False, True])
async def test_a_gauge_bridges_a_dropout_from_its_sources_counter(
    radio, clock, restart
):
    source = await listen_to(radio, "batterycheck", CHECK)
    gauge = await add(clock, "gauge", **GAUGE, source_device=source.device.id)
    await radio.repeat(CHECK, [check_status(13.3, 0)], 2)
    await gauge.act("set_soc_full")
    await clock.advance(3 * 3600, 60)
    if restart:
        await gauge.restart()
    await radio.repeat(CHECK, [check_status(13.1, 0, -60, 1000 + 3 * 3600)], 3)
    assert gauge["state_of_charge"] == pytest.approx(40, abs=1.5)
    assert gauge["synchronised"] == "on"
    await gauge.restart()
    assert gauge["energy_discharged"] == pytest.approx(60 * 13.2 / 1000)


async def test_a_long_gap_with_no_counter_ends_the_trust(hass, gauge, clock):
    await gauge.act("set_soc_full")
    report(hass, "amps", "unavailable", "A")
    await clock.advance(7200, 60)
    report(hass, "amps", 0, "A")
    await clock.advance(1)
    assert gauge["synchronised"] == "off"
    await gauge.act("set_soc", state_of_charge=70)
    assert gauge["synchronised"] == "on"


async def test_a_wrong_system_voltage_is_reported_and_can_be_mended(hass, gauge, clock):
    report(hass, "volts", 26, "V")
    await clock.advance(1)
    assert gauge.repairs == {"wrong_system_voltage"}
    context = {"source": "reconfigure", "entry_id": gauge.entry.entry_id}
    form = await hass.config_entries.flow.async_init(DOMAIN, context=context)
    shown = {
        str(field): field.description["suggested_value"]
        for field in form["data_schema"].schema
        if field.description
    }
    await submit(clock, form, shown | {"nominal_voltage": "24"})
    assert (gauge.entry.options["cells"], gauge.repairs) == (8, set())
