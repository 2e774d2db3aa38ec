"""What a log adds to the gaps, with no recorder."""

import pytest

from custom_components.battery_gauge.battery.energy.backfill import (
    fill_gaps,
    hourly_means,
    invert_span,
)
from custom_components.battery_gauge.battery.energy.gaps import Gap, Lump
from custom_components.battery_gauge.model.device_log import Span, measured_span
from custom_components.battery_gauge.model.durations import HOUR

OUT = "energy_discharged"


def span(start, end, amps=-10.0):
    return measured_span(start * HOUR, end * HOUR, {"voltage": 10.0, "current": amps})


def gap(start, end, bridged=None):
    made = Gap.between(start * HOUR, end * HOUR)
    if bridged:
        made.lumps[OUT], made.net_charge = Lump(bridged, 7.0), -bridged * 100
    return made


def test_only_what_lies_in_a_gap_is_used_and_it_is_split_by_hour():
    found = fill_gaps([gap(1.5, 3)], [span(0, 4)])
    assert found.additions[OUT] == [
        (1.5 * HOUR, 2 * HOUR, pytest.approx(0.05)),
        (2 * HOUR, 3 * HOUR, pytest.approx(0.1)),
    ]
    assert found.unheard_hours == {2 * HOUR}


def test_a_gap_is_used_up():
    gaps = [gap(1, 3)]
    fill_gaps(gaps, [span(0, 2)])
    assert gaps[0].unfilled == [(2 * HOUR, 3 * HOUR)]
    assert not fill_gaps(gaps, [span(0, 2)]).additions


@pytest.mark.parametrize(("logged_from", "moved"), [(0, 0.4), (3, 0.1)])
def test_the_log_replaces_as_much_of_a_lump_as_it_explains(logged_from, moved):
    gaps = [gap(0, 4, bridged=0.4)]
    [(_, total_after, amount)] = fill_gaps(gaps, [span(logged_from, 4)]).removals[OUT]
    assert (total_after, amount) == (7, pytest.approx(moved))
    assert gaps[0].lumps[OUT].kilowatt_hours == pytest.approx(0.4 - moved)


@pytest.mark.parametrize(("start", "unused"), [(0, 0), (1, 1)])
def test_a_day_total_is_used_whole_or_not_at_all(start, unused):
    day = Span(0, 24 * HOUR, {}, {OUT: 2.4}, -200, coarse=True)
    found = fill_gaps([gap(start, 30)], [day])
    assert found.unused_days == unused
    assert sum(flow[2] for flow in found.additions[OUT]) == pytest.approx(
        0 if unused else 2.4
    )


def test_means_are_weighted_by_time():
    means = hourly_means([span(0, 0.75, -4), span(0.75, 1, -8)])
    assert means["current"] == {0: (-5, -8, -4)}


def test_an_inverted_span_swaps_its_totals():
    assert invert_span(span(0, 1)) == span(0, 1, 10.0)
