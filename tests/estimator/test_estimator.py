"""What the gauge counts, when it synchronises, and what it learns from."""

import math

import pytest

from custom_components.battery_gauge.estimator import Estimator


def full(chemistry: str = "lifepo4") -> Estimator:
    gauge = Estimator(chemistry, 100, 4 if chemistry == "lifepo4" else 6)
    gauge.set_full()
    return gauge


def hold(gauge, hours, volts, amps, temperature=None, step=60.0):
    for _ in range(round(hours * 3600 / step)):
        gauge.update(step, volts, amps, temperature)


def empty_lithium(gauge, amp_hours, temperature=None):
    hold(gauge, amp_hours / 5 - 0.1, 13.1, -5, temperature)
    hold(gauge, 0.1, 10.0, -5, temperature)


@pytest.mark.parametrize(
    ("chemistry", "cells", "volts", "soc"),
    [
        ("agm", 6, 12.3, 50),
        ("agm", 24, 49.8, 62.5),
        ("wet", 12, 24.9, 75),
        ("gel", 6, 11.0, 0),
        ("calcium", 6, 14.4, 100),
        ("li_ion", 1, 3.69, 50),
    ],
)
def test_starts_from_the_voltage_table(chemistry, cells, volts, soc):
    gauge = Estimator(chemistry, 100, cells)
    assert (gauge.soc, gauge.drain_at(0)) == (None, 0)
    gauge.update(0, volts, 0)
    assert gauge.soc == pytest.approx(soc)
    assert (gauge.synchronised, gauge.capacity, gauge.health) == (False, 100, 100)


def test_does_not_start_from_a_disconnected_sensor():
    gauge = Estimator("agm", 100, 6)
    gauge.update(0, 0.0, 0)
    assert gauge.soc is None


@pytest.mark.parametrize(
    "battery", [("nimh", 1, 1), ("agm", 0, 6), ("agm", math.inf, 6), ("agm", 1, 0)]
)
def test_refuses_an_impossible_battery(battery):
    with pytest.raises(ValueError, match=r"chemistry|above zero"):
        Estimator(*battery)


@pytest.mark.parametrize("step", [0.1, 1, 45, 600])
def test_counts_alike_at_any_rate(step):
    gauge = full("agm")
    hold(gauge, 1.5, 12.5, -5, step=step)
    assert gauge.soc == pytest.approx(92.5, abs=0.01)


def test_a_heavy_load_holds_charge_back_until_the_battery_rests():
    gauge = full("agm")
    hold(gauge, 1, 12.1, -40)
    assert gauge.drain_at(-40) == pytest.approx(-40 * 8**0.1)
    assert gauge.soc == pytest.approx(100 - 40 * 8**0.1, abs=1)
    hold(gauge, 24, 12.42, 0)
    assert gauge.soc == pytest.approx(60, abs=0.5)


def test_lead_wastes_more_charge_near_the_top():
    gains = []
    for start in (20, 85):
        gauge = full("agm")
        gauge.set_soc(start)
        hold(gauge, 1, 13.0, 10)
        gains.append(gauge.soc - start)
    assert gains == pytest.approx([9.9, 8.6], abs=0.1)


@pytest.mark.parametrize(
    "sample",
    [(math.nan, 13, -9), (math.inf, 13, -9), (-60, 13, -9), (60, math.nan, -9)],
)
def test_ignores_what_is_not_a_sample(sample):
    gauge = full()
    before = gauge.dump()
    gauge.update(*sample)
    gauge.update(60, 13, -math.inf)
    gauge.set_soc(math.nan)
    assert gauge.dump() == before


def test_an_absurd_current_is_a_gap():
    gauge = full()
    gauge.update(10, 13.3, -2147483.648)
    assert gauge.soc == 100


@pytest.mark.parametrize(
    ("chemistry", "hours", "volts", "amps", "celsius", "synchronises"),
    [
        ("agm", 0.1, 14.4, 2, None, True),
        ("agm", 0.05, 14.4, 2, None, False),
        ("agm", 1, 14.4, 5, None, False),
        ("agm", 1, 13.55, 2.5, None, False),  # weak sun
        ("agm", 4, 13.55, 2.5, None, True),
        ("agm", 0.3, 13.5, 0.5, None, True),
        ("agm", 7, 13.2, 0.3, None, True),
        ("agm", 0.1, 14.2, 2, 0, False),
        ("agm", 0.1, 13.9, 2, 40, True),
        ("agm", 0.1, 14.2, 2, -127, True),  # a missing probe
        ("lifepo4", 1, 13.5, 2, None, False),
        ("lifepo4", 0.1, 14.2, 2, None, True),
        ("lifepo4", 0.3, 13.8, 0.5, None, True),
        ("lifepo4", 0.1, 14.2, -20, None, False),
    ],
)
def test_synchronises_on_the_tail(chemistry, hours, volts, amps, celsius, synchronises):
    gauge = full(chemistry)
    gauge.set_soc(70)
    hold(gauge, hours, volts, amps, celsius)
    assert gauge.synchronisations == 2 + synchronises
    assert (gauge.soc == 100) is synchronises


def test_one_long_interval_is_no_tail():
    gauge = Estimator("agm", 100, 6)
    gauge.update(0, 12.3, 0)
    gauge.update(600, 14.4, 1)
    assert not gauge.synchronised


def test_counts_one_synchronisation_for_each_charge():
    gauge = Estimator("agm", 100, 6)
    for _ in range(3):
        hold(gauge, 1, 14.4, 1)
        hold(gauge, 0.1, 12.8, -5)
    assert gauge.synchronisations == 1
    hold(gauge, 1, 12.7, -5)
    hold(gauge, 1, 14.4, 1)
    assert gauge.synchronisations == 2


def test_float_current_in_lead_is_no_offset():
    gauge = full("agm")
    hold(gauge, 200, 13.6, 0.5, step=600)
    assert gauge.offset == pytest.approx(0, abs=0.05)
    hold(gauge, 2, 12.6, -5)
    assert gauge.soc == pytest.approx(90, abs=0.2)


@pytest.mark.parametrize("offset", [-0.5, 0.5])
def test_float_current_in_lithium_is_an_offset(offset):
    gauge = full()
    hold(gauge, 24, 13.6, offset)
    assert (gauge.offset, gauge.drain_at(offset)) == pytest.approx(
        (offset, 0), abs=0.02
    )


@pytest.mark.parametrize("offset", [-0.5, 0.5])
def test_shallow_cycles_teach_the_offset_but_not_the_capacity(offset):
    gauge = full()
    for _ in range(10):
        hold(gauge, 20, 13.25, -1.5 + offset, step=600)
        hold(gauge, 3, 13.5, 10 + offset)
        hold(gauge, 0.5, 14.2, offset)
    assert gauge.offset == pytest.approx(offset, abs=0.05)
    assert gauge.capacity == 100


@pytest.mark.parametrize("capacity", [70, 110])
def test_learns_capacity_from_a_whole_cycle(capacity):
    gauge = full()
    empty_lithium(gauge, capacity)
    assert gauge.soc < 1
    hold(gauge, capacity / 20, 13.4, 20)
    hold(gauge, 0.2, 14.2, 0)
    assert gauge.capacity == pytest.approx(capacity, rel=0.02)


@pytest.mark.parametrize(("capacity", "health"), [(15, 15), (8, 15), (150, 120)])
def test_capacity_stays_within_its_limits(capacity, health):
    gauge = full()
    for _ in range(6):
        empty_lithium(gauge, capacity)
        hold(gauge, capacity / 10, 13.4, 10)
        hold(gauge, 0.2, 14.2, 0)
    assert gauge.health == pytest.approx(health, abs=1)
    assert 15 <= gauge.health <= 120


def test_learns_capacity_from_a_rested_lead_battery():
    gauge = full("agm")
    hold(gauge, 8, 12.2, -5)
    hold(gauge, 3, 12.1, 0)
    assert 65 < gauge.capacity < 90


@pytest.mark.parametrize(
    ("hours", "volts", "amps"),
    [(3, 13.1, 0), (0.05, 11.0, -150), (1 / 60, 10.0, -5), (1, 0.0, -2)],
    ids=["plateau", "heavy load", "one dip", "disconnected"],
)
def test_learns_no_capacity_from_poor_evidence(hours, volts, amps):
    gauge = full()
    hold(gauge, 10, 13.2, -5)
    hold(gauge, hours, volts, amps)
    hold(gauge, 0.1, 13.2, -5)
    assert gauge.capacity == 100
    assert gauge.soc > 40


def test_the_cold_empties_a_battery_without_harming_its_health():
    gauge = full()
    empty_lithium(gauge, 70, temperature=-10)
    assert gauge.soc < 1
    assert gauge.health == 100


def test_a_recovery_takes_back_a_false_empty():
    gauge = full()
    empty_lithium(gauge, 85)
    assert gauge.capacity < 92
    hold(gauge, 3, 12.85, 0)
    assert gauge.capacity > 95


@pytest.mark.parametrize(
    ("gaps", "learns"),
    [([90], True), ([None], False), ([3600], False), ([200, 200], False)],
)
def test_learns_only_across_a_short_gap(gaps, learns):
    gauge = full()
    for seconds in gaps:
        hold(gauge, 0.5, 13.2, -5)
        gauge.interrupt(seconds)
    empty_lithium(gauge, 70)
    assert gauge.soc < 2
    assert ((gauge.capacity, gauge.offset) != (100, 0)) is learns


def test_a_rest_corrects_what_a_gap_hid():
    gauge = full("agm")
    gauge.interrupt(None)
    hold(gauge, 12, 12.3, 0)
    assert gauge.soc == pytest.approx(50, abs=3)
    assert gauge.capacity == 100


def test_one_unmetered_charge_barely_moves_the_offset():
    gauge = full()
    hold(gauge, 24, 13.6, 0)
    hold(gauge, 10, 13.2, -5)
    hold(gauge, 0.2, 14.2, 0)
    assert gauge.soc == 100
    assert gauge.offset == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(("percent", "soc"), [(40, 40), (-5, 0), (130, 100)])
def test_setting_it_teaches_nothing(percent, soc):
    gauge = full("agm")
    hold(gauge, 0.51, 12.4, -30, step=1)
    gauge.set_soc(percent)
    assert gauge.soc == pytest.approx(soc)
    assert (gauge.capacity, gauge.offset, gauge.synchronisations) == (100, 0, 2)
