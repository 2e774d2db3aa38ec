"""A starter's maintainer may rest, for as long as the battery stays charged."""

import pytest

from custom_components.battery_gauge.battery.alarms.float_charge import FloatCharge
from custom_components.battery_gauge.runtime.battery import Battery
from tests.sources.sources import Source


@pytest.mark.parametrize(
    ("use", "volts", "alarm"),
    [("starter", 12.6, "off"), ("starter", 12.3, "on"), ("off_grid", 12.6, "on")],
)
async def test_only_a_maintainer_that_stays_away_is_lost(radio, use, volts, alarm):
    source = Source(radio.clock)
    config = {"chemistry": "agm", "cells": 6, "capacity": 70}
    battery = await source.adopt(config, {"use": use}, voltage=13.6)
    device = Battery(battery.clock.hass, battery.device.id).device
    device.part(FloatCharge).recorded_float_volts = 13.6
    for minutes in range(8):
        await source.poll(300, voltage=volts + minutes % 2 / 100)
    assert battery["alarm_charger_lost"] == alarm
    # The battery's own recovery from a load is no charger.
    await source.poll(300, 2, voltage=12.8)
    assert battery["alarm_charger_lost"] == alarm
