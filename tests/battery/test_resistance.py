"""The internal resistance, and when a battery is called weaker."""

import pytest

from demo.world import DAY
from tests.support.entries import listen_to
from tests.support.monitors import hear
from tests.support.packets import CHECK


async def steps(radio, milliohms, celsius=25):
    for amps in (-2, -42) * 8:
        await hear(
            radio, 20, volts=13.2 + amps * milliohms / 1000, amps=amps, celsius=celsius
        )


async def test_the_resistance_is_the_same_in_the_cold(radio):
    battery = await listen_to(radio, "batterycheck", CHECK, chemistry="lifepo4")
    await steps(radio, 8)
    assert battery["internal_resistance"] == pytest.approx(8, rel=0.03)
    await steps(radio, 12, celsius=5)
    assert battery["internal_resistance"] == pytest.approx(8, rel=0.15)


@pytest.mark.parametrize(("later", "weaker"), [(13, "on"), (8.5, "off")])
async def test_weaker_is_said_only_on_enough_evidence(radio, freezer, later, weaker):
    battery = await listen_to(radio, "batterycheck", CHECK, chemistry="lifepo4")
    for milliohms, pause in [(8, 1)] * 4 + [(8, 60)] + [(later, 1)] * 6:
        await steps(radio, milliohms)
        if pause == 60:
            assert battery.entity_id("weaker") is None
        freezer.tick(pause * DAY)
    assert battery["weaker"] == weaker
