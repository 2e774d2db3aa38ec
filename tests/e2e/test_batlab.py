"""A Batlab on a real Home Assistant process."""

import asyncio
from functools import partial

import pytest

from demo.client import eventually
from demo.devices.batlab import Batlab, Cell, make_image
from demo.wires import Cable, TcpPort

from .lapse import refused
from .start import home_in


async def test_the_watchdog_stops_the_current_after_a_kill(world, tmp_path):
    batlab = Batlab([Cell(), Cell()], speed=1)
    slot = batlab.slots[1]
    charge = {"cell": 2, "test": "capacity", "chemistry": "li_ion"}

    async def stopped():
        return not slot.amps

    async with home_in(world, tmp_path / "config") as home:
        cable = world.plug(Cable(batlab, tmp_path / "port"))
        unit = await home.client.add("serial", device=str(cable.path), model="batlab")
        await unit.until("unit_state", "ready")

        await unit.act("start_test", cell=1, test="impedance", chemistry="li_ion")
        await unit.until("cell_1_phase", "completed")
        assert float(await unit.state("cell_1_impedance")) == pytest.approx(35, abs=1)

        await unit.act("start_test", **charge)
        await unit.until("cell_2_current", "0.5")
        await home.kill()
        await asyncio.sleep(1)
        assert slot.amps == 0.5
        await eventually(stopped, 25)

        await home.start()
        # The kill may have come before the device registry was written.
        unit = await home.client.device(unit.entry_id)
        await unit.until("cell_2_phase", "interrupted")
        await unit.until("cell_2_stop_reason", "watchdog")
        results = (await unit.act("get_test_results"))["results"]
        assert [result["reason"] for result in results] == ["crash", "finished"]
        assert not slot.amps

        # An orderly shutdown does not leave it to the watchdog.
        await unit.act("start_test", **charge)
        assert slot.amps == 0.5
        await home.stop()
        assert (slot.amps, batlab.board.settings) == (0, 0)
        assert home.complaints() == []


@pytest.mark.slow
async def test_four_tests_at_once_and_what_is_refused(world, home, tmp_path):
    known = Cell(capacity=800, level=0.9)
    cells = [known, *(Cell(capacity=300, level=0.2) for _ in range(3))]
    batlab = Batlab(cells, speed=30)
    port = world.plug(TcpPort(batlab))
    unit = await home.client.add("serial", device=port.url, model="batlab")
    await unit.until("unit_state", "ready")
    start = partial(unit.act, "start_test", chemistry="li_ion")

    with refused("missing_field"):
        await unit.act("start_test", cell=1, test="charge")
    with refused("above_chemistry"):
        await start(cell=1, test="charge", chemistry="lifepo4", charge_voltage=3.7)
    slot = batlab.slots[3]
    for cell, key in (
        (None, "cell_empty"),
        (Cell(backwards=True), "cell_reversed"),
        (Cell(level=-0.002), "cell_too_deep"),
    ):
        slot.cell = cell
        await asyncio.sleep(2)
        with refused(key):
            await start(cell=4, test="charge")
    slot.cell = cells[3]
    await asyncio.sleep(2)

    gentle = {"current": 1, "discharge_current": 0.5, "rest": 2}
    await start(cell=1, test="capacity", label="Known", **gentle)
    for cell, test in ((2, "charge"), (3, "discharge"), (4, "storage")):
        await start(cell=cell, test=test)
    assert all(slot.amps for slot in batlab.slots)
    for cell in (2, 3, 4, 1):
        ending = await unit.until(f"cell_{cell}_result", seconds=600)
        assert await unit.state(f"cell_{cell}_stop_reason") == "finished", ending
    capacity = float(await unit.state("cell_1_capacity"))
    print(f"{capacity} mAh of a known {known.capacity}")
    assert capacity == pytest.approx(known.capacity, rel=0.01)
    (result,) = (await unit.act("get_test_results", label="Known"))["results"]
    assert (result["capacity"], batlab.board.settings) == (capacity, 0)


@pytest.mark.slow
async def test_discovery_and_a_broken_flash_that_is_repeated(world, home, tmp_path):
    client, batlab = home.client, Batlab([Cell()], speed=1)
    cable = world.plug(Cable(batlab, tmp_path / "port"))
    await client.request("POST", "services/probe/plug_in", {"device": str(cable.path)})
    offer = await client.discovery(f"usb-{cable.path}")
    unit = await client.device((await client.flow(offer, {}))["entry_id"])
    await unit.until("unit_state", "ready")

    (home.folder / "www").mkdir()
    (home.folder / "www" / "v7.bin").write_bytes(make_image(7))
    flash = partial(unit.act, "flash_firmware", path="www/v7.bin", confirm=True)
    await unit.act("start_test", cell=1, test="charge", chemistry="li_ion")
    with refused("flash_while_testing"):
        await flash()
    await unit.act("stop_test")

    flashing = asyncio.create_task(flash())
    await unit.until("flash_progress", "5", "10", "15", "20")
    cable.unplug()
    with refused("flash_broken"):
        await flashing
    batlab.reset(hold=True)
    cable.plug()
    await unit.until("unit_state", "bootloader")
    (repair,) = (await client.ask("repairs/list_issues"))["issues"]
    assert repair["translation_key"] == "bootloader"
    assert await flash() == {"firmware": 7}
    assert bytes(batlab.bootloader.flash) == make_image(7)
