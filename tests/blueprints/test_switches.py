"""Switches that answer late, hang or are renamed, and automations that come and go."""

import json
from pathlib import Path
from unittest.mock import patch

from homeassistant.core import Context, CoreState
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import issue_registry as ir
from homeassistant.util import yaml
import pytest

from custom_components.battery_gauge import blueprints
from custom_components.battery_gauge.control.switch import Owner
from custom_components.battery_gauge.control.switchboard import switchboard_of
from custom_components.battery_gauge.runtime.storage import AUTOMATIONS_STORE_KEY

from .rig import generator, reach, shown, started

SAMPLES = Path(__file__).parents[1] / "samples"
SPARE = "spare_energy", {"load": "switch.heater", "load_power": 100}


def shedding(**inputs):
    return "load_shedding", {"loads": ["switch.fridge"]} | inputs


@pytest.fixture
async def fridge(site):
    await site.add_battery()
    (fridge := await site.add_relay("Fridge")).flip(True)
    return fridge


@pytest.fixture
async def heater(site, flat_outlook):
    await site.add_battery(chemistry="lifepo4", capacity=200)
    return await site.add_relay("Heater")


@pytest.mark.parametrize("fault", ["late", "blip"])
async def test_a_spare_load_stays_ours_if_late_or_after_a_blip(site, heater, fault):
    heater.lag = 22 if fault == "late" else 0
    await site.automate_all(SPARE)
    await site.run(60)
    assert heater.is_on
    if fault == "blip":
        heater.flip(False)
        await site.run(1, 1)
        heater.flip(True)
    await reach(site, 0, 60)
    assert (heater.is_on, site.told) == (False, [])


@pytest.mark.parametrize("cause", ["low battery", "lost data", "shutdown"])
async def test_what_ends_a_spare_load(site, heater, cause):
    await site.automate_all(SPARE)
    await site.run(20)
    assert heater.is_on
    if cause == "shutdown":
        await site.shut_down()
    elif cause == "lost data":
        site.heard = False
        await site.skip(4)
    else:
        # By its voltage, since a low charge also leaves nothing to spare.
        site.volts = 11.0
        await site.run(90)
    assert not heater.is_on


async def test_a_spare_load_that_the_user_turned_on_is_left_alone(site, heater):
    heater.flip(True)
    await site.automate_all(SPARE)
    await site.run(20)
    await reach(site, 0)
    await site.shut_down()
    assert heater.calls == []


async def test_a_spare_load_that_sticks_is_told_once(site, heater):
    await site.automate_all(SPARE)
    await site.run(20)
    heater.stuck = True
    await reach(site, 0, 90)
    assert ["did not turn off" in text for text in site.told] == [True]
    assert "did not turn off" in shown(site)
    heater.stuck = False
    await site.run(45)
    assert (heater.is_on, "Heater" in shown(site)) == (False, False)


async def test_a_late_load_comes_back_although_the_charge_rebounded(site, fridge):
    fridge.lag = 20
    await site.automate_all(shedding())
    await reach(site, 20, 15)
    await reach(site, 21, 40)
    assert not fridge.is_on
    assert site.told == ["Battery: It is at 21 %. Switched off: Fridge."]
    await reach(site, 90, 45)
    assert (fridge.is_on, site.shown) == (True, [])


async def test_a_shutdown_stops_a_generator_that_has_not_reported_yet(site, engine):
    engine.lag = 8
    await site.automate_all(generator())
    await reach(site, 25, 15)
    await site.run(2, 1)
    assert (engine.calls, engine.is_on) == ([True], False)
    await site.shut_down()
    assert (engine.starts, engine.is_on) == (1, False)


@pytest.mark.parametrize("change", ["other switch", "disable", "delete"])
async def test_a_run_ends_with_its_automation(site, engine, change):
    await site.add_relay("Other")
    await started(site, engine)
    if change == "disable":
        await site.call("automation", "turn_off", entity_id="all")
    else:
        other = generator(generator_switch="switch.other")
        await site.automate_all(None if change == "delete" else other)
    await site.run(45)
    assert not engine.is_on
    assert "Generator: Turned off, because the automation" in shown(site)


async def test_a_run_by_hand_that_loses_its_automation_is_only_told(site, engine):
    await site.automate_all(generator())
    engine.flip(True)
    await site.run(5)
    await site.automate_all()
    await site.run(45)
    assert engine.is_on
    assert "Nothing will stop it" in shown(site)


async def test_a_stop_is_tried_and_told_also_without_an_automation(site, engine):
    await started(site, engine)
    engine.stuck = True
    await site.automate_all()
    await site.run(80)
    assert "stop it by hand" in shown(site)
    engine.stuck = False
    await site.run(20)
    assert not engine.is_on


async def test_a_reload_after_a_restart_still_stops_a_late_switch(site, engine):
    await started(site, engine)
    await site.power_cut(lambda: engine.reach(False))
    await site.automate_all(generator(rest_minutes=31))
    await site.run(40)
    engine.reach(True)
    await site.settle()
    assert not engine.is_on
    assert ["when Home Assistant started" in text for text in site.told] == [True]


async def test_a_stop_that_hangs_crowds_out_no_alarm(site, engine):
    severity = [{"event": "told", "event_data": {"severity": "{{ severity }}"}}]
    severities = []
    site.hass.bus.async_listen("told", lambda e: severities.append(e.data["severity"]))
    await started(
        site, engine, generator(maximum_run_minutes=1, notify_actions=severity)
    )
    engine.stuck, engine.hang = True, 60
    await site.skip(110)
    assert ["stop it by hand" in text for text in site.told] == [True] * 8
    assert len(engine.calls) <= 111
    engine.mend()
    await site.skip(3)
    assert (engine.is_on, site.told) == (False, ["Generator: The switch is off now."])
    await site.hass.async_block_till_done()
    assert sorted(severities) == ["critical"] * 8 + ["notice"]


async def test_a_call_that_never_returns_is_given_up(site, engine):
    await started(site, engine, generator(maximum_run_minutes=1))
    engine.hang = 1e6
    await site.skip(2)
    engine.hang = 0
    await site.skip(2)
    assert not engine.is_on


async def test_two_sheddings_keep_their_requests_through_an_edit(site, fridge):
    await site.automate_all(shedding(), shedding(restore_level=80))
    await reach(site, 15)
    await reach(site, 50)
    for level in (80, 79):
        edited = shedding(restore_level=level, data_loss_minutes=level)
        await site.automate_all(shedding(), edited)
        await site.run(60)
        assert fridge.starts == 1
    await site.power_cut()
    await site.run(60)
    assert fridge.starts == 1
    await reach(site, 79)
    assert fridge.is_on


@pytest.mark.parametrize("by_hand", [True, False])
async def test_a_new_automation_restores_nothing_of_a_month_ago(
    site, fridge, freezer, by_hand
):
    await site.automate_all(shedding())
    await reach(site, 15)
    await site.automate_all()
    await site.run(45)
    assert "It stays off" in shown(site)
    for on in (True, False) if by_hand else ():
        fridge.flip(on)
        await site.skip(1)
    freezer.tick(30 * 86400)
    await reach(site, 90)
    await site.automate_all(shedding())
    await site.run(60)
    assert fridge.calls == [False]


async def test_an_automation_that_was_off_for_a_while_still_restores(site, fridge):
    await site.automate_all(shedding())
    await reach(site, 15)
    await site.call("automation", "turn_off", entity_id="all")
    await reach(site, 90, 60)
    assert not fridge.is_on
    await site.call("automation", "turn_on", entity_id="all")
    await site.run(20)
    assert (fridge.is_on, site.shown) == (True, [])


async def test_a_renamed_load_comes_back_and_is_shed_again(site, fridge):
    await site.automate_all(shedding())
    await reach(site, 15)
    await site.rename(fridge, "switch.cooler")
    await site.power_cut()
    for percent, on in ((60, True), (15, False)):
        await reach(site, percent)
        assert fridge.is_on == on


async def test_a_deleted_switch_is_forgotten(site, engine, freezer, hass_storage):
    await started(site, engine)
    er.async_get(site.hass).async_remove(engine.entity_id)
    await site.automate_all()
    await site.run(70)
    assert "stop it by hand" in shown(site)
    freezer.tick(3 * 86400)
    await site.run(10)
    assert hass_storage[AUTOMATIONS_STORE_KEY]["data"]["switches"] == {}


async def test_a_new_plug_under_the_old_name_takes_over(site, fridge):
    await site.automate_all(shedding())
    await reach(site, 15)
    await site.rename(fridge, "switch.old")
    (plug := await site.add_relay("Plug")).flip(True)
    await site.rename(plug, "switch.fridge")
    await site.run(45)
    assert not plug.is_on
    assert "Fridge: It was switched off for a low battery" in shown(site)


async def test_a_renamed_inhibit_switch_is_followed(site, engine):
    inhibit = await site.add_relay("Inhibit")
    await site.automate_all(generator(inhibit_switches=["switch.inhibit"]))
    await site.rename(inhibit, "switch.shore")
    await reach(site, 25)
    assert engine.is_on
    inhibit.flip(True)
    await site.settle()
    assert not engine.is_on


@pytest.mark.parametrize(
    "damage", [{"data": {"switches": 5}}, {"data": [], "version": 1}, {"version": 99}]
)
async def test_a_damaged_store_is_reported(site, fridge, hass_storage, damage):
    await site.automate_all(shedding())
    await reach(site, 15)
    assert len(site.told) == 1
    await site.power_cut(lambda: hass_storage[AUTOMATIONS_STORE_KEY].update(damage))
    await reach(site, 60)
    assert ["will not come back by itself" in text for text in site.told] == [True]
    assert "Fridge: It is off" in shown(site)


async def test_what_the_last_release_shed_comes_back(site, fridge, hass_storage):
    await site.automate_all(shedding())
    fridge.flip(False)
    old = (SAMPLES / "1.2" / "automations.json").read_text()
    old = json.loads(old.replace("input_boolean.fridge", "switch.fridge"))
    await site.power_cut(lambda: hass_storage.update({AUTOMATIONS_STORE_KEY: old}))
    await site.run(30)
    assert fridge.is_on


async def test_a_load_comes_back_after_the_blueprint_loses_its_helper_input(
    site, fridge, caplog
):
    """The old file is loaded first, and the trigger refuses its extra option."""
    hass = site.hass
    saved = shedding(memory_helper="input_text.memory")
    await site.automate_all(saved)
    await reach(site, 15)
    current = blueprints.render_blueprints("en")
    data = yaml.parse_yaml(current["load_shedding.yaml"])
    data["blueprint"]["input"]["memory_helper"] = {"default": ""}
    data["triggers"][0]["options"]["memory_helper"] = yaml.Input("memory_helper")
    old = current | {"load_shedding.yaml": yaml.dump(data)}
    with patch.object(blueprints, "render_blueprints", return_value=old):
        await blueprints.install_blueprints(hass)
        await hass.async_block_till_done()
    assert hass.states.get("automation.number_0").state == "unavailable"
    assert automation_repairs(hass)
    assert "not a valid option at 'options.memory_helper'" in caplog.text
    caplog.clear()

    await blueprints.install_blueprints(hass)
    await hass.async_block_till_done()
    assert not automation_repairs(hass)
    assert not fridge.is_on
    await reach(site, 60)
    assert fridge.is_on


def automation_repairs(hass):
    return [key for domain, key in ir.async_get(hass).issues if domain == "automation"]


async def test_the_notification_names_every_load_also_after_a_restart(site, fridge):
    pump, fan = await site.add_relay("Pump"), await site.add_relay("Fan")
    fan.reach(False)
    await site.automate_all(shedding(loads=[r.entity_id for r in site.relays]))
    await reach(site, 15, 40)
    pump.flip(True)
    await site.run(10)
    whole = "Switched off: Fridge, Pump. Could not be reached: Fan."
    assert site.told[-1].endswith(whole)
    assert shown(site).endswith(whole)
    await site.power_cut(lambda: pump.reach(False))
    await site.run(45)
    assert shown(site).endswith(whole)
    await reach(site, 60, 50)
    assert site.told[-1] == "Battery: It is at 60 %. Did not come back on: Pump."


async def test_a_start_through_home_assistant_is_the_users_at_once(
    site, heater, hass_admin_user
):
    await site.automate_all(SPARE)
    await site.run(20)
    await reach(site, 0, 5)
    assert not heater.is_on
    await site.hass.services.async_call(
        "switch",
        "turn_on",
        {"entity_id": heater.entity_id},
        blocking=True,
        context=Context(user_id=hass_admin_user.id),
    )
    await site.run(30)
    assert heater.is_on


async def test_an_automation_taken_control_of_keeps_its_conditions(site, engine):
    options = {"device": site.battery.device.id, "generator_switch": engine.entity_id}
    home = {"condition": "state", "entity_id": "input_boolean.home", "state": "on"}
    turn_on = {"entity_id": "{{ trigger.turn_on }}"}
    automation = {
        "triggers": {"trigger": "battery_gauge.generator_due", "options": options},
        "conditions": [home, "{{ trigger.turn_on != [] }}"],
        "actions": {"action": "homeassistant.turn_on", "target": turn_on},
    }
    await site.load_automations([automation])
    for state in ("off", "on"):
        site.hass.states.async_set("input_boolean.home", state)
        await reach(site, 25, 30)
        assert engine.is_on == (state == "on")
    # Its actions never turn it off, but what we started must stop.
    await reach(site, 100, 5)
    await site.skip(17)
    assert not engine.is_on


async def test_any_owner_can_ask_for_a_switch_and_let_go(site, engine):
    board = switchboard_of(site.hass)
    await site.clock.wait_for(board.start())
    first, second = (board.claim(engine.entity_id, Owner(f"siren:{n}")) for n in "ab")
    for act, on in (
        (lambda: (first.ask(True), second.ask(True)), True),
        (first.release, True),
        (second.release, False),
    ):
        act()
        await site.settle()
        assert engine.is_on == on


async def test_nothing_is_switched_before_home_assistant_has_started(site, engine):
    await started(site, engine)
    site.hass.set_state(CoreState.starting)
    await site.automate_all()
    await site.run(60)
    assert engine.is_on
    site.hass.set_state(CoreState.running)


async def test_a_fast_charge_with_fast_publishing_ends_the_run_and_restores(site):
    await site.add_battery(publish_interval=2)
    engine, fridge = (
        await site.add_relay("Generator"),
        await site.add_relay("Fridge"),
    )
    fridge.flip(True)
    await site.automate_all(
        (
            "generator",
            {
                "generator_switch": engine.entity_id,
                "stop_level": 50,
                "minimum_run_minutes": 0,
            },
        ),
        ("load_shedding", {"loads": [fridge.entity_id]}),
    )
    site.percent = 15
    await site.run(20, 1)
    assert (engine.is_on, fridge.is_on) == (True, False)
    site.amps = 100
    while site.percent < 55:
        site.percent += 0.5
        await site.run(2, 1)
    assert (engine.is_on, fridge.is_on) == (False, True)


async def test_two_sheddings_restore_both_loads(site):
    await site.add_battery()
    loads = [await site.add_relay(name) for name in ("Fridge", "Pump")]
    await site.automate_all(
        *(("load_shedding", {"loads": [load.entity_id]}) for load in loads)
    )
    for load in loads:
        load.flip(True)
    for site.percent, on in ((15, False), (60, True)):
        await site.run(20)
        assert [load.is_on for load in loads] == [on, on]
