"""A flow sensor that stops by itself is no longer counted."""

import pytest

from custom_components.battery_gauge.battery.energy.totals import EnergyTotals

from .pure import PureBattery


@pytest.mark.parametrize(("sensor", "flow"), [("power", -130), ("current", -10)])
def test_a_stale_flow_counts_no_energy_until_it_is_back(sensor, flow):
    battery = PureBattery(["soc", "voltage", sensor], capacity=1000)

    def live(minutes, **values):
        for minute in range(minutes):
            battery.poll(60, soc=60, voltage=13 + minute % 2 / 100, **values)
        return battery.device.part(EnergyTotals).totals["energy_discharged"]

    live(15, **{sensor: flow})
    when_lost = live(25)
    assert battery["alarm_sensor_lost"] is True
    assert live(120) == when_lost
    assert battery["power"] is None
    assert live(30, **{sensor: flow}) - when_lost == pytest.approx(0.065, abs=0.003)
    assert battery["alarm_sensor_lost"] is False
