"""What holds for any history, and for any stored state."""

import json
import math

from hypothesis import given, settings
from hypothesis import strategies as st
import pytest

from custom_components.battery_gauge.estimator import Estimator

quick = settings(max_examples=60, derandomize=True, deadline=None, database=None)
batteries = st.sampled_from([("agm", 100, 6), ("wet", 17.5, 6), ("lifepo4", 100, 4)])
stretch = st.tuples(
    st.just("update"),
    st.integers(1, 40),
    st.tuples(
        st.floats(0, 600) | st.just(600),
        st.floats(9, 15),
        st.floats(-200, 200) | st.floats(-3, 3),
        st.none() | st.floats(-30, 50),
    ),
)
histories = st.lists(
    stretch
    | st.tuples(st.just("update"), st.just(1), st.tuples(*[st.floats()] * 4))
    | st.tuples(st.just("interrupt"), st.just(1), st.tuples(st.none() | st.floats()))
    | st.tuples(st.just("set_soc"), st.just(1), st.tuples(st.floats(-10, 110))),
    max_size=25,
)
junk = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=5,
)


def assert_sane(gauge):
    assert gauge.soc is None or 0 <= gauge.soc <= 100
    assert 15 <= gauge.health <= 120
    assert abs(gauge.offset) <= 3
    assert math.isfinite(gauge.drain_at(-50))


def live(gauge, history):
    for method, times, arguments in history:
        for _ in range(times):
            getattr(gauge, method)(*arguments)
        assert_sane(gauge)
    return gauge


def through_json(gauge):
    return json.loads(json.dumps(gauge.dump(), allow_nan=False))


def emptied():
    gauge = Estimator("lifepo4", 100, 4)
    gauge.set_full()
    return live(gauge, [("update", 96, (600, 13.1, -5)), ("update", 5, (60, 11.0, -5))])


def places(value):
    """Yield every container and key in a JSON value."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


@quick
@given(batteries, histories)
def test_any_history_stays_sane_and_survives_a_restart(battery, history):
    gauge = live(Estimator(*battery), history)
    resumed = Estimator(*battery, through_json(gauge))
    assert resumed.soc == pytest.approx(gauge.soc, abs=1)
    assert resumed.capacity == gauge.capacity
    assert resumed.offset == gauge.offset
    assert resumed.synchronisations == gauge.synchronisations


@quick
@given(st.lists(stretch, max_size=10))
def test_a_larger_battery_behaves_the_same(history):
    larger = [
        (method, times, (seconds, 4 * volts, 2 * amps, celsius))
        for method, times, (seconds, volts, amps, celsius) in history
    ]
    small, large = live(Estimator("agm", 50, 6), history), Estimator("agm", 100, 24)
    assert live(large, larger).soc == pytest.approx(small.soc)


@quick
@given(st.data(), junk, histories)
def test_damage_anywhere_in_the_stored_state_is_harmless(data, damage, history):
    stored = through_json(emptied())
    spots = list(places(stored))
    container, key = spots[data.draw(st.integers(0, len(spots) - 1))]
    container[key] = damage
    gauge = Estimator("lifepo4", 100, 4, stored)
    assert_sane(gauge)
    live(gauge, history)


@quick
@given(junk)
def test_junk_is_a_fresh_start(stored):
    assert Estimator("agm", 100, 6, stored).soc is None


@pytest.mark.parametrize(
    "battery", [("agm", 100, 4), ("lifepo4", 90, 4), ("lifepo4", 100, 8)]
)
def test_another_batterys_state_is_a_fresh_start(battery):
    gauge = Estimator(*battery, emptied().dump())
    assert (gauge.soc, gauge.health, gauge.synchronised) == (None, 100, False)


@pytest.mark.parametrize(("row", "column"), [(0, 0), (0, 1)])
def test_an_impossible_covariance_is_a_fresh_start(row, column):
    stored = emptied().dump()
    stored["ledger"]["covariance"][row][column] = -1.0
    assert Estimator("lifepo4", 100, 4, stored).soc is None


def test_a_later_format_is_a_fresh_start():
    assert Estimator("lifepo4", 100, 4, emptied().dump() | {"format": 2}).soc is None


def test_a_restart_near_empty_does_not_count_the_discharge_twice():
    gauge = emptied()
    resumed = Estimator("lifepo4", 100, 4, through_json(gauge))
    for each in (gauge, resumed):
        live(each, [("update", 30, (60, 10.5, -5))])
    assert resumed.capacity == pytest.approx(gauge.capacity, abs=0.01)
    assert len(json.dumps(gauge.dump())) < 2500
