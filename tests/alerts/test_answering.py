"""Acknowledging and snoozing, by the action and through restarts."""

import json
from pathlib import Path
import time

from homeassistant.core import Context
from homeassistant.exceptions import Unauthorized
import pytest

from custom_components.battery_gauge.alerts.manager import acknowledged
from tests.support.entries import fails_with

STORE = "battery_gauge.alarms"
SAMPLE = Path(__file__).parents[1] / "samples/1.3/alarms.json"


@pytest.fixture
async def battery(site, yard):
    battery = await yard.add()
    await site.automate("warnings", reminder_hours=0.25, silence_minutes=5)
    await yard.frost()
    assert len(site.told) == 1
    return battery


async def test_an_answer_outlasts_a_restart_but_covers_no_new_alarm(
    site, yard, battery
):
    assert await battery.act("acknowledge") == {"warnings": ["alarm_cold_charge"]}
    await yard.restart()
    await yard.run(1200, step=60)
    assert (site.told, battery["alarm_cold_charge"]) == ([], "on")

    await yard.run(300, soc=15)
    assert ["is low" in text for text in site.told] == [True]
    await battery.act("acknowledge", minutes=30)
    assert await acknowledged(site.hass, battery.device.id) == {
        "alarm_cold_charge": None,
        "low": pytest.approx(time.time() + 1800, abs=2),
    }
    await yard.restart()
    await yard.run(1680, step=60)
    assert site.told == []
    await yard.run(120, step=60)
    assert ["is low" in text for text in site.told] == [True]


async def test_a_dropout_that_was_not_notified_is_not_acknowledged(site, yard, battery):
    gone = dict.fromkeys(yard.states["Caravan"], "unavailable")
    await yard.run(240, step=30, **gone)
    assert battery["connected"] == "off"
    await battery.act("acknowledge")
    await yard.run(360, step=60)
    assert ["not been heard" in text for text in site.told] == [True]


async def test_it_can_be_acknowledged_while_its_entry_is_not_loaded(site, battery):
    await battery.unload()
    await site.run(10)
    assert len(site.shown) == 1
    assert await battery.act("acknowledge") == {"warnings": ["alarm_cold_charge"]}


async def test_an_alarm_that_is_turned_off_is_not_said_to_have_ended(site, battery):
    await battery.set_options(alarms={"alarms_off": ["cold_charge"]})
    await site.run(10)
    assert site.shown == site.told == []


async def test_bad_input_and_a_user_who_may_only_look(
    site, battery, hass_read_only_user
):
    with fails_with("out_of_range"):
        await battery.act("acknowledge", minutes=0)
    context = Context(user_id=hass_read_only_user.id)
    with pytest.raises(Unauthorized):
        await battery.act("acknowledge", context)
    (alert,) = site.hass.data["battery_gauge_alert_manager"].alerts
    for action in (f"BATTERY_GAUGE_ACKNOWLEDGE_{alert.id}", None, ["x"]):
        pressed = {"action": action}
        site.hass.bus.async_fire(
            "mobile_app_notification_action", pressed, context=context
        )
    await site.settle()
    assert await acknowledged(site.hass, battery.device.id) == {}


async def test_the_stored_sample_opens(site, yard, battery, hass_storage):
    def put_sample():
        sample = json.loads(SAMPLE.read_text())
        sample["data"]["troubles"][0]["batteries"] = [battery.device.id]
        hass_storage[STORE] = sample

    await yard.restart(put_sample)
    assert site.told == []
    assert await acknowledged(site.hass, battery.device.id) == {
        "alarm_cold_charge": None
    }


async def test_a_damaged_store_has_it_notified_again(
    site, yard, battery, hass_storage, caplog
):
    def damage():
        hass_storage[STORE]["data"]["alerts"][0]["batteries"] = 7

    await battery.act("acknowledge")
    await yard.restart(damage)
    assert len(site.told) == 1
    assert "Could not read which alarms" in caplog.text
    caplog.clear()
