"""What keeps a test from starting."""

import asyncio

import pytest

from custom_components.battery_gauge.model.errors import DeviceError, InvalidInputError
from demo.devices.batlab import Cell

from .rig import Rig, virtual

LIMITS = range(0x0A, 0x10)


async def refused(rig, key, test="charge", **data):
    before = len(rig.sent)
    with pytest.raises(InvalidInputError) as raised:
        await rig.start(test, **data)
    assert raised.value.key == key
    assert rig.writes(before) == []


@pytest.mark.parametrize(
    ("cell", "key"),
    [
        (None, "cell_empty"),
        (Cell(backwards=True), "cell_reversed"),
        (Cell(level=-0.002), "cell_too_deep"),
        (Cell(level=1.02), "cell_too_high"),
        (Cell(celsius=46, ambient=46), "cell_too_hot"),
        (Cell(celsius=-2, ambient=-2), "cell_too_cold"),
    ],
)
@virtual
async def test_a_cell_is_refused_by_name(rig: Rig, cell, key):
    await rig.begin(cell)
    await refused(rig, key)


@pytest.mark.parametrize(
    ("part", "name", "value", "key"),
    [
        ("board", "supply_volts", 0, "no_supply"),
        ("board", "usb_volts", 4.2, "usb_low"),
        ("slot", "thermistor_open", True, "no_temperature"),
    ],
)
@virtual
async def test_a_fault_of_the_unit_is_refused_by_name(rig: Rig, part, name, value, key):
    await rig.begin()
    setattr(rig.sim.board if part == "board" else rig.sim.slots[0], name, value)
    await asyncio.sleep(1)
    await refused(rig, key)


@virtual
async def test_a_slot_with_blank_calibration_is_refused(rig: Rig):
    rig.build()
    rig.sim.slots[0].registers[0x16] = 0xFFFF
    await rig.boot()
    assert rig.values["cell_1_temperature"] is None
    await refused(rig, "not_calibrated")


@pytest.mark.parametrize(
    ("data", "key"),
    [
        ({"chemistry": None}, "missing_field"),
        ({"cell": None}, "missing_field"),
        ({"target": 2}, "cell_conflict"),
        ({"current": 3.01}, "out_of_range"),
        ({"charge_voltage": 4.21}, "out_of_range"),
        ({"discharge_voltage": 2.49}, "out_of_range"),
        ({"max_temperature": 61}, "out_of_range"),
        ({"chemistry": "lifepo4", "charge_voltage": 3.66}, "above_chemistry"),
        ({"chemistry": "lifepo4", "storage_voltage": 3.8}, "above_chemistry"),
        ({"chemistry": "lifepo4"}, "cell_too_high"),
        ({"test": "capacity", "discharge_voltage": 4.15}, "no_voltage_window"),
        ({"test": "discharge", "current": 0.25}, "current_too_low"),
    ],
)
@virtual
async def test_a_request_is_refused(rig: Rig, data, key):
    await rig.begin()
    await refused(rig, key, **data)


@virtual
async def test_a_busy_slot_is_refused(rig: Rig):
    await rig.begin(Cell(), Cell())
    outcomes = await asyncio.gather(
        rig.start("charge"), rig.start("discharge"), return_exceptions=True
    )
    assert (outcomes[0], outcomes[1].key) == (None, "cell_busy")
    rig.sim.receive(bytes.fromhex("AA 01 80 04 00"))
    await refused(rig, "cell_busy", cell=2)


@pytest.mark.parametrize("firmware", [1, 2, 3])
@virtual
async def test_firmware_without_a_watchdog_needs_confirm(rig: Rig, firmware):
    await rig.begin(firmware=firmware)
    await refused(rig, "no_watchdog")
    # Trim that other software left on would blow the fuse.
    rig.sim.receive(bytes.fromhex("AA 04 86 01 00"))
    for test in ("impedance", "charge"):
        assert (await rig.run(test, confirm=True))["outcome"] == "completed"
    assert not rig.sim.slots[0].fuse_blown


@virtual
async def test_the_order_of_a_start(rig: Rig):
    await rig.begin(None, Cell(level=0.3))
    before = len(rig.sent)
    await rig.start("charge", cell=None, target=2, chemistry="lifepo4")
    sent = rig.sent[before:]
    mode = sent.index(bytes.fromhex("AA 01 80 03 00"))
    for register in (*LIMITS, 0x03):
        addresses = [data[2] for data in sent[:mode] if data[1] == 1]
        assert addresses.index(register | 0x80) < addresses.index(register)
    assert bytes.fromhex("AA 01 83 00 00") in sent[:mode]
    assert bytes.fromhex("AA 01 83 40 00") in sent[mode:]
    reload = sent.index(bytes.fromhex("AA 04 91 FF 00"))
    assert reload < sent.index(bytes.fromhex("AA 04 86 04 00")) < mode
    # 3.65 V, 2.5 V, 0.85 A, and 45 °C and 60 °C for this slot's 1763 Ω and 3410 K.
    limits = rig.sim.slots[1].registers[0x0A:0x10]
    assert limits == [26577, 18204, 6799, 6799, 24062, 20657]


@pytest.mark.parametrize(
    "where", [*((0, register) for register in LIMITS), (0, 0x03), (4, 0x06)]
)
@virtual
async def test_nothing_starts_if_a_value_reads_back_wrong(rig: Rig, where):
    await rig.begin()
    write = bytes([0xAA, where[0], where[1] | 0x80])
    rig.outbound = lambda data: (
        write + bytes([data[3] ^ 2, data[4]]) if data[:3] == write else data
    )
    with pytest.raises(DeviceError, match="write_not_taken"):
        await rig.start("charge")
    assert (0, 0, 3) not in rig.writes()
    assert (await rig.result())["outcome"] == "failed"


@virtual
async def test_nothing_starts_if_the_unit_refuses_a_write(rig: Rig):
    await rig.begin()
    rig.inbound = lambda data: data.replace(b"\xaa\4\x91\0\0", b"\xaa\4\x91\1\1")
    with pytest.raises(DeviceError, match="WATCHDOG"):
        await rig.start("charge")
    assert (0, 0, 3) not in rig.writes()


@virtual
async def test_nothing_starts_that_a_crash_would_make_us_forget(rig: Rig):
    await rig.begin()
    rig.disk_full = True
    with pytest.raises(DeviceError, match="cannot_save"):
        await rig.start("charge")
    assert (0, 0, 3) not in rig.writes()


@virtual
async def test_a_stop_overtakes_a_start(rig: Rig):
    await rig.begin()
    starting = asyncio.create_task(rig.start("charge"))
    await asyncio.sleep(0.005)
    await rig.act("stop_test", cell=1)
    with pytest.raises(DeviceError, match="test_not_started"):
        await starting
    assert (0, 0, 3) not in rig.writes()
