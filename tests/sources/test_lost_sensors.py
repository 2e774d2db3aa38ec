"""A lost sensor is reported, and what still works goes on warning."""

import pytest

pytestmark = pytest.mark.usefixtures("radio")

VAN = {"chemistry": "lifepo4", "cells": 4, "capacity": 100}
HEALTHY = {"soc": 60, "voltage": 13.25, "current": -2, "temperature": 20}
GONE = "unavailable"


def lost(battery):
    assert (battery["alarm_sensor_lost"], battery["problem"]) == ("on", "on")
    return battery.state("alarm_sensor_lost").attributes["sensors"]


@pytest.mark.parametrize(
    ("soc", "noise", "health"),
    [(GONE, 1, "unavailable"), (40, 1, "stuck"), (40, 0, "stuck")],
)
async def test_low_comes_from_the_estimate(source, soc, noise, health):
    battery = await source.adopt({"capacity_energy": 4}, soc=41, power=-1000)
    await source.poll(300, soc=40, power=-1000)
    for n in range(11):
        await source.poll(300, soc=soc, power=-1000 - noise * (n % 2))
        assert battery["low"] == ("on" if n >= 8 else "off")
    assert lost(battery)["state_of_charge"] == health
    assert battery["state_of_charge"] == pytest.approx(15, abs=1.5)
    assert battery.state("state_of_charge").attributes["estimated"] is True
    assert battery["deepest_discharge"] == 60
    # An estimate from a frozen flow wakes nobody.
    unwatched = battery.state("alarm_sensor_lost").attributes["unwatched"]
    assert ("nearly_empty" in unwatched) == (noise == 0)

    await battery.restart()
    await battery.started()
    await source.poll(60, power=-1002)
    assert (battery["low"], battery["alarm_sensor_lost"]) == ("on", "on")
    await source.poll(30, 3, soc=14, power=-1003)
    assert (battery["alarm_sensor_lost"], battery["state_of_charge"]) == ("off", 14)
    assert "estimated" not in battery.state("state_of_charge").attributes


async def test_a_probe_that_is_lost_while_charging(source):
    battery = await source.adopt(VAN, **HEALTHY | {"current": 10})
    await source.poll(360, temperature=GONE)
    assert (battery["alarm_sensor_lost"], battery["problem"]) == ("off", "unknown")
    await source.poll(1200)
    assert lost(battery) == {"temperature": "unavailable"}
    unwatched = battery.state("alarm_sensor_lost").attributes["unwatched"]
    assert unwatched == ["cold_charge", "high_temperature"]
    assert battery["alarm_high_temperature"] == "unknown"
    assert battery["alarm_high_voltage"] == "off"
    await source.poll(60, temperature=21)
    assert battery["alarm_high_temperature"] == "off"
    assert (battery["alarm_sensor_lost"], battery["problem"]) == ("off", "off")


@pytest.mark.parametrize("soc", [60, 0, GONE])
async def test_a_bms_that_cuts_off(source, soc):
    battery = await source.adopt(VAN, **HEALTHY)
    await source.poll(240, soc=soc, voltage=0, current=0)
    assert lost(battery)["voltage"] == "cut_off"


@pytest.mark.parametrize("away", [GONE, 0])
async def test_a_separate_probe_outlives_the_bms(source, away):
    battery = await source.adopt(VAN, **HEALTHY)
    await source.poll(60, soc=away, voltage=away, current=away)
    await source.poll(90, temperature=75)
    assert (battery["connected"], battery["alarm_high_temperature"]) == ("off", "on")


async def test_a_gauge_without_its_current_still_checks_the_voltage(source):
    battery = await source.adopt(VAN, voltage=13.3, current=5)
    await source.poll(60, current=GONE)
    await source.poll(60, voltage=16)
    assert (battery["alarm_high_voltage"], battery["state_of_charge"]) == (
        "on",
        "unknown",
    )


async def test_a_gauge_without_its_voltage_counts_on(source):
    battery = await source.adopt(VAN, voltage=13.0, current=-50)
    await battery.act("set_soc", state_of_charge=35)
    await source.poll(1440, voltage=GONE)
    assert (battery["low"], lost(battery)) == ("on", {"voltage": "unavailable"})
    await source.poll(10, voltage=12.7)
    assert battery["state_of_charge"] == pytest.approx(15, abs=2)


async def test_a_temperature_that_climbs_out_of_range(source):
    battery = await source.adopt(VAN, **HEALTHY)
    for celsius in (50, 90, 130, 170, 850):
        await source.poll(120, temperature=celsius)
    assert battery["alarm_high_temperature"] == "on"


async def test_the_hottest_probe_cannot_clear_its_alarm_by_failing(source):
    config = VAN | {
        "temperature_entity": ["sensor.temperature_1", "sensor.temperature_2"]
    }
    battery = await source.adopt(config, soc=60, temperature_1=20, temperature_2=100)
    await source.poll(90)
    await source.poll(1260, temperature_2=130)
    assert battery["alarm_high_temperature"] == "on"
    assert "temperature" in lost(battery)


@pytest.mark.parametrize("chemistry", ["agm", "lifepo4"])
async def test_a_reload_does_not_excuse_a_runaway_charger(source, chemistry):
    config = {"chemistry": chemistry, "cells": 6 if chemistry == "agm" else 4}
    battery = await source.adopt(config, soc=90, voltage=13.2)
    await battery.unload()
    source.report(voltage=22.5)
    await battery.load()
    await source.poll(60)
    assert battery["alarm_high_voltage"] == "on"


async def test_a_grid_sensor_that_goes_with_the_grid(source, hass):
    hass.states.async_set("binary_sensor.grid", "on")
    options = {"reserve": 15, "grid_entity": "binary_sensor.grid"}
    battery = await source.adopt(options=options, soc=16, power=-100)
    await source.poll(60)
    assert battery["low"] == "off"
    hass.states.async_set("binary_sensor.grid", GONE)
    await source.poll(1260, soc=15)
    assert (battery["low"], lost(battery)) == ("on", {"grid": "unavailable"})


async def test_flags_that_join_and_flags_that_are_unknown(source):
    config = {"alarm_entity": [f"sensor.error_{n}" for n in (1, 2, 3)]}
    flags = {"error_1": "ok", "error_2": "ok", "error_3": GONE}
    battery = await source.adopt(config, soc=60, **flags)
    alarms = battery.watch_alarms()
    await source.poll(10, error_1="cell at 3.71 V")
    await source.poll(10, error_1="cell at 3.72 V")
    await source.poll(10, error_2="short circuit")
    assert [event.get("again") for event in alarms()] == [None, True]
    await source.poll(10, error_1="ok", error_2=GONE)
    assert battery["alarm_source"] == "on"
    await source.poll(10, error_2="ok")
    assert battery["alarm_source"] == "off"
    await source.poll(10, error_2="short circuit")
    await source.poll(660, error_2="unknown")
    assert battery["alarm_source"] == "off"


@pytest.mark.parametrize(
    ("before", "at_zero", "low"),
    [
        ({"current": -30}, {}, "on"),
        ({}, {"voltage": 11.6}, "on"),
        ({}, {}, "off"),
    ],
)
async def test_zero_under_a_reserve(source, before, at_zero, low):
    states = {"soc": 6, "voltage": 13.1, "current": 0} | before
    battery = await source.adopt(VAN, {"reserve": 6}, **states)
    await source.poll(30, 4, **states)
    await source.poll(30, 3, **states | at_zero | {"soc": 0})
    assert battery["low"] == low


@pytest.mark.parametrize("soc", [101, 105])
async def test_a_charge_just_over_full(source, soc):
    battery = await source.adopt(soc=soc, power=0)
    assert battery["state_of_charge"] == 100


@pytest.mark.parametrize(
    ("is_fraction", "soc", "low"), [(True, 64, "off"), (False, 0.6, "on")]
)
async def test_a_charge_from_0_to_1(source, is_fraction, soc, low):
    battery = await source.adopt(soc=0.64, power=-300)
    await source.poll(120)
    assert (battery.repairs, battery["low"]) == ({"source_fraction"}, "unknown")
    await battery.mend("source_fraction", is_fraction=is_fraction)
    await source.poll(30)
    assert (battery["state_of_charge"], battery["low"]) == (soc, low)
    assert battery.repairs == set()


async def test_a_flat_battery_is_no_fraction(source):
    battery = await source.adopt(VAN, soc=0.6, voltage=11.2)
    await source.poll(20)
    assert (battery.repairs, battery["low"]) == (set(), "on")


@pytest.mark.parametrize("config", [VAN, {"capacity": 100}])
async def test_zero_at_a_healthy_voltage(source, config):
    battery = await source.adopt(config, **HEALTHY)
    await source.poll(60, 3, **HEALTHY)
    await source.poll(60, 25, **HEALTHY | {"soc": 0})
    assert lost(battery) == {"state_of_charge": "implausible"}
    assert (battery["low"], battery["deepest_discharge"]) == ("off", 40)
    await source.poll(60, 3, **HEALTHY | {"soc": 59})
    assert (battery["alarm_sensor_lost"], battery["state_of_charge"]) == ("off", 59)


@pytest.mark.parametrize(
    ("soc", "volts", "is_flagged"),
    [(95, 13.36, True), (15, 12.85, True), (85, 13.18, False)],
)
async def test_a_bms_that_restarts_at_50(source, soc, volts, is_flagged):
    battery = await source.adopt(VAN, soc=soc, voltage=volts, current=-1)
    await source.poll(60, 3, soc=soc, voltage=volts, current=-1)
    await source.poll(60, soc=GONE, voltage=GONE, current=GONE)
    await source.poll(60, 24, soc=50, voltage=volts, current=-1)
    assert battery["alarm_sensor_lost"] == ("on" if is_flagged else "off")
    assert battery["state_of_charge"] == pytest.approx(soc if is_flagged else 50, abs=1)


async def test_a_charge_that_returns_from_a_false_zero_is_judged_afresh(source):
    charging = {"voltage": 13.4, "current": 5}
    battery = await source.adopt(VAN, soc=60, **charging)
    await source.poll(60, 3, soc=60, **charging)
    await source.poll(60, 30, soc=0, **charging)
    assert lost(battery) == {"state_of_charge": "implausible"}
    await source.poll(60, 10, soc=75, **charging)
    assert (battery["alarm_sensor_lost"], battery["state_of_charge"]) == ("off", 75)


@pytest.mark.parametrize("grid", ["on", "off"])
@pytest.mark.parametrize("pace", [60, 120])
async def test_a_fall_that_goes_on_is_shown_at_once(source, hass, grid, pace):
    hass.states.async_set("binary_sensor.grid", grid)
    options = {"grid_entity": "binary_sensor.grid"}
    battery = await source.adopt(options=options, soc=99)
    await source.poll(pace, 4, soc=99)
    for n, soc in enumerate(range(87, 0, -pace // 10)):
        await source.poll(5, soc=soc)
        if n or grid == "off":
            assert battery["state_of_charge"] == soc
        await source.poll(pace - 5)


@pytest.mark.parametrize(("key", "value"), [("current", 9000), ("voltage", 655.35)])
async def test_only_reports_that_stay_impossible_get_a_repair(source, key, value):
    battery = await source.adopt(VAN, **HEALTHY)
    await source.poll(400, **{key: value})
    assert battery.repairs == set()
    await source.poll(10, **{key: value})
    assert battery.repairs == {"source_impossible"}


async def test_an_unwatched_alarm_rises_from_off(source):
    battery = await source.adopt(VAN, **HEALTHY)
    await source.poll(1800, temperature=GONE)
    states = battery.watch("alarm_high_temperature")
    await source.poll(120, temperature=75)
    assert [state.state for state in states] == ["off", "on"]
