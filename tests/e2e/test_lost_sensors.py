"""Sensors fail under a real process."""

import pytest

from .lapse import shows

pytestmark = pytest.mark.slow


async def test_a_lost_charge_is_reported_and_low_comes_from_the_estimate(lapse):
    client = lapse.client

    async def report(name, value, unit):
        state = {"state": value, "attributes": {"unit_of_measurement": unit}}
        await client.request("POST", f"states/sensor.{name}", state)

    await report("charge", 30, "%")
    await report("watts", -1000, "W")
    fields = {"name": "Shed", "capacity_energy": 3, "sign": "charging_positive"}
    fields |= {"soc_entity": "sensor.charge", "power_entity": "sensor.watts"}
    steps = {"next_step_id": "existing"}, {}, fields
    entry = await client.flow({"handler": "battery_gauge"}, *steps)
    battery = await client.device(entry["entry_id"])
    await shows(battery, low="off", alarm_sensor_lost="off")

    await report("charge", "unavailable", "%")
    await lapse.live(1500, 20)
    await shows(battery, low="on", alarm_sensor_lost="on", problem="on")
    shown = await lapse.notifications()
    assert "A sensor has no value" in shown
    assert "at an estimated" in shown

    await report("charge", 16, "%")
    await lapse.live(120, 20)
    await shows(battery, state_of_charge=16, alarm_sensor_lost="off")
