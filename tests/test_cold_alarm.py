"""The alarm for a cold charge ends again."""

import pytest

from tests.support.entries import listen_to
from tests.support.packets import CHECK, check_info, check_status


@pytest.mark.parametrize(
    ("amps", "celsius", "alarm"),
    [(40, 10, "off"), (-5, -6, "off"), (40, -6, "on")],
    ids=["warmed up", "no longer charged", "unchanged"],
)
async def test_it_clears_once_the_danger_has_passed(radio, amps, celsius, alarm):
    battery = await listen_to(radio, "batterycheck", CHECK, chemistry="lifepo4")
    frost = [check_status(amps=40, celsius=-6), check_info(60)]
    await radio.repeat(CHECK, frost, 90, 10)
    assert battery["alarm_cold_charge"] == "on"
    later = [check_status(amps=amps, celsius=celsius), check_info(60)]
    await radio.repeat(CHECK, later, 900, 20)
    assert battery["alarm_cold_charge"] == alarm
