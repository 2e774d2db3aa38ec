"""In the browser: a setting on a device's page, and four cells graded and exported."""

import asyncio
import csv

import pytest

from demo.devices.batlab import Batlab, Cell
from demo.devices.bluebattery import BlueBattery
from demo.wires import TcpPort
from demo.world import House
from tests.support.packets import BLUE

from .browser import Browser, what_is_missing
from .lapse import shows

pytestmark = pytest.mark.skipif(bool(what_is_missing()), reason=what_is_missing())

CARD = "hui-view battery-gauge-card"


async def test_a_capacity_is_changed_on_the_devices_page(world, lapse):
    battery = await lapse.add(device := BlueBattery(BLUE, House(world.clock())))
    await battery.until("voltage", seconds=90)

    def row(kind, name):
        return f"hui-{kind}-entity-row:has-text('{name}')"

    async with Browser() as page:
        await page.follow_clock(lapse.home)
        await page.do(
            "", "goto", f"{lapse.home.url}/config/devices/device/{battery.id}"
        )
        await page.do(f"{row('button', 'Read settings')} ha-button", "click")
        await shows(battery, setting_capacity=200)
        await page.do(f"{row('number', 'Capacity')} input", "fill", "280")
        await page.do(f"{row('number', 'Capacity')} input", "press", "Enter")
        await shows(battery, setting_capacity=280, capacity=280)
    assert device.settings[:2] == (280).to_bytes(2)


@pytest.mark.slow
async def test_four_cells_are_graded_and_exported_from_the_card(world, lapse, tmp_path):
    sizes, client = (1000, 1100, 800, 1050), lapse.client
    port = world.plug(TcpPort(Batlab([Cell(capacity=n) for n in sizes], speed=20)))
    unit = await client.add("serial", device=port.url, model="batlab")
    await unit.until("cell_4_mode", "idle")
    card = {"type": "custom:battery-gauge-card", "device_id": unit.id}
    board = {"url_path": "the-bench"}
    await client.ask("lovelace/dashboards/create", title="Bench", **board)
    await client.ask(
        "lovelace/config/save", config={"views": [{"cards": [card]}]}, **board
    )
    async with Browser() as page:
        await page.follow_clock(lapse.home)
        await page.do("", "goto", f"{lapse.home.url}/the-bench")
        for slot in range(4):
            await page.do(f"{CARD} input >> nth={slot}", "check")
        await page.do(f"{CARD} select[name=chemistry]", "selectOption", "li_ion")
        await page.do(f"{CARD} form button", "click")
        await unit.until("cell_4_phase", "charge")
        while len((await unit.act("get_test_results"))["results"]) < 4:
            # In steps that are shorter than the wait for a reply.
            for _ in range(50):
                lapse.clock.skip(0.2)
                port.advance(0.2)
                await asyncio.sleep(0.01)
        await page.shows(f"{CARD} .body", "(Completed.*){4}Last results(.*mAh){4}")
        await page.do(f"{CARD} svg.curve >> nth=3", "waitFor", {"state": "attached"})
        assert await page.do(f"{CARD} svg.curve", "count") == 4
        await page.do(f"{CARD} .export", "download", str(tmp_path / "cells.csv"))
    with (tmp_path / "cells.csv").open(encoding="utf-8-sig") as file:
        found = {
            row["label"]: float(row["capacity_mah"]) for row in csv.DictReader(file)
        }
    assert [found[f"C{n}"] for n in range(1, 5)] == pytest.approx(sizes, rel=0.04)
