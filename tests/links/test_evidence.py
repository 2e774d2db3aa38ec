"""Diagnostics keep connections and rare frames, within limits, and play them back."""

import logging

import pytest

from custom_components.battery_gauge.links import traffic, transcript
from demo import replay
from demo.devices.batlab import Batlab
from demo.devices.batterycheck import BatteryCheck
from demo.devices.bluebattery import FACTORY_SETTINGS, SET, BlueBattery
from demo.wires import TcpPort
from demo.world import DAY
from tests.support.diagnostics import download, play
from tests.support.entries import add, fails_with, listen_to
from tests.support.host import FakeOutputs
from tests.support.meter import add_bus, add_meter, live
from tests.support.monitors import set_up
from tests.support.packets import (
    BLUE,
    CHECK,
    MOLE,
    SERIAL,
    check,
    check_info,
    check_status,
    mole,
)
from tests.support.rvc import pack, product


def said(connection, what):
    rows = connection["exchanges"]
    return [bytes.fromhex(row["hex"]) for row in rows if row["what"] == what]


def all_bytes(data):
    rows = [row for excerpt in data["excerpts"] for row in excerpt["frames"]] + data[
        "frames"
    ]
    rows += [
        row for connection in data["connections"] for row in connection["exchanges"]
    ]
    return b"".join(bytes.fromhex(row["hex"]) for row in rows)


async def test_a_connection_is_kept_both_ways_and_logged(radio, tmp_path, caplog):
    battery, device = await set_up(radio, BlueBattery, BLUE)
    with caplog.at_level(logging.DEBUG, "custom_components.battery_gauge"):
        await battery.act("set_bluebattery_settings", capacity=300)
    await radio.clock.advance(150)
    [connection] = (await download(battery, tmp_path))[0]["connections"]
    assert connection["action"] == "set_bluebattery_settings"
    assert said(connection, "read")[-2:] == [FACTORY_SETTINGS, device.settings]
    assert said(connection, "write") == [device.settings]
    assert f"Read {SET}: {FACTORY_SETTINGS.hex()}" in caplog.text


@pytest.mark.parametrize(
    ("kind", "address"), [(BlueBattery, BLUE), (BatteryCheck, CHECK)]
)
async def test_settings_and_a_log_play_back(radio, plug, tmp_path, kind, address):
    battery, _ = await set_up(radio, kind, address, 1.5 * DAY)
    if address == CHECK:
        await battery.act("set_battery_name", name="Smith")
    settings, log = await battery.act("get_settings"), await battery.act("get_log")
    data, _, _, path = await download(battery, tmp_path)
    assert b"Smith" not in all_bytes(data)
    radio.devices.clear()
    _, answers, _ = await play(radio, plug, path)
    assert answers[0] == settings | ({"name": "xxxxx"} if address == CHECK else {})
    volts = [
        [record["voltage"] for record in got["records"]] for got in (answers[1], log)
    ]
    assert (volts[0], len(volts[0]) > 100) == (volts[1], True)


async def test_a_connection_that_broke_breaks_again(radio, plug, tmp_path):
    battery, _ = await set_up(radio, BlueBattery, BLUE)
    radio.on_operation = lambda connection, name, done: connection.drop()
    with fails_with("lost_unchanged"):
        await battery.act("get_settings")
    radio.on_operation = lambda *_: None
    path = (await download(battery, tmp_path))[3]
    radio.devices.clear()
    with fails_with("lost_unchanged"):
        await play(radio, plug, path)


async def test_routine_visits_do_not_crowd_out_a_download(radio, tmp_path):
    battery, _ = await set_up(radio, BlueBattery, BLUE, DAY)
    await battery.act("get_log")
    for _ in range(20):
        await battery.act("get_settings")
    data = (await download(battery, tmp_path))[0]
    actions = [connection["action"] for connection in data["connections"]]
    assert actions == ["get_log", *["get_settings"] * 11]


async def test_a_glitch_and_an_alarm_are_still_there_by_morning(radio, clock, tmp_path):
    battery = await listen_to(radio, "batterycheck", CHECK, chemistry="lifepo4")
    other = await listen_to(radio, "batterycheck", BLUE, chemistry="lifepo4")
    radio.send(BLUE, check_status())
    radio.send(CHECK, check(bytes.fromhex("000107004120") + SERIAL + bytes(5)))
    await radio.repeat(CHECK, [check_status(13.2), check_info()], 20)
    radio.send(CHECK, glitch := check(b"\x07" + bytes(17)))
    await radio.repeat(CHECK, [check_status(13.2)], 15)
    await radio.repeat(CHECK, [check_status(10.5)], 100, 2)
    assert battery["alarm_low_voltage"] == "on"
    await radio.repeat(CHECK, [check_status(13.3)] * 4, 70)
    data, _, last, path = await download(battery, tmp_path)
    kept = {excerpt["why"]: excerpt["frames"] for excerpt in data["excerpts"]}
    assert kept.keys() >= {"first: 0", "first: 1", "first: 4"}
    around = [bytes.fromhex(item["hex"]) for item in kept["rejected: unknown"]]
    assert (len(around), around[20][:12]) == (31, glitch[:12])
    low = (10500).to_bytes(2, "little")
    volts = [bytes.fromhex(item["hex"])[12:14] for item in kept["alarm: low_voltage"]]
    assert {low, (13200).to_bytes(2, "little")} <= set(volts)
    assert (glitch[:12] in last, SERIAL in all_bytes(data)) == (False, False)
    earlier = [frame for _, frame in replay.load(path).earlier]
    assert earlier.count(around[20]) == 1
    others = (await download(other, tmp_path))[0]["excerpts"]
    assert "alarm: low_voltage" not in [other["why"] for other in others]


async def test_a_devices_own_alarm_is_kept(radio, tmp_path):
    battery = await listen_to(radio, "batterymole", MOLE)
    await radio.repeat(MOLE, [mole(b"B12.45")], 3)
    await radio.repeat(MOLE, [mole(b"A4B09.71")], 3)
    excerpts = (await download(battery, tmp_path))[0]["excerpts"]
    assert sorted(excerpt["why"][:5] for excerpt in excerpts) == [
        "alarm",
        "first",
        "first",
    ]


def test_all_that_is_kept_has_a_limit():
    record = traffic.Traffic(FakeOutputs.log)
    for number in range(2000):
        record.add((number, b"x"))
        record.reject("rare" if number == 500 else "noise")
        record.keep_first(number, bad=number < 1000)
    assert (len(record.firsts), len(record.incidents)) == (48, 24)
    assert (1000 in record.firsts, record.incidents[0].start) == (True, 0)
    assert "rejected: rare" in [incident.why for incident in record.incidents]
    assert max(len(incident.frames) for incident in record.incidents) == 31
    long = transcript.Transcript(None)
    for _ in range(1000):
        long.add("received", bytes(1000))
    assert (len(long.first) + len(long.last), long.left_out) == (400, 600)
    assert len(long.last[-1].data) == 256


async def test_a_meters_list_is_kept_without_its_secrets(radio, plug, tmp_path):
    battery, wire = await add_meter(radio.clock, plug)
    answer = wire.device.receive
    secrets = b"PIN=4711\r\nPassword: hunter2\r\nSIP=10.1.2.3\r\n"
    wire.device.receive = lambda data: secrets * (b"LIST" in data) + answer(data)
    text = (await battery.act("get_settings"))["text"]
    await live(radio.clock, 20)
    data, _, _, path = await download(battery, tmp_path)
    [connection] = data["connections"]
    assert said(connection, "sent") == [b"AT+SETUP\r\n", b"AT+LIST\r\n", b"AT+END\r\n"]
    assert len(said(connection, "received")) < 10
    assert [
        item for item in (b"4711", b"hunter", b"10.1") if item in all_bytes(data)
    ] == []
    _, [answered], values = await play(radio, plug, path)
    assert text.splitlines()[-2] in answered["text"]
    assert values["voltage"] == data["devices"][0]["values"]["voltage"]


async def test_a_batlab_plays_back(radio, plug, tmp_path):
    wire = plug(TcpPort(Batlab()))
    unit = await add(radio.clock, "serial", device=wire.url, model="batlab")
    await live(radio.clock, 14)
    data, _, _, path = await download(unit, tmp_path)
    assert b"\xaa\x04\x00\0\0" in b"".join(said(data["connections"][0], "received"))
    copy, _, values = await play(radio, plug, path)
    assert values["usb_voltage"] == data["devices"][0]["values"]["usb_voltage"]
    assert (copy.device.sw_version, copy.device.serial_number) == (
        unit.device.sw_version,
        "0",
    )


async def test_a_bus_is_kept_without_serial_numbers(radio, clock, tmp_path):
    frames = product(0x8D, b"Acme*Cell*SN7654321**") + pack(0x8D, 1, 13.1)
    battery = await add_bus(clock, "kept", frames, 3)
    data, text, _, path = await download(battery, tmp_path)
    assert (b"Acme".hex() in text, b"4321" in all_bytes(data)) == (True, False)
    assert b"T19fffd8d8" in replay.Player(replay.load(path)).advance(10)
