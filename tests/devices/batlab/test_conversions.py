"""The manual's worked values, from literal bytes."""

from hypothesis import given
from hypothesis import strategies as st
import pytest

from custom_components.battery_gauge.devices.batlab import commands, conversions
from custom_components.battery_gauge.devices.batlab.conversions import Thermistor
from custom_components.battery_gauge.devices.batlab.framing import Framer

NOMINAL = Thermistor(1500, 3380)


def value_of(reply: str) -> int:
    (frame,) = Framer(pytest.fail).feed(bytes.fromhex(reply))
    return frame.value


@pytest.mark.parametrize(
    ("reply", "count", "convert", "expected", "tolerance"),
    [
        ("AA 00 0A 78 77", 30584, conversions.volts, 4.2, 0.0005),
        ("AA 00 0B A5 4F", 20389, conversions.volts, 2.8, 0.0005),
        ("AA 00 07 5B B0", 45147, conversions.volts, -2.8, 0.0005),
        ("AA 00 0C 00 7D", 32000, conversions.amps, 4.0, 0.0005),
        ("AA 00 0E 04 62", 25092, NOMINAL.celsius, 45, 0.05),
        ("AA 00 0F 59 51", 20825, NOMINAL.celsius, 65, 0.05),
        ("AA FF 05 FF 01", 511, conversions.supply_volts, 4.3, 0.005),
        ("AA FF 05 64 02", 612, conversions.supply_volts, 5.15, 0.005),
        ("AA 04 03 DB 68", 26843, conversions.usb_volts, 5.0, 0.0005),
    ],
)
def test_worked_values(reply, count, convert, expected, tolerance):
    assert value_of(reply) == count
    assert convert(count) == pytest.approx(expected, abs=tolerance)


def test_the_charge_counter_rolls_over_at_91_amp_hours():
    assert conversions.milliamp_hours(2**32) == pytest.approx(91_626, abs=1)


def test_the_manuals_commands():
    assert commands.write_command(4, 0x0A, 0) == bytes.fromhex("AA 04 8A 00 00")
    assert commands.write_command(5, 1, 0x0401) == bytes.fromhex("AA 05 81 01 04")
    assert commands.write_command(5, 0, 0) == bytes.fromhex("AA 05 80 00 00")
    assert commands.read_command(5, 1) == bytes.fromhex("AA 05 01 00 00")


@pytest.mark.parametrize("count", [0, 1, 257, 32700, 32767, 65535])
def test_an_open_or_shorted_thermistor_is_unknown(count):
    assert NOMINAL.celsius(count) is None


def test_impossible_supplies_are_unknown():
    assert conversions.usb_volts(0) is None
    assert conversions.supply_volts(0xFFFF) is None


@given(st.sampled_from([1000, 1606, 1763, 2500]), st.integers(2500, 4500))
def test_temperature_limits_err_on_the_cool_side_and_pass_the_guard(ohms, beta):
    thermistor = Thermistor(ohms, beta)
    for register, celsius in ((0x0E, 45), (0x0F, 60), (0x0E, 25)):
        count = thermistor.limit(celsius)
        assert celsius - 0.05 < thermistor.celsius(count) <= celsius
        assert commands.write_command(0, register, count)
