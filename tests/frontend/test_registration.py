"""How the card reaches the browser."""

import asyncio
import json
from posixpath import normpath
import re
import shutil
import time

from homeassistant.components.frontend import DATA_EXTRA_MODULE_URL
from homeassistant.components.lovelace.const import LOVELACE_DATA
from homeassistant.setup import async_setup_component
import pytest

from custom_components.battery_gauge import frontend
from custom_components.battery_gauge.frontend import register_card, unregister_card
from tests.support.entries import listen_to
from tests.support.packets import CHECK, check_status

pytestmark = pytest.mark.usefixtures("enable_custom_integrations")

OTHER = "/local/other-card.js"


def store_resources(hass_storage, *urls):
    items = [{"id": str(n), "type": "module", "url": url} for n, url in enumerate(urls)]
    hass_storage["lovelace_resources"] = {"version": 1, "data": {"items": items}}


def resources(hass):
    return [item["url"] for item in hass.data[LOVELACE_DATA].resources.async_items()]


def extra_modules(hass):
    return list(hass.data[DATA_EXTRA_MODULE_URL].urls)


async def test_every_module_is_served_under_the_version(hass, hass_client_no_auth):
    assert await async_setup_component(hass, "frontend", {})
    await asyncio.gather(register_card(hass), register_card(hass))

    [url] = resources(hass)
    assert extra_modules(hass) == []
    manifest = json.loads(
        (frontend.CARD_FOLDER.parents[1] / "manifest.json").read_text()
    )
    folder = url.rpartition("/")[0]
    assert manifest["version"] in folder
    client = await hass_client_no_auth()
    wanted, served = {frontend.ENTRY_MODULE}, set()
    while wanted - served:
        name = min(wanted - served)
        response = await client.get(f"{folder}/{name}")
        assert (response.status, response.content_type) == (200, "text/javascript")
        imported = re.findall(r'"(\.\.?/\S+\.js)"', await response.text())
        wanted.update(normpath(f"{name}/../{path}") for path in imported)
        served.add(name)
    root = frontend.CARD_FOLDER
    assert served == {str(path.relative_to(root)) for path in root.rglob("*.js")}


async def test_an_update_replaces_the_old_resource(hass, hass_storage):
    old = [f"{frontend.URL_PREFIX}0.0.{n}/battery-gauge-card.js" for n in (1, 2)]
    store_resources(hass_storage, old[0], OTHER, old[1])
    assert await async_setup_component(hass, "frontend", {})
    await register_card(hass)
    ours, other = resources(hass)
    assert frontend._fingerprint() in ours
    assert other == OTHER


@pytest.mark.parametrize("module", ["card.js", "dashboard/chart.js"])
async def test_a_change_to_any_module_changes_the_url(tmp_path, monkeypatch, module):
    before = frontend._fingerprint()
    copy = shutil.copytree(frontend.CARD_FOLDER, tmp_path / "card")
    monkeypatch.setattr(frontend, "CARD_FOLDER", copy)
    assert frontend._fingerprint() == before
    (copy / module).write_text((copy / module).read_text() + "// changed")
    assert frontend._fingerprint() != before


async def test_it_can_be_removed_and_added_again(hass, hass_storage):
    store_resources(hass_storage, OTHER)
    assert await async_setup_component(hass, "frontend", {})
    await register_card(hass)
    registered = resources(hass)
    await unregister_card(hass)
    await unregister_card(hass)
    assert resources(hass) == [OTHER]
    await register_card(hass)
    assert resources(hass) == registered


async def test_resources_in_yaml_are_left_alone(hass):
    lovelace = {
        "resource_mode": "yaml",
        "resources": [{"url": OTHER, "type": "module"}],
    }
    assert await async_setup_component(hass, "frontend", {"lovelace": lovelace})
    await register_card(hass)
    [url] = extra_modules(hass)
    assert url.endswith(frontend.ENTRY_MODULE)
    await unregister_card(hass)
    assert (resources(hass), extra_modules(hass)) == ([OTHER], [])


async def test_nothing_happens_without_a_frontend(hass):
    await register_card(hass)
    await unregister_card(hass)
    assert DATA_EXTRA_MODULE_URL not in hass.data


async def test_the_details_say_when_it_was_heard(hass, radio, clock, hass_ws_client):
    assert await async_setup_component(hass, "frontend", {})
    battery = await listen_to(radio, "batterycheck", CHECK)
    await radio.repeat(CHECK, [check_status()], 1)
    heard = 1000 * (time.time() - 1)
    await clock.advance(600, 60)
    await battery.restart()
    socket = await hass_ws_client(hass)
    answers = []
    for device_id in (battery.device.id, "gone"):
        await socket.send_json_auto_id(
            {"type": "battery_gauge/card", "device_id": device_id}
        )
        answers.append(await socket.receive_json())
    details = answers[0]["result"]
    assert details["heard"] == heard
    assert details["forecast"]["verdict"]["kind"] == "unknown"
    assert details["forecast"]["hours"] == []
    assert answers[1]["error"]["code"] == "not_found"
