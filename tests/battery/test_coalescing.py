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


def creep(method, until=900):
    """Return a steady battery whose charge creeps past 20 %, and each step's story."""
    device, story = bare_device(PROFILE, OPTIONS), []
    device.warnings.arm()
    for n in range(2 * until):
        now = n / 2
        values = {"voltage": 12.3, "current": -5.0, "state_of_charge": 21 - n / 1003}
        getattr(device, method)(Draft(values).finish(), now, now)
        if now % 5 == 2:
            story.append((device.is_steady(now), device.warnings.active))
            device.tick(now)
    return device, story


def test_a_steady_battery_skips_ticks_but_not_near_a_limit():
    (exact, expected), (device, story) = creep("update"), creep("offer")
    assert [is_steady for is_steady, _ in story[20:50]].count(True) == 20
    assert [active for _, active in story] == [active for _, active in expected]
    assert story[-1] == (False, ["low"])
    totals = exact.dump().energy.totals
    assert device.dump().energy.totals == pytest.approx(totals, rel=0.001)


def test_a_step_or_a_silence_ends_the_skipping():
    device, _ = creep("offer", until=200)
    steady = {"voltage": 12.3, "current": -5.0, "state_of_charge": 20.6}
    now = 199.5
    while not device.is_steady(now) or now % 5 != 2:
        now += 0.5
        device.offer(Draft(dict(steady)).finish(), now, now)
        if now % 5 == 2:
            device.tick(now)
    assert not device.is_steady(now + 2)
    device.offer(Draft(steady | {"current": -30.0}).finish(), now + 0.5, now + 0.5)
    assert not device.is_steady(now + 0.5)
    assert device.publisher.shown("current") == -30


def test_a_checkpoint_does_not_end_the_skipping():
    device, _ = creep("offer", until=200)
    steady = {"voltage": 12.3, "current": -5.0, "state_of_charge": 20.6}
    skipped = []
    for n in range(400, 580):
        now = n / 2
        device.offer(Draft(dict(steady)).finish(), now, now)
        if now % 5 == 2:
            skipped.append(device.is_steady(now))
            device.tick(now)
        if now % 25 == 3:
            device.dump()
    assert skipped.count(True) == 12
