"""Lithionics' commands: actions in, lines out."""

import asyncio

from homeassistant.core import Context
from homeassistant.exceptions import Unauthorized
import pytest

from tests.support.entries import fails_with
from tests.support.meter import add_meter, live

SETTINGS = "set_lithionics_settings"


@pytest.fixture
async def rig(clock, plug):
    battery, wire = await add_meter(clock, plug)
    return battery, wire.device, wire


@pytest.mark.parametrize(
    ("field", "value", "command", "guarded"),
    [
        ("voltage_range", "high", "VR=1", True),
        ("capacity", 3000, "AH=3000", False),
        ("full_voltage", 14.4, "FV=144", False),
        ("min_soc", 20, "MSOC=20", True),
        ("current_direction", "reversed", "DIR=0", True),
        ("temperature_compensation", 10, "TC=10", False),
        ("low_fuel", 80, "LF=80", False),
        ("temperature_unit", "celsius", "TU=0", False),
        ("charge_efficiency", 96, "CE=96", False),
        ("dead_zone", 0.3, "DZ=3", False),
        ("test_mode", True, "TM=1", True),
        ("sensor_type", 2000, "ST=2", True),
        ("current_scale", -1.5, "CS=-15", True),
        ("idle_load", 0.07, "IL=7", False),
        ("battery_id", 9, "BATID=9", False),
        ("cell_count", 16, "CCNT=16", False),
        ("data_format", "csv", "DTYPE=1", False),
        ("low_voltage_cutoff", False, "LVC=0", True),
        ("ip_address", "10.0.0.2", "SIP=10.0.0.2", True),
        ("subnet_mask", "255.255.0.0", "SMASK=255.255.0.0", True),
        ("gateway", "10.0.0.1", "SGW=10.0.0.1", True),
        ("destination_ip", "10.0.0.9", "DIP=10.0.0.9", True),
        ("destination_port", 65261, "DPORT=65261", True),
    ],
)
async def test_every_setting(rig, field, value, command, guarded):
    battery, meter, _ = rig
    if guarded:
        with fails_with("confirm_fields_shared"):
            await battery.act(SETTINGS, **{field: value})
    response = await battery.act(SETTINGS, **{field: value}, confirm=guarded)
    assert meter.commands == ["AT+SETUP", f"AT+{command}", "AT+END"]
    assert response == {"written": {field: value}}


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({}, "nothing_to_set"),
        ({"capacity": 3001}, "out_of_range"),
        ({"capacity": 100.5}, "off_step"),
        ({"capacity": 100, "full_voltage": 65}, "out_of_range"),
        ({"voltage_range": "high", "full_voltage": 87.5}, "off_step"),
        ({"gateway": "10.0.0.1\r\n$BATOFF"}, "bad_ip_address"),
        ({"subnet_mask": "255.0.255.0"}, "bad_ip_address"),
    ],
)
async def test_bad_input_sends_nothing(rig, fields, error):
    battery, meter, _ = rig
    with fails_with(error):
        await battery.act(SETTINGS, **fields, confirm=True)
    assert not meter.commands


@pytest.mark.parametrize(
    ("action", "sent"),
    [
        ("force_charge", ["$CHARGEON"]),
        ("calibrate_zero", ["AT+SETUP", "AT+CALIB", "AT+END"]),
        ("reset_network", ["AT+SETUP", "AT+RESET", "AT+END"]),
    ],
)
async def test_guarded_actions(rig, clock, action, sent):
    battery, meter, _ = rig
    with fails_with("confirm_action_shared"):
        await battery.act(action)
    await battery.act(action, confirm=True)
    await live(clock, 1)
    assert meter.commands == sent


async def test_battery_power(rig, hass_read_only_user):
    battery, meter, _ = rig
    guest = Context(user_id=hass_read_only_user.id)
    with fails_with("confirm_power_off"):
        await battery.act("set_battery_power", power=False)
    with pytest.raises(Unauthorized):
        await battery.act("set_battery_power", guest, power=False, confirm=True)
    assert await battery.act("set_battery_power", power=False, confirm=True) == {
        "confirmed": True
    }
    assert await battery.act("set_battery_power", power=True) == {"confirmed": True}
    assert meter.commands == ["$BATOFF", "$BATON"]
    meter.receive = lambda data: b""
    assert await battery.act("set_battery_power", power=False, confirm=True) == {
        "confirmed": False
    }


async def test_the_list_comes_back_as_it_is(rig):
    battery, meter, _ = rig
    assert await battery.act("get_settings") == {
        "text": "AH=200\r\nTU=1\r\nBATID=1\r\nDTYPE=0\r\nVR=0\r\n"
    }
    assert meter.commands == ["AT+SETUP", "AT+LIST", "AT+END"]


def answer(meter, command, reply):
    obey = meter._execute
    meter._execute = lambda line: reply if line.startswith(command) else obey(line)


@pytest.mark.parametrize(
    ("action", "command", "reply", "error"),
    [
        (SETTINGS, "AT+SETUP", b"", "no_reply"),
        (SETTINGS, "AT+SETUP", b"ERROR\r\n", "command_refused"),
        (SETTINGS, "AT+CE", b"ERROR\r\n", "setting_refused"),
        (SETTINGS, "AT+CE", b"", "setting_unconfirmed"),
        ("get_settings", "AT+LIST", b"", "no_reply"),
        ("get_settings", "AT+LIST", b"ERROR\r\n", "command_refused"),
    ],
)
async def test_setup_ends_after_any_failure(rig, action, command, reply, error):
    battery, meter, _ = rig
    answer(meter, command, reply)
    fields = {"capacity": 100, "charge_efficiency": 90} if action == SETTINGS else {}
    told = {"written": "Capacity"} if command == "AT+CE" else {}
    with fails_with(error, **told):
        await battery.act(action, **fields)
    assert (meter.commands[-1], meter.in_setup) == ("AT+END", False)


@pytest.mark.parametrize("mishap", ["cancel", "unload", "unplug"])
async def test_setup_ends_after_an_interruption(hass, rig, clock, mishap):
    battery, meter, wire = rig
    answer(meter, "AT+AH", b"")
    data = {"device_id": battery.device.id, "capacity": 100}
    call = asyncio.create_task(
        hass.services.async_call("battery_gauge", SETTINGS, data, True)
    )
    await live(clock, 2)
    assert meter.in_setup
    if mishap == "cancel":
        call.cancel()
    elif mishap == "unload":
        await battery.unload()
    else:
        wire.unplug()
        await live(clock, 10)
        wire.plug()
    await live(clock, 40)
    await asyncio.gather(call, return_exceptions=True)
    assert (meter.commands[-1], meter.in_setup) == ("AT+END", False)


async def test_a_stopped_stream_starts_again_by_itself(rig, clock):
    battery, meter, _ = rig
    await battery.act("set_stream", enabled=False, duration=20)
    await live(clock, 15)
    assert not meter.streaming
    await live(clock, 12)
    await battery.act("set_stream", enabled=False)
    await battery.act("set_stream", enabled=True)
    await battery.act("set_stream", enabled=False)
    await battery.unload()
    await live(clock, 1)
    assert meter.commands == ["$STREAMOFF", "$STREAMON"] * 3


async def test_we_follow_the_settings_that_change_the_lines(rig, clock):
    battery, meter, wire = rig
    celsius = battery["temperature"]
    changes = {"temperature_unit": "celsius", "voltage_range": "high"}
    await battery.act(SETTINGS, **changes, battery_id=4, confirm=True)
    assert changes.items() <= battery.entry.options.items()
    await live(clock, 3)
    await battery.restart()
    await live(clock, 3)
    assert (len(battery.devices), battery["voltage"]) == (1, 13)
    assert battery["temperature"] == pytest.approx(celsius, abs=1)
    wire.send(meter.line().replace(b"B4", b"B2") * 2)
    await live(clock, 1)
    with fails_with("shared_link"):
        await battery.act(SETTINGS, battery_id=5)


@pytest.mark.parametrize("lost", ["AT+END", "$STREAMON"])
async def test_a_lost_command_does_not_leave_the_meter_silent(rig, clock, lost):
    battery, meter, _ = rig
    obey = meter._execute
    answer(meter, lost, b"")
    if lost == "AT+END":
        await battery.act(SETTINGS, capacity=100)
    else:
        await battery.act("set_stream", enabled=False, duration=1)
    await live(clock, 10)
    meter._execute = obey
    await live(clock, 35)
    sent = len(meter.commands)
    await live(clock, 65)
    assert (meter.in_setup, meter.streaming, len(meter.commands)) == (False, True, sent)
