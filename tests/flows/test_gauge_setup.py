"""Setting up a gauge, and the mistakes that can be undone."""

from itertools import pairwise

import pytest

from tests.support.entries import (
    add,
    fails_with,
    listen_to,
    open_menu,
    reconfigure,
    submit,
)
from tests.support.packets import CHECK, check_info, check_status
from tests.support.peers import adopt, peer_with

pytestmark = pytest.mark.usefixtures("radio")

GAUGE = {
    "name": "House",
    "chemistry": "lifepo4",
    "capacity": 100,
    "voltage_entity": "sensor.peer_voltage",
    "current_entity": "sensor.peer_current",
}


async def run(clock, peer, hours, amps, first_volts, last_volts=None):
    steps = round(hours * 12)
    for step in range(1, steps + 1):
        volts = first_volts + ((last_volts or first_volts) - first_volts) * step / steps
        peer.report(voltage=round(volts + step % 2 / 1000, 3), current=amps)
        await clock.advance(300, 60)


async def test_a_guess_on_the_plateau_sets_nothing_off(hass, clock):
    peer = peer_with(hass, voltage=52.37, current=-6.5)
    gauge = await add(clock, "gauge", **GAUGE, cells=16)
    await gauge.set_options(low_level=70)
    await run(clock, peer, 0.25, -6.5, 52.37)
    assert abs(gauge["state_of_charge"] - 75) < min(25, gauge["charge_uncertainty"])
    assert gauge.state("state_of_charge").attributes["guess"] is True
    keys = ("low", "deepest_discharge", "state_of_health")
    assert [gauge[key] for key in keys] == ["off", "unknown", "unknown"]
    await run(clock, peer, 0.25, 1, 57)
    assert (gauge["state_of_charge"], gauge["charge_uncertainty"]) == (100, 2)
    assert "guess" not in gauge.state("state_of_charge").attributes


@pytest.mark.parametrize(("volts", "amps"), [(12.7, 0), (12.4, -10)])
async def test_a_nearly_empty_battery_warns_at_once(hass, clock, volts, amps):
    peer_with(hass, voltage=volts, current=amps)
    gauge = await add(clock, "gauge", **GAUGE)
    await clock.advance(16)
    assert (gauge["low"], gauge["synchronised"]) == ("on", "off")


async def test_a_guess_in_a_bank_raises_nothing_and_hides_nothing(hass, clock):
    peer_with(hass, voltage=13.1, current=-1)
    other = peer_with(hass, "Other", soc=90, voltage=13.1, current=-1)
    members = [
        await add(clock, "gauge", **GAUGE),
        await adopt(clock, other, capacity=100),
    ]
    ids = [member.device.id for member in members]
    bank = await add(clock, "bank", name="Bank", members=ids, wiring="series")
    await bank.set_options(low_level=60)
    await clock.advance(30)
    assert (bank["state_of_charge"] < 60, bank["low"]) == (True, "off")
    other.report(soc=10)
    await clock.advance(30)
    assert bank["low"] == "on"


async def test_the_charge_that_is_entered_at_set_up_is_taken_once(hass, clock):
    peer = peer_with(hass, voltage=13.2, current=-10)
    gauge = await add(clock, "gauge", **GAUGE, state_of_charge=80)
    await run(clock, peer, 0.5, -10, 13.2)
    await gauge.restart()
    assert (gauge["state_of_charge"], gauge["synchronised"]) == (
        pytest.approx(75, abs=0.2),
        "on",
    )


async def test_lithium_ion(hass, clock):
    peer = peer_with(hass, voltage=25.8, current=0)
    gauge = await add(clock, "gauge", **GAUGE | {"chemistry": "li_ion"})
    assert (gauge.entry.options["cells"], gauge["state_of_charge"]) == (
        7,
        pytest.approx(49, abs=1),
    )
    await run(clock, peer, 0.1, 0, 30)
    assert gauge["alarm_high_voltage"] == "on"


@pytest.mark.parametrize("system", ["auto", "48"])
async def test_fifteen_cells_or_sixteen_is_asked(hass, clock, system):
    peer_with(hass, voltage=49.5, current=-0.8)
    form = await submit(
        clock, await open_menu(clock, "gauge"), GAUGE | {"nominal_voltage": system}
    )
    assert form["errors"] == {"base": "cells_ambiguous"}
    gauge = await add(clock, "gauge", **GAUGE, cells=15)
    await clock.advance(60, 5)
    assert gauge["state_of_charge"] == pytest.approx(62, abs=10)
    assert (gauge["low"], gauge["problem"], gauge.repairs) == ("off", "off", set())


async def test_voltages_that_contradict_the_cells_get_a_repair(hass, clock):
    peer = peer_with(hass, voltage=52.5, current=0)
    gauge = await add(clock, "gauge", **GAUGE, cells=16, state_of_charge=100)
    await run(clock, peer, 2, -10, 49.6, 49.3)
    assert gauge.repairs == {"wrong_system_voltage"}
    await gauge.mend("wrong_system_voltage")
    await run(clock, peer, 0.25, -1, 49.5)
    assert (gauge.entry.options["cells"], gauge["capacity"]) == (15, 100)
    assert (gauge["problem"], gauge["deepest_discharge"], gauge.repairs) == (
        "off",
        "unknown",
        set(),
    )


async def test_a_batterys_own_charge_contradicts_its_cells(hass, clock):
    peer = peer_with(hass, soc=62, voltage=49.5, current=-0.8)
    battery = await adopt(clock, peer, chemistry="lifepo4")
    await clock.advance(60, 5)
    assert (battery["problem"], battery.repairs) == ("off", set())
    await battery.set_options(cells=16)
    await clock.advance(60, 5)
    assert battery.repairs == {"wrong_system_voltage"}


async def test_a_meter_that_was_silent_while_its_options_were_saved(radio):
    battery = await listen_to(radio, "batterycheck", CHECK)
    await battery.set_options(chemistry="lifepo4")
    await radio.repeat(CHECK, [check_status(26.4)], 40)
    assert (battery["problem"], battery.repairs) == ("off", set())
    await battery.set_options(nominal_voltage=12)
    await radio.repeat(CHECK, [check_status(26.4)], 40)
    assert (battery["problem"], battery.repairs) == ("off", {"wrong_system_voltage"})
    await battery.set_options(nominal_voltage=None)
    await radio.repeat(CHECK, [check_status(24)], 40)
    assert "nominal_voltage" not in battery.entry.options
    assert battery["alarm_low_voltage"] == "on"


async def test_a_bms_that_reads_zero_under_a_light_load_still_warns(hass, clock):
    peer = peer_with(hass, voltage=13.3, current=0)
    gauge = await add(clock, "gauge", **GAUGE, state_of_charge=100)
    # The voltages of a measured cell at C/30, for every tenth of its charge.
    volts = (13.3, 13.28, 13.26, 13.16, 13.12, 13.1, 13.08, 12.98, 12.84, 12.75)
    for first, last in pairwise(volts[:9]):
        await run(clock, peer, 5, 0, first, last)
    assert gauge["state_of_charge"] == pytest.approx(20, abs=5)
    await run(clock, peer, 2.5, 0, *volts[8:])
    assert gauge["low"] == "on"


async def test_what_a_reversed_sign_taught_is_forgotten(hass, clock):
    peer = peer_with(hass, voltage=13.3, current=0)
    gauge = await add(clock, "gauge", **GAUGE, state_of_charge=100)
    await run(clock, peer, 3, -5, 13.3)
    await run(clock, peer, 0.25, -5, 11)
    assert gauge["capacity"] < 90
    peer.report(voltage=13.3, current=0)
    await reconfigure(gauge, **GAUGE, invert_current=True)
    assert gauge["deepest_discharge"] == "unknown"
    await gauge.act("set_soc_full")
    assert (gauge["capacity"], gauge["state_of_health"]) == (100, "unknown")


async def test_another_capacity_keeps_the_charge(hass, clock):
    peer_with(hass, voltage=13.05, current=0)
    gauge = await add(clock, "gauge", **GAUGE)
    await gauge.act("set_soc", state_of_charge=71)
    await reconfigure(gauge, **GAUGE | {"capacity": 105})
    await clock.advance(30)
    keys = ("state_of_charge", "capacity", "synchronised", "low")
    assert [gauge[key] for key in keys] == [71, 105, "on", "off"]


async def test_the_sign_switch_also_turns_a_device_round(radio, clock):
    source = await listen_to(radio, "batterycheck", CHECK)
    fields = {"name": "House", "chemistry": "lifepo4", "capacity": 100}
    gauge = await add(
        clock, "gauge", **fields, source_device=source.device.id, invert_current=True
    )
    radio.send(CHECK, check_status(13.2, 10, 0))
    await gauge.act("set_soc_full")
    await clock.advance(3600, 60)
    await radio.repeat(CHECK, [check_status(13.2, 10, 10)], 2)
    assert (gauge["current"], gauge["state_of_charge"]) == (
        -10,
        pytest.approx(90, abs=0.3),
    )


async def test_a_new_battery_keeps_only_the_energy(radio):
    battery = await listen_to(radio, "batterycheck", CHECK)
    await radio.repeat(CHECK, [check_status(12, -50), check_info(35, 10)], 72)
    with fails_with("confirm_forgetting"):
        await battery.act("battery_replaced")
    await battery.act("battery_replaced", confirm=True)
    await battery.restart()
    assert (battery["cycles"], battery["deepest_discharge"]) == (0, "unknown")
    assert battery["energy_discharged"] == pytest.approx(0.012, rel=0.02)
    assert battery["battery_replaced"].startswith("2026-03-10T10:21")


async def test_a_gauge_learns_a_new_battery_afresh(hass, clock):
    peer = peer_with(hass, voltage=13.3, current=0)
    gauge = await add(clock, "gauge", **GAUGE, state_of_charge=100)
    await run(clock, peer, 3.5, -20, 13.2, 12.8)
    await run(clock, peer, 0.5, -5, 10.5)
    assert gauge["state_of_health"] < 80
    peer.report(voltage=13.3, current=0)
    await gauge.act("battery_replaced", confirm=True)
    await clock.advance(6)
    assert (gauge["state_of_health"], gauge["synchronised"]) == ("unknown", "off")
