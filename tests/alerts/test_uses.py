"""What a battery is for decides which of its warnings are news."""

from datetime import timedelta

import pytest

GONE = dict.fromkeys(("soc", "voltage", "current", "temperature"), "unavailable")
GRID = "binary_sensor.shore"


@pytest.fixture
def used_as(site, yard):
    async def add(use, **options):
        site.hass.states.async_set(GRID, "on")
        battery = await yard.add()
        targets = [site.phone.entity_id]
        await battery.set_options(use=use, notify_targets=targets, **options)
        await yard.run(30)
        return battery

    return add


async def wait(yard, freezer, hours):
    """Jump ahead, which costs far less than living through every tick."""
    freezer.tick(timedelta(hours=hours))
    await yard.run(120, step=30)


async def test_a_home_battery_at_its_floor_is_news_once_and_in_a_power_cut(
    site, yard, freezer, used_as
):
    battery = await used_as("home", grid_entity=GRID)
    for _ in range(3):
        await yard.run(300, step=60, soc=80)
        await yard.run(300, step=60, soc=12, current=0)
        assert battery["low"] == "on"
        await wait(yard, freezer, 24)
    assert ["is low" in text for text in site.told] == [True]

    site.hass.states.async_set(GRID, "off")
    await yard.run(60)
    assert any("is low" in text for text in site.told)


@pytest.mark.parametrize(("use", "count"), [("off_grid", 1), ("ups", 3)])
async def test_leaving_the_dock_is_one_notice_also_across_a_restart(
    site, yard, freezer, used_as, use, count
):
    await used_as(use, grid_entity=GRID)
    site.hass.states.async_set(GRID, "off")
    await yard.run(60, current=0)
    await wait(yard, freezer, 7)
    await yard.restart()
    told = site.told
    assert ["Power cut" in text for text in told] == [True] * count, told


async def test_an_acknowledged_low_that_runs_on_is_critical(site, yard, add_app):
    app = await add_app()
    battery = await yard.add()
    await yard.run(300, step=30, soc=19, current=-20)
    await app.press(*await app.told(), "Acknowledge")
    await yard.run(240, step=30, soc=9)
    (push,) = await app.told()
    assert battery["alarm_nearly_empty"] == "on"
    assert push["data"]["channel"] == "alarm_stream"


async def test_a_laid_up_battery_is_missed_once_after_three_days(
    site, yard, freezer, used_as
):
    battery = await used_as("off_grid")
    await site.call("switch", "turn_on", entity_id=battery.entity_id("laid_up"))
    await yard.run(300, step=60, **GONE)
    await wait(yard, freezer, 36)
    await yard.restart()
    await wait(yard, freezer, 35)
    await wait(yard, freezer, 0.5)
    assert site.told == site.shown == []
    await wait(yard, freezer, 1)
    await wait(yard, freezer, 0.5)
    assert ["not been heard for 3 days" in text for text in site.told] == [True]

    await wait(yard, freezer, 7)
    await yard.restart()
    await wait(yard, freezer, 1)
    assert site.told == []
    assert [title for title, _ in site.shown] == ["Caravan: no data"]
