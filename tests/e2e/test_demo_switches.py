"""The demo's switches, in time lapse: each trouble reaches a notification in time."""

from datetime import UTC, datetime

import pytest

from demo.__main__ import populate
from demo.dashboard import CARDS_PATH
from demo.scene import Scene
from demo.world import DAY

from .browser import Browser, what_is_missing
from .lapse import HOUR, shows

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(bool(what_is_missing()), reason=what_is_missing()),
]

CARAVAN = "hui-view battery-gauge-card >> nth=0"


async def test_a_heavy_evening_frost_and_a_lost_charger(world, lapse, tmp_path):
    client, clock = lapse.client, lapse.clock
    await lapse.home.stop()
    clock.skip((18 * HOUR - clock.time()) % DAY)
    scene = Scene(world, tmp_path)
    await lapse.start()
    devices = await populate(scene, client)
    caravan = devices["caravan"]
    # Their links would take each skip of the clock for a fault.
    for name in ("batlab", "boat"):
        await devices[name].remove()

    async def turn(way, name):
        states = await client.ask("get_states")
        [switch] = [
            state["entity_id"] for state in states if name in state["entity_id"]
        ]
        await client.request(
            "POST", f"services/switch/turn_{way}", {"entity_id": switch}
        )

    async def minutes_until(text, most):
        for minute in range(0, most, 5):
            if text in await lapse.notifications():
                return minute
            await lapse.live(300, 15)
        raise AssertionError(f"No {text!r} in {await lapse.notifications()}")

    await lapse.live(60)
    await shows(caravan, low_expected="off")
    await turn("on", "caravan_heater")
    await turn("off", "yacht_shore_power")
    lost = await minutes_until("Yacht: Charger lost", 60)
    expected = lost + await minutes_until("Caravan is expected to be low", 240)
    async with Browser() as page:
        await page.follow_clock(lapse.home)
        await page.do("", "goto", f"{lapse.home.url}/{CARDS_PATH}")
        await page.do(f"{CARAVAN} >> path.band", "waitFor")
        await page.shows(f"{CARAVAN} >> .body", r"Use less.* Low at about \d\d:\d\d")
    foreseen = datetime.fromisoformat(await caravan.state("low_at"))
    low = expected + await minutes_until("Caravan is low, at", 600)
    now = datetime.fromtimestamp(clock.time(), UTC)
    print(f"Minutes: {lost=} {expected=} {low=}; foreseen {foreseen}, low {now}")
    assert low - expected >= 120

    await turn("off", "caravan_heater")
    await turn("on", "caravan_charged_in_frost")
    await minutes_until("Caravan: Charging in the cold", 15)
