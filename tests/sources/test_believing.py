"""Sensors poll seldom, read 0 while waking, overflow and flap."""

from homeassistant.helpers import entity_registry as er
import pytest
from pytest_homeassistant_custom_component.common import async_capture_events

LIFEPO4 = {"chemistry": "lifepo4"}


def states(watched):
    return {state.state for state in watched}


@pytest.mark.parametrize("stray", [0, 9, 100])
@pytest.mark.parametrize("pace", [15, 300])
async def test_one_stray_charge_sets_nothing_off(source, pace, stray):
    battery = await source.adopt(soc=64, power=-400)
    await source.poll(pace, 4, soc=64, power=-400)
    seen = battery.watch("state_of_charge"), battery.watch("low")
    await source.poll(pace, soc=stray, power=-400)
    await source.poll(pace, 2, soc=64, power=-400)
    assert (states(seen[0]) - {"64.0"}, seen[1]) == (set(), [])
    assert battery["deepest_discharge"] == 36
    assert (battery["last_full"], battery.counters["dropped_jump"]) == ("unknown", 1)


async def test_a_source_that_sleeps_is_not_heard(source):
    awake = {"soc": 70, "voltage": 52.8, "power": -100, "temperature": 12}
    battery = await source.adopt(LIFEPO4 | {"cells": 16}, **awake)
    await source.poll(60, 2, **awake)
    await source.poll(60, 90, **dict.fromkeys(awake, 0))
    assert (battery["connected"], battery["state_of_charge"]) == ("off", "unavailable")
    await source.poll(30, voltage=52.8)
    await source.poll(60, **awake)
    assert (battery["low"], battery["problem"], source.raised) == ("off", "off", set())
    assert (battery["state_of_charge"], battery["deepest_discharge"]) == (70, 30)


@pytest.mark.parametrize("repeats", [True, False])
@pytest.mark.parametrize("pace", [15, 300])
async def test_a_jump_that_stays_is_believed(source, pace, repeats):
    battery = await source.adopt(soc=50, power=-400)
    for n in range(4):
        await source.poll(pace, power=-400 - n, **{"soc": 50} if repeats else {})
    await source.poll(pace, soc=14, power=-410)
    assert battery["low"] == "off"
    await source.poll(pace, power=-411, **{"soc": 14} if repeats else {})
    await source.poll(5, power=-412)
    assert (battery["low"], battery["state_of_charge"]) == ("on", 14)


async def test_a_battery_that_is_really_empty_says_so(source):
    battery = await source.adopt(soc=30, power=0)
    await source.poll(30, 4, soc=30, power=0)
    await source.poll(30, 3, soc=0, power=0)
    assert (battery["low"], battery["state_of_charge"]) == ("on", 0)


async def test_a_source_that_reports_every_quarter_of_an_hour(source):
    battery = await source.adopt(soc=5, power=3000)
    connected = battery.watch("connected")
    for n in range(12):
        await source.poll(900, soc=5 + 7.5 * n, power=3000)
    assert (source.raised, connected) == (set(), [])
    assert await source.battery.totals() == pytest.approx((9, 0), abs=0.03)


@pytest.mark.parametrize("repeats", [True, False])
async def test_a_charge_that_comes_only_every_four_hours(source, repeats):
    battery = await source.adopt(soc=90, power=-700)
    charges = battery.watch("state_of_charge")
    for n in range(30):
        charge = {"soc": 90 - 28 * (n // 16)} if repeats or n % 16 == 0 else {}
        await source.poll(900, power=-700 - n % 2, **charge)
    assert (source.raised, states(charges)) == (set(), {"90.0", "62.0"})
    assert battery["power"] == pytest.approx(-700, abs=2)
    shown = battery.state("state_of_charge").attributes["measured_at"]
    assert shown.startswith("2026-03-10T14:20")


@pytest.mark.parametrize("repeats", [True, False])
async def test_a_slow_source_that_really_freezes(source, repeats):
    battery = await source.adopt(soc=5, power=3000)
    for n in range(6):
        await source.poll(900, soc=5 + 7.5 * n, power=3000 + n)
    await source.poll(700, 2, **{"soc": 42.5, "power": 3005} if repeats else {})
    assert (battery.repairs, battery["connected"]) == ({"source_frozen"}, "off")


@pytest.mark.parametrize("watts", [65535, -32768, 41000])
async def test_an_overflow_drops_the_power_and_keeps_the_charge(source, watts):
    battery = await source.adopt(soc=60, power=-400)
    await source.poll(300, 4, soc=60, power=-400)
    await source.poll(300, soc=59, power=watts)
    assert (battery["power"], battery["state_of_charge"]) == ("unknown", 59)
    await source.poll(300, soc=58, power=-400)
    assert await source.battery.totals() == pytest.approx((0, 0.4 * 25 / 60), abs=0.005)
    assert source.raised == set()


@pytest.mark.parametrize("config", [{}, {"capacity_energy": None}])
@pytest.mark.parametrize(("value", "unit"), [(-655350, "W"), (-900, "kW")])
async def test_a_spike_of_one_second_is_dropped(source, value, unit, config):
    battery = await source.adopt(config, soc=60, power=-900)
    await source.poll(1, 30, power=-900)
    powers = battery.watch("power")
    await source.poll(1, power=value, unit=unit)
    await source.poll(1, 29, power=-900)
    assert (powers, battery.counters["dropped"]) == ([], 1)
    assert await source.battery.totals() == pytest.approx((0, 0.015), abs=0.0003)


async def test_impossible_values_that_go_on_get_a_repair(source):
    battery = await source.adopt(soc=60, power=-900)
    await source.poll(60, 7, power=-900, unit="kW")
    assert (battery.repairs, battery["state_of_charge"]) == ({"source_impossible"}, 60)


@pytest.mark.parametrize("bad", ["unavailable", "nan"])
async def test_a_sensor_that_flaps_keeps_its_energy_and_its_calm(source, bad):
    battery = await source.adopt(soc=60, power=-1000)
    changes = battery.watch()
    for _ in range(300):
        await source.poll(1, soc=bad, power=bad)
        await source.poll(1, soc=60, power=-1000)
    assert len(changes) < 30
    assert await source.battery.totals() == pytest.approx((0, 0.1667), abs=0.001)


@pytest.mark.parametrize("sign", [1, -1])
async def test_each_sensor_has_its_own_sign(source, sign):
    flows = {"power": 800 * sign, "current": -20 * sign, "temperature": -5}
    battery = await source.adopt(LIFEPO4, soc=50, **flows)
    for percent in (50, 51):
        await source.poll(450, soc=percent, **flows)
    assert (battery["power"], battery["current"]) == (800, 20)
    assert (battery["alarm_cold_charge"], source.raised) == ("on", set())
    assert await source.battery.totals() == pytest.approx((0.2, 0), abs=0.01)


@pytest.mark.parametrize(
    ("watts", "raised"), [(0, True), (-35, True), (200, True), (-1200, False)]
)
async def test_a_flow_that_does_not_explain_the_charge(source, watts, raised):
    battery = await source.adopt(soc=90, power=watts)
    for percent in range(90, 40, -1):
        await source.poll(300, soc=percent, power=watts)
    await source.battery.totals()
    assert battery.repairs == ({"source_unexplained"} if raised else set())


async def cycle(source, percents):
    for percent in percents:
        await source.poll(360, soc=percent, power=1000 + percent % 2)


@pytest.mark.parametrize("mended", [False, True])
async def test_a_power_without_a_sign_that_first_discharges(source, mended):
    battery = await source.adopt(soc=60, power=1000)
    await cycle(source, range(60, 53, -1))
    if mended:
        await battery.mend("source_reversed")
    await cycle(source, range(54, 62))
    assert (battery.repairs, battery["power"]) == (
        {"source_unsigned"},
        pytest.approx(1000, 1e-2),
    )
    before = await source.battery.totals()
    await cycle(source, [*range(61, 55, -1), *range(57, 61)])
    assert battery.repairs == {"source_unsigned"}
    gained = [a - b for a, b in zip(await source.battery.totals(), before, strict=True)]
    assert gained == pytest.approx([0.4, 0.5], abs=0.11)


@pytest.mark.parametrize("sign", [1, -1])
async def test_a_sign_that_is_a_guess_sets_nothing_off_and_loses_nothing(source, sign):
    config = LIFEPO4 | {"sign_guessed": True}
    battery = await source.adopt(config, soc=60, power=1000 * sign, temperature=-5)
    await source.poll(360, soc=60)
    assert battery.state("power").attributes["guess"] is True
    assert [battery[key] for key in ("status", "time_to_full")] == ["unknown"] * 2
    assert await source.battery.totals() == (0, 0)
    for percent in (59, 58, 57):
        await source.poll(360, soc=percent)
    assert (battery["power"], battery["alarm_cold_charge"]) == (-1000, "off")
    assert "guess" not in battery.state("power").attributes
    assert await source.battery.totals() == pytest.approx((0, 0.4), abs=0.015)
    assert (battery["power"], source.raised) == (-1000, set())


async def test_a_pair_that_flows_both_ways_at_once(source):
    battery = await source.adopt(soc=50, charge_power=900, discharge_power=300)
    await source.poll(600, charge_power=900, discharge_power=300)
    assert battery["power"] == 600
    await source.poll(600, charge_power=0, discharge_power=600)
    await source.poll(600, charge_power=300, discharge_power=600)
    assert await source.battery.totals() == pytest.approx((0.2, 0.25), abs=0.003)


@pytest.mark.parametrize("stored", [None, 16, 24])
@pytest.mark.parametrize("spare", [0, "unknown"])
async def test_spare_cell_inputs(source, spare, stored):
    cells = {f"cell_{n}": 3.3 if n <= 16 else spare for n in range(1, 25)}
    config = {"cell_entities": [f"sensor.{key}" for key in cells], "cells": stored}
    config |= LIFEPO4 | {"capacity": 168}
    battery = await source.adopt(config, soc=60, voltage=52.8, current=-1, **cells)
    await source.poll(60)
    assert (battery["problem"], battery["capacity_energy"]) == ("off", 8.602)
    await source.poll(330, cell_7=2.9, voltage=52.4)
    assert (battery["alarm_cell_imbalance"], battery["weakest_cell"]) == ("on", 7)
    await source.poll(60, cell_16="unknown")
    assert (battery["capacity_energy"], source.raised) == (8.602, set())


@pytest.mark.parametrize("volts", [(55.6, 55.6, 55.6), (50, 70, 50), (50, 200, 50)])
async def test_the_true_number_of_cells_is_not_doubted(source, volts):
    config = {"chemistry": "li_ion", "cells": 13}
    battery = await source.adopt(config, soc=95, voltage=54)
    for voltage in (54, 53.9, 54, 53.9, *volts):
        await source.poll(60, voltage=voltage)
    assert source.raised == set()
    assert battery["alarm_high_voltage"] == ("on" if volts[0] > 55 else "off")


async def test_one_cell_too_few_is_still_noticed_at_the_top(source):
    battery = await source.adopt(
        {"chemistry": "li_ion", "cells": 13}, soc=60, voltage=53
    )
    await source.poll(60, 2, voltage=58)
    assert battery.repairs == {"wrong_system_voltage"}


async def test_a_single_cell(source):
    battery = await source.adopt({"chemistry": "li_ion"}, soc=90, voltage=4.1)
    await source.poll(120)
    assert (battery["alarm_low_voltage"], source.raised) == ("off", set())


@pytest.mark.parametrize(
    ("before", "alarm"), [(-40, "unknown"), (20, "off"), (-38, "on")]
)
async def test_an_input_with_no_probe(source, before, alarm):
    battery = await source.adopt(LIFEPO4, soc=50, power=800, temperature=before)
    await source.poll(10)
    await source.poll(120, temperature=-40)
    assert battery["alarm_cold_charge"] == alarm
    assert battery["temperature"] == (-40 if alarm == "on" else "unknown")


async def test_several_probes_inputs_and_flags(source):
    config = LIFEPO4 | {
        "temperature_entity": [f"sensor.temperature_{n}" for n in (1, 2, 3)],
        "charge_power_entity": ["sensor.in_1", "sensor.in_2"],
        "alarm_entity": ["sensor.error_1", "sensor.error_2"],
    }
    probes = {"temperature_1": -3, "temperature_2": 58, "temperature_3": -40}
    others = {"in_1": 500, "in_2": 300, "error_1": "ok", "error_2": "cell fault"}
    battery = await source.adopt(
        config, soc=50, discharge_power=100, **probes, **others
    )
    await source.poll(90)
    keys = (
        "power",
        "lowest_temperature",
        "alarm_cold_charge",
        "alarm_high_temperature",
    )
    assert [battery[key] for key in keys] == [700, -3, "on", "on"]
    assert battery.state("alarm_source").attributes["text"] == "cell fault"


@pytest.mark.parametrize("top", [98, 99])
async def test_a_bms_that_tops_out_is_full(source, top):
    battery = await source.adopt(soc=top - 3, power=2000)
    for percent in range(top - 2, top + 1):
        await source.poll(180, soc=percent)
    assert battery["last_full"] == "unknown"
    await source.poll(60, power=5)
    assert battery["last_full"] != "unknown"


async def test_a_battery_that_reaches_100_is_not_full_at_98(source):
    battery = await source.adopt(soc=100, power=-1000)
    await source.poll(360)
    for percent in (99, 98, 97):
        await source.poll(360, soc=percent)
    before = battery["last_full"]
    await source.poll(360, power=1000)
    await source.poll(600, soc=98, power=0)
    assert battery["last_full"] == before


@pytest.mark.parametrize(("polls", "alarm"), [(1, "off"), (2, "on")])
async def test_one_poll_of_a_low_voltage_is_one_sample(source, polls, alarm):
    battery = await source.adopt({"chemistry": "agm", "cells": 6}, soc=70, voltage=12.5)
    for volts in [12.5] * 4 + [9.8] * polls:
        await source.poll(300, soc=70, voltage=volts)
    assert battery["alarm_low_voltage"] == alarm


async def test_the_health_that_we_measure_keeps_its_entity(source, hass):
    battery = await source.adopt({"capacity": 100}, soc=50, voltage=13, current=0)
    registry = er.async_get(hass)
    removed = async_capture_events(hass, er.EVENT_ENTITY_REGISTRY_UPDATED)
    await battery.restart()
    assert registry.async_get(battery.entity_id("state_of_health"))
    assert [event for event in removed if event.data["action"] == "remove"] == []
