"""How the blueprints reach the user's folder, and what is never done to it."""

import errno
from pathlib import Path
from unittest.mock import patch

from homeassistant.const import EVENT_HOMEASSISTANT_STARTED
from homeassistant.core import CoreState
from homeassistant.setup import async_setup_component
from homeassistant.util import yaml
import pytest

from custom_components.battery_gauge import blueprints
from custom_components.battery_gauge.blueprints.render import render_blueprints
from custom_components.battery_gauge.runtime.storage import BLUEPRINTS_STORE_KEY

ENGLISH, GERMAN = render_blueprints("en"), render_blueprints("de")
NEWER = {name: f"{text}# Newer\n" for name, text in ENGLISH.items()}


@pytest.fixture
async def folder(hass):
    assert await async_setup_component(hass, "automation", {})
    await hass.async_block_till_done()
    return Path(hass.config.path("blueprints/automation/battery_gauge"))


async def install(hass, release=ENGLISH):
    with patch.object(blueprints, "render_blueprints", return_value=release):
        await blueprints.install_blueprints(hass)
        await hass.async_block_till_done()


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


async def test_a_first_start_brings_ours_and_home_assistants_own(hass):
    folder = Path(hass.config.path("blueprints/automation"))
    hass.set_state(CoreState.starting)
    await install(hass)
    assert not folder.exists()

    assert await async_setup_component(hass, "automation", {})
    await hass.async_block_till_done()
    hass.set_state(CoreState.running)
    hass.bus.async_fire(EVENT_HOMEASSISTANT_STARTED)
    await hass.async_block_till_done()
    assert contents(folder / "battery_gauge") == ENGLISH
    assert contents(folder / "homeassistant")


async def test_an_update_spares_what_was_edited_or_deleted(hass, folder):
    await install(hass)
    (folder / "generator.yaml").write_text("# Mine\n")
    (folder / "load_shedding.yaml").unlink()
    expected = NEWER | {"generator.yaml": "# Mine\n"}
    del expected["load_shedding.yaml"]
    for _ in range(2):
        await install(hass, NEWER)
        assert contents(folder) == expected


async def test_an_empty_file_brings_the_original_back(hass, folder):
    await install(hass)
    (folder / "generator.yaml").write_text("\n")
    await install(hass)
    assert contents(folder) == ENGLISH


@pytest.mark.parametrize("data", [{}, [], {"digests": 5}])
async def test_without_its_record_it_overwrites_nothing(
    hass, folder, hass_storage, data
):
    await install(hass)
    (folder / "generator.yaml").write_text("# Mine\n")
    hass_storage[BLUEPRINTS_STORE_KEY]["data"] = data
    await install(hass)
    await install(hass, NEWER)
    assert contents(folder) == NEWER | {"generator.yaml": "# Mine\n"}


async def test_a_record_from_a_later_release_is_left_alone(
    hass, folder, hass_storage, caplog
):
    hass_storage[BLUEPRINTS_STORE_KEY] = {"version": 99, "data": {}}
    await install(hass)
    assert hass_storage[BLUEPRINTS_STORE_KEY]["version"] == 99
    assert "Could not install the blueprints" in caplog.text


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
async def test_a_disk_that_refuses_loses_nothing_and_is_tried_again(
    hass, folder, caplog, code
):
    for before, release in (({}, ENGLISH), (ENGLISH, NEWER)):
        with patch("os.fchmod", side_effect=OSError(code, "Refused")):
            await install(hass, release)
        assert contents(folder) == before
        await install(hass, release)
        assert contents(folder) == release
    assert "Could not install the blueprint" in caplog.text


async def test_they_follow_the_language(hass, folder):
    await blueprints.install_blueprints(hass)
    for language, expected in (("de", GERMAN), ("fi", ENGLISH), ("de-CH", GERMAN)):
        await hass.config.async_update(language=language)
        await hass.async_block_till_done()
        assert contents(folder) == expected


async def test_automations_take_up_a_new_or_updated_blueprint(hass, radio, folder):
    use = {"path": "battery_gauge/warnings.yaml", "input": {"device": "0" * 32}}
    configuration = yaml.dump({"automation": [{"id": "1", "use_blueprint": use}]})
    Path(hass.config.path("configuration.yaml")).write_text(configuration)
    await hass.services.async_call("automation", "reload", blocking=True)
    (automation,) = hass.states.async_entity_ids("automation")
    assert hass.states.get(automation).state == "unavailable"

    await install(hass)
    assert hass.states.get(automation).attributes["max"] == 500
    changed = ENGLISH["warnings.yaml"].replace("max: 500", "max: 501")
    await install(hass, {"warnings.yaml": changed})
    assert hass.states.get(automation).attributes["max"] == 501
    await hass.services.async_call(
        "automation", "turn_off", {"entity_id": automation}, blocking=True
    )
