"""Blueprints that were misled by their own memory, or went on saying what had ended."""

from homeassistant.helpers import device_registry as dr

from tests.support.entries import add, listen_to
from tests.support.packets import check_info, check_status
from tests.support.peers import adopt, peer_with

from .rig import AUTOMATION


async def test_a_fast_charge_with_fast_publishing_ends_the_run_and_restores(site):
    await site.add_battery(publish_interval=2)
    generator, fridge = (
        await site.add_relay("Generator"),
        await site.add_relay("Fridge"),
    )
    fridge.flip(True)
    await automate(
        site,
        (
            "generator",
            {
                "generator_switch": generator.entity_id,
                "stop_level": 50,
                "minimum_run_minutes": 0,
            },
        ),
        ("load_shedding", {"loads": [fridge.entity_id]}),
    )
    site.percent = 15
    await site.run(20, 1)
    assert (generator.is_on, fridge.is_on) == (True, False)
    site.amps = 100
    while site.percent < 55:
        site.percent += 0.5
        await site.run(2, 1)
    assert (generator.is_on, fridge.is_on) == (False, True)


async def automate(site, *uses):
    await site.load_automations(
        [
            {
                "id": str(number),
                "use_blueprint": {
                    "path": f"battery_gauge/{name}.yaml",
                    "input": {"device": site.battery.device.id} | inputs,
                },
            }
            for number, (name, inputs) in enumerate(uses)
        ]
    )


async def test_run_actions_begins_no_rest(site):
    await site.add_battery()
    generator = await site.add_relay("Generator")
    await site.automate("generator", generator_switch=generator.entity_id)
    await site.call("automation", "trigger", entity_id=AUTOMATION)
    site.percent = 25
    await site.run(15)
    assert generator.is_on


async def test_two_sheddings_that_share_a_helper_restore_both_loads(site):
    await site.add_battery()
    loads = [await site.add_relay(name) for name in ("Fridge", "Pump")]
    site.hass.states.async_set("input_text.memory", "")
    shared = {"memory_helper": "input_text.memory"}
    await automate(
        site, *(("load_shedding", {"loads": [one.entity_id]} | shared) for one in loads)
    )
    for one in loads:
        one.flip(True)
    for site.percent, on in ((15, False), (60, True)):
        await site.run(20)
        assert [one.is_on for one in loads] == [on, on]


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
        "Bank (Aft) has not been heard for 2 min. Check its power and its connection."
    ]


async def test_the_reminder_goes_once_a_gauge_is_set_to_full(site, freezer):
    peer = peer_with(site.hass, voltage=12.5, current=-1)
    site.battery = await adopt(site.clock, peer, chemistry="agm", capacity=100)
    site.heard = False
    await site.automate("full_charge_reminder")
    freezer.tick(8 * 86400)
    peer.report(current=-2)
    await site.run(10)
    assert len(site.shown) == 1
    await site.battery.act("set_soc_full")
    await site.run(10)
    assert site.shown == []


async def test_an_automation_whose_battery_was_deleted_says_so(site):
    await site.add_battery()
    await site.automate("warnings")
    await site.hass.config_entries.async_remove(site.battery.entry.entry_id)
    await site.run(10)
    await site.call("automation", "trigger", entity_id=AUTOMATION)
    assert ["no longer exists" in one for one in site.told] == [True, True]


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
