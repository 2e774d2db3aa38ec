"""The blueprint that sheds loads and restores them."""

import pytest

OVERRIDE = "binary_sensor.override"


@pytest.fixture
async def loads(site):
    """Return a fridge that is on, and a heater that is off."""
    fridge, heater = await site.add_relay("Fridge"), await site.add_relay("Heater")
    fridge.flip(True)
    await site.add_battery()
    await automate(site)
    return fridge, heater


async def automate(site, **inputs):
    usual = {"loads": ["switch.fridge", "switch.heater"]}
    await site.automate("load_shedding", **usual | inputs)


async def reach(site, percent):
    site.percent = percent
    await site.run(35)


async def test_it_restores_only_what_it_shed(site, loads):
    fridge, heater = loads
    await reach(site, 21)
    assert fridge.is_on
    await reach(site, 20)
    assert not fridge.is_on
    assert site.told == ["Battery: The battery is low, at 20 %. Switched off: Fridge."]
    await reach(site, 39)
    assert not fridge.is_on
    await reach(site, 40)
    assert (fridge.is_on, heater.is_on, site.shown) == (True, False, [])

    fridge.flip(False)
    await site.skip(1)
    assert not fridge.is_on


async def test_one_stray_reading_switches_nothing(site, loads):
    for _ in range(5):
        site.percent = 5
        await site.run(5)
        site.percent = 30
        await site.run(20)
    assert loads[0].is_on


async def test_it_remembers_through_a_reload_and_a_restart(site, loads):
    fridge, heater = loads
    await reach(site, 15)
    await automate(site, loads=["switch.heater", "switch.fridge"])
    site.percent = 60
    await site.restart()
    await site.run(35)
    assert (fridge.is_on, heater.is_on) == (True, False)


async def test_an_unavailable_load_is_switched_when_it_returns(site, loads):
    fridge, _ = loads
    for percent, wanted in ((15, False), (60, True)):
        fridge.reach(False)
        await reach(site, percent)
        assert fridge.is_on != wanted
        fridge.reach(True)
        await site.run(20)
        assert fridge.is_on == wanted


async def test_a_load_stays_on_at_low_charge_only_with_the_override(site, loads):
    fridge, _ = loads
    await automate(site, override_switches=[OVERRIDE])
    await reach(site, 15)
    fridge.flip(True)
    await site.settle()
    assert not fridge.is_on

    site.hass.states.async_set(OVERRIDE, "on")
    fridge.flip(True)
    await site.skip(1)
    assert fridge.is_on


async def test_a_load_used_by_hand_between_the_levels_is_the_users(site, loads):
    fridge, _ = loads
    await reach(site, 15)
    await reach(site, 30)
    fridge.flip(True)
    await site.skip(1)
    assert fridge.is_on
    fridge.flip(False)
    await reach(site, 60)
    assert not fridge.is_on


@pytest.mark.parametrize(
    ("choice", "on"), [({}, True), ({"on_data_loss": "shed"}, False)]
)
async def test_lost_data(site, loads, choice, on):
    fridge, _ = loads
    await automate(site, data_loss_minutes=2, **choice)
    site.heard = False
    await site.skip(2)
    assert fridge.is_on
    await site.skip(2)
    assert fridge.is_on == on
    site.heard = True
    await site.run(35)
    assert fridge.is_on


async def test_a_load_that_sticks_is_named_once_and_tried_again(site, loads):
    fridge, heater = loads
    heater.flip(True)
    fridge.stuck = True
    await reach(site, 15)
    await site.skip(2)
    (message,) = site.told
    assert message.endswith("Switched off: Heater. Did not switch off: Fridge.")
    fridge.stuck = False
    await site.run(20)
    assert not fridge.is_on


async def test_levels_the_wrong_way_round_do_not_make_it_chatter(site, loads):
    fridge, _ = loads
    await automate(site, shed_level=50, restore_level=30)
    await reach(site, 45)
    await reach(site, 54)
    assert (fridge.is_on, fridge.starts) == (False, 1)
    await reach(site, 55)
    assert fridge.is_on


async def test_an_automation_saved_with_the_removed_helper_input_sheds(site, loads):
    fridge, _ = loads
    await automate(site, memory_helper="input_text.deleted")
    await reach(site, 15)
    await site.skip(1)
    assert not fridge.is_on
    assert site.told == ["Battery: The battery is low, at 15 %. Switched off: Fridge."]
