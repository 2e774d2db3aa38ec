"""What the recorder adds to the choice of an existing battery's sensors."""

import pytest

from tests.support.entries import filled
from tests.support.peers import open_existing, peer_with

pytestmark = pytest.mark.usefixtures("recorder_mock", "radio")


async def cycle(clock, peer, **flows):
    """Go down 16 points and up again. Each flow is given for both ways."""
    for step in range(17):
        now = {name: both[step >= 8] for name, both in flows.items()}
        peer.report(soc=44 + 2 * abs(step - 8), **now)
        await clock.advance(720, 720)


async def test_the_flow_that_follows_the_charge_gives_sign_and_size(hass, clock):
    peer = peer_with(hass, soc=60, battery_power=1000, grid_power=0)
    peer.sensor("power", 1, "kW")
    await cycle(clock, peer, battery_power=(1000, 1000), power=(1, -1))
    form = await open_existing(clock, peer)
    assert filled(form, name=None) == {
        "soc_entity": peer.ids["soc"],
        "power_entity": peer.ids["power"],
        "invert_current": True,
        "capacity_energy": 10,
    }
    assert "about **10 kWh**" in form["description_placeholders"]["values"]


async def test_an_input_that_has_had_a_value_is_chosen(hass, clock):
    peer = peer_with(hass, soc=60, temperature=20)
    peer.sensor("starter_voltage", "unknown", "V").report(temperature="unavailable")
    form = await open_existing(clock, peer)
    assert form["description_placeholders"]["values"].splitlines() == [
        "- State of charge: **60 %** (peer soc)",
        "- Temperature: **no value now** (peer temperature)",
    ]
