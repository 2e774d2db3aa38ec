"""Evidence is counted in observations, and never in ticks."""

from math import inf

import pytest

from custom_components.battery_gauge.model.debounce import Debounce
from custom_components.battery_gauge.model.token_bucket import TokenBucket
from custom_components.battery_gauge.sources.validation.pace import Pace


@pytest.mark.parametrize(
    ("observed", "seconds"),
    [
        ([0, 0, 0], 0),
        ([0, 5, 10], 10),
        ([0, 70], 0),
        ([0, 70, 70], 0),
        ([0, 70, 140], 140),
        ([-inf, 0, 5], 5),
    ],
)
def test_time_counts_only_between_observations(observed, seconds):
    debounce = Debounce()
    assert [debounce.seconds(True, time, 60) for time in observed][-1] == seconds
    assert debounce.seconds(False, 200) == -1
    assert debounce.seconds(True, 201) == 0


def test_a_burst_and_then_a_steady_rate():
    bucket = TokenBucket(2, 10)
    assert [bucket.spend(now) for now in (0, 0, 0)] == [True, True, False]
    assert (bucket.next_token_at, bucket.tokens(5), bucket.tokens(99)) == (10, 0.5, 2)


def test_a_pace_is_the_median_pause_and_repeats_show_a_polled_sensor():
    pace, seen = Pace(), []
    for time, repeat in ((0, 0), (0.01, 1), (10, 0), (20, 1), (80, 0), (90, 1)):
        pace.note(time, repeat=bool(repeat))
        seen.append(
            (round(pace.report.pace), *pace.report[2:4], pace.awaits_report(time + 1))
        )
    assert seen == [
        (0, False, False, False),
        (0, False, False, False),
        (10, False, False, False),
        (10, False, False, False),
        (10, True, False, False),
        (10, True, True, True),
    ]
    assert [pace.awaits_report(now) for now in (90, 104, 105)] == [False, True, False]
