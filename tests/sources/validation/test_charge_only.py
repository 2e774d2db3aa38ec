"""A current that measures only charging is told from others."""

import pytest

from custom_components.battery_gauge.sources.validation.charge_only import (
    ChargeOnlyCheck,
)


def feed(check, *stretches, hours_per_step=1, on_charger=False):
    """Each stretch is a flow, and the whole points that it sees the battery move."""
    now = 0
    soc = 60
    for flow, soc_change in stretches:
        for _ in range(abs(soc_change)):
            now += 3600 * hours_per_step
            soc += 1 if soc_change > 0 else -1
            check.update(now, flow, 100, soc, is_lead_on_charger=on_charger)
    return check


@pytest.mark.parametrize(
    ("stretches", "verdict"),
    [
        ([(0, -9), (2, 9)], True),
        ([(2, 9), (-0.05, -9)], True),
        ([(2, 9), (2, -9)], None),
        ([(0, 9), (0, -9)], None),
        ([(-2, -2), (0, -9), (2, 9)], False),
        ([(0, -9), (2, 9), (-2, -1)], False),
    ],
)
def test_it_must_see_the_rises_and_miss_the_falls(stretches, verdict):
    assert feed(ChargeOnlyCheck(None), *stretches).verdict is verdict


def test_self_discharge_over_days_proves_nothing():
    check = feed(ChargeOnlyCheck(None), (0, -9), (2, 9), hours_per_step=10)
    assert check.verdict is None


@pytest.mark.parametrize(("hours", "is_suspected"), [(10, True), (30, False)])
def test_a_lead_battery_s_first_charge_makes_others_wait_a_day(hours, is_suspected):
    check = feed(ChargeOnlyCheck(None), (2, hours), on_charger=True)
    assert check.is_suspected is is_suspected
