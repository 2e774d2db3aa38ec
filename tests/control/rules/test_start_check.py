"""Whether a generator that started at 1000 s works."""

import pytest

from custom_components.battery_gauge.control.rules.generator.start_check import (
    StartCheck,
)
from custom_components.battery_gauge.control.rules.snapshot import Snapshot


@pytest.mark.parametrize(
    ("timeout", "flow_is_charging", "after", "works"),
    [
        (120, True, -5, None),
        (120, True, 29, None),
        (120, True, 30, True),
        (10, True, 10, True),
        (120, False, -5, None),
        (120, False, 118, None),
        (120, False, 119, False),
        (120, None, 500, None),
    ],
)
def test_by_the_flow(timeout, flow_is_charging, after, works):
    snapshot = Snapshot(
        now=5000, flow_is_charging=flow_is_charging, flow_measured_at=1000 + after
    )
    assert StartCheck(1000, timeout).by_battery(snapshot) is works


@pytest.mark.parametrize(
    ("timeout", "socs", "after", "works"),
    [
        (120, [30, 31], 60, True),
        (120, [30, 28, 29], 600, True),
        (120, [30, 30.9], 1799, None),
        (120, [30, 30.9], 1800, False),
        (2400, [30, 29], 2399, None),
        (120, [30, None], 2000, None),
    ],
)
def test_by_the_charge_alone(timeout, socs, after, works):
    check = StartCheck(1000, timeout)
    for soc in socs:
        found = check.by_battery(
            Snapshot(now=9000, soc=soc, soc_measured_at=1000 + after)
        )
    assert found is works


@pytest.mark.parametrize(
    ("seen", "works"),
    [
        ({0: False, 118: False}, None),
        ({0: False, 119: False}, False),
        ({0: False, 119: True}, None),
        ({0: False, 120: True}, True),
        ({0: True, 200: False, 318: False}, None),
        ({0: True, 200: False, 319: False}, False),
    ],
)
def test_by_a_running_sensor(seen, works):
    check = StartCheck(1000, 120)
    assert [check.by_sensor(on, 1000 + at) for at, on in seen.items()][-1] is works
