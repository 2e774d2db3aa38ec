"""What the voltage shows of a battery that no longer holds its charge."""

import csv

import pytest

from custom_components.battery_gauge.battery.alarms.float_charge import is_steady
from custom_components.battery_gauge.battery.wear.holding import (
    HoldingCheck,
    HoldingState,
)
from custom_components.battery_gauge.estimator.traits import TRAITS
from tests.support.lead import HOUR, days, logged, ramps, rows
from tests.support.packets import CAPTURES

CHARGE = ((0, 14.2), (6, 14.2))
SOUND = (*CHARGE, (6.1, 12.8), (23.9, 12.4))
DEAD_CELL = (*CHARGE, (6.1, 12.4), (8, 10.5), (23.9, 10.4))
QUICK = (*CHARGE, (6.1, 12.4), (8, 10.8), (9, 8.0), (9.1, 11.5), (23.9, 11.5))
SLOW = (*CHARGE, (6.1, 12.7), (16, 11.6), (19, 10.2), (19.1, 11.6), (23.9, 11.7))


def judge(samples, *, scale=1, rate=None, celsius=None, check=None):
    check = check or HoldingCheck(TRAITS["agm"], 6 * scale, HoldingState())
    for seconds, volts in samples:
        flow = rate and (0.1 if volts > 13 else rate)
        check.update(seconds, volts * scale, flow, celsius)
    return check.state.evidence


@pytest.mark.parametrize("scale", [1, 2, 4])
@pytest.mark.parametrize(
    ("profiles", "evidence"),
    [
        ([SOUND] * 4, None),
        ([DEAD_CELL], "lost_cell"),
        ([DEAD_CELL, SOUND], "lost_cell"),
        ([DEAD_CELL, SOUND, SOUND, SOUND], None),
        ([QUICK] * 2, None),
        ([QUICK] * 3, "empties"),
        ([QUICK, QUICK, SOUND, QUICK], None),
        ([SLOW] * 4, None),
        ([SOUND] * 3 + [SLOW] * 3, "empties"),
        ([((0, 10.5), (23.9, 10.5))], None),
    ],
)
def test_days_of_voltages(profiles, evidence, scale):
    assert judge(ramps(*days(*profiles), step=300), scale=scale) == evidence


@pytest.mark.parametrize(
    ("night", "evidence"),
    [
        (((8, 11.6), (20, 11.55)), "lost_cell"),
        (((8, 11.2), (8.1, 11.6), (20, 11.6)), None),
        (((20, 11.5),), None),
    ],
)
def test_one_cell_of_twelve_differs_from_a_discharge(night, evidence):
    assert judge(ramps(*CHARGE, (6.1, 12.6), *night), scale=2) == evidence


@pytest.mark.parametrize(
    ("profile", "rate", "celsius", "evidence"),
    [
        (QUICK, -0.03, 20, "collapse"),
        (QUICK, -0.03, -10, None),
        (QUICK, -0.5, 20, None),
        (SLOW, -0.07, 20, None),
    ],
)
def test_with_a_current_one_collapse_is_enough(profile, rate, celsius, evidence):
    assert judge(ramps(*profile), rate=rate, celsius=celsius) == evidence


@pytest.mark.parametrize("smooth", [False, True])
def test_only_the_real_dead_cell_is_found_and_within_three_days(smooth):
    assert judge(logged("lead_healthy", smooth=smooth)) is None
    assert judge(logged("lead_undercharged", smooth=smooth)) is None
    samples = list(logged("lead_dead_cell", smooth=smooth))
    for day, evidence in ((6, None), (10, "lost_cell")):
        until = samples[0][0] + 24 * HOUR * day
        assert judge(sample for sample in samples if sample[0] < until) == evidence


def test_a_sound_battery_that_a_laboratory_empties_daily_is_not_failing():
    path = CAPTURES / "cycles" / "lead_12v_10days.csv"
    if not path.is_file():
        pytest.skip("The measured cycles are not here")
    with path.open() as file:
        measured = list(csv.DictReader(file))
    time, voltage = (
        next(name for name in measured[0] if word in name) for word in ("time", "volt")
    )
    assert judge((float(row[time]), float(row[voltage])) for row in measured) is None


def test_sun_on_a_battery_that_rests_high_is_no_float_charge():
    by_hour = {
        seconds // HOUR: volts
        for seconds, key, volts in rows("controller_week")
        if key == "voltage"
    }
    hourly = []
    for hour in range(min(by_hour), max(by_hour)):
        hourly.append(by_hour.get(hour) or hourly[-1])
    windows = [hourly[start : start + 21] for start in range(len(hourly) - 21)]
    above_float = [window for window in windows if min(window) >= 13.08]
    assert above_float
    assert not any(is_steady(window) for window in above_float)


def test_a_mains_charger_with_sun_on_top_is_float_charge():
    assert is_steady([13.6] * 3 + [14.4] * 5 + [13.6] * 13)
