"""Connecting, and what is shown of a unit that we run no test on."""

import asyncio
from random import Random

import pytest

from custom_components.battery_gauge.devices.batlab import PROFILE
from custom_components.battery_gauge.model.errors import DeviceError
from demo.devices.batlab import Cell

from .rig import IDENTITY, Rig, Wire, small_cell, virtual


@virtual
async def test_the_unit_and_its_cells(rig: Rig):
    warm = {"celsius": 40, "ambient": 40}
    await rig.begin(Cell(level=0.55, **warm), Cell(**warm), Cell(backwards=True))
    values = rig.values
    assert set(values) == set(PROFILE.keys)
    modes = [values[f"cell_{cell}_mode"] for cell in (1, 2, 3, 4)]
    assert modes == ["idle", "idle", "reversed", "empty"]
    assert values["cell_1_voltage"] == pytest.approx(3.78, abs=0.001)
    assert values["cell_3_voltage"] is values["cell_4_voltage"] is None
    assert values["cell_1_current"] == 0
    assert values["cell_1_capacity"] is None
    # The two slots' dividers differ by 10 %.
    assert values["cell_1_temperature"] == pytest.approx(40, abs=0.05)
    assert values["cell_2_temperature"] == pytest.approx(40, abs=0.05)
    assert values["usb_voltage"] == pytest.approx(5, abs=0.01)
    assert values["supply_voltage"] == pytest.approx(5, abs=0.01)
    assert (rig.facts.serial_number, rig.facts.sw_version) == (IDENTITY, "5")
    assert rig.alarms == dict.fromkeys(PROFILE.alarms, False)


@virtual
async def test_faults(rig: Rig):
    await rig.begin()
    rig.sim.board.supply_volts, rig.sim.board.usb_volts = 0, 4.2
    rig.sim.slots[2].registers[0x15] = 0xFFFF
    rig.sim.receive(bytes.fromhex("AA 04 86 00 40"))
    await asyncio.sleep(7)
    assert rig.alarms == dict.fromkeys(PROFILE.alarms, True)


@virtual
async def test_connecting_unlocks_but_leaves_a_strangers_test_running(rig: Rig):
    rig.build(small_cell(), small_cell())
    rig.sim.receive(bytes.fromhex("AA 00 80 04 00  AA 01 80 03 00  AA 04 8F 01 00"))
    await rig.boot()
    await asyncio.sleep(10)
    assert set(rig.writes()) == {(4, 0x0F, 0), *((slot, 4, 9) for slot in range(4))}
    assert rig.values["cell_1_current"] == pytest.approx(-2, abs=0.001)
    assert rig.values["cell_2_current"] == pytest.approx(2, abs=0.001)
    assert rig.values["cell_1_charge"] == pytest.approx(2 * 10 / 3.6, abs=0.4)

    await asyncio.sleep(120)
    assert rig.values["cell_1_mode"] == "stopped"
    assert rig.values["cell_1_stop_reason"] == "low_voltage"
    assert rig.values["cell_2_stop_reason"] == "high_voltage"

    rig.sim.slots[0].cell = None
    await asyncio.sleep(2)
    assert rig.values["cell_1_mode"] == "empty"
    await rig.driver.stop()
    assert rig.sim.slots[1].mode == 6
    assert rig.disk_writes == 0


@virtual
async def test_lost_bytes_publish_nothing_wrong(rig: Rig):
    await rig.begin(Cell(level=0.55), Cell(level=0.8))
    random = Random(6)

    def lose_some(data):
        if data and random.random() < 0.05:
            lost = random.randrange(len(data))
            return data[:lost] + data[lost + 1 :]
        return data

    rig.inbound = lose_some
    await asyncio.sleep(900)
    assert rig.rejected["out_of_step"] > 100
    assert not rig.link_errors
    assert {len(values) for values in rig.history.values()} == {1}


@virtual
async def test_polling_takes_over_when_no_packets_come(rig: Rig):
    rig.inbound = lambda data: b"" if data[:1] == b"\xaf" else data
    await rig.begin()
    result = await rig.run("discharge", current=1)
    assert result["capacity"] == pytest.approx(50, abs=1)


@virtual
async def test_a_unit_that_answers_nonsense_is_dropped(rig: Rig):
    rig.build()
    rig.inbound = lambda data: data[:4] + b"\x77" if data[:3] == b"\xaa\0\0" else data
    await rig.boot()
    assert rig.link_errors == ["batlab_garbled"]
    assert "cell_1_mode" not in rig.values


@virtual
async def test_another_unit_on_our_port_is_left_alone(rig: Rig):
    rig.disk = '{"unproven": [1]}'
    await rig.begin(serial=77)
    assert rig.link_errors == ["other_batlab"]
    assert rig.writes() == []


async def identify(rig):
    rig.memory, rig.wire = {}, Wire(rig)
    rig.driver = PROFILE.links["serial"].driver(rig)
    return await rig.driver.identify(rig.wire)


@pytest.mark.parametrize(
    ("serial", "hold", "expected"),
    [
        (0x0002_0001, False, {"identity": "131073"}),
        (0xFFFF_FFFF, False, {}),
        (0x0002_0001, True, {}),
    ],
)
@virtual
async def test_identifying_only_reads(rig: Rig, serial, hold, expected):
    rig.build(serial=serial)
    rig.sim.reset(hold=hold)
    assert await identify(rig) == expected
    assert rig.writes() == []


@pytest.mark.parametrize(
    ("answer", "error"),
    [
        (lambda command: b"", "batlab_silent"),
        (lambda command: b"ERROR\r\n", "batlab_silent"),
        (lambda command: command, "batlab_garbled"),
        (lambda command: command[:3] + b"\1\1", "batlab_garbled"),
    ],
)
@virtual
async def test_other_hardware_is_not_taken_for_a_batlab(rig: Rig, answer, error):
    rig.build()
    rig.sim.receive = answer
    with pytest.raises(DeviceError, match=error):
        await identify(rig)


@virtual
async def test_the_message_led_blinks_for_a_while(rig: Rig):
    await rig.begin()
    for _ in range(2):
        await rig.act("identify")
        await asyncio.sleep(8)
        assert rig.sim.board.registers[0x09] == 3
    await asyncio.sleep(3)
    assert rig.sim.board.registers[0x09] == 0


@virtual
async def test_a_carry_between_the_counters_halves_is_not_shown(rig: Rig):
    await rig.begin()
    slot = rig.sim.slots[0]
    slot.counter = 0xFFFF

    def carry(command):
        if command == bytes.fromhex("AA 00 09 00 00"):
            slot.counter = 0x10000

    rig.after_command = carry
    await asyncio.sleep(12)
    assert rig.history["cell_1_charge"] == [0, pytest.approx(1.398, abs=0.001)]
