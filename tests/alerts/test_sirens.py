"""A critical alarm sounds its sirens until it is answered or over."""

from homeassistant.core import Context
import pytest

from tests.blueprints.rig import AUTOMATION


@pytest.fixture
async def siren(site, yard):
    await yard.add()
    siren = await site.add_relay("Siren")
    await site.automate("warnings", sirens=[siren.entity_id])
    await yard.frost()
    assert siren.is_on
    return siren


async def test_it_sounds_until_answered_and_again_after_a_snooze(site, yard, siren):
    await site.battery.act("acknowledge", minutes=2)
    await site.settle()
    assert not siren.is_on
    await yard.run(130)
    assert siren.is_on
    await site.battery.act("acknowledge")
    await yard.restart()
    await yard.run(300, soc=15)
    assert (site.battery["low"], siren.starts) == ("on", 2)


async def test_it_stops_when_the_alarm_is_over(site, yard, siren):
    await site.automate("warnings", sirens=[siren.entity_id], reminder_hours=1)
    await yard.run(60)
    assert siren.is_on
    await yard.thaw()
    assert not siren.is_on


async def test_it_stops_with_its_automation(site, yard, siren):
    await site.call("automation", "turn_off", entity_id=AUTOMATION)
    assert not siren.is_on
    await yard.run(60)
    assert [title for title, _ in site.shown] == ["Caravan: Charging in the cold"]


async def test_it_outlasts_its_own_timer_but_yields_to_its_owner(
    site, yard, siren, hass_admin_user
):
    siren.flip(False)
    await yard.run(40)
    assert siren.is_on
    context = Context(user_id=hass_admin_user.id)
    aimed = {"entity_id": siren.entity_id}
    await site.hass.services.async_call("switch", "turn_off", aimed, True, context)
    await yard.run(60)
    assert not siren.is_on
    await yard.run(60, voltage=15.6)
    assert siren.is_on


async def test_one_siren_serves_two_batteries_until_both_are_answered(site, yard):
    caravan, boat = await yard.add(), await yard.add("Boat")
    siren = await site.add_relay("Siren")
    await site.automate_all(
        *(
            ("warnings", {"device": battery.device.id, "sirens": [siren.entity_id]})
            for battery in (caravan, boat)
        )
    )
    await yard.frost()
    for battery, on in ((caravan, True), (boat, False)):
        await battery.act("acknowledge")
        await yard.run(20)
        assert siren.is_on == on


async def test_one_that_answers_its_owner_late_stays_off_also_after_a_save(
    site, yard, siren, hass_admin_user
):
    siren.lag = 8
    context = Context(user_id=hass_admin_user.id)
    aimed = {"entity_id": siren.entity_id}
    await site.hass.services.async_call("switch", "turn_off", aimed, True, context)
    await yard.run(60)
    await site.automate("warnings", sirens=[siren.entity_id], reminder_hours=1)
    await yard.run(60)
    assert (siren.is_on, siren.starts) == (False, 1)


async def test_its_own_button_silences_it_at_the_second_press(site, yard, siren):
    await yard.run(120)
    for is_on in (True, False):
        siren.flip(False)
        await yard.run(40)
        assert siren.is_on == is_on


async def test_one_without_a_state_is_not_ordered_all_the_time(site, yard):
    battery = await yard.add()
    siren = await site.add_relay("Siren")
    siren.stuck, siren._attr_is_on = True, None
    siren.async_write_ha_state()
    await site.automate("warnings", sirens=[siren.entity_id])
    await yard.frost()
    await yard.run(300, step=30)
    await battery.act("acknowledge")
    await yard.run(300, step=30)
    assert siren.calls == [True, True, False, False]
