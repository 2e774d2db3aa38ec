"""A state of charge from the voltage alone rises only on evidence of a charge."""

import pytest

from custom_components.battery_gauge.estimator.resting import RestingEstimator
from tests.support.lead import days, logged, ramps

WEAK_SUN = ((0, 12.2), (7, 12.0), (9, 12.5), (14, 13.1), (18, 12.5), (23.9, 12.2))


def socs(samples, *, chemistry="agm", cells=6, scale=1, holds_charge=True):
    estimator = RestingEstimator(chemistry, cells * scale, None)
    found = []
    for seconds, volts in samples:
        estimator.update(volts * scale, seconds, holds_charge=holds_charge)
        found.append(estimator.soc and 100 * estimator.soc.value)
    return found


def count_lows(found, low_level):
    count = 0
    is_low = False
    for soc in found:
        count += not is_low and soc < low_level
        is_low = soc < low_level + (5 if is_low else 0)
    return count


@pytest.mark.parametrize("scale", [1, 2, 4])
@pytest.mark.parametrize("step", [60, 600])
def test_weak_sun_fills_nothing(scale, step):
    found = socs(ramps(*days(WEAK_SUN, WEAK_SUN, WEAK_SUN), step=step), scale=scale)
    assert max(found[8 * 3600 // step :]) == pytest.approx(25, abs=2)


def test_hours_at_a_charging_voltage_fill_it_and_minutes_do_not():
    before = ((0, 12.0), (1, 12.0), (1.01, 14.4))
    assert socs(ramps(*before, (1.4, 14.4)))[-1] == pytest.approx(30, abs=2)
    assert socs(ramps(*before, (7, 14.4)))[-1] == 100
    assert socs(ramps(*before, (7, 14.4)), holds_charge=False)[-1] == pytest.approx(25)


def test_after_a_drive_the_surface_charge_is_not_read_but_the_rest_is():
    drive = ((0, 12.0), (1, 12.0), (1.01, 14.4), (1.3, 14.4), (1.31, 12.9))
    found = socs(ramps(*drive, (4, 12.3), (6, 12.3)))
    assert max(found) == pytest.approx(50, abs=3)
    assert found[-1] == pytest.approx(50, abs=1)


def test_it_is_back_as_soon_as_each_load_ends():
    load = ((0, 12.6), (1, 12.6), (1.01, 11.9), (1.5, 11.9), (1.51, 12.6), (1.7, 12.6))
    found = socs(ramps(*[(3 * n + hour, v) for n in range(4) for hour, v in load]))
    assert min(found) < 25
    assert found[-1] == pytest.approx(75, abs=1)


def test_a_charge_that_was_not_seen_shows_after_a_rest():
    found = socs(ramps((0, 12.0), (1, 12.0), (1.01, 12.6), (6, 12.6)))
    assert found[len(found) // 2] == pytest.approx(25)
    assert found[-1] == pytest.approx(75)


def test_a_battery_that_gains_from_night_to_night_rises():
    better = [(hour, volts + 0.3) for hour, volts in WEAK_SUN]
    assert socs(ramps(*days(WEAK_SUN, better, better)))[-1] == pytest.approx(50, abs=2)


@pytest.mark.parametrize(("volts", "hours"), [(13.7, 7), (13.2, 25)])
def test_a_battery_that_starts_on_a_charger_is_unknown_and_then_full(volts, hours):
    found = socs(ramps((0, volts), (hours, volts)))
    assert (found[len(found) // 2], found[-1]) == (None, 100)


@pytest.mark.parametrize("name", ["healthy", "undercharged", "dead_cell"])
@pytest.mark.parametrize("smooth", [False, True])
def test_each_real_lead_battery_is_low_once(name, smooth):
    assert count_lows(socs(logged(f"lead_{name}", smooth=smooth)), 50) == 1
