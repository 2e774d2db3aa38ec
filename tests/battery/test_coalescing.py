"""Letting quiet packets wait changes no warning, and next to no energy."""

import random

import pytest

from custom_components.battery_gauge.model.profile import Profile
from custom_components.battery_gauge.model.reading import Draft
from tests.support.host import bare_device

PROFILE = Profile(
    key="any",
    manufacturer="",
    model="",
    links={},
    keys=("voltage", "current", "state_of_charge"),
)
OPTIONS = {"chemistry": "agm", "cells": 6, "capacity": 100, "low_level": 20}


def packets(seed):
    """A noisy battery that creeps through its limits, with a step now and then."""
    luck, amps = random.Random(seed), -5.0
    for n in range(2400):
        # No load is so heavy that its sag would excuse the low voltage.
        amps = luck.uniform(-10, 60) if luck.random() < 0.004 else amps
        creep = abs(n - 1200) / 1200
        values = {
            "voltage": 10.6 + 0.7 * creep + luck.uniform(-0.004, 0.004),
            "current": amps * luck.uniform(0.99, 1.01),
        }
        yield (
            n / 2,
            Draft(
                {"state_of_charge": round(18 + 9 * creep, 1)} if n % 4 == 3 else values
            ).finish(),
        )


def run(seed, method):
    device, story = (
        bare_device(PROFILE, OPTIONS),
        [],
    )
    device.warnings.arm()
    for now, reading in packets(seed):
        getattr(device, method)(reading, now, now)
        story.append(
            (
                device.warnings.active,
                device.publisher.shown("current"),
                device.observations["voltage"].reported,
            )
        )
        if now % 5 == 2:
            device.tick(now)
    return device.dump().energy.totals, story


@pytest.mark.parametrize("seed", range(3))
def test_the_same_story_as_packet_by_packet(seed):
    (exact, expected), (totals, story) = run(seed, "update"), run(seed, "offer")
    assert totals == pytest.approx(exact, rel=0.002)
    assert [step[0] for step in story] == [step[0] for step in expected]
    assert ["alarm_low_voltage", "low"] in (step[0] for step in story)
    assert [step[1] for step in story] == pytest.approx(
        [step[1] for step in expected], rel=0.1, abs=1
    )
    assert len({step[2] for step in story}) < 0.8 * len({step[2] for step in expected})


def test_a_mean_that_waited_counts_for_the_time_that_has_passed():
    """A state lags a slow fall. A mean counted from its arrival makes that 0.13 A."""
    device, error = bare_device(PROFILE, {"capacity": 100}), 0.0
    for n in range(7200):
        now, amps = n / 2, 30 - 0.03 * min(n % 600, 300) + 0.2 * (n // 14 % 2)
        device.offer(Draft({"voltage": 13.0, "current": amps}).finish(), now, now)
        if now % 5 == 2:
            device.tick(now)
        error += (device.publisher.shown("current") - amps) / 7200
    assert abs(error) < 0.11
