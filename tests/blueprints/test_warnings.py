"""The blueprint that notifies of low charge, alarms and silence."""

from homeassistant.exceptions import HomeAssistantError
from pytest_homeassistant_custom_component.common import async_capture_events

from tests.support.packets import MOLE, mole

from .rig import AUTOMATION

LOW = "Battery: The battery is low, at 15 %."


async def test_a_device_is_all_that_a_low_battery_notification_needs(site):
    await site.add_battery()
    await site.automate("warnings", notify_targets=[])
    await site.skip(2)
    assert site.shown == []

    site.percent = 15
    await site.run(15)
    assert site.shown == [("Battery: battery low", LOW)]

    site.percent = 40
    await site.run(15)
    assert site.shown == []


async def test_it_reminds_while_the_battery_stays_low(site):
    site.percent = 15
    await site.add_battery()
    await site.automate("warnings", reminder_hours=0.25)
    assert site.told == [LOW]
    await site.skip(14)
    assert site.told == []
    await site.skip(2)
    assert site.told == [LOW]

    await site.automate("warnings", reminder_hours=0)
    await site.skip(17)
    assert site.told == []


async def test_a_fall_during_a_dropout_is_told(site):
    await site.add_battery()
    await site.automate("warnings")
    site.heard = False
    await site.skip(3)
    assert site.battery["state_of_charge"] == "unavailable"
    site.percent, site.heard = 15, True
    await site.run(90)
    assert site.told == [LOW]


async def test_a_fall_during_a_restart_is_told_and_again_after_the_next(site):
    await site.add_battery()
    await site.automate("warnings")
    site.percent = 15
    for _ in range(2):
        await site.restart()
        await site.run(130)
        assert site.told == [LOW]


async def test_an_alarm_is_told_once_by_name_and_stays_on_show(site):
    await site.add_battery(chemistry="lifepo4")
    await site.automate("warnings")
    site.volts = 10.5
    await site.run(120)
    assert site.told == ["Battery: Alarm: Low voltage."]

    site.volts = 13.2
    await site.run(90)
    assert site.shown == [("Battery: alarm", "Battery: Alarm: Low voltage.")]

    # The event entity comes back from unavailable with its old event.
    await site.battery.set_options(low_level=25)
    await site.run(70)
    assert site.told == []


async def test_silence_is_told_after_its_time_and_withdrawn(site):
    await site.add_battery()
    await site.automate("warnings", silence_minutes=5)
    site.heard = False
    await site.skip(5)
    assert site.told == []
    await site.skip(5)
    (message,) = site.told
    assert "has not been heard for" in message

    site.heard = True
    await site.run(70)
    assert site.shown == []


async def test_a_monitor_that_is_never_heard_after_a_restart_is_silent(site):
    await site.add_battery()
    await site.automate("warnings", silence_minutes=2)
    site.heard = False
    await site.restart()
    await site.skip(4)
    assert [title for title, _ in site.shown] == ["Battery: no data"]


async def test_a_batterymole_may_sleep_and_each_missed_alarm_is_told(site):
    site.heard = False
    await site.add_battery("batterymole", MOLE)
    await site.automate("warnings", silence_minutes=1)
    await site.radio.repeat(MOLE, [mole(b"X" + bytes(6))], 2)
    await site.skip(5)
    assert site.battery["connected"] == "off"
    assert site.told == []

    site.radio.send(MOLE, mole(b"X" + bytes((1, 1, 0, 0, 0, 0))))
    await site.run(70)
    missed = "It happened while the monitor was not being heard."
    assert sorted(site.told) == [
        f"Battery: Alarm: Slow start. {missed}",
        f"Battery: Alarm: Weak start. {missed}",
    ]


async def test_an_alarm_heard_while_home_assistant_starts_is_told(site):
    site.heard = False
    await site.add_battery("batterymole", MOLE)
    await site.automate("warnings")
    await site.radio.repeat(MOLE, [mole(b"X" + bytes(6))], 2)
    await site.battery.restart()
    site.radio.send(MOLE, mole(b"X" + bytes((1, 0, 0, 0, 0, 0))))
    await site.battery.started()
    await site.settle()
    (message,) = site.told
    assert "Weak start" in message


async def test_each_warning_can_be_turned_off(site):
    await site.add_battery(chemistry="lifepo4")
    kinds = ("warn_of_low_charge", "warn_of_alarms", "warn_of_silence")
    await site.automate("warnings", silence_minutes=1, **dict.fromkeys(kinds, False))
    site.percent, site.volts = 15, 10.5
    await site.run(60)
    site.heard = False
    await site.skip(4)
    assert (site.battery["low"], site.battery["problem"]) == ("on", "on")
    assert site.told == []


async def test_a_name_stays_text(site):
    name = r"![x](http://localhost/x) <b>{{ 1 + 1 }}\*"
    site.percent = 15
    await site.add_battery()
    site.name_battery(name)
    await site.automate("warnings")
    assert site.told == [LOW.replace("Battery", name)]
    escaped = r"!\[x\](http\://localhost/x) \<b\>{{ 1 + 1 }}\\\*"
    assert site.shown == [(f"{name}: battery low", LOW.replace("Battery", escaped))]


async def test_a_phone_out_of_reach_silences_nothing_else(site):
    events = async_capture_events(site.hass, "buzzer")
    buzz = {"event": "buzzer", "event_data": {"text": "{{ title }}|{{ message }}"}}
    site.percent, site.phone.error = 15, HomeAssistantError("Broken on purpose")
    await site.add_battery()
    await site.automate("warnings", notify_actions=[buzz])
    assert len(site.shown) == 1
    assert [event.data["text"] for event in events] == [f"Battery: battery low|{LOW}"]


async def test_running_it_by_hand_sends_a_test(site):
    await site.add_battery()
    await site.automate("warnings", persistent_notification=False)
    await site.call("automation", "trigger", entity_id=AUTOMATION)
    assert site.told == ["Battery: Notifications work, and there is nothing to report."]
    assert site.shown == []


async def test_the_test_gives_no_all_clear_without_a_state_of_charge(site):
    site.heard = False
    await site.add_battery()
    await site.automate("warnings")
    await site.call("automation", "trigger", entity_id=AUTOMATION)
    assert "cannot warn of a low battery" in site.told[0]


async def test_it_speaks_german(site):
    await site.hass.config.async_update(language="de")
    await site.clock.wait_for(site.hass.async_block_till_done())
    await site.add_battery(chemistry="lifepo4")
    await site.automate("warnings")
    site.percent, site.volts = 15, 10.5
    await site.run(60)
    assert site.told[-1] == (
        "Battery: Die Batterie ist schwach, sie steht bei 15 %. Alarm: Unterspannung."
    )
