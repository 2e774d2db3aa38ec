"""A warning is judged on fresh evidence and today's limits."""

import pytest

from tests.support.entries import add_bank, listen_to
from tests.support.meter import add_meter, live
from tests.support.packets import CHECK, check_info, check_status

ADDRESSES = [f"F8:F0:05:AA:BB:0{number}" for number in range(1, 5)]


async def hear(radio, seconds, *percents, volts=13.2):
    for _ in range(seconds):
        for address, percent in zip(ADDRESSES, percents, strict=False):
            if percent is not None:
                radio.send(address, check_status(volts))
                radio.send(address, check_info(percent))
        await radio.clock.advance(1, 1)


@pytest.mark.parametrize("restart", [False, True])
async def test_a_lower_low_level_warns_again(radio, restart):
    battery = await listen_to(radio, "batterycheck", CHECK)
    await hear(radio, 12, 18)
    await battery.set_options(low_level=15)
    if restart:
        await battery.restart()
        await battery.started()
    states = battery.watch("low")
    await hear(radio, 6, 18)
    await hear(radio, 12, 14)
    await hear(radio, 12, 18)
    assert [state.state for state in states] == ["off", "on"]


async def test_another_voltage_limit_warns_again(radio):
    battery = await listen_to(radio, "batterycheck", CHECK, chemistry="gel")
    alarms = battery.watch_alarms()
    await hear(radio, 32, 90, volts=14.9)
    await battery.set_options(chemistry="wet")
    await hear(radio, 6, 90, volts=14.9)
    await hear(radio, 32, 90, volts=16.3)
    assert [event["event_type"] for event in alarms()] == ["high_voltage"] * 2


@pytest.mark.parametrize(("streams_on", "alarm"), [(False, "on"), (True, "off")])
async def test_silence_confirms_a_line_that_jumped(clock, plug, streams_on, alarm):
    battery, wire = await add_meter(clock, plug)
    wire.device.streaming = streams_on
    wire.send(b"B1H01600V101F080S080D0A00010W000010T068R00048\r\n")
    await clock.catch_up()
    await live(clock, 16)
    assert battery["alarm_low_voltage"] == battery["alarm_deep_voltage"] == alarm


async def test_a_low_battery_reaches_through_a_bank_of_banks(radio):
    members = [await listen_to(radio, "batterycheck", mac) for mac in ADDRESSES[:3]]
    inner = await add_bank(members[:2], "parallel")
    outer = await add_bank([inner, members[2]], "parallel")
    await hear(radio, 15, 3, None, 90)
    assert (inner["low"], outer["low"]) == ("on", "on")


async def test_a_members_stray_value_is_not_confirmed_by_the_others(radio):
    members = [await listen_to(radio, "batterycheck", mac) for mac in ADDRESSES[:2]]
    bank = await add_bank(members, "series")
    await hear(radio, 15, 80, 80)
    await hear(radio, 1, 2, 80)
    await hear(radio, 15, None, 80)
    assert bank["low"] == "off"
    await hear(radio, 15, 80, 80)
    assert (bank["low"], bank["deepest_discharge"]) == ("off", 20)


async def test_an_alarm_that_is_new_rises_from_off(clock, plug):
    battery, wire = await add_meter(clock, plug)
    states, wire.device.streaming = battery.watch("alarm_overcurrent"), False
    wire.send(b"B1H01600V0132F080S080D0A00010W000013T068R200000\r\n" * 2)
    await live(clock, 2)
    assert [state.state for state in states] == ["off", "on"]
