"""An owner who only accepts the form is notified, and nobody is notified twice."""

from homeassistant.components.repairs import repairs_flow_manager
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import issue_registry as ir
from homeassistant.setup import async_setup_component
import pytest

from custom_components.battery_gauge.diagnostics import (
    async_get_config_entry_diagnostics,
)
from tests.blueprints.rig import AUTOMATION
from tests.support.entries import DOMAIN, filled

FROST = "Caravan: Charging in the cold"
LOW = "Caravan: battery low"


async def titles(app):
    return [push["title"] for push in await app.told()]


def offered_to(hass):
    """Return the names in the repair that offers phones, or None without one."""
    issue = ir.async_get(hass).async_get_issue(DOMAIN, "no_phones")
    return issue and issue.translation_placeholders["names"]


async def fix(hass, **changes):
    assert await async_setup_component(hass, "repairs", {})
    flows = repairs_flow_manager(hass)
    form = await flows.async_init(DOMAIN, data={"issue_id": "no_phones"})
    result = await flows.async_configure(form["flow_id"], filled(form, **changes))
    assert result["type"] == "create_entry"


async def test_the_form_as_shown_reaches_every_phone_and_the_sidebar(
    site, yard, add_app
):
    android, iphone = await add_app(), await add_app("iPhone", "Apple")
    await yard.add()
    await yard.frost()
    assert [title for title, _ in site.shown] == [FROST]
    (push,) = await android.told()
    assert (push["title"], push["data"]["channel"]) == (FROST, "alarm_stream")
    assert await titles(iphone) == [FROST]

    await android.press(push, "Acknowledge")
    await yard.run(300, step=30, soc=15)
    assert await titles(iphone) == [LOW]
    await yard.run(300, step=30, soc=80)
    assert await titles(iphone) == []
    assert iphone.screen == {}
    assert [title for title, _ in site.shown] == [FROST]
    assert offered_to(site.hass) is None


async def test_each_battery_has_its_own_phones_and_a_new_one_catches_up(
    site, yard, add_app
):
    mine, other = await add_app(), await add_app("Other")
    caravan, boat = await yard.add(), await yard.add("Boat")
    await caravan.set_options(notify_targets=[mine.entity_id])
    await boat.set_options(notify_targets=[])
    await yard.frost()
    assert (await titles(mine), await titles(other)) == ([FROST], [])
    assert offered_to(site.hass) is None

    await caravan.set_options(notify_targets=[mine.entity_id, other.entity_id])
    await yard.run(10)
    assert (await titles(mine), await titles(other)) == ([], [FROST])


async def test_a_bank_and_its_members_make_one_message(site, yard, add_app):
    app = await add_app()
    await yard.add_bank("Fore", "Aft")
    await yard.frost()
    assert len(await app.told()) == len(site.shown) == 1


async def test_an_automation_takes_over_only_what_it_covers(site, yard, add_app):
    covered, other = await add_app(), await add_app("Other")
    await yard.add()
    await site.automate(
        "warnings",
        notify_targets=[covered.entity_id],
        wake_for=[],
        warn_of_low_charge=False,
    )
    await yard.frost()
    assert ["channel" in push["data"] for push in await covered.told()] == [False]
    assert ["channel" in push["data"] for push in await other.told()] == [True]
    await yard.run(240, step=30, soc=15)
    assert await titles(covered) == [LOW]


async def test_an_automation_that_comes_and_goes_repeats_nothing(site, yard, add_app):
    app = await add_app()
    await yard.add()
    await yard.frost()
    assert await titles(app) == [FROST]
    await site.automate("warnings", notify_targets=[app.entity_id])
    await yard.run(20)
    await site.call("automation", "turn_off", entity_id=AUTOMATION)
    await yard.run(20)
    assert await titles(app) == []
    await yard.run(330, step=30)
    assert await titles(app) == [FROST]


async def test_two_automations_for_one_phone_notify_and_remind_once(site, yard):
    await yard.add()
    await site.automate_all(("warnings", {}), ("warnings", {"device": ""}))
    await yard.frost()
    assert len(site.told) == 1
    await yard.run(330, step=30)
    assert len(site.told) == 1


async def test_one_repair_offers_phones_where_no_automation_has_any(
    site, yard, add_app
):
    caravan = await yard.add()
    boat, shed = await yard.add("Boat"), await yard.add("Shed")
    await caravan.set_options(low_level=25)
    assert offered_to(site.hass) is None
    await site.automate("warnings", device=shed.device.id)
    app = await add_app()
    await yard.run(10)
    assert offered_to(site.hass) == "Caravan, Boat"

    await fix(site.hass)
    await yard.frost("Caravan")
    assert await titles(app) == [FROST]
    assert boat.entry.options["notify_targets"] == [app.entity_id]
    assert "notify_targets" not in shed.entry.options
    assert offered_to(site.hass) is None


@pytest.mark.parametrize("declined", [True, False])
async def test_it_is_offered_again_only_if_the_chosen_phones_are_gone(
    site, yard, add_app, declined
):
    await yard.add()
    old = await add_app("Old")
    await yard.run(10)
    await fix(site.hass, notify_targets=[] if declined else [old.entity_id])
    await add_app("New")
    er.async_get(site.hass).async_remove(old.entity_id)
    await yard.run(10)
    assert offered_to(site.hass) == (None if declined else "Caravan")


async def test_configure_offers_the_phones_and_sends_a_test(site, yard, add_app):
    battery = await yard.add()
    app = await add_app()
    await battery.set_options(send_test=True)
    (push,) = await app.told()
    assert push["title"] == "Caravan: test"
    assert push["data"]["channel"] == "alarm_stream"
    assert "push" not in push["data"]
    assert "send_test" not in battery.entry.options

    await battery.set_options(notify_targets=None)
    await site.rename(app, "notify.skipper")
    assert battery.entry.options["notify_targets"] == ["notify.skipper"]


async def test_diagnostics_name_no_phone(site, add_app):
    app = await add_app("Skipper")
    await site.add_battery(notify_targets=[app.entity_id])
    shared = await async_get_config_entry_diagnostics(site.hass, site.battery.entry)
    assert "skipper" not in str(shared).lower()
