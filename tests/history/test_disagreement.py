"""The store and the recorder can disagree. No hour may then be wrong."""

from copy import deepcopy
import time

from homeassistant.helpers import entity_registry as er
import pytest

from tests.support.clock import wall_clock_off_by
from tests.support.entries import fails_with

from .rig import HOUR, TOTALS, hours_between

OUT = TOTALS[1]


@pytest.fixture
async def rig(set_up):
    """Return a battery in the dark, whose hours hold at most 0.2 kWh."""
    rig = await set_up()
    rig.device.house.solar_peak, rig.device.house.capacity = 0, 5000
    return rig


async def assert_plain_hours(rig):
    await rig.assert_sums_never_fall()
    assert max(row["change"] for row in (await rig.rows(OUT)).values()) < 0.3


async def give_500_kilowatt_hours(rig, hass_storage):
    await rig.battery.unload()
    hass_storage[rig.store_key]["data"]["units"][""]["energy"]["totals"][OUT] = 500.0
    await rig.battery.load()
    await rig.live(11)
    await rig.clear()
    await rig.live(60)


async def test_an_older_store_beside_a_newer_database(rig, hass_storage):
    await rig.live(6)
    old, old_total = deepcopy(hass_storage[rig.store_key]), rig.battery[OUT]
    await rig.live(180)
    last_shown = rig.battery[OUT]
    await rig.battery.unload()
    before = await rig.everything()
    hass_storage[rig.store_key], states = old, rig.battery.watch(OUT)
    await rig.battery.load()
    await rig.live(2)
    await rig.battery.act("import_history")
    assert await rig.everything() == before
    await rig.live(60)
    # It is unknown until the recorder has answered.
    numbers = [float(state.state) for state in states if state.state != "unknown"]
    assert min(numbers) >= last_shown > 10 * old_total
    flowed = -rig.device.amp_seconds / 3600 * 13.28 / 1000
    assert rig.battery[OUT] == pytest.approx(flowed, rel=0.06)
    await assert_plain_hours(rig)


async def test_a_device_that_is_added_again_hours_later(rig, hass_storage):
    await give_500_kilowatt_hours(rig, hass_storage)
    left = time.time()
    await rig.add_again(hours=5)
    await rig.battery.act("import_history")
    await rig.assert_matches_log(hours_between(left, time.time() - 1200))
    await rig.live(70)
    await assert_plain_hours(rig)
    assert rig.battery[OUT] > 500


async def test_added_again_and_then_the_store_is_lost(rig, hass_storage):
    await give_500_kilowatt_hours(rig, hass_storage)
    await rig.add_again()
    await rig.live(12)
    await rig.battery.unload()
    del hass_storage[rig.store_key]
    await rig.battery.load()
    await rig.live(70)
    await assert_plain_hours(rig)


@pytest.mark.parametrize("behind", [3 * HOUR, 1.77e9])
async def test_a_clock_that_starts_behind_doubles_no_hour(rig, behind):
    await rig.live(170)
    before = await rig.everything()
    await rig.battery.unload()
    with wall_clock_off_by(-behind):
        await rig.battery.load()
        await rig.live(2)
    await rig.live(1)
    await rig.battery.act("import_history")
    after = await rig.everything()
    assert {hour: after[OUT][hour] for hour in before[OUT]} == before[OUT]


async def test_no_import_while_the_clock_is_behind(rig):
    with wall_clock_off_by(3 * HOUR):
        await rig.live(1)
        await rig.battery.unload()
    await rig.battery.load()
    with fails_with("clock_behind"):
        await rig.battery.act("import_history")


@pytest.mark.parametrize("minutes", [0, 12])
async def test_statistics_that_are_cleared_after_a_gap(rig, minutes):
    began = time.time()
    await rig.live(10)
    await rig.away(9)
    await rig.live(6)
    await rig.clear()
    await rig.live(minutes)
    await rig.battery.act("import_history")
    await rig.assert_matches_log(hours_between(began, began + 8 * HOUR))
    await rig.live(70)
    await assert_plain_hours(rig)


async def test_statistics_that_are_cleared_after_an_import(set_up):
    began = time.time()
    rig = await set_up(past=6 * HOUR)
    await rig.live(6)
    await rig.battery.act("import_history")
    await rig.clear()
    await rig.live(6)
    await rig.battery.act("import_history")
    await rig.assert_matches_log(hours_between(began - 6 * HOUR, began))
    await rig.assert_sums_never_fall()


async def test_a_total_that_was_disabled_gets_its_energy_later(rig, hass):
    async def set_disabled(by):
        er.async_get(hass).async_update_entity(
            rig.battery.entity_id(OUT), disabled_by=by
        )
        await rig.battery.unload()
        await rig.battery.load()
        await rig.live(6)

    await rig.live(10)
    left = time.time()
    await rig.away(6)
    back = time.time()
    await set_disabled(er.RegistryEntryDisabler.USER)
    assert OUT not in (await rig.battery.act("import_history"))["energy"]
    await set_disabled(None)
    await rig.battery.act("import_history")
    await rig.assert_matches_log(hours_between(left, back))
    await rig.live(60)
    await assert_plain_hours(rig)
