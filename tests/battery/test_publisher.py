"""The publisher alone: samples in, states out."""

from itertools import pairwise
import random

from hypothesis import given
from hypothesis import strategies as st
import pytest

from custom_components.battery_gauge.battery.publishing.state_filter import StateFilter
from custom_components.battery_gauge.model.quantities import AMPS


def publish(samples, interval=60, publisher=None, start=0):
    """Return the time and value of each state, for one sample a second."""
    publisher = publisher or StateFilter(AMPS, interval)
    return [
        (now, publisher.shown)
        for now, value in enumerate(samples, start)
        if publisher.add(value, float(now))
    ]


def mean(states, end):
    return sum(v * (b - a) for (a, v), (b, _) in pairwise([*states, (end, 0)])) / end


def test_a_constant_is_published_once():
    assert publish([-5.0] * 3600) == [(0, -5.0)]


def test_a_step_is_published_at_once():
    assert publish([-5.0] * 10 + [-20.0] * 10) == [(0, -5.0), (10, -20.0)]


def test_unknown_is_a_step_in_both_directions():
    assert publish([1.0, None, 1.0]) == [(0, 1.0), (1, None), (2, 1.0)]


def test_noise_is_published_as_few_and_true_means():
    noise = random.Random(1)
    states = publish([noise.uniform(-5.1, -4.9) for _ in range(3600)])
    assert len(states) <= 3600 / 20
    assert mean(states, 3600) == pytest.approx(-5, abs=0.01)


def test_an_oscillation_is_rate_limited_and_keeps_its_mean():
    states = publish([0.0, -40.0, -40.0] * 1200)
    assert len(states) <= 3600 / 15 + 10
    assert mean(states, 3600) == pytest.approx(-80 / 3, rel=0.01)


def test_a_new_interval_applies_at_once():
    publisher = StateFilter(AMPS, 900)
    publish([-5.0] * 10, publisher=publisher)
    publisher.set_interval(2)
    assert publish([-5.2] * 6, publisher=publisher, start=10)[-1][1] == -5.2


@given(st.lists(st.integers(-200, 200).map(float), min_size=1, max_size=300))
def test_no_state_lies_outside_the_samples_so_far(samples):
    for now, shown in publish(samples, interval=10):
        assert min(samples[: now + 1]) <= shown <= max(samples[: now + 1])


def test_an_error_within_the_deadband_does_not_make_a_steady_state_swing():
    assert len(publish([-5.004, *[-4.95, -5.05] * 1800])) == 1
