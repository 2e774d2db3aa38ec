"""What batteries go through every day raises no emergency."""

import pytest

from custom_components.battery_gauge.runtime.battery import Battery

LITHIUM = {"chemistry": "lifepo4", "cells": 4, "capacity": 200}
LEAD = {"chemistry": "agm", "cells": 6, "capacity": 50}


async def charge_to(source, top, volts):
    await source.poll(60, soc=top - 1, current=60, voltage=13.6)
    await source.poll(60, soc=top, current=60, voltage=13.7)
    await source.poll(120, 6, current=0, voltage=volts)


@pytest.mark.parametrize(("volts", "full_soc"), [(14.2, 92.5), (13.35, 99.5)])
async def test_full_is_learned_from_one_charge_that_the_battery_ended(
    source, volts, full_soc
):
    battery = await source.adopt(LITHIUM, soc=91, current=60, voltage=13.6)
    await charge_to(source, 93, volts)
    await source.poll(60, current=0.1)
    assert battery.state("last_full").attributes["level"] == full_soc
    assert (battery["last_full"] != "unknown") == (full_soc < 99)


async def test_a_learned_top_is_dropped_once_passed(source):
    battery = await source.adopt(LITHIUM, soc=91, current=60, voltage=13.6)
    await charge_to(source, 93, 14.2)
    await source.poll(60, 2, soc=94, current=60, voltage=13.7)
    assert battery.state("last_full").attributes["level"] == 99.5


@pytest.mark.parametrize(
    ("config", "soc", "volts", "amps", "counts_down"),
    [
        (LEAD, 100, 13.6, -0.4, False),
        (LITHIUM, 97, 13.55, -0.9, False),
        ({"capacity": 200}, 100, 26.1, -0.5, False),
        (LEAD, 100, 12.7, -0.4, True),
        (LITHIUM, 100, 13.5, -20, True),
    ],
)
async def test_no_countdown_on_float(source, config, soc, volts, amps, counts_down):
    battery = await source.adopt(config, soc=soc, voltage=volts, current=amps)
    await source.poll(30, 3, current=amps)
    assert (battery["time_to_empty"] != "unknown") == counts_down


def degree(battery, name):
    """Return `off`, `warning` or `critical`."""
    key = f"alarm_{name}"
    if battery[key] != "on":
        return battery[key]
    is_mild = Battery(battery.clock.hass, battery.device.id).device.warnings.is_mild(
        key
    )
    return "warning" if is_mild else "critical"


@pytest.mark.parametrize(
    ("config", "volts", "amps", "expected"),
    [
        (LITHIUM, 12.45, -160, "off"),
        (LITHIUM | {"cells": 16, "capacity": 100}, 48.9, -100, "off"),
        (LEAD, 10.5, -40, "off"),
        (LITHIUM, 12.4, -5, "warning"),
        (LITHIUM, 12.2, -5, "critical"),
        (LITHIUM, 11.4, -160, "critical"),
        (LITHIUM, 10.7, -550, "critical"),
    ],
)
async def test_a_load_explains_only_its_own_sag(source, config, volts, amps, expected):
    battery = await source.adopt(config, soc=50, voltage=volts * 1.06, current=-1)
    await source.poll(15, 5, voltage=volts, current=amps)
    assert degree(battery, "low_voltage") == expected


async def test_the_allowance_ends_soon_after_the_load_and_clears_nothing(source):
    battery = await source.adopt(LITHIUM, soc=50, voltage=13.1, current=-1)
    await source.poll(15, 4, voltage=12.4, current=-160)
    await source.poll(15, 4, voltage=12.4, current=-1)
    assert battery["alarm_low_voltage"] == "off"
    await source.poll(15, 8, voltage=12.4, current=-1)
    assert battery["alarm_low_voltage"] == "on"
    await source.poll(15, 4, voltage=12.3, current=-160)
    assert battery["alarm_low_voltage"] == "on"


@pytest.mark.parametrize(
    ("chemistry", "cells", "volts", "expected"),
    [
        ("agm", 6, 14.75, "off"),
        ("wet", 6, 15.5, "off"),
        ("calcium", 24, 63.2, "off"),
        ("agm", 6, 15.3, "warning"),
        ("gel", 6, 14.8, "warning"),
        ("li_ion", 13, 55.64, "warning"),
        ("wet", 6, 16.5, "critical"),
        ("agm", 12, 31.6, "critical"),
        ("lifepo4", 4, 15.4, "critical"),
        ("li_ion", 13, 56.4, "critical"),
    ],
)
async def test_high_voltage_by_degrees(source, chemistry, cells, volts, expected):
    config = {"chemistry": chemistry, "cells": cells, "capacity": 100}
    battery = await source.adopt(config, soc=95, voltage=volts * 0.9)
    await source.poll(20, 4, voltage=volts)
    assert degree(battery, "high_voltage") == expected


async def test_no_frost_excuses_16_5_volts(source):
    config = LEAD | {"chemistry": "wet"}
    battery = await source.adopt(config, soc=95, voltage=14.9, temperature=-15)
    await source.poll(20, 4, voltage=16.5)
    assert degree(battery, "high_voltage") == "critical"


@pytest.mark.slow
async def test_absorbing_for_too_long_is_a_warning(source):
    battery = await source.adopt(LEAD, soc=100, voltage=14.4)
    for expected in ("off", "warning"):
        for _ in range(7):
            await source.poll(900, voltage=14.75)
            await source.poll(900, voltage=14.76)
        assert degree(battery, "high_voltage") == expected


async def test_a_warning_outlasts_a_stray_and_a_restart_and_then_rises(source):
    battery = await source.adopt(LEAD, soc=100, voltage=14.4)
    await source.poll(20, 3, voltage=15.2)
    await source.poll(10, voltage=16.5)
    await source.poll(20, voltage=15.2)
    await battery.restart()
    assert degree(battery, "high_voltage") == "warning"
    for volts in (16.5, 15.2):
        await source.poll(20, 3, voltage=volts)
        assert degree(battery, "high_voltage") == "critical"


@pytest.mark.parametrize(
    ("capacity", "amps", "volts"),
    [(100, -240, 13.0), (20, -130, 13.0), (100, -900, 10)],
)
async def test_a_heavy_load_of_one_poll_is_counted(source, capacity, amps, volts):
    config = LITHIUM | {"capacity": capacity}
    battery = await source.adopt(config, soc=80, voltage=13.0, current=0)
    await source.poll(60, 4, soc=80, voltage=13.0, current=0)
    await source.poll(60, soc=80, voltage=volts, current=amps)
    await source.poll(60, 2, soc=77, voltage=13.0, current=0)
    kilowatt_hours = -amps * volts / 60_000
    assert await battery.totals() == pytest.approx((0, kilowatt_hours), rel=0.1)


@pytest.mark.parametrize(
    ("amps", "expected"), [(-140, "off"), (-160, "warning"), (200, "critical")]
)
async def test_a_current_limit_brings_its_alarm(source, amps, expected):
    battery = await source.adopt(LITHIUM, soc=80, voltage=13.2, current=-1)
    await source.poll(10, 2, current=-1)
    assert not battery.entity_id("alarm_overcurrent")
    await battery.set_options(alarms={"overcurrent_limit": 150})
    await source.poll(10, 4, current=amps)
    assert degree(battery, "overcurrent") == expected
