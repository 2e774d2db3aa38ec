"""A battery holds less than its label, stops at limits, and may lose its grid."""

from datetime import datetime
import time

from homeassistant.helpers import condition
from homeassistant.helpers import entity_registry as er
import pytest

from custom_components.battery_gauge.battery.forecast import Forecast
from tests.sources.sources import Source

from .home import Home, tariff

pytestmark = pytest.mark.usefixtures("recorder_mock")

GRID = {"grid_entity": "binary_sensor.grid"}


def hours_until(state):
    return (datetime.fromisoformat(state).timestamp() - time.time()) / 3600


@pytest.mark.parametrize("stated", [False, True])
@pytest.mark.parametrize(
    ("kind", "hour", "percent", "lowest", "expected"),
    [
        ({"ceiling": 80}, 9, 75, 29, "off"),
        ({"ceiling": 80}, 10, 25, 25, "off"),
        ({"floor": 40, "ceiling": 80}, 17, 60, 40, "off"),
    ],
)
async def test_limits(radio, clock, kind, hour, percent, lowest, expected, stated):
    options = {"charge_limit": kind["ceiling"], "reserve": kind.get("floor")}
    home = Home(clock, **kind)
    battery = await home.adopt(hour, percent, **options if stated else {})
    assert battery["lowest_charge"] == pytest.approx(lowest, abs=2)
    assert battery["low_expected"] == expected
    if percent == 75:
        assert battery["spare_energy"] == pytest.approx(0.9, abs=0.25)
    assert battery.repairs == (
        {"reserve_found"} if "floor" in kind and not stated else set()
    )


async def test_a_level_at_which_it_keeps_stopping_is_offered(radio, clock):
    battery = await Home(clock, floor=15, ceiling=60).adopt(19)
    assert battery["low_expected"] == "on"
    await battery.mend("reserve_found")
    await clock.advance(30, 5)
    assert battery.entry.options["reserve"] == 15
    assert (battery["low_expected"], battery.repairs) == ("off", set())


async def test_one_that_cuts_off_at_its_low_level_runs_out(radio, clock):
    battery = await Home(clock, floor=20, ceiling=65).adopt(19)
    assert battery["low_expected"] == "on"
    assert hours_until(battery["low_at"]) == pytest.approx(11.3, abs=0.7)


async def test_a_sharp_charge_is_placed_rightly_from_the_statistics(radio, clock):
    home = Home(clock, tariff, ceiling=91)
    battery = await home.adopt(12)
    assert battery["lowest_charge"] == pytest.approx(34, abs=1.5)
    hours = battery.entry.runtime_data.packs.first.device.part(Forecast).history.hours
    assert [hour.soc for n, hour in hours.items() if n % 24 == 23][-1] == pytest.approx(
        34, abs=1
    )


async def test_the_capacity_is_measured_from_the_statistics_and_used(radio, clock):
    home = Home(clock, holds=7.5)
    battery = await home.adopt(19)
    assert battery["measured_capacity"] == pytest.approx(7.5, rel=0.03)
    assert battery["efficiency"] == pytest.approx(95, abs=3)
    assert battery.entity_id("state_of_health") is None
    await home.live(0.1)
    assert battery["remaining_energy"] == pytest.approx(0.075 * home.percent, rel=0.04)
    assert battery.state("remaining_energy").attributes["capacity_source"] == "measured"
    minutes = (home.percent - 20) * 75 / (5100 / 14) * 60
    assert battery["time_to_empty"] == pytest.approx(minutes, rel=0.05)
    assert battery["lowest_charge"] == pytest.approx(32, abs=2.5)
    report = await battery.act("get_report")
    assert [row["month"] for row in report["capacity_trend"]] == ["2026-03"]
    await battery.act("battery_replaced", confirm=True)
    await battery.restart()
    await battery.started()
    await clock.catch_up()
    assert battery["measured_capacity"] == "unknown"


@pytest.mark.parametrize("options", [{}, {"reserve": 10}])
async def test_automations_and_the_report_agree_with_the_entities(
    radio, clock, hass, options
):
    battery = await Home(clock, holds=7.5).adopt(12, **options)
    spare = battery["spare_energy"]
    for energy, passes in ((0.9 * spare, True), (1.1 * spare, False)):
        config = {
            "condition": "battery_gauge.has_energy_to_spare",
            "target": {"device_id": battery.device.id},
            "options": {"energy": round(energy, 2)},
        }
        config = await condition.async_validate_condition_config(hass, config)
        check = await condition.async_from_config(hass, config)
        assert check.async_check() is passes
    load = (await battery.act("get_report"))["base_load"]
    share = 100 * load["energy_per_day"] / battery["measured_capacity"]
    assert load["charge_per_day"] == pytest.approx(share, rel=0.01)


@pytest.mark.parametrize("flow", [{}, {"power": 600}])
async def test_the_time_to_full_counts_to_the_charge_limit(radio, clock, flow):
    source = Source(clock)
    battery = await source.adopt(options={"charge_limit": 80}, soc=50, **flow)
    for percent in range(51, 55):
        await source.poll(600, soc=percent, **flow)
    assert battery["time_to_full"] == pytest.approx(260, rel=0.05)


async def test_a_reserve_at_the_charge_limit_is_refused(radio, clock):
    battery = await Home(clock).adopt(12)
    result = await battery.set_options(reserve=60, charge_limit=60)
    assert result["errors"] == dict.fromkeys(("base", "reserve"), "reserve_above_limit")


async def test_resting_at_a_reserve_is_ordinary_until_the_power_fails(radio, clock):
    home = Home(clock, floor=15, ceiling=60)
    battery = await home.adopt(3, reserve=15, **GRID)
    warnings = battery.watch("low"), battery.watch("low_expected")
    await home.live(4)
    assert (battery["state_of_charge"], warnings) == (15, ([], []))
    assert battery["backup_time"] == pytest.approx(1500 / (5100 / 14) * 60, rel=0.1)
    home.grid = False
    await home.live(1 / 60, 5)
    assert (battery["alarm_grid_lost"], battery["low"]) == ("on", "on")
    await battery.restart()
    await battery.started()
    levels = battery.state("low").attributes
    assert (levels["level"], levels["usual_level"]) == (20, 11)
    home.grid = True
    await home.live(1 / 60, 5)
    assert (battery["alarm_grid_lost"], battery["low"]) == ("off", "off")


async def test_in_a_cut_the_backup_time_soon_follows_the_load(radio, clock):
    home = Home(clock)
    battery = await home.adopt(21, **GRID)
    home.grid = False
    await home.live(1 / 60, 5)
    home.extra = 300
    await home.live(4 / 60, 5)
    asked = (await battery.act("get_forecast"))["backup_time"]
    assert battery["backup_time"] == pytest.approx(asked, rel=0.05)
    # Too small a change to ask for a look of its own.
    home.extra = 700
    await home.live(4 / 60, 5)
    for _ in range(5):
        await home.live(1 / 60, 5)
        asked = (await battery.act("get_forecast"))["backup_time"]
        assert battery["backup_time"] == pytest.approx(asked, rel=0.05)


async def test_a_sag_under_the_reserve_is_ordinary_too(radio, clock):
    battery = await Home(clock, floor=15, ceiling=60).adopt(3, 12, reserve=15)
    assert (battery["state_of_charge"], battery["low_expected"]) == (12, "off")


async def test_in_a_cut_it_does_not_count_on_the_grids_charge(radio, clock):
    home = Home(clock, tariff, ceiling=91)
    battery = await home.adopt(21, **GRID)
    assert battery["low_expected"] == "off"
    home.grid = False
    await home.live(1 / 60, 5)
    points_an_hour = 5700 / 22 / 100
    assert battery["low_expected"] == "on"
    low_in = (home.percent - 20) / points_an_hour
    assert hours_until(battery["low_at"]) == pytest.approx(low_in, rel=0.2)
    flat_in = home.percent / points_an_hour * 60
    answer = await battery.act("get_forecast")
    assert battery["backup_time"] == pytest.approx(flat_in, rel=0.06)
    assert (answer["grid"], answer["backup_time"]) == (
        False,
        pytest.approx(flat_in, rel=0.06),
    )


async def test_the_inverters_own_entities_are_followed(radio, clock, hass):
    registry = er.async_get(hass)
    registry.async_get_or_create("number", "test", "a", suggested_object_id="backup")
    hass.states.async_set("number.backup", "12")
    hass.states.async_set("sensor.mains", "231", {"unit_of_measurement": "V"})
    battery = await Home(clock).adopt(12)
    await battery.set_options(
        reserve_entity="number.backup", grid_entity="sensor.mains"
    )
    registry.async_update_entity("number.backup", new_entity_id="number.reserve")
    for state, level in (("10", 6), ("unavailable", 6)):
        hass.states.async_set("number.reserve", state)
        await clock.advance(10, 5)
        assert battery.state("low").attributes["level"] == level
    assert battery["alarm_grid_lost"] == "off"
    hass.states.async_set("sensor.mains", "0.4", {"unit_of_measurement": "V"})
    await clock.advance(40, 5)
    assert battery["alarm_grid_lost"] == "on"
    hass.states.async_remove("sensor.mains")
    await clock.advance(330, 30)
    assert battery.repairs == {"option_entity"}


async def test_the_forecast_follows_a_clear_change_both_ways(radio, clock):
    home = Home(clock)
    battery = await home.adopt(19)
    for percent, expected in ((45, "on"), (86, "off"), (45, "on")):
        home.percent = percent
        await home.live(1 / 60, 5)
        answer = await battery.act("get_forecast")
        assert (battery["low_expected"], answer["low_expected"]) == (
            expected,
            expected == "on",
        )
        assert battery["lowest_charge"] == pytest.approx(answer["lowest_charge"], abs=2)


async def test_low_at_under_a_very_heavy_load(radio, clock):
    home = Home(clock)
    battery = await home.adopt(19)
    home.extra = 5600
    await home.live(0.1, 10)
    assert hours_until(battery["low_at"]) == pytest.approx(
        (home.percent - 20) / 59.6, abs=0.15
    )


async def test_a_battery_that_is_laid_up_learns_no_habit(radio, clock, hass):
    home = Home(clock)
    battery = await home.adopt(12)
    await hass.services.async_call(
        "switch", "turn_on", {"entity_id": battery.entity_id("laid_up")}, True
    )
    home.habit = lambda _: -20.0
    await home.live(26, 300)
    assert battery["lowest_charge"] == pytest.approx(home.percent - 4.8, abs=1.5)
    await battery.restart()
    await battery.started()
    await hass.async_block_till_done(wait_background_tasks=True)
    assert battery["laid_up"] == "on"
    await hass.services.async_call(
        "switch", "turn_off", {"entity_id": battery.entity_id("laid_up")}, True
    )
    await home.live(0.05)
    assert battery["lowest_charge"] == pytest.approx(49, abs=4)


async def test_a_cap_that_the_forecast_knows_is_full_until_a_replacement(radio, clock):
    home = Home(clock, ceiling=80)
    battery = await home.adopt(14, 80)
    await home.live(1 / 60, 5)
    assert battery.state("last_full").attributes["level"] == pytest.approx(
        79.5, abs=0.5
    )
    await battery.act("battery_replaced", confirm=True)
    await home.live(0.1, 30)
    assert battery.state("last_full").attributes["level"] == 99.5
