"""The demo's home battery with three years behind it, on its page and on paper."""

import pytest

from demo.client import DOMAIN
from demo.scene import ADOPTED, Scene
from demo.simulated_history import write_years

from .browser import Browser, what_is_missing
from .start import home_in

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(bool(what_is_missing()), reason=what_is_missing()),
    pytest.mark.timeout(600),
]

CARD = "battery-gauge-life"
KEEP_WINDOW = """
const open = window.open.bind(window);
window.open = (...all) => Object.assign(window.paper = open(...all), {print() {}});
"""


async def test_three_years_on_the_page_and_on_paper(world, tmp_path):
    home = home_in(world, tmp_path / "config")
    async with home, Browser() as page:
        scene, client = Scene(world, tmp_path), home.client
        world.proxy.devices[:] = [scene.home]
        await home.add_proxy(world.proxy)
        peer = await client.add_peer("bthome", scene.home.address)
        await peer.until("power")
        battery = await client.adopt(peer, **ADOPTED["home"])
        await write_years(battery, world.clock())
        update = "config/device_registry/update"
        await client.ask(update, device_id=battery.id, name_by_user="<b>Cellar</b>")

        board = {"url_path": "all-batteries"}
        await client.ask("lovelace/dashboards/create", title="Batteries", **board)
        config = {"strategy": {"type": "custom:battery-gauge"}}
        await client.ask("lovelace/config/save", config=config, **board)
        await page.follow_clock(home)
        await page.do("", "addInitScript", KEEP_WINDOW)
        await page.do("", "goto", f"{home.url}/all-batteries/battery-{battery.id}")
        expected = r"reaches 80% of its label between \w+ 20\d\d and .* -1[5-8]% ± 3%"
        await page.shows(f"{CARD} .body", expected, 240)
        await page.do(CARD, "screenshot", {"path": str(tmp_path / "life.png")})
        await page.do(f"{CARD} button", "click")
        text = await page.do("", "evaluate", "() => paper.document.body.innerText")
        assert text.startswith("Battery report: <b>Cellar</b>")
        assert "How this was measured" in text

        report = await battery.act("get_report")
        assert len(report["capacity_trend"]) >= 36
        assert report["lifetime"]["cycles"] > 500
        assert report["efficiency"] == pytest.approx(93, abs=1)
        chart = await client.ask(f"{DOMAIN}/chart", device_id=battery.id, days=365)
        assert len(chart["charge"][0]) >= 329
        seen = await page.do("", "seen")
        assert [error for error in seen["errors"] if DOMAIN in error] == []
        assert home.complaints() == []
