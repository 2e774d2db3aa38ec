"""An alarm comes for what harms a battery, and not for what merely looks like it."""

from homeassistant.helpers import device_registry as dr
import pytest

from tests.existing.sources import Source
from tests.support.entries import add, listen_to
from tests.support.packets import BLUE, CHECK, blue, check_info, check_status

from .test_care import hear


async def monitor(radio, chemistry):
    return await listen_to(radio, "batterycheck", CHECK, chemistry=chemistry)


@pytest.mark.parametrize(
    ("chemistry", "volts", "celsius", "alarm"),
    [
        ("wet", 15.27, 4, "off"),
        ("agm", 14.88, 5, "off"),
        ("agm", 14.88, 25, "on"),
        ("agm", 14.6, 45, "off"),
        ("wet", 15.7, 4, "on"),
        ("lifepo4", 15.1, 4, "on"),
    ],
)
async def test_lead_is_charged_higher_in_the_cold(
    radio, chemistry, volts, celsius, alarm
):
    battery = await monitor(radio, chemistry)
    await hear(radio, 10, volts=13, celsius=celsius)
    await hear(radio, 60, volts=volts, amps=10, celsius=celsius)
    assert battery["alarm_high_voltage"] == alarm


@pytest.mark.parametrize(
    ("chemistry", "after", "alarm"),
    [
        ("agm", {"voltage": 12.94, "temperature": 41}, "off"),
        ("agm", {"voltage": 12.5, "temperature": 41}, "on"),
        ("lifepo4", {"voltage": 13.2, "current": 0.0}, "off"),
        ("lifepo4", {"voltage": 13.2, "current": -2}, "on"),
        ("lifepo4", {"voltage": 13.2, "soc": 100}, "off"),
        ("lifepo4", {"voltage": 13.2, "soc": 97}, "on"),
    ],
)
async def test_a_charger_that_only_lowers_its_voltage(
    radio, clock, chemistry, after, alarm
):
    source, held = Source(clock), {"voltage": 13.56, "current": 0.1, "soc": 100}
    before = after | {key: held[key] for key in held.keys() & after.keys()}
    config = {"chemistry": chemistry, "cells": 6 if chemistry == "agm" else 4}
    battery = await source.adopt(config | {"capacity": 200}, **before)
    await clock.advance(21 * 3600, 150)
    await source.poll(3000, **after)
    assert battery["alarm_charger_lost"] == alarm


async def test_a_voltage_that_settles_after_a_charge_had_no_charger(radio, clock):
    source, config = Source(clock), {"chemistry": "lifepo4", "cells": 4}
    battery = await source.adopt(config, voltage=13.7)
    alarms = battery.watch_alarms()
    for hour in range(48):
        source.report(voltage=round(13.7 - hour * 0.008, 3))
        await clock.advance(3600, 150)
    assert alarms() == []


async def test_a_voltage_that_swings_about_its_limit_is_one_trouble(radio):
    battery = await monitor(radio, "agm")
    await hear(radio, 10, celsius=25)
    alarms = battery.watch_alarms()
    for _ in range(20):
        await hear(radio, 180, 15, volts=14.9, celsius=25)
        await hear(radio, 180, 15, volts=14.0, celsius=25)
    assert len(alarms()) == 2
    await hear(radio, 1200, 15, volts=14.0, celsius=25)
    assert battery["alarm_high_voltage"] == "off"


@pytest.mark.parametrize(("pulses", "alarm"), [(25, "on"), (3, "off")])
async def test_a_charge_in_pulses_harms_a_cold_battery(radio, pulses, alarm):
    battery = await monitor(radio, "lifepo4")
    for amps in (20, -3) * pulses + (-3,) * 30:
        await hear(radio, 2, 1, amps=amps, celsius=-3)
    assert battery["alarm_cold_charge"] == alarm


@pytest.mark.parametrize(("volts", "alarm"), [(3.79, "on"), (2.5, "on"), (3.6, "off")])
async def test_each_cell_is_judged_by_its_chemistry(radio, clock, volts, alarm):
    cells = {f"cell_{n}": volts if n == 3 else 3.34 for n in range(1, 5)}
    config = {"chemistry": "lifepo4", "cell_entities": [f"sensor.{k}" for k in cells]}
    battery = await Source(clock).adopt(
        config, soc=70, voltage=sum(cells.values()), **cells
    )
    await clock.advance(45, 5)
    assert battery["alarm_cell_voltage"] == alarm
    text = battery.state("alarm_cell_voltage").attributes.get("text")
    assert text == ("3" if alarm == "on" else None)


async def test_a_flat_starter_of_24_volts_is_no_full_one_of_12(radio):
    battery = await listen_to(radio, "bluebattery", BLUE)
    for volts in (23, 20, 16, 13):
        await radio.repeat(BLUE, [blue(f"0528 {volts * 100:04x} 0000 50")], 330, 10)
        assert battery["alarm_starter_low"] == "on"
        await battery.restart()
        await battery.started()


@pytest.mark.parametrize(
    ("amps", "percent", "named"),
    [
        ((-12, 0), 80, "Second"),
        ((-8, -4), 80, None),
        ((12, 0), 100, None),
        ((-0.5, 0), 80, None),
    ],
)
async def test_a_parallel_pack_that_carries_nothing_is_named(
    radio, hass, amps, percent, named
):
    addresses = (CHECK, "F8:F0:05:AA:BB:02")
    members = [await listen_to(radio, "batterycheck", one) for one in addresses]
    dr.async_get(hass).async_update_device(members[1].device.id, name_by_user="Second")
    ids = [one.device.id for one in members]
    bank = await add(radio.clock, "bank", name="Bank", members=ids)
    for _ in range(70):
        for address, own in zip(addresses, amps, strict=True):
            radio.send(address, check_status(13.2, own))
            radio.send(address, check_info(percent))
        await radio.clock.advance(10, 10)
    alarm = bank.state("alarm_imbalance")
    assert (alarm.state, alarm.attributes.get("text")) == (
        "on" if named else "off",
        named,
    )
