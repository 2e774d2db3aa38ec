"""The ledger of the state of charge against the flow."""

import pytest

from custom_components.battery_gauge.battery.ledger import Ledger, Movement


def test_a_flow_lasts_until_the_next_sample():
    ledger = Ledger()
    ledger.record(0, 10, 50)
    start = ledger.mark()
    ledger.record(3600, -4, 60)
    ledger.record(5400, 99, 58)
    movement = ledger.since(start)
    assert movement == Movement(5400, charged=10, discharged=2, soc_change=8)
    assert ledger.last_step == Movement(1800, discharged=2, soc_change=-2)
    assert (movement.net_percent(200), movement.gross_percent(200)) == (4, 6)
    assert (movement.net_percent(None), movement.gross_percent(None)) == (0, 0)


@pytest.mark.parametrize(
    ("middle", "charged", "has_gap"),
    [
        ((3600, 10, 60), 20, False),
        ((3600, None, 60), 10, True),
        ((3600, 10, None), 20, True),
        ((1800, 10, 60), 5, True),
    ],
)
def test_an_unknown_value_or_a_long_pause_is_a_gap(middle, charged, has_gap):
    ledger = Ledger(max_pause_seconds=3600)
    ledger.record(0, 10, 50)
    start = ledger.mark()
    ledger.record(*middle)
    ledger.record(7200, 10, 70)
    movement = ledger.since(start)
    assert (movement.charged, movement.has_gap) == (charged, has_gap)


def test_only_marks_from_before_an_interruption_have_its_gap():
    ledger = Ledger()
    ledger.record(0, 10, 50)
    before = ledger.mark()
    ledger.interrupt()
    ledger.record(3600, 10, 60)
    after = ledger.mark()
    ledger.record(7200, 10, 70)
    assert ledger.since(before) == Movement(7200, 10, soc_change=20, has_gap=True)
    assert ledger.since(after) == Movement(3600, 10, soc_change=10)
