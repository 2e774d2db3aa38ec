"""Few writes, true means, quick steps."""

from itertools import pairwise
import random
import time

import pytest

from tests.support.entries import listen_to
from tests.support.packets import CHECK, check_info, check_status


def mean_of(states, end):
    """Weigh each state by how long it was shown, as the recorder does."""
    shown = [
        (s.last_updated_timestamp, s.state) for s in states if s.state != "unknown"
    ]
    area = sum(float(v) * (b - a) for (a, v), (b, _) in pairwise([*shown, (end, 0)]))
    return area / (end - shown[0][0])


async def test_a_steady_hour_writes_little(radio, clock):
    battery = await listen_to(radio, "batterycheck", CHECK)
    rows, amps, noise = battery.watch(), battery.watch("current"), random.Random(1)
    for tick in range(7200):
        used = tick / 1440
        volts, current = noise.uniform(13.19, 13.21), noise.uniform(-5.05, -4.95)
        radio.send(CHECK, check_status(volts, current, -used, tick // 2))
        if tick % 2:
            radio.send(CHECK, check_info(80 - used))
        await clock.advance(0.5)
    # An eightieth of victron_ble's rows would be 147.
    assert len(rows) <= 140
    assert mean_of(amps, time.time()) == pytest.approx(-5, rel=0.01)


@pytest.mark.parametrize(
    ("key", "before", "after", "at_once"),
    [
        ("current", {"amps": -5}, {"amps": -6}, True),
        ("current", {"amps": -5}, {"amps": -5.9}, False),
        ("current", {"amps": -50}, {"amps": -54}, False),
        ("current", {"amps": -50}, {"amps": -45}, True),
        ("power", {"amps": -5}, {"amps": -6}, True),
        ("voltage", {"volts": 13.2}, {"volts": 13.0}, True),
        ("voltage", {"volts": 13.2}, {"volts": 13.05}, False),
    ],
)
async def test_only_a_step_shows_at_once(radio, key, before, after, at_once):
    battery = await listen_to(radio, "batterycheck", CHECK)
    await radio.repeat(CHECK, [check_status(**before)], 20)
    old = battery[key]
    radio.send(CHECK, check_status(**after))
    assert (battery[key] != old) == at_once
    await radio.repeat(CHECK, [check_status(**after)], 130)
    assert battery[key] != old


async def test_means_are_weighed_by_time_not_by_samples(radio):
    battery = await listen_to(radio, "batterycheck", CHECK, publish_interval=10)
    states = battery.watch("current")
    for _ in range(60):
        await radio.repeat(CHECK, [check_status(amps=-5)], 9, step=4.5)
        await radio.repeat(CHECK, [check_status(amps=-5.5)], 1, step=0.1)
    # By samples it would be -5.42.
    assert mean_of(states, time.time()) == pytest.approx(-5.05, abs=0.011)


async def test_a_step_shows_at_once_after_the_edge_of_a_cloud(radio):
    battery = await listen_to(radio, "batterycheck", CHECK)
    for tick in range(40):
        await radio.repeat(CHECK, [check_status(amps=17 - tick * 0.42)], 0.5, step=0.5)
    radio.send(CHECK, check_status(amps=-75))
    assert (battery["current"], battery["power"]) == (-75, -990)


@pytest.mark.parametrize(("on", "off"), [(0.5, 0.5), (1, 4), (3, 3), (1, 16)])
async def test_a_swinging_signal_is_limited_and_keeps_its_mean(radio, on, off):
    battery = await listen_to(radio, "batterycheck", CHECK)
    states, began = battery.watch("current"), time.time()
    while time.time() - began < 1200:
        await radio.repeat(CHECK, [check_status(amps=-80)], on, step=0.5)
        await radio.repeat(CHECK, [check_status(amps=-2)], off, step=0.5)
    assert len(states) <= 1200 / 8 + 40
    truth = -(80 * on + 2 * off) / (on + off)
    assert mean_of(states, time.time()) == pytest.approx(truth, rel=0.02)
    await radio.repeat(CHECK, [check_status(amps=-2)], 60)
    assert battery["current"] == -2
    radio.send(CHECK, check_status(amps=-30))
    assert battery["current"] == -30
