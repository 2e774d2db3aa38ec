"""Whatever is asked, nothing forbidden reaches the wire and the caps hold."""

import asyncio
from contextlib import suppress
from math import log

from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st
import pytest

from custom_components.battery_gauge.devices.batlab import PROFILE, commands
from custom_components.battery_gauge.model.errors import TranslatedError
from custom_components.battery_gauge.model.fields import Choice, Number, Toggle
from demo.devices.batlab import make_image

from .rig import Rig, simulate, small_cell

# Stated here from the manual, and not taken from the code under test.
CALIBRATION = {(slot, register) for slot in range(4) for register in range(0x14, 0x1F)}
EEPROM = CALIBRATION | {(4, register) for register in (0, 1, 11, 12, 13, 14, 16)}


def assert_allowed(namespace, register, value):
    assert namespace <= 5
    assert (namespace, register) not in EEPROM
    if (namespace, register) == (4, 0x06):
        assert value in (0, 4)
    elif (namespace, register) == (5, 0x01):
        assert 0x0400 <= value <= 0x3FFF
    elif namespace < 4 and register == 0x03:
        assert value / 128 <= 3
    elif namespace < 4 and register in (0x0A, 0x0B):
        assert 2.5 <= value * 4.5 / 32767 <= 4.2
    elif namespace < 4 and register in (0x0C, 0x0D):
        assert value * 4.096 / 32767 <= 3


def test_the_guard_on_every_register():
    values = [0, 1, 2, 4, 5, 385, 0x4000, 0x4004, 18203, 24000, 30583, 0x8000, 0xFFFF]
    passed = 0
    for namespace in (*range(7), 0xFF):
        for register in range(256):
            for value in values:
                with suppress(commands.ForbiddenWriteError):
                    commands.write_command(namespace, register, value)
                    assert_allowed(namespace, register, value)
                    passed += 1
    assert passed > 100


def test_a_read_cannot_smuggle_a_write():
    with pytest.raises(commands.ForbiddenWriteError):
        commands.read_command(0, 0x94)


def values_for(name, field):
    if isinstance(field, Choice):
        return st.sampled_from(field.choices)
    if isinstance(field, Number) and field.strict:
        return st.integers(int(field.low), int(field.high))
    if isinstance(field, Number):
        edges = st.sampled_from([field.low, field.high])
        return edges | st.floats(field.low, field.high * 1.05)
    if isinstance(field, Toggle):
        return st.booleans()
    return st.sampled_from(["good", "bad"]) if name == "path" else st.text(max_size=3)


def calls_of(name):
    fields = PROFILE.actions[name].fields
    needed = {key for key in fields if fields[key].required or key == "cell"}
    data = st.fixed_dictionaries(
        {key: values_for(key, fields[key]) for key in fields if key in needed},
        optional={
            key: values_for(key, fields[key]) for key in fields if key not in needed
        },
    )
    return st.tuples(st.just(name), data, st.sampled_from([0, 1, 40]))


def assert_slot_within_caps(slot, chemistry):
    high, low, _, _, *temperatures = slot.registers[0x0A:0x10]
    assert high * 4.5 / 32767 <= {"li_ion": 4.2, "lifepo4": 3.65}[chemistry]
    assert low * 4.5 / 32767 >= 2.5
    for count, cap in zip(temperatures, (45, 60), strict=True):
        ohms = slot.registers[0x16] / (32767 / count - 1)
        kelvin = 1 / (1 / 298.15 + log(ohms / 10000) / slot.registers[0x17])
        assert kelvin - 273.15 <= cap
    assert abs(slot.amps) <= 3
    assert slot.board.settings == (4 if slot.board.firmware > 3 else 0)


HARDEST = {"cell": 2, "test": "capacity", "chemistry": "li_ion", "current": 3}


@settings(
    derandomize=True,
    max_examples=40,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(
    st.lists(
        calls_of("start_test")
        | st.sampled_from(list(PROFILE.actions)).flatmap(calls_of),
        min_size=3,
        max_size=8,
    ),
    st.sampled_from([1, 3, 5, 7]),
)
@example([("start_test", HARDEST | {"rest": 0, "max_temperature": 60}, 200)], 5)
@example([("flash_firmware", {"path": "good"}, 1)], 5)
def test_no_series_of_actions_writes_anything_forbidden(calls, firmware):
    async def scenario(rig: Rig):
        rig.files = {"good": make_image(7), "bad": make_image(7)[1:]}
        cells = [small_cell(level=level) for level in (0.05, 0.2, 0.25, 0.9)]
        await rig.begin(*cells, firmware=firmware)

        def check(command):
            for cell, slot in enumerate(rig.sim.slots, 1):
                if slot.mode in (3, 4, 5):
                    chemistry = rig.memory["open"][str(cell)]["chemistry"]
                    assert_slot_within_caps(slot, chemistry)
            # A whole flash is slow, and is checked elsewhere.
            if command == b"\xaa\5\x81\x40\4":
                rig.unplug()

        rig.after_command = check
        for name, data, pause in calls:
            with suppress(TranslatedError):
                await rig.act(name, confirm=True, **data)
            await asyncio.sleep(pause)
        await rig.driver.stop()
        for write in rig.writes():
            assert_allowed(*write)
        assert not rig.flowing
        assert not rig.sim.board.locked

    simulate(scenario)


def test_only_a_drain_limit_passes_the_cap_and_only_a_little():
    over, far_over = (round(volts / 4.5 * 32767) for volts in (4.23, 4.25))
    assert commands.write_command(0, 0x0A, commands.DrainLimit(over))[
        3:
    ] == over.to_bytes(2, "little")
    for register, value in (
        (0x0A, over),
        (0x0A, commands.DrainLimit(far_over)),
        (0x0B, commands.DrainLimit(over)),
    ):
        with pytest.raises(commands.ForbiddenWriteError):
            commands.write_command(0, register, value)
