"""A Batlab on a real Home Assistant process, which is killed in mid-test."""

import asyncio

import pytest

from demo.client import eventually
from demo.devices.batlab import Batlab, Cell
from demo.harness import HomeAssistant, Simulation
from demo.wires import Cable


async def test_the_watchdog_stops_the_current_after_a_kill(tmp_path, socket_enabled):
    batlab = Batlab([Cell(), Cell()], speed=1)
    slot = batlab.slots[1]
    charge = {"cell": 2, "test": "capacity", "chemistry": "li_ion"}

    async def stopped():
        return not slot.amps

    async with Simulation() as world, HomeAssistant(tmp_path / "config") as home:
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
