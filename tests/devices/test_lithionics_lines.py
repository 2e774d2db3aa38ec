"""Lithionics' lines, from bytes to readings, with no Home Assistant."""

from hypothesis import given
from hypothesis import strategies as st
import pytest

from custom_components.battery_gauge.devices.lithionics import PROFILE
from custom_components.battery_gauge.devices.lithionics.framing import (
    MAX_LINE_BYTES,
    LineSplitter,
)
from custom_components.battery_gauge.model.errors import BadFrameError
from custom_components.battery_gauge.rvc import messages
from tests.support.host import FakeHost
from tests.support.packets import captures

V5 = b"B1H00328V269F092S093D0A00123W000331T091R00020"
READ = {"remaining_charge": 32.8, "voltage": 26.9, "fuel": 92, "state_of_charge": 93}
PADDED = [
    V5,
    b"B1H00328V0269F092S093D0A00123W000331T091R000100",
    b"B1,H00328,V269,F092,S093,D0,A00123,W000331,T091,R00020",
    b"1,00328,0269,092,093,0,00123,000331,091,000100",
]
UNPADDED = [
    b"B,H328,V269,F92,S93,D0,A123,W331,T91,E",
    b"BH328V269F92S93D0A123W331T91E",
    b"B1,H328,V269,F92,S93,D0,A123,W331,T91,R20",
    b"B,328,269,92,93,0,123,331,91,E",
    b"1,328,269,92,93,0,123,331,91,20",
    b"1,328,269,92,93,0,123,331,91,000100",
]
CELLS = b"1399,350,350,350,349,55,48,-3,99,000000"


def read(*chunks, **options):
    host = FakeHost(PROFILE, options)
    for chunk in chunks:
        host.driver.on_data(chunk)
    return host.readings


def lines(*texts, **options):
    return read(b"".join(text + b"\r\n" for text in texts), **options)


@pytest.mark.parametrize("line", PADDED + UNPADDED)
def test_every_shape_of_the_main_line(line):
    (reading,) = lines(line)
    assert (READ | {"current": -12.3, "power": -331}).items() <= reading.values.items()
    assert reading.values["temperature"] == pytest.approx(32.78, abs=0.01)


def test_the_guides_examples():
    (fixed,) = lines(b"B1H00000V000F000S000D0A00000W000000T000R00000")
    assert fixed.values["voltage"] == fixed.values["state_of_charge"] == 0
    (csv,) = lines(b"B,H328,V269,F92,S93,D0,A0,W0,T91,E")
    assert (READ.items() <= csv.values.items(), csv.alarms) == (True, None)


@pytest.mark.parametrize(
    ("ending", "on"),
    [
        (b"V269F092S093D0A00000W000000T091R00016", {"low_voltage"}),
        (b"V269F092S093D0A00000W000000T091R00020", {"low_voltage", "reserve"}),
        (b"V269F092S093D0A00000W000000T091R00289", {"charge_allowed", "deep_voltage"}),
        (
            b"V0269F092S093D0A00000W000000T091R000114",
            {"aux_contacts", "reserve", "reserve_voltage"},
        ),
        (
            b"V0269F092S093D0A00000W000000T091RC000A1",
            {"high_voltage", "low_voltage", "power_off"},
        ),
    ],
)
def test_status_bits_have_their_generations_meaning(ending, on):
    (reading,) = lines(b"B1H00328" + ending)
    assert {
        key for key, value in (reading.alarms | reading.values).items() if value is True
    } == on


def test_the_options():
    (reading,) = lines(
        V5.replace(b"T091", b"T-05"), temperature_unit="celsius", voltage_range="high"
    )
    assert (reading.values["temperature"], reading.values["voltage"]) == (-5, 269)
    assert lines(PADDED[1], voltage_range="high")[0].values["voltage"] == 26.9


@given(
    line=st.sampled_from([*PADDED, *UNPADDED, CELLS]),
    ending=st.sampled_from([b"\r", b"\n", b"\r\n", b"\0\r\n\0"]),
    noise=st.sampled_from(
        [b"", b"ERROR\r\n", b"\xff\xfe\0", b"\0\0", b"x" * 999 + b"\n", b"OK\n"]
    ),
    start=st.integers(1, 50),
    size=st.integers(1, 60),
)
def test_chunks_noise_and_a_partial_first_line_lose_nothing(
    line, ending, noise, start, size
):
    stream = line[start:] + ending + (noise + line + ending) * 3
    readings = read(*(stream[at : at + size] for at in range(0, len(stream), size)))
    assert [reading.values for reading in readings[-3:]] == [lines(line)[0].values] * 3
    assert all(reading.values == readings[-1].values for reading in readings)


@pytest.mark.parametrize("line", PADDED)
def test_a_padded_line_with_a_byte_lost_or_doubled_gives_no_wrong_value(line):
    (good,) = lines(line)
    for at in range(len(line)):
        for damaged in (line[:at] + line[at + 1 :], line[: at + 1] + line[at:]):
            for reading in lines(damaged):
                assert (reading.values, reading.alarms) == (good.values, good.alarms), (
                    damaged
                )


@pytest.mark.parametrize(
    "line",
    [
        V5.replace(b"S093", b"S193"),
        V5.replace(b"B1", b"B0"),
        CELLS.replace(b"1399", b"1899"),
    ],
)
def test_an_impossible_field_drops_the_line(line):
    assert lines(line) == []


@pytest.mark.parametrize(
    ("line", "old", "new"),
    [
        (V5, b"S093", b"S003"),
        (V5, b"V269", b"V069"),
        (V5, b"A00123", b"A09123"),
        (V5, b"W000331", b"W900331"),
        (V5, b"D0", b"D1"),
        (V5, b"H00328", b"H90328"),
        (CELLS, b"-3,", b"-303,"),
    ],
)
def test_a_jump_waits_for_a_second_line(line, old, new):
    jumped = line.replace(old, new)
    assert [reading.values for reading in lines(line, jumped, line)] == [
        lines(line)[0].values
    ] * 2
    assert lines(line, jumped, jumped)[1].values == lines(jumped)[0].values


def test_a_real_step_and_an_alarm_show_at_once():
    inverter = V5.replace(b"A00123W000331", b"A01500W004035").replace(
        b"R00020", b"R00064"
    )
    _, reading = lines(V5, inverter)
    assert (reading.values["current"], reading.alarms["short_circuit"]) == (-150, True)


def test_a_collapse_is_not_held_back_for_ever():
    falling = [V5.replace(b"V269", b"V%03d" % volts) for volts in (269, 200, 140, 90)]
    assert lines(*falling)[-1].values["voltage"] == 9


def test_an_endless_line_takes_no_memory():
    splitter = LineSplitter()
    for _ in range(1000):
        assert splitter.feed(b"1" * 1000) == []
    assert len(splitter.feed(b"\n")[0]) == MAX_LINE_BYTES
    assert len(read(b"1" * 9999, V5 + b"\n")) == 1


@pytest.mark.parametrize(
    ("identifier", "data"),
    [
        (0x18FF99FA, "0100"),
        (0x18FF9AFA, "0102000a"),
        (0x18FF98FA, "0000"),
        (0x19FFFD45, "01781401"),
        (0x19FFFA45, "0178140100943577"),
    ],
)
def test_bad_can_frames(identifier, data):
    with pytest.raises(BadFrameError):
        FakeHost(PROFILE).driver.on_frame(identifier, bytes.fromhex(data))


def test_rv_c_signs_and_unknowns():
    values = messages.decode(0x19FFFD46, bytes.fromhex("0178ffff10bb3577")).draft.values
    assert values == {"voltage": None, "current": -10}
    values = messages.decode(0x19FFFB45, bytes.fromhex("0178c43f01000000")).draft.values
    assert values == {"state_of_health": 98, "remaining_charge": 319}


def test_a_field_that_stays_impossible_costs_only_itself():
    broken = V5.replace(b"T091", b"T-99")
    readings = lines(V5, broken, broken, broken, V5)
    assert ["temperature" in reading.values for reading in readings] == [
        True,
        False,
        False,
        True,
    ]
    assert all(reading.alarms["low_voltage"] for reading in readings)
    assert len(lines(broken, broken)) == 1


def test_one_line_neither_clears_an_alarm_nor_bridges_a_gap():
    calm = V5.replace(b"R00020", b"R00000")
    readings = lines(V5, calm, calm)
    assert [reading.alarms.get("low_voltage") for reading in readings] == [
        True,
        None,
        False,
    ]
    assert [bool(reading.net_counter) for reading in readings] == [False, True, True]


def test_a_modules_line_counts_from_its_second_sighting():
    line = captures("lithionics_modules")[0]["text"].encode()
    [reading] = lines(line, line)
    assert dict(reading.values) == {
        "module_3_temperature": 25.4,
        "module_3_cell_1_voltage": 3.29,
        "module_3_cell_2_voltage": 3.31,
        "module_3_cell_3_voltage": 3.37,
        "module_3_cell_4_voltage": 3.25,
    }
    assert lines(*[line.replace(b",325", b"")] * 3) == []
