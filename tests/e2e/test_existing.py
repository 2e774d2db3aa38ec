"""A new user adopts a SmartShunt in the browser, through the real `victron_ble`."""

import pytest

from demo.dashboard import URL_PATH
from demo.scene import Scene

from .browser import Browser, what_is_missing
from .lapse import shows

pytestmark = pytest.mark.skipif(bool(what_is_missing()), reason=what_is_missing())

DIALOG = "dialog-data-entry-flow"


async def choose(page, field, text):
    await page.do(f"{DIALOG} {field}", "click")
    await page.do(f"text={text} >> visible=true >> nth=-1", "click")


async def test_one_pick_and_two_typed_values(world, lapse, tmp_path):
    scene, client, url = Scene(world, tmp_path), lapse.client, lapse.home.url
    scene.shunt.house.solar_peak, scene.shunt.house.extra_amps = 0, -20
    peer = (await scene.add_peers(client))["shunt"]
    await client.ask(
        "config/device_registry/update", device_id=peer.id, name_by_user="SmartShunt"
    )
    async with Browser() as page:
        await page.follow_clock(lapse.home)
        await page.do(
            "", "goto", f"{url}/config/integrations/dashboard/add?domain=battery_gauge"
        )
        await page.do("dialog-box >> text=OK", "click")
        await page.do(
            "ha-list-item-button:has-text('Set up another instance')", "click"
        )
        await page.do(f"{DIALOG} >> text=already in Home Assistant", "click")
        await choose(page, "ha-device-picker", "SmartShunt")
        await page.do(f"{DIALOG} >> text=Submit", "click")
        await page.shows(f"{DIALOG} ha-markdown-element", r"Voltage: 13\.\d+ V")
        await page.do(f"{DIALOG} ha-selector-select ha-picker-field >> nth=0", "click")
        await page.do("ha-dropdown-item:has-text('LiFePO4')", "click")
        await page.do(f"{DIALOG} ha-selector-number input >> nth=0", "fill", "200")
        await page.do("", "screenshot", {"path": str(tmp_path / "form.png")})
        await page.do(f"{DIALOG} >> text=Submit", "click")
        await page.do(f"{DIALOG} >> text=Energy dashboard", "waitFor")

        [entry] = await client.ask("config_entries/get", domain="battery_gauge")
        battery = await client.device(entry["entry_id"])
        card = {"type": "custom:battery-gauge-card", "device_id": battery.id}
        await client.ask("lovelace/dashboards/create", url_path=URL_PATH, title="Van")
        config = {"views": [{"cards": [card]}]}
        await client.ask("lovelace/config/save", url_path=URL_PATH, config=config)
        await page.do("", "goto", f"{url}/{URL_PATH}")
        await page.shows("battery-gauge-card .body", r"SmartShunt.* (79|80)% .*W out")
    await shows(battery, capacity_energy=2.56, low="off")

    await lapse.live(300)
    scene.shunt.present = False
    # In time lapse its integration never gives it up, so its values just freeze.
    # At 20 A that shows within half an hour, whatever the time of day.
    await lapse.live(2400, 20)
    await shows(battery, connected="off", low="off")
    scene.shunt.house.percent, scene.shunt.present = 12.0, True
    await lapse.live(30)
    await shows(battery, connected="on", low="on")
