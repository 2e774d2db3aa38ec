"""What the Home Assistant app gets, through the real `mobile_app`."""

from homeassistant.util import yaml
from homeassistant.util.unit_system import US_CUSTOMARY_SYSTEM
from pytest_homeassistant_custom_component.common import (
    MockConfigEntry,
    async_capture_events,
)

from custom_components.battery_gauge.battery.alarms.description import WakeGroup
from custom_components.battery_gauge.battery.alarms.table import CRITICAL_WAKE_GROUPS
from custom_components.battery_gauge.blueprints.render import SOURCES

FROST = (
    "Caravan is charging at \N{MINUS SIGN}6 °C (limit 0 °C, since 12:01). "
    "Stop charging until the battery is warmer."
)


async def test_a_frost_wakes_both_phones_and_one_answers_for_all(site, yard, add_app):
    battery = await yard.add()
    android, iphone = await add_app(), await add_app("iPhone", "Apple")
    targets = [android.entity_id, iphone.entity_id]
    await site.automate("warnings", notify_targets=targets, reminder_hours=0.25)
    await yard.frost()
    (push,) = await android.pushes()
    assert await iphone.pushes() == [push]
    assert (push["title"], push["message"]) == ("Caravan: Charging in the cold", FROST)
    data = push["data"]
    page = f"/?more-info-entity-id={battery.entity_id('state_of_charge')}"
    assert (data["ttl"], data["priority"], data["channel"]) == (
        0,
        "high",
        "alarm_stream",
    )
    assert data["push"]["interruption-level"] == "critical"
    assert (data["url"], data["clickAction"]) == (page, page)
    assert len(data["tag"]) <= 64

    await yard.run(900, step=60)
    assert len(await android.pushes()) == 3
    assert (await iphone.pushes())[0]["message"] == "clear_notification"

    await android.press(push, "Acknowledge")
    await yard.run(1200, step=60)
    assert await android.told() == await iphone.told() == []
    assert android.screen == iphone.screen == {}
    assert battery["alarm_cold_charge"] == "on"

    await yard.thaw()
    assert site.shown == []
    await yard.frost()
    assert len(await android.told()) == 1
    # The button of the last frost does not answer for this one.
    await android.press(push, "Acknowledge")
    await android.pushes()
    assert len(android.screen) == 1
    # One that came back so soon takes longer to clear.
    await yard.run(1320, step=60, temperature=8)
    await android.pushes()
    assert android.screen == {}


async def test_a_snooze_ends_also_without_reminders(site, yard, add_app):
    await yard.add()
    app = await add_app()
    await site.automate("warnings", notify_targets=[app.entity_id], reminder_hours=0)
    await yard.frost()
    await app.press(*await app.told(), "Snooze")
    await yard.run(3480, step=120)
    assert await app.told() == []
    await yard.run(240, step=120)
    assert len(await app.told()) == 1


async def test_the_owner_chooses_what_wakes_them(site, yard, add_app):
    await yard.add()
    app, events = await add_app(), async_capture_events(site.hass, "told")
    note = {"event": "told", "event_data": {"severity": "{{ severity }}"}}
    await site.automate(
        "warnings",
        notify_targets=[app.entity_id],
        notify_actions=[note],
        wake_for=["low"],
    )
    await yard.frost()
    await yard.run(300, soc=15)
    assert ["channel" in push["data"] for push in await app.told()] == [False, True]
    assert [event.data["severity"] for event in events] == ["warning", "critical"]


async def test_a_phone_that_was_away_gets_what_still_holds(site, yard, add_app):
    await yard.add()
    app = await add_app()
    await site.automate("warnings", notify_targets=[app.entity_id], reminder_hours=0)
    await app.disconnect()
    await yard.run(300, soc=15)
    await yard.run(300, soc=80)
    await yard.frost()
    await app.connect()
    await yard.run(300, step=30)
    assert [push["title"] for push in await app.told()] == [
        "Caravan: Charging in the cold"
    ]


async def test_a_group_of_phones_loses_nothing(site, yard, add_app):
    await yard.add()
    app = await add_app()
    options = {"group_type": "notify", "name": "Crew", "hide_members": False}
    options["entities"] = [app.entity_id, site.phone.entity_id]
    group = MockConfigEntry(domain="group", title="Crew", options=options)
    group.add_to_hass(site.hass)
    assert await site.hass.config_entries.async_setup(group.entry_id)
    await site.automate("warnings", notify_targets=["notify.crew"])
    await yard.frost()
    assert (await app.told())[0]["data"]["channel"] == "alarm_stream"
    assert site.told == [FROST]


async def test_of_two_phones_with_one_name_the_chosen_one_is_notified(
    site, yard, add_app
):
    await yard.add()
    chosen, other = await add_app("Phone", "Apple"), await add_app("Phone", "Google")
    await site.automate("warnings", notify_targets=[chosen.entity_id])
    await yard.frost()
    assert [push["message"] for push in await chosen.told()] == [FROST]
    assert await other.told() == []


async def test_android_gets_a_name_as_text_and_the_owners_degrees(site, yard, add_app):
    await yard.add()
    site.name_battery("<b>Van")
    site.hass.config.units = US_CUSTOMARY_SYSTEM
    app = await add_app()
    await site.automate("warnings", notify_targets=[app.entity_id])
    await yard.frost()
    (push,) = await app.told()
    assert push["message"].startswith("&lt;b>Van is charging at 21 °F (limit 32 °F")


async def test_an_owners_own_message_is_delivered_too(site, yard, add_app):
    await yard.add()
    app = await add_app()
    order = {"title": "Bilge", "message": "Water *in* it", "severity": "critical"}
    await site.call(
        "battery_gauge", "deliver_message", order=order, notify_targets=app.entity_id
    )
    assert (await app.told())[0]["data"]["channel"] == "alarm_stream"
    assert site.shown == [("Bilge", r"Water \*in\* it")]


async def test_a_phone_that_was_renamed_is_still_woken(site, yard, add_app):
    await yard.add()
    app = await add_app()
    await site.automate("warnings", notify_targets=[app.entity_id])
    await site.rename(app, "notify.skipper")
    await yard.frost()
    assert (await app.told())[0]["data"]["channel"] == "alarm_stream"


async def test_a_generator_that_does_not_stop_is_critical(site, add_app):
    await site.add_battery()
    app, generator = await add_app(), await site.add_relay("Generator")
    await site.automate(
        "generator",
        generator_switch=generator.entity_id,
        notify_targets=[app.entity_id],
        minimum_run_minutes=0,
    )
    site.percent = 25
    await site.run(20)
    generator.stuck, site.percent = True, 100
    await site.run(70)
    (push,) = await app.told()
    assert "did not turn off" in push["message"]
    assert push["data"]["channel"] == "alarm_stream"
    assert push["data"]["url"].endswith(site.battery.entity_id("state_of_charge"))


def test_the_blueprint_offers_to_wake_for_what_the_rule_knows():
    inputs = yaml.load_yaml_dict(SOURCES / "warnings.yaml")["blueprint"]["input"]
    field = inputs["waking"]["input"]["wake_for"]
    assert tuple(field["default"]) == CRITICAL_WAKE_GROUPS
    assert tuple(field["selector"]["select"]["options"]) == tuple(WakeGroup)
