"""The dashboard in Chromium, as a new user meets it."""

import asyncio
from datetime import UTC, datetime
import os
from statistics import median

import pytest

from demo.client import DOMAIN
from demo.scene import Scene
from demo.simulated_history import BatteryHistory, SimulatedHistory, write_statistics
from demo.world import DAY, House

from .browser import Browser, what_is_missing
from .start import home_in

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(bool(what_is_missing()), reason=what_is_missing()),
    pytest.mark.timeout(600),
]

OVERVIEW, CHART = "battery-gauge-overview", "battery-gauge-history"
TILES = f"{OVERVIEW} article"
BAD_NIGHT = "Drew 300 W more than usual from 00:00 to 06:00"


async def test_the_dashboard(world, tmp_path):
    home = home_in(world, tmp_path / "config")
    async with home, Browser() as page:
        await page.follow_clock(home)
        scene, client = Scene(world, tmp_path), home.client
        simulated = SimulatedHistory(scene, world.clock())
        await home.add_proxy(world.proxy)
        devices = await scene.add_all(client)
        for name in ("boat", "caravan", "meter"):
            await rename(client, devices[name], name.title())
        await simulated.write(home, devices)
        await page.do("", "setViewportSize", {"width": 1280, "height": 800})

        await is_added_in_three_clicks(page, home.url)
        await explains_the_bad_night(page, devices["boat"], simulated.low_night)
        await shows_cells_currents_and_a_risen_load(page)
        await puts_trouble_first(page, scene)
        await follows_the_batteries(page, client, devices)
        await fits_a_phone(page)
        await can_be_taken_over(page, client, home.url)
        await page.do("", "goto", f"{home.url}/maintenance")
        await page.shows("hui-tile-card ha-tile-info >> span", "Caravan")
        # That page lists every battery level and every alarm, but no other reading.
        tiles = await page.text("hui-tile-card ha-tile-info >> span")
        assert "Caravan High voltage OK" in tiles
        assert " V " not in tiles

        seen = await page.do("", "seen")
        assert [error for error in seen["errors"] if DOMAIN in error] == []
        assert [url for url in seen["requests"] if not url.startswith(home.url)] == []
        assert home.complaints() == []


async def rename(client, device, name):
    update = "config/device_registry/update"
    await client.ask(update, device_id=device.id, name_by_user=name)


async def visit(page, name):
    await page.do(f"{OVERVIEW} button:text-is('{name}')", "click")


async def leave(page):
    await page.do("hui-root ha-icon-button-arrow-prev", "click")
    await page.do(f"{TILES} >> nth=0", "waitFor")


async def is_added_in_three_clicks(page, url):
    await page.do("", "goto", f"{url}/config/lovelace/dashboards")
    await page.do("ha-button:has-text('Add dashboard')", "click")
    await page.do("dashboard-card:has-text('All your batteries')", "click")
    await page.do("ha-button:has-text('Create')", "click")
    await page.do("#sidebar-panel-dashboard-batteries", "click")
    await page.shows(f"{TILES}[aria-label=Boat]", r"\d+% .* W .*Lasts the night")


async def explains_the_bad_night(page, boat, night):
    await visit(page, "Boat")
    rows = "battery-gauge-days tbody.strange"
    day = datetime.fromtimestamp(night, UTC)
    await page.shows(
        rows, rf"^Tue {day.day} .* \d+% ?0[56]:\d\d .*{BAD_NIGHT} Battery low$"
    )
    await page.do(f"{rows} button", "click")
    await page.shows(f"{CHART} .body", f"{BAD_NIGHT}.*100%.* W .*Generator Warning")
    box = await page.do(f"{CHART} .plot", "boundingBox")
    # The day begins at 18:00 the evening before, so this is 03:30.
    position = {"x": box["width"] * 9.5 / 30, "y": 100}
    await page.do(f"{CHART} .plot", "hover", {"position": position})
    await page.shows(f"{CHART} .tip", r"03:00 \d\d%.* 3\d\d W out")
    await page.do(f"{CHART} .plot", "press", "End")
    await page.shows(f"{CHART} .tip", "23:00")
    for period in ("Week", "Month", "Year"):
        await page.do(f"{CHART} button:text-is('{period}')", "click")
        await page.shows(f"{CHART} button.odd", f"^Tue {day.day} .*: {BAD_NIGHT}$")
    report = await boat.act("get_report", days=31)
    [odd] = [row for row in report["days"] if row["unusual"]]
    assert (odd["date"], odd["warnings"]) == (f"{day:%F}", ["low"])


async def shows_cells_currents_and_a_risen_load(page):
    await page.shows("battery-gauge-balance .body", r"(3\.\d{3} V Cell \d ){4}")
    await page.shows("battery-gauge-usage .body", r"\d\d W Costs 0\.\d\d kWh a day")
    await page.do("statistics-chart canvas >> nth=0", "waitFor")
    await leave(page)
    await visit(page, "Bank")
    await page.shows("battery-gauge-balance .body", r"Currents.* Meter \S+ A .* \S+ A$")
    await leave(page)
    await page.do(f"{OVERVIEW} button:text-is('Van')", "press", "Enter")
    await page.shows("battery-gauge-usage .body", r"It has risen: it was \d\d W")
    await leave(page)


async def puts_trouble_first(page, scene):
    scene.caravan.house.percent = 12.0
    first = f"{TILES} >> nth=0"
    await page.shows(first, r"^Caravan 12% .*Battery low Acknowledge Snooze 1 h$", 90)
    eighth = await page.do(f"{TILES} >> nth=7", "boundingBox")
    assert eighth["y"] + eighth["height"] <= 800
    await page.do(f"{first} >> text=Snooze 1 h", "click")
    await page.shows(first, r"Acknowledge Snoozed until 11:\d\d$")
    await page.do(f"{first} >> button:text-is('Acknowledge')", "click")
    await page.shows(first, "Battery low Acknowledged$")
    scene.caravan.house.percent = 80.0
    scene.cable.unplug()
    await page.shows(first, "^Bank .* Meter Silent", 120)


async def follows_the_batteries(page, client, devices):
    await rename(client, devices["yacht"], "<b>Aft</b>")
    await page.shows(TILES, "<b>Aft</b>")
    await devices["yacht"].remove()
    await page.do(f"{TILES}:has-text('Aft')", "waitFor", {"state": "detached"})
    source = {"source_device": devices["boat"].id}
    await client.add("gauge", name="Spare", chemistry="lifepo4", capacity=200, **source)
    await page.do(f"{OVERVIEW} button[data-path]:text-is('Spare')", "click")
    await page.shows("battery-gauge-card h2", "^Spare$")
    await leave(page)


async def fits_a_phone(page):
    await page.do("", "setViewportSize", {"width": 320, "height": 700})
    spills = "(all) => all.filter((box) => box.scrollWidth > box.clientWidth).length"
    await asyncio.sleep(1)
    assert await page.do(TILES, "evaluateAll", spills) == 0
    await visit(page, "Boat")
    await page.shows("battery-gauge-days .body", BAD_NIGHT)
    assert await page.do("hui-view ha-card > .body", "evaluateAll", spills) == 0
    await leave(page)
    await page.do("", "setViewportSize", {"width": 1280, "height": 800})


async def can_be_taken_over(page, client, url):
    [board] = [
        dashboard["url_path"]
        for dashboard in await client.ask("lovelace/dashboards/list")
        if dashboard["title"] == "Batteries"
    ]
    await page.do("", "goto", f"{url}/{board}")
    await page.do("role=button[name='Edit dashboard']", "click")
    await page.do("ha-button:has-text('Take control')", "click")
    await page.do("hui-root ha-button:has-text('Done')", "click")
    saved = await client.ask("lovelace/config", url_path=board)
    assert "Boat" in [view["title"] for view in saved["views"]]
    await visit(page, "Boat")
    await page.shows("battery-gauge-days .body", BAD_NIGHT)


WATCH = """
window.marks = {};
setInterval(() => {
  const find = (root, name) => [...root.querySelectorAll("*")].reduce(
    (found, node) => found ?? (node.shadowRoot && find(node.shadowRoot, name)),
    root.querySelector(name),
  );
  if (marks.sentences) return;
  const page = find(document, "ha-panel-lovelace");
  const card = page && find(page.shadowRoot ?? page, "battery-gauge-overview");
  const count = (name) => card?.shadowRoot?.querySelectorAll(name).length;
  if (page) marks.page ??= performance.now();
  if (count("article") === 20) marks.tiles ??= performance.now();
  if (count(".ahead") === 20) marks.sentences ??= performance.now();
}, 20);
"""


async def test_twenty_batteries_with_a_year_each(world, tmp_path):
    home, now = home_in(world, tmp_path / "config"), world.clock()
    house = House(now - 365 * DAY)
    history = BatteryHistory()
    for time in range(int(house.time), int(now), 1800):
        house.step(time)
        history.record(house)
    async with home, Browser() as page:
        client, devices = home.client, []
        for n in range(20):
            fields = {"name": f"Battery {n}", "capacity_energy": 2.56}
            for key, state, unit in (("soc", 80, "%"), ("power", -30, "W")):
                fields[f"{key}_entity"] = entity_id = f"sensor.{key}_{n}"
                body = {"state": state, "attributes": {"unit_of_measurement": unit}}
                await client.request("POST", f"states/{entity_id}", body)
            steps = ({"next_step_id": "existing"}, {}, fields)
            entry = await client.flow({"handler": DOMAIN}, *steps)
            devices.append(device := await client.device(entry["entry_id"]))
            await write_statistics(device, history, now // 3600 * 3600)
        await devices[0].act("get_report")
        for device in devices:
            reload = f"config/config_entries/entry/{device.entry_id}/reload"
            await client.request("POST", reload)
        for device in devices:
            await device.until("lowest_charge", seconds=120)
        board = {"url_path": "all-batteries"}
        await client.ask("lovelace/dashboards/create", title="Batteries", **board)
        config = {"strategy": {"type": "custom:battery-gauge"}}
        await client.ask("lovelace/config/save", config=config, **board)
        await page.follow_clock(home)
        await page.do("", "addInitScript", WATCH)

        calls, times = [], []
        await client.ask("subscribe_events", calls.append, event_type="call_service")
        for _ in range(5):
            await page.do("", "goto", f"{home.url}/all-batteries")
            await page.do(f"{OVERVIEW} .ahead >> nth=19", "waitFor")
            await asyncio.sleep(0.5)
            marks = await page.do("", "evaluate", "() => marks")
            times.append([marks[k] - marks["page"] for k in ("tiles", "sentences")])
        sent = (await page.do("", "seen"))["sent"]
        await visit(page, "Battery 0")
        await page.do(f"{CHART} .plot", "waitFor")
        began = asyncio.get_running_loop().time()
        await page.do(f"{CHART} button:text-is('Year')", "click")
        await page.shows(f"{CHART} .paging", r"\d{4} to")
        year = asyncio.get_running_loop().time() - began
    tiles, sentences = map(median, zip(*times, strict=True))
    print(
        f"{tiles=:.0f} ms {sentences=:.0f} ms {year=:.1f} s {times} {os.getloadavg()}"
    )
    assert calls == []
    asked = {
        command
        for command in sent
        if command.startswith((DOMAIN, "recorder/stat", "history"))
    }
    assert asked == {f"{DOMAIN}/status"}
    # Generous, since other programs share a test's machine.
    assert sentences < 3000
