"""Every way in which a test ends early leaves no current flowing."""

import asyncio

import pytest

from custom_components.battery_gauge.devices.batlab.poller import Poller
from custom_components.battery_gauge.devices.batlab.transfer import Transfer
from custom_components.battery_gauge.model.errors import DeviceError
from demo.devices.batlab import Cell

from .rig import Rig, small_cell, virtual


async def two_tests(rig, **options):
    await rig.begin(Cell(), Cell(), Cell(), **options)
    await rig.start("charge", confirm=True)
    await rig.start("discharge", cell=2, confirm=True)
    await asyncio.sleep(60)
    assert rig.flowing == [0.5, -0.5]


async def endings(rig):
    found = (await rig.act("get_test_results"))["results"]
    return [(result["outcome"], result["reason"]) for result in found]


@virtual
async def test_stopping_one_cell_and_then_all(rig: Rig):
    await two_tests(rig)
    await rig.act("stop_test", cell=1)
    await asyncio.sleep(60)
    assert rig.flowing == [-0.5]
    assert rig.sim.board.settings == 4
    assert (await rig.result())["charged"] == pytest.approx(60 * 0.5 / 3.6, abs=0.3)

    rig.sim.receive(bytes.fromhex("AA 02 80 04 00"))
    await rig.act("stop_test")
    assert not rig.flowing
    assert rig.sim.board.settings == 0
    assert await endings(rig) == [("stopped", "user")] * 2
    assert rig.values["cell_2_capacity"] is None


@virtual
async def test_unloading_stops_our_tests_only(rig: Rig):
    await two_tests(rig)
    rig.sim.receive(bytes.fromhex("AA 02 80 04 00"))
    await rig.driver.stop()
    await asyncio.sleep(60)
    assert rig.flowing == [-2]
    assert await endings(rig) == [("interrupted", "shutdown")] * 2
    with pytest.raises(DeviceError, match="not_connected"):
        await rig.start("charge")


@virtual
async def test_cancelled_tasks_still_stop_their_slots(rig: Rig):
    await two_tests(rig)
    for task in rig._tasks:
        task.cancel()
    await asyncio.sleep(0.1)
    assert not rig.flowing
    assert await endings(rig) == [("interrupted", "shutdown")] * 2


@virtual
async def test_a_bug_of_ours_stops_the_slot(rig: Rig, monkeypatch):
    await two_tests(rig)
    monkeypatch.setattr(Transfer, "_count", None)
    await asyncio.sleep(2)
    assert not rig.flowing
    assert await endings(rig) == [("failed", "error")] * 2
    assert [type(crash) for crash in rig.crashes] == [TypeError] * 2
    rig.crashes.clear()


@virtual
async def test_the_watchdog_stops_a_dead_hosts_tests(rig: Rig):
    await two_tests(rig)
    rig.kill()
    await asyncio.sleep(19)
    assert rig.flowing
    await asyncio.sleep(7)
    assert not rig.flowing

    before = len(rig.sent)
    await rig.boot()
    await asyncio.sleep(60)
    assert not [write for write in rig.writes(before) if write[:2] == (0, 0)]
    assert await endings(rig) == [("interrupted", "crash")] * 2
    assert [event.type for event in rig.events] == ["interrupted"] * 2
    assert rig.values["cell_1_phase"] == "interrupted"
    assert rig.values["cell_1_stop_reason"] == "watchdog"
    assert (await rig.run("impedance", cell=3))["outcome"] == "completed"


@pytest.mark.parametrize("firmware", [3, 5])
@virtual
async def test_a_quick_restart_stops_what_the_crash_left(rig: Rig, firmware):
    await two_tests(rig, firmware=firmware)
    rig.sim.receive(bytes.fromhex("AA 02 80 04 00"))
    rig.kill()
    await asyncio.sleep(5)
    await rig.boot()
    assert rig.flowing == [-2]
    await asyncio.sleep(60)
    assert rig.flowing == [-2]
    assert await endings(rig) == [("interrupted", "crash")] * 2


@virtual
async def test_a_lost_link_interrupts_and_never_resumes(rig: Rig):
    await two_tests(rig)
    rig.unplug()
    await asyncio.sleep(3)
    assert await endings(rig) == [("interrupted", "link_lost")] * 2
    assert rig.values["cell_1_phase"] == "interrupted"
    with pytest.raises(DeviceError, match="not_connected"):
        await rig.act("stop_test")
    assert rig.flowing
    await rig.plug_in()
    assert not rig.flowing
    await asyncio.sleep(60)
    assert not rig.flowing


@virtual
async def test_a_unit_that_we_cannot_hear_is_still_told_to_stop(rig: Rig):
    await two_tests(rig)
    rig.inbound = lambda data: b""
    await asyncio.sleep(12)
    assert not rig.flowing
    assert await endings(rig) == [("interrupted", "link_lost")] * 2
    assert rig.link_errors == ["batlab_silent"]


@virtual
async def test_a_slot_that_will_not_stop_is_left_to_the_watchdog(rig: Rig):
    await two_tests(rig)
    rig.outbound = lambda data: data.replace(b"\xaa\0\x80\2", b"\xaa\0\x80\3")
    with pytest.raises(DeviceError, match="stop_unproven"):
        await rig.act("stop_test", cell=1)
    await asyncio.sleep(3)
    await rig.plug_in()
    assert rig.link_errors == ["write_not_taken"] * 2
    assert rig.flowing == [0]
    await asyncio.sleep(22)
    assert not rig.flowing


def change(name, value, part=lambda sim: sim.slots[0]):
    return lambda sim: setattr(part(sim), name, value)


def cell_of(sim):
    return sim.slots[0].cell


def command(text):
    return lambda sim: sim.receive(bytes.fromhex(text))


MISHAPS = {
    "pulled out": (change("cell", None), "cell_empty"),
    "hot": (change("celsius", 70, cell_of), "cell_too_hot"),
    "no supply": (change("supply_volts", 0, lambda sim: sim.board), "no_supply"),
    "usb sags": (change("usb_volts", 4.2, lambda sim: sim.board), "usb_low"),
    "too much": (change("forced_amps", 2), "overcurrent"),
    "reads as zero": (change("forced_amps", 4.5), "no_current"),
    "fuse": (change("fuse_blown", True), "no_current"),
    "sensor": (change("thermistor_open", True), "no_temperature"),
    "reset": (lambda sim: sim.reset(), "unit_reset"),
    "safety off": (command("AA 04 86 04 40"), "unit_reset"),
    "meddling": (command("AA 00 80 02 00"), "mode_changed"),
    "host froze": (lambda sim: sim.advance(30), "watchdog"),
}


@pytest.mark.parametrize("test", ["charge", "discharge"])
@pytest.mark.parametrize("mishap", MISHAPS)
@virtual
async def test_a_mishap_ends_the_test(rig: Rig, test, mishap):
    happen, reason = MISHAPS[mishap]
    await rig.begin(Cell())
    await rig.start(test)
    await asyncio.sleep(10)
    happen(rig.sim)
    await asyncio.sleep(8)
    assert not rig.flowing
    assert rig.values["cell_1_stop_reason"] == reason
    result = await rig.result()
    assert (result["reason"], result["capacity"]) == (reason, None)


@pytest.mark.parametrize(
    ("test", "happen", "reason"),
    [
        ("charge", change("level", 1.05, cell_of), "high_voltage"),
        ("charge", change("level", -0.005, cell_of), "low_voltage"),
        ("charge", change("celsius", 50, cell_of), "cell_too_hot"),
        ("discharge", change("forced_amps", 2), "overcurrent"),
    ],
)
@virtual
async def test_we_stop_when_the_units_own_limits_fail(rig: Rig, test, happen, reason):
    await rig.begin(Cell())
    await rig.start(test)
    rig.sim.slots[0].registers[0x0A:0x10] = [32767, 0, 32767, 32767, 0, 0]
    happen(rig.sim)
    await asyncio.sleep(5)
    assert not rig.flowing
    assert (await rig.result())["reason"] == reason


@virtual
async def test_a_bouncing_contact_is_not_an_empty_cell(rig: Rig):
    await rig.begin(cell := Cell())
    await rig.start("discharge")
    await asyncio.sleep(10)
    slot = rig.sim.slots[0]
    for slot.cell in (None, cell):
        slot.measure()
    result = await rig.result()
    assert (result["reason"], result["capacity"]) == ("poor_contact", None)


@virtual
async def test_a_cell_taken_out_at_rest_ends_the_test(rig: Rig):
    await rig.begin(small_cell(level=0.999))
    await rig.start("capacity")
    assert rig.values["cell_1_phase"] == "rest"
    rig.sim.slots[0].cell = None
    assert (await rig.result())["reason"] == "cell_empty"


@virtual
async def test_a_cell_that_never_fills_is_given_up(rig: Rig, monkeypatch):
    monkeypatch.setattr(f"{Transfer.__module__}.MAX_MILLIAMP_HOURS", 100)
    await rig.begin(Cell(leak_amps=2))
    result = await rig.run("charge", current=2)
    assert result["reason"] == "too_long"
    assert result["charged"] == pytest.approx(100, abs=1)


@virtual
async def test_lock_is_released_when_a_read_under_it_fails(rig: Rig):
    await rig.begin()
    rig.inbound = lambda data: b"" if data[:3] == b"\xaa\0\x12" else data
    assert (await rig.run("impedance"))["outcome"] == "interrupted"
    assert (4, 0x0F, 1) in rig.writes()
    assert not rig.sim.board.locked
    assert not rig.flowing


@virtual
async def test_old_firmware_discharges_without_a_supply_but_we_do_not(rig: Rig):
    await rig.begin(Cell(), firmware=4)
    await rig.start("discharge")
    rig.sim.board.supply_volts = 0
    assert (await rig.result())["reason"] == "no_supply"


@virtual
async def test_a_cell_that_stays_hot_is_not_recharged(rig: Rig):
    await rig.begin(cell := small_cell(level=0.999))
    await rig.start("capacity", rest=0)
    cell.ambient = 50
    result = await rig.result()
    assert result["reason"] == "cell_too_hot"
    assert result["capacity"] == pytest.approx(100, rel=0.01)
    assert (0, 0, 3) not in rig.writes()


@virtual
async def test_a_test_that_gets_no_samples_ends(rig: Rig, monkeypatch):
    await two_tests(rig)
    monkeypatch.setattr(Poller, "_on_sample", lambda *arguments: None)
    await asyncio.sleep(11)
    assert not rig.flowing
    assert await endings(rig) == [("interrupted", "link_lost")] * 2
