"""The blueprint that notifies of low charge, alarms and silence."""

from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import device_registry as dr
import pytest
from pytest_homeassistant_custom_component.common import async_capture_events

from tests.support.entries import add, listen_to
from tests.support.packets import MOLE, check_info, check_status, mole

from .rig import AUTOMATION


def low(since="12:00", name="Battery"):
    advice = "Charge soon, or switch off loads."
    return f"{name} is low, at 15 % (limit 20 %, since {since}). {advice}"


LOW = low()


async def test_a_device_is_all_that_a_low_battery_notification_needs(site):
    await site.add_battery()
    await site.automate("warnings", notify_targets=[])
    await site.skip(2)
    assert site.shown == []

    site.percent = 15
    await site.run(15)
    assert site.shown == [("Battery: battery low", low("12:02"))]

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
    assert site.told == [low("12:03")]


async def test_a_fall_during_a_restart_is_told_and_again_after_the_next(site):
    await site.add_battery()
    await site.automate("warnings")
    site.percent = 15
    for _ in range(2):
        await site.restart()
        await site.run(130)
        assert site.told == [LOW]


async def test_an_alarm_is_told_once_by_name_and_then_that_it_ended(site):
    await site.add_battery(chemistry="lifepo4")
    await site.automate("warnings")
    site.volts = 10.5
    await site.run(120)
    assert site.told == [
        "Battery has an alarm: Low voltage, at 10.5 V (limit 12.5 V, since 12:00). "
        "Switch off loads and charge now."
    ]

    site.volts = 13.2
    await site.run(90)
    ended = "Battery: “Low voltage” ended at 12:02."
    assert site.shown == [("Battery: alarm ended", ended)]
    # This phone cannot take a message back.
    assert site.told == [ended]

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
        f"Battery had an alarm: Slow start. {missed} "
        "Have the battery and starter tested.",
        f"Battery had an alarm: Weak start. {missed} "
        "Charge the battery and have it tested.",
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
    assert site.told == [low(name=name)]
    escaped = r"!\[x\](http\://localhost/x) \<b\>{{ 1 + 1 }}\\\*"
    assert site.shown == [(f"{name}: battery low", low(name=escaped))]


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
    assert site.told == [
        "Battery hat mit 15 % einen niedrigen Ladezustand (Grenze 20 %, seit 12:00 Uhr)"
        ". Bald laden oder Verbraucher ausschalten.",
        "Battery meldet: Unterspannung, bei 10,5 V (Grenze 12,5 V, seit 12:00 Uhr). "
        "Verbraucher ausschalten und sofort laden.",
    ]


@pytest.mark.parametrize("name", ["None #2", "0 # aft", "'#' #1", "[1] #2"])
async def test_a_name_that_a_template_would_read_as_a_value(site, name):
    events = async_capture_events(site.hass, "buzzer")
    buzz = {"event": "buzzer", "event_data": {"text": "{{ message }}"}}
    site.percent = 15
    await site.add_battery()
    site.name_battery(name)
    await site.automate("warnings", notify_actions=[buzz])
    assert site.told == [low(name=name)]
    assert [title for title, _ in site.shown] == [f"{name}: battery low"]
    assert events[0].data["text"].endswith(low(name=name))


async def test_a_batterymole_tells_the_value_of_each_weak_start(site):
    site.heard = False
    await site.add_battery("batterymole", MOLE)
    await site.automate("warnings")
    for packet, volts in ((b"A1S08.27", "8.27"), (b"A2S07.90", "7.9")):
        await site.radio.repeat(MOLE, [mole(packet)], 3)
        await site.settle()
        (told,) = site.told
        assert told.startswith(f"Battery has an alarm: Weak start, at {volts} V (")
        await site.battery.act("acknowledge")


async def test_a_long_silence_is_counted_in_days(site):
    await site.add_battery()
    await site.automate("warnings")
    site.heard = False
    await site.skip(3)
    await site.run(3980 * 60, 3980 * 60)
    assert site.told == [
        "Battery has not been heard for 2 days. Check its power and its connection."
    ]


async def test_two_automations_on_one_battery_tell_once_and_leave_nothing(site):
    site.percent = 15
    await site.add_battery()
    use = {"path": "battery_gauge/warnings.yaml"}
    use["input"] = {
        "device": site.battery.device.id,
        "notify_targets": ["notify.phone"],
    }
    both = [{"id": str(number), "use_blueprint": use} for number in range(2)]
    await site.load_automations(both[:1])
    await site.run(30)
    await site.load_automations(both)
    assert site.told == [LOW]
    assert len(site.shown) == 1

    await site.load_automations([])
    site.percent = 60
    await site.run(30)
    assert site.shown == []


async def test_laid_up_it_may_be_silent_but_not_low(site):
    await site.add_battery()
    await site.automate("warnings", silence_minutes=1)
    site.heard = False
    await site.skip(4)
    assert len(site.told) == len(site.shown) == 1
    laid_up = site.battery.entity_id("laid_up")
    await site.call("switch", "turn_on", entity_id=laid_up)
    await site.run(3 * 86400, 6 * 3600)
    assert site.told == site.shown == []

    site.percent, site.heard = 15, True
    await site.run(30)
    assert "is low, at 15 %" in site.told[0]


async def test_a_copy_of_the_earlier_blueprint_still_gets_its_orders(site):
    await site.add_battery()
    events = async_capture_events(site.hass, "order")
    fields = {
        key: f"{{{{ trigger.{key} }}}}" for key in ("message", "topic", "dismiss")
    }
    options = {"device": site.battery.device.id}
    trigger = {"trigger": "battery_gauge.warning_due", "options": options}
    await site.load_automations(
        [{"triggers": trigger, "actions": {"event": "order", "event_data": fields}}]
    )
    for site.percent in (15, 60):
        await site.run(30)
    told, dismissed = (event.data for event in events)
    assert (told["message"], dismissed["dismiss"]) == (LOW, True)
    assert told["topic"] == dismissed["topic"]


async def test_a_notification_says_no_more_than_is_still_so(site):
    await site.add_battery()
    await site.automate("warnings", silence_minutes=1)
    site.percent = 10
    await site.run(20)
    site.heard = False
    await site.skip(3)
    assert "not been heard" in site.shown[1][1]
    site.heard = True
    await site.run(20)
    assert [("is low" in text, "heard" in text) for _, text in site.shown] == [
        (True, False)
    ]
    site.percent = 60
    await site.run(60)
    assert site.shown == []


async def test_a_bank_names_its_silent_member_and_was_never_low(site, radio):
    await site.add_battery()
    other = await listen_to(radio, "batterycheck", address := "F8:F0:05:AA:BB:09")
    dr.async_get(site.hass).async_update_device(other.device.id, name_by_user="Aft")
    await radio.repeat(address, [check_status(), check_info(80)], 5)
    members = [site.battery.device.id, other.device.id]
    bank = await add(
        site.clock, "bank", name="Bank", members=members, wiring="parallel"
    )
    await site.automate("warnings", device=bank.device.id, silence_minutes=1)
    await site.skip(4)
    assert site.told == [
        "Bank (Aft) has not been heard for 3 min. Check its power and its connection."
    ]


async def test_an_automation_whose_battery_was_deleted_says_so(site):
    await site.add_battery()
    await site.automate("warnings")
    await site.hass.config_entries.async_remove(site.battery.entry.entry_id)
    await site.run(10)
    await site.call("automation", "trigger", entity_id=AUTOMATION)
    assert ["no longer exists" in text for text in site.told] == [True, True]


async def test_the_alarm_triggers_and_their_condition(site):
    await site.add_battery(chemistry="lifepo4")
    aimed = {"target": {"device_id": site.battery.device.id}}
    chosen = aimed | {"options": {"alarms": ["low_voltage"]}}
    has_alarm = {"condition": "battery_gauge.has_alarm"} | chosen
    say = {
        "action": "notify.send_message",
        "target": {"entity_id": site.phone.entity_id},
    }
    await site.load_automations(
        [
            {
                "triggers": {"trigger": f"battery_gauge.alarm_{verb}"} | chosen,
                "conditions": condition,
                "actions": say | {"data": {"message": "{{ trigger.alarm }} " + verb}},
            }
            for verb, condition in (
                ("raised", has_alarm),
                ("cleared", {"not": has_alarm}),
            )
        ]
    )
    for site.volts in (15.5, 13.2, 11.0, 13.2):
        await site.run(80)
    assert site.told == ["low_voltage raised", "low_voltage cleared"]
