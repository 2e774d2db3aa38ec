"""The forms show what is in force, and store only what the user has changed."""

from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import issue_registry as ir
import probatio as vol
import pytest

from demo.devices.batterycheck import BatteryCheck
from tests.support.entries import (
    DOMAIN,
    fails_with,
    filled,
    listen_to,
    reconfigure,
    submit,
)
from tests.support.monitors import hear, set_up
from tests.support.packets import CHECK
from tests.support.peers import adopt, open_existing, peer_with

from .test_defaults import configure_form


async def test_configure_shows_limits_and_their_origin(hass, radio):
    battery = await listen_to(radio, "batterycheck", CHECK)
    await hear(radio, 10)
    form = await configure_form(battery)
    texts = form["description_placeholders"]
    assert filled(form)["capacity"] == battery["capacity"]
    assert texts["capacity"].endswith("Ah, as set in the device.")
    limits = filled({"data_schema": form["data_schema"].schema["alarms"].schema})
    assert limits["low_voltage_limit"] == 10.8
    assert texts["low_voltage_limit"] == "Now 10.8 V, since the chemistry is unknown."
    assert texts["nearly_empty_limit"] == "Now 10 %, half the low level."

    entered = filled(form, chemistry="lifepo4")
    entered["alarms"] = limits | {"high_voltage_limit": 14.6}
    await hass.config_entries.options.async_configure(form["flow_id"], entered)
    await hass.async_block_till_done()
    stored = battery.entry.options
    assert [name for name in stored if "_limit" in name] == ["high_voltage_limit"]
    assert not {"capacity", "low_level"} & stored.keys()
    texts = (await configure_form(battery))["description_placeholders"]
    assert texts["low_voltage_limit"] == "Now 12.5 V, from the chemistry."
    assert texts["high_voltage_limit"] == "Now 14.6 V, as you set it."


async def test_saved_options_are_not_called_unchanged(radio):
    battery, _ = await set_up(radio, BatteryCheck, CHECK)
    radio.free_slot = False
    flows = radio.hass.config_entries.options
    form = await configure_form(battery)
    entered = filled(form, low_level=33, open_app_settings=True)
    form = await radio.clock.wait_for(flows.async_configure(form["flow_id"], entered))
    assert form["errors"] == {"base": "saved_but_not_read"}
    assert "Nothing" not in form["description_placeholders"]["reason"]
    assert battery.entry.options["low_level"] == 33


async def test_a_later_chemistry_turns_its_alarms_on(hass, radio, clock):
    peer = peer_with(hass, soc=90, voltage=12.0)
    battery = await adopt(clock, peer, chemistry="agm")
    await battery.set_options(chemistry="none")
    await reconfigure(battery, chemistry="lifepo4")
    texts = (await configure_form(battery))["description_placeholders"]
    assert texts["low_voltage_limit"] == "Now 12.5 V, from the chemistry."


@pytest.mark.parametrize(
    ("reserve", "addition"),
    [(18, " While the grid is up, the reserve lowers it to 14 %."), (24, "")],
)
async def test_configure_says_when_a_reserve_lowers_the_low_level(
    hass, radio, clock, reserve, addition
):
    battery = await adopt(clock, peer_with(hass, soc=90))
    await battery.set_options(low_level=20, reserve=reserve)
    texts = (await configure_form(battery))["description_placeholders"]
    assert texts["low_level"].partition(".")[2] == addition


async def test_an_added_device_is_refused_at_once(hass, radio, clock):
    peer = peer_with(hass, soc=90, voltage=13.3, current=-5)
    await adopt(clock, peer, current_entity=None)
    form = await open_existing(clock, peer)
    assert (form["step_id"], form["errors"]) == ("existing", {"base": "already_added"})


async def test_an_unproven_sign_is_asked_for_or_switched(hass, radio, clock):
    form = await open_existing(clock, peer_with(hass, soc=90, voltage=13, current=-5))
    assert "sign" in form["data_schema"].schema
    assert "invert_current" in form["data_schema"].schema
    with pytest.raises(vol.Invalid):
        form["data_schema"]({"health_entity": 5})
    result = await submit(clock, form, {"invert_current": True})
    assert result["result"].data["invert_current"] is True


async def test_repairs_and_errors_follow_a_rename(hass, radio, clock):
    battery = await listen_to(radio, "batterycheck", CHECK)
    battery.entry.runtime_data.issues.set("no_state_of_charge", True)

    def name_in_repair():
        issue_id = f"no_state_of_charge_{battery.entry.entry_id}"
        issue = ir.async_get(hass).async_get_issue(DOMAIN, issue_id)
        return issue.translation_placeholders["name"]

    hass.config_entries.async_update_entry(battery.entry, title="Van")
    await hass.async_block_till_done()
    assert name_in_repair() == "Van"
    dr.async_get(hass).async_update_device(battery.device.id, name_by_user="Boat")
    await hass.async_block_till_done()
    assert name_in_repair() == "Boat"
    with fails_with("wrong_device", name="Boat"):
        await battery.act("set_clock")


async def test_rare_options_are_folded_away_and_kept_if_left_out(radio):
    battery = await listen_to(radio, "batterycheck", CHECK)
    schema = (await configure_form(battery))["data_schema"].schema
    named = {"use", "notify_targets", "reserve", "charge_limit_entity", "grid_entity"}
    assert named <= set(map(str, schema))
    folded = {"reversed_shunt", "publish_interval", "import_after_gap"}
    assert set(map(str, schema["more"].schema.schema)) == folded
    await battery.set_options(publish_interval=5, reversed_shunt=True)
    await battery.set_options(low_level=30)
    options = battery.entry.options
    assert (options["publish_interval"], options["reversed_shunt"]) == (5, True)


async def test_configure_asks_for_the_battery_before_its_inverter(radio):
    battery = await listen_to(radio, "batterycheck", CHECK)
    await hear(radio, 10)
    form = await configure_form(battery)
    names = [str(marker) for marker in form["data_schema"].schema]
    ordered = ["use", "low_level", "chemistry", "capacity", "reserve"]
    assert [name for name in names if name in ordered] == ordered
