"""A source's own energy counters, in a real Home Assistant."""

import pytest

from demo.harness import eventually

from .lapse import shows


@pytest.mark.slow
async def test_swapped_counters_give_way_to_the_flow(lapse):
    client = lapse.client

    async def report(**states):
        units = {"soc": "%", "power": "W", "energy_in": "kWh", "energy_out": "kWh"}
        for name, state in states.items():
            said = {"state": state, "attributes": {"unit_of_measurement": units[name]}}
            await client.request("POST", f"states/sensor.{name}", said)

    states = {"soc": 20, "power": 6000, "energy_in": 60.1, "energy_out": 7.1}
    await report(**states | {"soc": 15})
    # This history proves the sign, so the form does not ask for it.
    for percent in range(16, 21):
        await lapse.live(60, 60)
        await report(soc=percent)
    fields = {f"{name}_entity": f"sensor.{name}" for name in states}
    fields |= {"name": "Home", "capacity_energy": 10}
    steps = {"next_step_id": "existing"}, {}, fields
    entry = await client.flow({"handler": "battery_gauge"}, *steps)
    battery = await client.device(entry["entry_id"])
    await shows(battery, energy_charged=0)
    for step in range(1, 7):
        await lapse.live(120, 20)
        await report(soc=20 + 2 * step, power=6000 + step, energy_out=7.1 + step / 5)
    await lapse.live(80, 20)
    assert "counters_swapped" in await eventually(lapse.repairs)
    await shows(battery, energy_discharged=0)
    assert float(await battery.state("energy_charged")) == pytest.approx(1.25, abs=0.15)
