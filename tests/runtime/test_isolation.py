"""A fault in one part stays there, and is reported."""

import logging
import re
from unittest.mock import patch

from homeassistant.config_entries import ConfigEntryState
from homeassistant.helpers import issue_registry as ir
from homeassistant.setup import async_setup_component
import pytest

from custom_components.battery_gauge.battery.status.milestones import Milestones
from custom_components.battery_gauge.sources.driver import SourceDriver
from demo.devices.batterycheck import BatteryCheck
from demo.world import House
from tests.support.entries import DOMAIN, add, listen_to
from tests.support.packets import CHECK, check, check_info, check_status

GAUGE = {"name": "House", "chemistry": "lifepo4", "capacity": 100}


async def test_a_gauge_that_raises_does_not_harm_its_source(radio, clock, caplog):
    source = await listen_to(radio, "batterycheck", CHECK)
    await add(clock, "gauge", **GAUGE, source_device=source.device.id)
    with patch.object(SourceDriver, "feed", side_effect=ZeroDivisionError):
        await radio.repeat(CHECK, [check_status(), check_info(5)], 12)
    assert (source["voltage"], source["low"]) == (13.2, "on")
    assert caplog.text.count("failed to take a reading") == 1


async def test_a_card_that_cannot_be_served_stops_nothing(hass, radio, caplog):
    assert await async_setup_component(hass, "frontend", {})
    broken = "custom_components.battery_gauge.frontend._fingerprint"
    with patch(broken, side_effect=OSError):
        battery = await listen_to(radio, "batterycheck", CHECK)
    await radio.repeat(CHECK, [check_status()], 1)
    assert battery["voltage"] == 13.2
    assert "Could not install the card" in caplog.text


@pytest.mark.parametrize(
    ("component", "private", "repair"),
    [
        ("frontend", "lovelace.resources.ResourceStorageCollection", "dashboards"),
        (
            "automation",
            "blueprint.models.DomainBlueprints.async_populate",
            "blueprints",
        ),
    ],
)
async def test_a_private_part_that_is_gone_is_reported(
    hass, radio, monkeypatch, component, private, repair
):
    assert await async_setup_component(hass, component, {})
    await hass.async_block_till_done()
    monkeypatch.delattr(f"homeassistant.components.{private}")
    battery = await listen_to(radio, "batterycheck", CHECK)
    await radio.repeat(CHECK, [check_status()], 1)
    assert battery["voltage"] == 13.2
    assert ir.async_get(hass).async_get_issue(DOMAIN, f"changed_{repair}")


async def test_a_bug_of_ours_leaves_a_healthy_store_alone(radio, hass_storage):
    battery = await listen_to(radio, "batterycheck", CHECK)
    await radio.repeat(CHECK, [check_status(12, -100)], 37)
    await battery.unload()
    with patch.object(Milestones, "__init__", side_effect=KeyError):
        assert not await battery.load()
    assert (battery.entry.state, battery.repairs) == (
        ConfigEntryState.SETUP_ERROR,
        set(),
    )
    await radio.hass.config_entries.async_reload(battery.entry.entry_id)
    assert battery["energy_discharged"] == 0.012


async def test_options_apply_without_a_reload(radio):
    battery = await listen_to(radio, "batterycheck", CHECK)
    await radio.repeat(CHECK, [check_status(), check_info(40)], 2)
    states = battery.watch("connected")
    await battery.set_options(low_level=50)
    await radio.repeat(CHECK, [check_status(), check_info(40)], 12)
    assert (battery["low"], states) == ("on", [])


async def test_the_debug_log_tells_each_step_with_the_name(hass, radio, clock, caplog):
    caplog.set_level(logging.DEBUG, "custom_components.battery_gauge")
    battery = await listen_to(radio, "batterycheck", CHECK)
    hass.config_entries.async_update_entry(battery.entry, title="100 %s van")
    await radio.repeat(CHECK, [check_status(), check_info(5), check(b"\x01")], 12)
    await clock.advance(3600, 60)
    radio.send(CHECK, check_status(counter=-10, uptime=4612))
    radio.devices.append(BatteryCheck(CHECK, House(clock.freezer().timestamp())))
    await battery.act("set_battery_name", name="Van")
    for step in (
        "Rejected a frame: length",
        "Judged low to be True: 5.0 % against 20 %",
        "Bridged a gap with 0.132000 kWh of energy_discharged",
        "Connecting",
        "Connected",
        "Disconnected",
    ):
        assert f"100 %s van: {step}" in caplog.text
    assert re.search(rf"100 %s van: Write \S+: {b'Van'.hex()}", caplog.text)
