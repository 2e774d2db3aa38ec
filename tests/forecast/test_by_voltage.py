"""The forecast of a state of charge that is read from the voltage."""

import pytest

from custom_components.battery_gauge.estimator.resting import RestingEstimator
from custom_components.battery_gauge.forecast.forecaster import Forecaster
from custom_components.battery_gauge.forecast.situation import Situation
from custom_components.battery_gauge.model.hourly_history import HourlyHistory
from tests.support.lead import HOUR, logged, ramps


def warnings(samples, hours=1):
    """Return when `low_expected` came on, and when it was first under 50 %."""
    estimator = RestingEstimator("agm", 6, None)
    history = HourlyHistory()
    forecaster = Forecaster(history)
    raised = []
    low_at = None
    was_expected = False
    for seconds, volts in samples:
        estimator.update(volts, seconds)
        soc = 100 * estimator.soc.value
        history.add(seconds, 300, None, soc)
        if soc < 50 and low_at is None:
            low_at = seconds
        if seconds % (hours * HOUR):
            continue
        situation = Situation(
            time=seconds, soc=soc, capacity=None, low_level=50, soc_is_from_voltage=True
        )
        if outlook := forecaster.predict(situation, lambda hour: hour):
            expected = forecaster.expects_low(outlook, 50, was_expected, seconds)
            if expected and not was_expected:
                raised.append(seconds)
            was_expected = expected
    return raised, low_at


@pytest.mark.parametrize("name", ["lead_healthy", "lead_undercharged"])
def test_a_real_low_is_expected_hours_ahead_and_little_else_is(name):
    raised, low_at = warnings(logged(name), hours=2)
    assert 1 <= len(raised) <= 3
    assert 3 * HOUR <= low_at - raised[0] <= 24 * HOUR


def test_a_parked_car_that_drains_is_warned_of_a_day_ahead():
    [raised], low_at = warnings(ramps((0, 12.6), (144, 12.24), step=300))
    assert low_at - raised == pytest.approx(24 * HOUR, abs=3 * HOUR)
