"""Whether a generator that started at 1000 s works."""

import pytest

from custom_components.battery_gauge.control.rules.generator.memory import BatteryMemory
from custom_components.battery_gauge.control.rules.generator.start_check import (
    StartCheck,
)
from custom_components.battery_gauge.control.rules.snapshot import Flow, Snapshot


@pytest.mark.parametrize(
    ("timeout", "before", "amps", "after", "works"),
    [
        (120, -5, 40, -5, None),
        (120, -5, 40, 29, None),
        (120, -5, 40, 30, True),
        (120, None, 1, 30, True),
        (120, -5, -5, -5, None),
        (120, -5, -5, 118, None),
        (120, -5, -5, 119, False),
        (120, -5, None, 500, None),
        (30, -5, -5, 88, None),
        (30, -5, -5, 89, False),
        (120, -20, -16, 30, True),
        (120, -20, -16.1, 119, False),
        (120, -100, -90, 30, True),
        (120, -100, -91, 119, False),
        (120, None, -1, 119, False),
    ],
)
def test_by_the_flow(timeout, before, amps, after, works):
    flow = amps and Flow(amps, "A", 1000 + after, 0.3, 4.0)
    check = StartCheck(1000, timeout, BatteryMemory(flow_unit="A", flow_before=before))
    assert check.by_battery(Snapshot(now=5000, flow=flow)) is works


def test_watts_are_not_compared_with_amps():
    check = StartCheck(1000, 120, BatteryMemory(flow_unit="W", flow_before=-600))
    flow = Flow(-50, "A", 1200, 0.3, 4.0)
    assert check.by_battery(Snapshot(now=1200, flow=flow)) is False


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
    check = StartCheck(1000, timeout, BatteryMemory())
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
    check = StartCheck(1000, 120, BatteryMemory())
    assert [check.by_sensor(on, 1000 + at) for at, on in seen.items()][-1] is works
