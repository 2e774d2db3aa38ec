"""A counter is compared only with itself."""

import random

import pytest

from demo.wires import TcpPort
from tests.support.entries import add, listen_to, reconfigure
from tests.support.meter import add_meter, live, meter
from tests.support.packets import BLUE, CHECK, blue, check_info, check_status

OTHER = "F8:F0:05:AA:BB:02"
GAUGE = {"name": "House", "chemistry": "lifepo4", "capacity": 200}


def kilowatt_hours(charged, discharged, within=0.002):
    return pytest.approx((charged, discharged), abs=within)


@pytest.fixture
async def source(radio):
    return await listen_to(radio, "batterycheck", CHECK)


@pytest.fixture
async def gauge(radio, clock, source):
    gauge = await add(clock, "gauge", **GAUGE, source_device=source.device.id)
    await radio.repeat(CHECK, [check_status(13.0, 0, -20)], 2)
    return gauge


@pytest.mark.parametrize("moved", ["monitor", "gauge"])
async def test_another_monitors_counter_bridges_nothing(
    radio, clock, source, gauge, moved
):
    await gauge.act("set_soc", state_of_charge=15)
    await radio.repeat(CHECK, [check_status(13.0, 0, -20)], 12)
    if moved == "monitor":
        await reconfigure(source, address=OTHER)
    else:
        other = await listen_to(radio, "batterycheck", OTHER)
        await reconfigure(gauge, **GAUGE, source_device=other.device.id)
    await clock.advance(3600, 60)
    for second in range(10):
        await radio.repeat(OTHER, [check_status(13.0, 0, 130, 90_000 + second)], 1)
    assert (gauge["state_of_charge"], gauge["low"]) == (15, "on")
    assert await gauge.totals() == await source.totals() == (0, 0)


async def test_a_sign_that_changes_in_a_dropout(radio, clock, source, gauge):
    before = gauge["state_of_charge"]
    await clock.advance(3600, 60)
    await source.set_options(reversed_shunt=True)
    await radio.repeat(CHECK, [check_status(13.0, 0, -20)], 2)
    assert gauge["state_of_charge"] == before
    assert await gauge.totals() == await source.totals() == (0, 0)


@pytest.mark.parametrize("same_port", [False, True])
async def test_another_lithionics_meter(clock, plug, same_port):
    battery, wire = await add_meter(clock, plug)
    other = meter()
    other.settings["AH"], other.house.percent = 600, 95
    await battery.unload()
    await clock.advance(3600, 600)
    if same_port:
        wire.device = other
        await battery.load()
    else:
        await reconfigure(battery, device=plug(TcpPort(other)).url)
    await live(clock, 5)
    assert battery["remaining_charge"] == pytest.approx(570, abs=1)
    assert await battery.totals() == kilowatt_hours(0, 0)


async def test_a_lithionics_is_bridged_though_the_clock_stood_still(clock, plug):
    battery, wire = await add_meter(clock, plug)
    await battery.unload()
    wire.device.house.percent -= 35.5
    await battery.load()
    await live(clock, 5)
    assert await battery.totals() == kilowatt_hours(0, 71 * 13.2 / 1000, 0.02)


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize("older_by", [1, 7200])
async def test_an_old_frame_is_no_restart_and_costs_no_bridge(
    radio, clock, source, older_by, restart
):
    radio.send(CHECK, check_status(12, 0, 900, 500_000))
    await clock.advance(70, 5)
    if restart:
        await source.restart()
    radio.send(CHECK, check_status(12, 0, 900, 500_000 - older_by))
    await clock.advance(1)
    radio.send(CHECK, check_status(12, 0, 899, 500_071))
    assert await source.totals() == kilowatt_hours(0, 0.012, 1e-6)


async def test_a_frame_that_is_repeated_is_not_a_live_device(radio, source):
    frames = [check_status(12, -29, 0, 5000), check_info()]
    await radio.repeat(CHECK, frames, 3600, step=2)
    assert (source["connected"], source.counters["dropped_stale"] > 0) == ("off", True)
    radio.send(CHECK, check_status(12, -29, -29, 8600))
    assert await source.totals() == kilowatt_hours(0, 0.348, 1e-6)


async def test_an_old_solar_counter_is_no_new_day(radio, clock):
    battery = await listen_to(radio, "bluebattery", BLUE)
    for milliwatt_hours in (900_000, 899_000):
        radio.send(BLUE, blue(f"3390 1388 00 000000 {milliwatt_hours:08x} 0000 50"))
        await clock.advance(200, 10)
    assert battery["solar_energy"] == 0


async def test_the_rounding_of_a_counter_in_whole_amp_hours_evens_out(radio, clock):
    battery, luck = await listen_to(radio, "bluebattery", BLUE), random.Random(4)
    seconds = 0
    for _ in range(120):
        for pause in (luck.randrange(200, 320), 10, 10, 10):
            await clock.advance(pause, pause)
            seconds += pause
            counter = int(10 * seconds / 3600)
            radio.send(BLUE, blue(f"32c8 0064 01 00 {counter:04x} 0000 0000 0000 50"))
        await battery.restart()
        await battery.started()
    # Each gap holds about 0.7 Ah, so rounding that leaned either way would show.
    flowed = 13 * 10 * seconds / 3.6e6
    assert battery["solar_energy"] == pytest.approx(flowed, rel=0.03)


async def test_a_charge_that_is_set_in_a_dropout_stands(radio, clock, gauge):
    await gauge.act("set_soc", state_of_charge=90)
    await clock.advance(3600, 60)
    await gauge.act("set_soc", state_of_charge=50)
    await radio.repeat(CHECK, [check_status(13.1, 0, -60)], 2)
    assert (gauge["state_of_charge"], gauge["synchronised"]) == (50, "on")
    assert await gauge.totals() == kilowatt_hours(0, 40 * 13.05 / 1000)


async def test_a_gauge_counts_as_much_as_a_monitor_that_comes_and_goes(
    radio, clock, source, gauge
):
    for second in range(1, 1530):
        if second % 150 < 30:
            radio.send(CHECK, check_status(13.0, -36, -20 - second / 100))
        await clock.advance(1, 1)
    assert await gauge.totals() == kilowatt_hours(0, 15.29 * 13 / 1000)
    assert await source.totals() == kilowatt_hours(0, 15.29 * 13 / 1000)


@pytest.mark.parametrize(
    ("glitch", "watts"),
    [((655.35, 655.35), 0), ((52, 655.35), 0), ((52, -2900), 0), ((600, 10), 52 * 10)],
)
async def test_a_sensors_glitch_adds_nothing(hass, radio, clock, glitch, watts):
    """A believable current still counts, at the last believable voltage."""

    def report(volts, amps):
        hass.states.async_set("sensor.amps", amps, {"unit_of_measurement": "A"})
        hass.states.async_set("sensor.volts", volts, {"unit_of_measurement": "V"})

    report(52, 0)
    sensors = {"voltage_entity": "sensor.volts", "current_entity": "sensor.amps"}
    gauge = await add(
        clock, "gauge", **GAUGE | {"capacity": 100, "cells": 16}, **sensors
    )
    report(*glitch)
    await clock.advance(10)
    report(52, 0)
    await clock.advance(1)
    assert await gauge.totals() == kilowatt_hours(watts * 10 / 3.6e6, 0, 1e-5)
    assert gauge.repairs == set()
