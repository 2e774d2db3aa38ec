"""The recorder settles the sign of an existing battery at set-up."""

import pytest

from tests.support.peers import adopt, peer_with


@pytest.mark.parametrize(("watts", "inverted"), [(500, True), (-500, False)])
async def test_the_sign_is_read_from_the_past(
    recorder_mock, hass, radio, clock, watts, inverted
):
    peer = peer_with(hass, soc=60, power=watts)
    for percent in range(60, 55, -1):
        peer.report(soc=percent)
        await clock.advance(60, 60)
    assert (await adopt(clock, peer)).entry.data["invert_current"] is inverted
