"""One confirmation in a browser protects a discovered battery, with no automation."""

import pytest

from demo.client import eventually
from demo.phone import YAML, Phone
from demo.scene import Scene

from .browser import Browser, what_is_missing
from .conftest import running
from .lapse import Lapse

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(bool(what_is_missing()), reason=what_is_missing()),
    pytest.mark.timeout(600),
]

DIALOG = "dialog-data-entry-flow"


async def test_frost_and_a_low_charge_reach_the_phone(world, tmp_path):
    scene, phone = Scene(world, tmp_path), Phone(print)
    world.proxy.devices[:] = [scene.caravan]
    switches = {switch.name: switch for switch in world.proxy.switches}
    async with running(world, tmp_path, YAML) as home, Browser() as page:
        home.expected.append("Updating state for")
        await phone.connect(home.client)
        await home.client.discovery(scene.caravan.address)
        await page.follow_clock(home)
        await page.do("", "goto", f"{home.url}/config/integrations/dashboard")
        card = "ha-config-flow-card:has-text('BatteryCheck')"
        await page.do(f"{card} ha-button:has-text('Add')", "click")
        await page.do(f"{DIALOG} >> text=Demo phone >> nth=0", "waitFor")
        await page.do(f"{DIALOG} ha-button:has-text('Submit')", "click")
        await page.do(f"{DIALOG} step-flow-create-entry", "waitFor")
        lapse = Lapse(home, world)

        async def push_after(switch, text):
            switches[switch].turn(True)
            await lapse.live(240)

            async def find():
                shown = phone.screen.values()
                return next((push for push in shown if text in push["message"]), None)

            push = await eventually(find)
            assert text in await lapse.notifications()
            return push["data"]

        frost = await push_after("Caravan charged in frost", "is charging at")
        assert frost["channel"] == "alarm_stream"
        low = await push_after("Caravan nearly flat", "is low, at")
        assert "channel" not in low

        await page.do("", "goto", home.url + low["clickAction"])
        await page.do("ha-more-info-dialog >> text=/harge/ >> nth=0", "waitFor")
