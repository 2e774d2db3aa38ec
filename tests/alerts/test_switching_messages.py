"""Where the messages of the switching automations go, and when they end."""

import pytest

from tests.blueprints.rig import generator, reach, shown
from tests.support.entries import DOMAIN

ALARM = "binary_sensor.cabin"


@pytest.fixture
async def phone(site, add_app):
    await site.add_battery()
    await site.add_relay("Generator")
    return await add_app()


def sense(site, state):
    attributes = {"device_class": "carbon_monoxide", "friendly_name": "Cabin"}
    site.hass.states.async_set(ALARM, state, attributes)


async def on_screen(phone):
    await phone.pushes()
    return " ".join(push["message"] for push in phone.screen.values())


async def lock_out(site, notify_target):
    use = generator(inhibit_switches=[ALARM], notify_targets=[notify_target])
    sense(site, "on")
    await site.automate_all(use)
    await site.run(10)
    sense(site, "off")


async def reset(site):
    button = site.battery.entity_id("reset_generator")
    await site.call("button", "press", entity_id=button)
    await site.run(10)


async def test_a_deleted_automation_takes_its_messages_along(site, phone):
    (fridge := await site.add_relay("Fridge")).flip(True)
    targets = {"notify_targets": [phone.entity_id]}
    engine = generator(inhibit_switches=[ALARM], **targets)
    shedding = {"loads": [fridge.entity_id], "shed_level": 60, "restore_level": 80}
    sense(site, "on")
    await site.automate_all(engine, ("load_shedding", shedding | targets))
    await reach(site, 55, 30)

    edited = ("load_shedding", shedding | targets | {"restore_level": 90})
    await site.automate_all(None, edited)
    assert "Cabin" in await on_screen(phone)
    await site.skip(2)
    for text in (await on_screen(phone), shown(site)):
        assert ("Cabin" in text, "Fridge" in text) == (False, True)

    await site.automate_all()
    await site.skip(2)
    assert await on_screen(phone) == ""
    assert [text.startswith("Fridge:") for _, text in site.shown] == [True]


async def test_corrected_levels_clear_the_phone(site, phone):
    targets = {"notify_targets": [phone.entity_id]}
    await site.automate_all(generator(start_level=60, stop_level=40, **targets))
    await site.run(10)
    assert "60" in await on_screen(phone)
    await site.automate_all(generator(**targets))
    await site.skip(2)
    assert (await on_screen(phone), site.shown) == ("", [])


async def test_a_lock_out_repeats_until_it_is_answered(site, phone):
    await lock_out(site, phone.entity_id)
    await site.skip(5.5)
    assert (len(await phone.told()), len(phone.screen)) == (2, 1)
    await site.power_cut()
    await site.skip(5.5)
    (push,) = await phone.told()

    await phone.press(push, "Acknowledge")
    assert await on_screen(phone) == ""
    await site.power_cut()
    await site.skip(5.5)
    assert (await phone.told(), "Cabin" in shown(site)) == ([], True)
    assert site.battery["generator_status"] == "locked_out"

    await reset(site)
    await lock_out(site, phone.entity_id)
    await site.skip(5.5)
    assert len(await phone.told()) == 2


async def test_a_snoozed_lock_out_returns_and_a_reset_ends_it(site, phone):
    await lock_out(site, phone.entity_id)
    await site.call(DOMAIN, "acknowledge", device_id=site.battery.device.id, minutes=7)
    await site.skip(6)
    assert await on_screen(phone) == ""
    await site.skip(1.5)
    assert "Cabin" in await on_screen(phone)
    await reset(site)
    await site.skip(5.5)
    assert (await phone.told(), phone.screen) == ([], {})


async def test_only_a_critical_message_also_reaches_the_battery_s_phones(site, phone):
    entry = site.battery.entry
    options = entry.options | {"notify_targets": [phone.entity_id]}
    site.hass.config_entries.async_update_entry(entry, options=options)
    await site.automate_all(generator(start_level=60, stop_level=40))
    await site.run(10)
    assert (len(site.told), await phone.told()) == (1, [])
    await lock_out(site, site.phone.entity_id)
    assert (len(site.told), len(await phone.told())) == (1, 1)
    await reset(site)
    assert await on_screen(phone) == ""
