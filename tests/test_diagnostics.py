"""Diagnostics identify nobody, and play back."""

import pytest

from custom_components.battery_gauge.devices.lithionics.redaction import redact
from demo import replay
from tests.support.diagnostics import download
from tests.support.entries import listen_to
from tests.support.meter import add_meter, live
from tests.support.packets import BLUE, CHECK, SERIAL, blue, check, check_status


@pytest.mark.parametrize("send", ["send", "send_parsed"])
async def test_a_batterycheck(radio, clock, tmp_path, send):
    battery = await listen_to(radio, "batterycheck", CHECK)
    for packet in (
        check_status(13.717, -3.067),
        check(bytes.fromhex("000107004120") + SERIAL + bytes(5))
        + b"\x12\x09BC300 A2115010123",
        check(bytes.fromhex("040504004120") + SERIAL + bytes(5) + b"\xbb\x01"),
    ):
        getattr(radio, send)(CHECK, packet)
        await clock.advance(2)
    data, text, raw, path = await download(battery, tmp_path)
    assert (data["counters"]["received"], data["counters"]["dropped"]) == (3, 1)
    assert [secret for secret in (CHECK, "2115010123") if secret in text] == []
    assert [
        secret for secret in (SERIAL, b"2115010123", b"\xbb\x01") if secret in raw
    ] == []
    recording = replay.load(path)
    assert [pause for pause, _ in recording.frames] == [0.5, 2, 2]
    copy = await listen_to(radio, "batterycheck", address := "02:00:00:00:00:09")
    for _, packet in recording.frames:
        radio.send(address, packet)
    assert (copy["voltage"], copy.device.hw_version, copy.counters["dropped"]) == (
        13.717,
        "7.0A",
        1,
    )


@pytest.mark.parametrize(
    ("structure", "kept"),
    [
        (b"\x0c\x09BC300 Ann 7", b"\x0c\x09BC300xxxxxx"),
        (b"\x1c\x09Ann 47", b"\x1c\x09xxxxxx"),
        (b"\x07\x24//a.io", b"\x07\x24xxxxxx"),
    ],
)
async def test_of_a_name_only_the_model_stays(radio, tmp_path, structure, kept):
    battery = await listen_to(radio, "batterycheck", CHECK)
    radio.send(CHECK, check_status() + structure)
    assert kept in (await download(battery, tmp_path))[2]


async def test_only_our_own_words_stay_in_the_options(radio, tmp_path):
    options = {"chemistry": "agm", "low_level": 40, "alarms_off": ["low_voltage"]}
    battery = await listen_to(
        radio, "batterycheck", CHECK, grid_entity="switch.anns_boat", **options
    )
    data, text, _, _ = await download(battery, tmp_path)
    assert data["options"].items() >= options.items()
    assert "anns" not in text


@pytest.mark.parametrize(
    ("line", "kept"),
    [
        (b"Code 4711", b"xxxx xxxx"),
        (b"4711", b"xxxx"),
        (b"00:1E:C0:12:34:56", b"xx:xx:xx:xx:xx:xx"),
        (b"SSID=J\xc3\xbcrg", b"xxxx=x\xff\xffxx"),
        (b"$,1,0F4C7D,114,29,1,2,3,AB12C", b"$,1,0F4C7D,114,29,1,2,3,00000"),
        (b"7D,114,29,1,2,3,4711", b"7D,114,29,1,2,3,xxxx"),
        (b"PIN=12B1H01000V132F100S1", b"xxx=xxB1H01000V132F100S1"),
        (b"AT+AH=200", None),
        (b"1325,331,331,331,332,70,68,-3,99,000100", None),
        (b"B1H01000V132F100S100D0A0\x000010W000013T070R00001", None),
    ],
)
def test_of_a_meters_text_only_what_is_known_stays(line, kept):
    assert redact(b"OK\r\n" + line + b"\r\n") == b"OK\r\n" + (kept or line) + b"\r\n"


async def test_frames_are_limited(radio, tmp_path):
    battery = await listen_to(radio, "bluebattery", BLUE)
    for _ in range(500):
        radio.send_parsed(BLUE, blue("0528 84ec ff83 4b"))
    data, _, raw, _ = await download(battery, tmp_path)
    assert (len(data["frames"]), raw[-9:].hex()) == (200, "08ff052884ecff834b")


async def test_a_serial_number_across_two_chunks(clock, plug, tmp_path):
    battery, wire = await add_meter(clock, plug)
    for chunk in (
        b"$,14163,0F4C7D,114,29,1011,228,332,ND1234",
        b"56789\r\nSIP=10.1.2.3\r\n",
    ):
        wire.send(chunk)
        await clock.catch_up()
    await live(clock, 1)
    _, text, raw, path = await download(battery, tmp_path)
    assert battery.device.serial_number == "ND123456789"
    assert b"14163,0F4C7D,114,29,1011,228,332,ND000000000\r\nSIP=00.0.0.0" in raw
    assert "127.0.0.1" not in text
    assert replay.load(path).link == "serial"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "Cannot read"),
        (b"\xff{", "not JSON"),
        (b"[]", "neither"),
        (b'{"cases": [{"kind": "advertisement", "hex": "zz"}]}', "neither"),
        (b'\xef\xbb\xbf{"cases": []}', "no frames"),
    ],
)
def test_a_file_that_cannot_be_played(tmp_path, content, message):
    if content:
        (tmp_path / "file").write_bytes(content)
    with pytest.raises(replay.ReplayError, match=message):
        replay.load(tmp_path / "file")
