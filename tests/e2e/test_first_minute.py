"""One confirmation in a browser protects a discovered battery, with no automation."""

import json
import time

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

DOMAIN = "battery_gauge"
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

        await removes_the_phone_under_configure(page, home)
        await eventually(lambda: has_no_phone(home.client))

        await log_in_as_ordinary_user(page, home)
        await page.do("", "goto", home.url + low["clickAction"])
        await page.do("ha-more-info-dialog >> text=/harge/ >> nth=0", "waitFor")
        is_admin = "(element) => element.hass.user.is_admin"
        assert await page.do("home-assistant", "evaluate", is_admin) is False


async def removes_the_phone_under_configure(page, home):
    await page.do("", "goto", f"{home.url}/config/integrations/integration/{DOMAIN}")
    await page.do("ha-config-entry-row [aria-label='Configure'] >> nth=0", "click")
    await page.do(f"{DIALOG} ha-entities-picker .clear >> nth=0", "click")
    await page.do(f"{DIALOG} ha-button:has-text('Submit')", "click")


async def has_no_phone(client):
    (entry,) = await client.ask("config_entries/get", domain=DOMAIN)
    start = {"handler": entry["entry_id"]}
    form = await client.request("POST", "config/config_entries/options/flow", start)
    (field,) = (
        each for each in form["data_schema"] if each["name"] == "notify_targets"
    )
    return field["description"]["suggested_value"] == []


async def log_in_as_ordinary_user(page, home):
    # A token is dated by the shifted clock, but checked by the real one.
    home.clock.jump(time.time() - home.clock.time())
    client = home.client
    crew = await client.ask(
        "config/auth/create", name="Crew", group_ids=["system-users"]
    )

    async def post(path, **body):
        return await (await client.http.post(f"/auth/{path}", **body)).json()

    app = {"client_id": f"{home.url}/"}
    start = {"handler": ["trusted_networks", None], "redirect_uri": f"{home.url}/"}
    flow = await post("login_flow", json=app | start)
    choice = {"user": crew["user"]["id"]}
    code = (await post(f"login_flow/{flow['flow_id']}", json=app | choice))["result"]
    grant = {"grant_type": "authorization_code", "code": code}
    tokens = await post("token", data=app | grant)
    tokens |= {"hassUrl": home.url, "expires": 1e14}
    script = f"localStorage.hassTokens = {json.dumps(json.dumps(tokens))}"
    await page.do("", "addInitScript", script)
