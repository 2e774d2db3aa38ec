"""The replay, against simulations that know what a larger system would have done."""

from statistics import fmean

import pytest

from custom_components.battery_gauge.battery.energy.state import SOLAR
from custom_components.battery_gauge.battery.sizing.answer import (
    SizedBattery,
    answer_upgrades,
)
from custom_components.battery_gauge.battery.sizing.replay import Upgrade
from custom_components.battery_gauge.model.operating_range import OperatingRange
from tests.support.packets import CAPTURES

from .site import LOW, Site, home_hours, simulate, true_low_days, weather

FIRST_DAY, DAYS = 14, 120
MIDNIGHTS = [86400.0 * (FIRST_DAY + day) for day in range(DAYS + 1)]
CAPACITY = [Upgrade(0.5), Upgrade(1.0)]
ALL = [*CAPACITY, Upgrade(0.0, 0.5), Upgrade(0.5, 0.5)]
SITES = {
    "sun held back": {},
    "sun exported": {
        "floor": 10,
        "ceiling": 90,
        "efficiency": 0.9,
        "exports": True,
        "whole_percents": True,
    },
    "no solar sensor": {"has_solar_sensor": False},
}


def ask(recorded, upgrades, **known):
    battery = SizedBattery(None, OperatingRange(), LOW)._replace(**known)
    return answer_upgrades(recorded, battery, MIDNIGHTS, upgrades)


def compare(site, hours, upgrades):
    """Return each upgrade's error in days, and whether its range holds the truth."""
    recorded = simulate(site, hours)
    results = []
    for upgrade, answer in zip(upgrades, ask(recorded, upgrades), strict=True):
        assert answer.low_days == true_low_days(recorded, FIRST_DAY, DAYS)
        truth = true_low_days(simulate(site, hours, *upgrade), FIRST_DAY, DAYS)
        fewest, most = answer.low_days_with_range
        results.append((answer.low_days_with - truth, fewest <= truth <= most))
    return results


def score(name, results):
    """Print and return the mean error, and the shares within 4 days and in range."""
    errors = [abs(error) for error, _ in results]
    within = fmean(error <= 4 for error in errors)
    covered = fmean(is_covered for _, is_covered in results)
    print(f"{name}: {len(errors)=} {fmean(errors)=:.1f} {max(errors)=}", end=" ")
    print(f"{within=:.2f} {covered=:.2f}")
    return fmean(errors), within, covered


@pytest.fixture(scope="module")
def hours():
    return weather(10, FIRST_DAY + DAYS)


@pytest.mark.parametrize("kind", SITES)
def test_it_is_near_the_truth_and_its_range_holds_it(hours, kind):
    site = Site(6000, **SITES[kind])
    results = compare(site, hours, ALL if site.has_solar_sensor else CAPACITY)
    mean_error, _, covered = score(kind, results)
    assert mean_error < 3
    assert covered == 1


@pytest.mark.slow
@pytest.mark.parametrize("kind", SITES)
def test_other_weather_and_sizes(kind):
    results = []
    for seed in range(10, 14):
        for wh, sun_ratio in ((4000, 1.8), (6000, 1.3), (10_000, 1.1)):
            site = Site(wh, **SITES[kind])
            hours = weather(seed, FIRST_DAY + DAYS, sun_ratio=sun_ratio)
            results += compare(site, hours, ALL if site.has_solar_sensor else CAPACITY)
    mean_error, within, covered = score(kind, results)
    assert mean_error < 2
    assert min(within, covered) >= 0.9


@pytest.mark.slow
@pytest.mark.parametrize(("wh", "extra"), [(6667, 0.5), (5000, 1.0), (3000, 0.5)])
def test_the_shared_homes_with_a_smaller_battery(wh, extra):
    paths = sorted((CAPTURES / "homes").glob("home_*.csv"))
    if not paths:
        pytest.skip("the real captures are not beside this checkout")
    site = Site(wh, has_solar_sensor=False)
    results = []
    for path in paths:
        year = home_hours(path)
        for day in (0, 110, 220):
            hours = year[24 * day : 24 * (day + FIRST_DAY + DAYS)]
            results += compare(site, hours, [Upgrade(extra)])
    mean_error, _, covered = score(f"{wh} Wh", results)
    assert mean_error <= 4
    assert covered >= 0.9


def test_without_the_sun_it_answers_for_capacity_only(hours):
    recorded = simulate(Site(6000, has_solar_sensor=False), hours)
    battery, solar, both = ask(recorded, [Upgrade(0.5), *ALL[2:]])
    assert (battery.reason, solar.reason, both.reason) == (None, "no_solar", "no_solar")
    assert (solar.low_days, solar.low_days_with) == (battery.low_days, None)
    assert (both.low_days_with, both.extra_solar) == (battery.low_days_with, None)


def test_only_the_days_of_a_newer_solar_sensor_count(hours):
    recorded = simulate(Site(6000), hours)
    for number in range(24 * 74):
        del recorded.energy[SOLAR][number]
    assert [answer.days for answer in ask(recorded, ALL[1:3])] == [60, 60]


def test_a_gap_is_left_out_and_changes_little_else(hours):
    recorded = simulate(Site(6000), hours)
    battery = SizedBattery(None, OperatingRange(), LOW)
    [whole] = ask(recorded, [Upgrade(0.5)])
    [lost] = answer_upgrades(recorded, battery, MIDNIGHTS[26:47], [Upgrade(0.5)])
    for number in range(24 * 40, 24 * 60):
        del recorded.soc[number], recorded.watts[number]
    [answer] = ask(recorded, [Upgrade(0.5)])
    assert (answer.days, answer.low_days) == (100, whole.low_days - lost.low_days)
    expected = whole.low_days_with - lost.low_days_with
    assert answer.low_days_with == pytest.approx(expected, abs=2)


@pytest.mark.parametrize(("floor", "field"), [(35, "reserve_days"), (20, "low_days")])
def test_a_battery_that_stops_before_it_is_low_counts_those_days(hours, floor, field):
    site = Site(8000, floor=floor)
    [answer] = ask(simulate(site, hours), [Upgrade(0.5)])
    truths = [
        true_low_days(simulate(site, hours, extra), FIRST_DAY, DAYS, floor + 1)
        for extra in (0.0, 0.5)
    ]
    found = [getattr(answer, field), getattr(answer, f"{field}_with")]
    assert found == pytest.approx(truths, abs=4)
    assert min(truths) > 4


def test_a_charge_that_is_read_from_the_voltage_is_not_replayed(hours):
    [answer] = ask(simulate(Site(6000), hours), [Upgrade(0.5)], soc_is_counted=False)
    assert (answer.reason, answer.low_days_with) == ("no_flow", None)
    assert answer.low_days > 0
