"""Evidence is counted in observations, and never in ticks."""

import pytest

from custom_components.battery_gauge.model.debounce import Debounce
from custom_components.battery_gauge.model.token_bucket import TokenBucket
from tests.support.peers import adopt, peer_with


@pytest.mark.parametrize(
    ("observed", "seconds"),
    [
        ([0, 0, 0], 0),
        ([0, 5, 10], 10),
        ([0, 70], 0),
        ([0, 70, 70], 0),
        ([0, 70, 140], 140),
    ],
)
def test_time_counts_only_between_observations(observed, seconds):
    debounce = Debounce()
    assert [debounce.seconds(True, one, 60) for one in observed][-1] == seconds
    assert debounce.seconds(False, 200) == -1
    assert debounce.seconds(True, 201) == 0


def test_a_burst_and_then_a_steady_rate():
    bucket = TokenBucket(2, 10)
    assert [bucket.spend(now) for now in (0, 0, 0)] == [True, True, False]
    assert (bucket.next_token_at, bucket.tokens(5), bucket.tokens(99)) == (10, 0.5, 2)


@pytest.mark.parametrize(("polls", "alarm"), [(1, "off"), (2, "on")])
async def test_one_poll_of_a_low_voltage_is_one_sample(radio, clock, polls, alarm):
    peer = peer_with(clock.hass, soc=70, voltage=12.5)
    battery = await adopt(clock, peer, chemistry="agm", cells=6)
    for volts in [12.5] * 4 + [9.8] * polls:
        peer.report(soc=70, voltage=volts)
        await clock.advance(300, 5)
    assert battery["alarm_low_voltage"] == alarm
