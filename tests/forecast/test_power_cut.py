"""In a power cut, the entities, the action and every message give one answer."""

from datetime import datetime
import re
import time
from unittest.mock import patch

import pytest

from custom_components.battery_gauge.battery.forecast import Forecast
from tests.blueprints.rig import Site

from .home import Home

pytestmark = pytest.mark.usefixtures("recorder_mock")

GRID = {"grid_entity": "binary_sensor.grid"}
USUAL_WATTS = 5100 / 14


@pytest.mark.parametrize(("hour", "watts"), [(12, 2500), (21, 2500), (21, 150)])
async def test_the_time_is_at_the_present_load(radio, clock, hour, watts):
    await (site := Site(radio)).open()
    home = Home(clock)
    battery = site.battery = await home.adopt(hour, 60, **GRID)
    await site.automate("warnings", night_start="00:00:00", night_end="00:00:00")
    home.grid, home.extra = False, watts - USUAL_WATTS
    await home.live(6 / 60, 10)

    minutes_per_percent = 100 / watts * 60
    flat_in = home.percent * minutes_per_percent
    assert battery["backup_time"] == pytest.approx(flat_in, rel=0.06)
    low_in = (datetime.fromisoformat(battery["low_at"]).timestamp() - time.time()) / 60
    assert low_in == pytest.approx(flat_in - 20 * minutes_per_percent, rel=0.12)
    assert battery["full_at"] == "unknown"
    answer = await battery.act("get_forecast")
    usual = home.percent * 100 / USUAL_WATTS * 60
    assert answer["usual_backup_time"] == pytest.approx(usual, rel=0.1)

    said = (await battery.act("get_message"))["message"]
    assert len(re.findall(r"At the present load.*? At your usual load", said)) == 1
    assert said.count("Switch off what you can do without.") == 1
    told = site.told
    assert ["Power cut" in text for text in told] == [True], told
    assert not re.search("at about|full", " ".join([said, *told]))
    if watts > USUAL_WATTS:
        hours = re.search(r"present load, .*? about (\S+) hours", told[0])[1]
        assert float(hours) == pytest.approx(flat_in / 60, abs=0.25)
    await site.call("automation", "turn_off", entity_id="all")


async def test_a_load_that_the_sun_may_be_covering_promises_no_more(radio, clock):
    home = Home(clock)
    battery = await home.adopt(12, 60, **GRID)
    home.grid, home.extra = False, 20 - USUAL_WATTS
    await home.live(6 / 60, 10)
    usual = home.percent * 100 / USUAL_WATTS * 60
    assert battery["backup_time"] == pytest.approx(usual, rel=0.1)


async def test_a_boat_with_solar_leaves_shore_power_as_usual(radio, clock):
    home = Home(clock)
    battery = await home.adopt(21, 90, use="off_grid", **GRID)
    home.grid = False
    await home.live(2 / 60, 10)
    assert (battery["alarm_grid_lost"], battery["low_expected"]) == ("on", "off")
    said = (await battery.act("get_message"))["message"]
    assert "expected to last the night" in said
    assert "will last about" not in said


@pytest.mark.parametrize(("reserve", "percent"), [(15, 8), (50, 35)])
async def test_after_a_cut_it_rests_under_its_reserve(radio, clock, reserve, percent):
    home = Home(clock, floor=reserve)
    battery = await home.adopt(22, percent, reserve=reserve, **GRID)
    home.grid = False
    await home.live(2 / 60, 10)
    assert battery["lowest_charge"] == 0
    home.grid = True
    await home.live(1 / 60, 10)
    assert battery["lowest_charge"] == pytest.approx(percent, abs=1)

    # One that goes on discharging has evidently not stopped.
    home.floor, home.percent = 0, 8
    await home.live(2 / 60, 10)
    assert (await battery.act("get_forecast"))["lowest_charge"] == 0


async def test_a_low_that_is_expected_only_late_in_a_cut_is_told(radio, clock):
    await (site := Site(radio)).open()
    home = Home(clock)
    battery = site.battery = await home.adopt(21, 100, **GRID)
    await site.automate("warnings", night_start="00:00:00", night_end="00:00:00")
    home.extra = 100 - USUAL_WATTS
    await home.live(20 / 60, 30)
    home.grid = False
    await home.live(30 / 60, 30)
    assert battery["low_expected"] == "off"
    home.extra = 2000
    await home.live(20 / 60, 30)
    cut, low = site.told
    assert "Power cut" in cut
    assert "expected to be low if the power stays off" in low
    await site.call("automation", "turn_off", entity_id="all")


async def test_the_end_of_a_cut_brings_no_expected_low(radio, clock):
    await (site := Site(radio)).open()
    home = Home(clock)
    battery = site.battery = await home.adopt(21, 90, reserve=15, **GRID)
    await site.automate("warnings", night_start="00:00:00", night_end="00:00:00")
    home.grid = False
    await home.live(4 / 60, 5)
    assert battery["low_expected"] == "on"
    home.grid = True
    # Batteries take turns to forecast, so the cut's outlook can outlast it.
    with patch.object(Forecast, "update"):
        await home.live(1 / 60, 5)
    assert (battery["alarm_grid_lost"], battery["low_expected"]) == ("off", "on")
    await home.live(6 / 60, 10)
    assert battery["low_expected"] == "off"
    assert ["Power cut" in text for text in site.told] == [True]
    await site.call("automation", "turn_off", entity_id="all")
