"""The forms show what is in force, ask what is not known, and store only that."""

from homeassistant.components.repairs import repairs_flow_manager
from homeassistant.data_entry_flow import InvalidData
from homeassistant.helpers import entity_registry as er
from homeassistant.setup import async_setup_component
import pytest
from pytest_homeassistant_custom_component.common import async_capture_events

from demo.devices.batterycheck import APP, BatteryCheck
from demo.devices.bluebattery import BlueBattery
from tests.support.entries import DOMAIN, add, fails_with, filled, submit
from tests.support.monitors import call, set_up
from tests.support.packets import BLUE, CHECK
from tests.support.peers import adopt, open_existing, peer_with

pytestmark = pytest.mark.usefixtures("radio")


async def reopen(battery):
    context = {"source": "reconfigure", "entry_id": battery.entry.entry_id}
    return await battery.hass.config_entries.flow.async_init(DOMAIN, context=context)


async def change(battery, **changes):
    form = await reopen(battery)
    result = await submit(battery.clock, form, filled(form, **changes))
    assert result.get("reason") == "reconfigure_successful", result.get("errors")
    await battery.clock.advance(60, 5)


async def configure(battery):
    return await battery.hass.config_entries.options.async_init(battery.entry.entry_id)


def keys_of(battery):
    registry = er.async_get(battery.hass)
    entities = er.async_entries_for_config_entry(registry, battery.entry.entry_id)
    return {entity.unique_id.rpartition("-")[2] for entity in entities}


@pytest.mark.parametrize(
    ("watts", "question", "labels"),
    [
        (1000, "It reads 1000 W. Is it charging or", "sign_of_positive"),
        (-1000, "It reads -1000 W. Is it charging or", "sign_of_negative"),
        (3, "While the battery charges", "sign"),
    ],
)
async def test_a_sign_that_nothing_proves_is_asked(
    hass, clock, watts, question, labels
):
    form = await open_existing(clock, peer_with(hass, soc=60, power=watts))
    assert form["description_placeholders"]["question"].startswith(question)
    assert form["data_schema"].schema["sign"].config["translation_key"] == labels
    assert filled(form).keys().isdisjoint(("sign", "invert_current"))


@pytest.mark.parametrize(
    ("answer", "power"),
    [
        ({"sign": "discharging_positive"}, -1000),
        ({"sign": "charging_positive"}, 1000),
        ({"invert_current": False}, 1000),
        ({"invert_current": True}, -1000),
        ({"sign": "charging_positive", "invert_current": True}, -1000),
    ],
)
async def test_either_field_answers(hass, clock, answer, power):
    battery = await adopt(clock, peer_with(hass, soc=60, power=1000), **answer)
    assert battery["power"] == power
    assert "guess" not in battery.state("power").attributes


async def test_an_unanswered_sign_stays_a_guess_until_it_is_answered(hass, clock):
    peer = peer_with(hass, soc=60, power=1000)
    battery = await adopt(clock, peer, capacity_energy=10, sign=None)
    await change(battery, capacity_energy=12)
    assert battery.state("power").attributes["guess"] is True
    assert battery["time_to_full"] == "unknown"
    await change(battery, sign="discharging_positive")
    assert (battery["status"], "sign_guessed" in battery.entry.data) == (
        "discharging",
        False,
    )


async def test_an_answer_about_another_sensor_is_asked_again(hass, clock):
    peer = peer_with(hass, soc=60, power=1000, other=-990)
    form = await open_existing(clock, peer)
    typed = {"sign": "discharging_positive", "power_entity": peer.ids["other"]}
    form = await submit(clock, form, filled(form, **typed))
    assert (form["errors"], "sign" in filled(form)) == ({"base": "sign_again"}, False)
    assert "-990 W" in form["description_placeholders"]["question"]


async def test_a_pair_does_not_inherit_the_sign_of_what_it_replaces(hass, clock):
    peer = peer_with(hass, soc=60, power=700)
    battery = await adopt(clock, peer, invert_current=True)
    peer.sensor("a", 0, "W").sensor("b", 500, "W").sensor("c", 200, "W")
    outputs = [peer.ids["b"], peer.ids["c"]]
    pair = {"charge_power_entity": peer.ids["a"], "discharge_power_entity": outputs}
    await change(battery, power_entity=None, **pair)
    assert battery["power"] == -700
    assert filled(await reopen(battery))["discharge_power_entity"] == outputs


async def test_a_sensor_that_is_taken_out_takes_its_entities_along(hass, clock):
    peer = peer_with(hass, soc=60, voltage=13.2, current=5, temperature=-5, solar=9)
    for number in range(1, 5):
        peer.sensor(f"cell_{number}", 3.3, "V")
    peer.sensor("soh", 99, "%")
    peer.sensor("starter", 12.6, "V").sensor(
        "bad", "on", None, "problem", "binary_sensor"
    )
    battery = await adopt(clock, peer, chemistry="lifepo4", capacity=100)
    await clock.advance(120, 5)
    assert (battery["alarm_cold_charge"], battery["alarm_source"]) == ("on", "on")
    changes = async_capture_events(hass, er.EVENT_ENTITY_REGISTRY_UPDATED)
    await battery.restart()
    await battery.started()
    assert [event.data for event in changes if event.data["action"] == "remove"] == []
    taken_out = dict.fromkeys(("temperature_entity", "solar_entity", "alarm_entity"))
    await change(battery, **taken_out, more={})
    assert battery["problem"] == "off"
    twin = peer_with(hass, "Twin", soc=60, voltage=13.2, current=5)
    fresh = await adopt(clock, twin, chemistry="lifepo4", capacity=100)
    await clock.advance(120, 5)
    assert keys_of(battery) == keys_of(fresh)
    await change(battery, voltage_entity=None, current_entity=None)
    assert keys_of(battery).isdisjoint(("voltage", "power", "energy_charged"))


@pytest.mark.parametrize("stored_by_0_2", [False, True])
async def test_another_chemistry_has_other_cells(hass, clock, stored_by_0_2):
    battery = await adopt(clock, peer_with(hass, voltage=13.2), chemistry="wet")
    assert "cells" not in filled(await reopen(battery))
    if stored_by_0_2:
        stored = dict(battery.entry.options)
        del stored["cells_counted"]
        hass.config_entries.async_update_entry(battery.entry, options=stored)
    await change(battery, chemistry="lifepo4")
    assert (battery.entry.options["cells"], battery["alarm_low_voltage"]) == (4, "off")


async def test_a_48_volt_gauge_is_counted_again_and_typed_cells_stay(hass, clock):
    peer = peer_with(hass, voltage=55.6, current=0)
    sensors = {f"{key}_entity": peer.ids[key] for key in ("voltage", "current")}
    gauge = await add(clock, "gauge", name="A", chemistry="wet", capacity=99, **sensors)
    await change(gauge, chemistry="lifepo4")
    peer.report(voltage=50)
    await change(gauge, capacity=100)
    assert gauge.entry.options["cells"] == 16
    await change(gauge, cells=15)
    await change(gauge, capacity=101)
    assert filled(await reopen(gauge))["cells"] == 15


async def test_configure_holds_what_the_battery_is(hass, clock):
    battery = await adopt(
        clock, peer_with(hass, soc=50, power=-500), capacity_energy=10
    )
    assert filled(await configure(battery))["capacity_energy"] == 10
    refused = await battery.set_options(capacity=100)
    assert refused["errors"] == {"base": "capacity_in_energy"}
    await battery.set_options(capacity_energy=12, chemistry="lifepo4")
    await clock.advance(6)
    assert battery["remaining_energy"] == 6
    assert filled(await reopen(battery)).items() >= {
        ("capacity_energy", 12),
        ("chemistry", "lifepo4"),
    }
    await change(battery, capacity_energy=8)
    assert battery["remaining_energy"] == 4
    assert filled(await configure(battery))["capacity_energy"] == 8


async def test_configure_changes_a_gauges_capacity_and_chemistry(hass, clock):
    peer = peer_with(hass, voltage=13.2, current=0)
    sensors = {f"{key}_entity": peer.ids[key] for key in ("voltage", "current")}
    gauge = await add(clock, "gauge", name="A", chemistry="wet", capacity=99, **sensors)
    await gauge.set_options(capacity=200, chemistry="lifepo4", nominal_voltage=None)
    await clock.advance(60, 5)
    assert (gauge["capacity"], gauge["alarm_low_voltage"]) == (200, "off")
    assert gauge["capacity_energy"] == 2.56


async def test_a_section_that_is_left_out_keeps_its_values(hass, clock):
    battery = await adopt(clock, peer_with(hass, soc=50))
    assert (await configure(battery))["data_schema"].schema["more"].options["collapsed"]
    for given, level in (
        ({"more": {"publish_interval": 30}}, 30),
        ({}, 30),
        ({"more": {"publish_interval": 40}}, 40),
        ({"more": {}}, 40),
    ):
        await battery.set_options(**given)
        assert battery.entry.options["publish_interval"] == level
    for wrong in ({"more": {"publish_interval": 4000}}, {"no_such_field": 1}):
        with pytest.raises(InvalidData):
            await battery.set_options(**wrong)
    flow_id = (await configure(battery))["flow_id"]
    flows = hass.config_entries.options
    with pytest.raises(InvalidData):
        await flows.async_configure(flow_id, {"publish_interval": 50})


async def test_an_empty_field_under_configure_keeps_a_gauges_ratings(hass, clock):
    peer = peer_with(hass, voltage=50, current=0)
    sensors = {f"{key}_entity": peer.ids[key] for key in ("voltage", "current")}
    ratings = {"chemistry": "lifepo4", "capacity": 99, "cells": 15}
    gauge = await add(clock, "gauge", name="A", **ratings, **sensors)
    await gauge.set_options(**dict.fromkeys(ratings), low_level=30)
    assert (ratings | {"low_level": 30}).items() <= gauge.entry.options.items()
    assert gauge.entry.data.keys().isdisjoint(ratings)
    with pytest.raises(InvalidData):
        await gauge.set_options(chemistry="none")


@pytest.mark.parametrize(
    ("changes", "cells"),
    [({}, 6), ({"chemistry": "lifepo4"}, 4), ({"nominal_voltage": 24}, 12)],
)
async def test_cells_left_standing_override_no_change(hass, clock, changes, cells):
    peer = peer_with(hass, voltage=13.2)
    battery = await adopt(clock, peer, chemistry="wet", cells=6)
    await battery.set_options(**changes)
    assert filled(await reopen(battery))["cells"] == cells


async def test_counted_cells_stay_counted_when_configure_is_accepted(hass, clock):
    battery = await adopt(clock, peer_with(hass, voltage=13.2), chemistry="wet")
    assert filled(await configure(battery))["nominal_voltage"] == 12
    await battery.set_options()
    assert "cells" not in filled(await reopen(battery))


async def test_the_chemistry_stays_while_the_capacity_needs_it(hass, clock):
    peer = peer_with(hass, soc=50, power=-500)
    battery = await adopt(clock, peer, chemistry="lifepo4", cells=16, capacity=100)
    refused = await battery.set_options(chemistry="none")
    assert refused["errors"] == {"base": "capacity_in_energy"}


async def test_the_documented_fields_are_at_the_top_level(hass, clock):
    form = await open_existing(clock, peer_with(hass, soc=50))
    roles = "soc voltage current power charge_power discharge_power temperature"
    roles += " energy_in energy_out alarm solar"
    documented = {f"{role}_entity" for role in roles.split()}
    documented |= {"name", "chemistry", "cells", "capacity", "capacity_energy"}
    assert documented | {"sign"} <= set(map(str, form["data_schema"].schema))
    assert form["data_schema"]({"invert_current": True})["invert_current"]
    with pytest.raises(InvalidData):
        await submit(clock, form, {"alarm_entity": "sensor.a"})


async def test_configure_shows_the_devices_chemistry_and_follows_it(radio):
    battery, device = await set_up(radio, BatteryCheck, CHECK)
    await battery.act("set_app_settings", chemistry="agm", low_alarm=40)
    form = await configure(battery)
    assert filled(form)["chemistry"] == "agm"
    assert filled(form)["low_level"] == 40
    await battery.set_options()
    assert battery.entry.options["chemistry"] == "none"

    lead = device.stored[APP]
    await battery.set_options(chemistry="gel")
    await battery.act("get_settings")
    assert filled(await configure(battery))["chemistry"] == "gel"
    await battery.act("set_app_settings", chemistry="lifepo4")
    assert filled(await configure(battery))["chemistry"] == "lifepo4"
    await battery.set_options(chemistry="gel")
    device.stored[APP] = lead
    await battery.act("get_settings")
    assert filled(await configure(battery))["chemistry"] == "agm"


async def test_a_repair_says_why_it_refuses_a_number(radio):
    battery, device = await set_up(radio, BatteryCheck, CHECK, app=bytes(20))
    form = await battery.mend("no_state_of_charge", chemistry="agm", capacity=900)
    assert (form["errors"], device.writes) == ({"base": "failed"}, [])
    assert "800 Ah" in form["description_placeholders"]["reason"]


async def test_the_repair_names_the_lost_sensor(hass, clock):
    peer = peer_with(hass, soc=50, power=5)
    battery = await adopt(clock, peer)
    er.async_get(hass).async_remove(peer.ids["power"])
    await clock.advance(6)
    assert await async_setup_component(hass, "repairs", {})
    issue = {"issue_id": f"source_missing_{battery.entry.entry_id}"}
    form = await repairs_flow_manager(hass).async_init(DOMAIN, data=issue)
    assert form["description_placeholders"]["sensors"] == r"sensor.peer\_power"


async def test_a_refused_setting_is_drawn_again(radio, clock):
    battery, _ = await set_up(radio, BlueBattery, BLUE)
    await clock.wait_for(call(battery, "read_settings", "press"))
    states = battery.watch("setting_capacity")
    radio.free_slot = False
    await clock.advance(6)
    with fails_with("no_free_slot"):
        await clock.wait_for(call(battery, "setting_capacity", "set_value", value=300))
    assert [state.state for state in states] == ["unknown", "200.0"]
