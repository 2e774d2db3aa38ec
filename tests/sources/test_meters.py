"""A source's own energy counters take the place of its power's sum."""

import pytest


@pytest.mark.parametrize(
    ("values", "gained"),
    [
        pytest.param([6000.1, 6000.2, 6000.3], 0.3, id="steady"),
        pytest.param([6000.1, "unavailable", "unavailable", 6000.4], 0.4, id="dropout"),
        pytest.param([6000.1, 0, 0, 6000.4, 6000.5], 0.5, id="reads 0 while waking"),
        pytest.param([6000.1, 0, 0.1, 0.2], 0.3, id="reset"),
        pytest.param([6000.1, 0.1, 0.2], 0.3, id="reset, and counted since"),
        pytest.param([6000.1, 65535, 6000.3], 0.3, id="spike"),
        pytest.param([6000.1, 6000.09, 6000.2], 0.2, id="rounding"),
        pytest.param([6000.1, 9000, 9000.1, 9000.2], 0.3, id="another inverter"),
    ],
)
@pytest.mark.parametrize("flow", [{"power": 1000}, {}], ids=["power", "alone"])
async def test_a_counter(source, values, gained, flow):
    await source.adopt(soc=50, energy_in=6000, energy_out=7, **flow)
    await source.poll(360)
    for n, value in enumerate(values, 1):
        await source.poll(360, soc=50 + n, energy_in=value)
    assert await source.battery.totals() == pytest.approx((gained, 0), abs=1e-4)


async def test_a_daily_counter_that_also_drops_to_zero(source):
    await source.adopt(soc=50, power=1000, energy_in=0.2, energy_out=0)
    for n, value in enumerate((0.2, 0.3, 0, 0.5, 0.6, 0, 0.1, 0.2)):
        await source.poll(360, soc=50 + n, energy_in=value)
    assert await source.battery.totals() == pytest.approx((0.6, 0), abs=1e-4)


async def test_changing_over_makes_no_step_and_a_restart_loses_nothing(source, hass):
    battery = await source.adopt(soc=50, power=1000)
    await source.poll(720)
    await battery.unload()
    source.report(energy_in=500_000, unit="Wh")
    data = battery.entry.data | {"energy_in_entity": "sensor.energy_in"}
    hass.config_entries.async_update_entry(battery.entry, data=data)
    await battery.load()
    assert await source.battery.totals() == pytest.approx((0.2, 0), abs=0.003)
    await battery.unload()
    await source.poll(7200, energy_in=502_000, unit="Wh")
    await battery.load()
    await source.poll(360, soc=70, power=-1000)
    assert await source.battery.totals() == pytest.approx((2.2, 0.1), abs=0.004)
