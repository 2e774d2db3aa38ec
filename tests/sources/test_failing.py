"""A battery that is failing says so with its evidence, and a charger's current too."""

from dataclasses import replace

from homeassistant.components import persistent_notification
import pytest

from custom_components.battery_gauge.battery.wear.capacity import Capacity
from custom_components.battery_gauge.battery.wear.failing import FailingMonitor
from custom_components.battery_gauge.battery.wear.holding import HoldingState
from custom_components.battery_gauge.battery.wear.monitor import WearMonitor

LEAD = {"chemistry": "agm", "cells": 6, "capacity": 24}


def sidebar(hass):
    shown = persistent_notification._async_get_or_create_notifications(hass)
    return " ".join(note["message"] for note in shown.values())


def titles(hass):
    shown = persistent_notification._async_get_or_create_notifications(hass)
    return " ".join(note["title"] for note in shown.values())


def evidence(battery):
    return battery.state("alarm_failing").attributes.get("evidence")


async def hold(source, hours, **states):
    """Report every ten minutes, with a last digit that moves."""
    for poll in range(round(6 * hours)):
        voltage = round(states["voltage"] + 0.01 * (poll % 2), 2)
        await source.poll(600, **states | {"voltage": voltage})


async def test_a_dead_cell_is_named_and_is_not_shown_as_full_again(source, hass):
    battery = await source.adopt(LEAD, voltage=13.2)
    await hold(source, 1, voltage=13.2)
    assert battery["alarm_failing"] == "off"
    await hold(source, 3.5, voltage=10.4)
    assert (battery["alarm_failing"], evidence(battery)) == ("on", "lost_cell")
    assert "no longer holds its charge: after charging it settled at 10.4" in sidebar(
        hass
    )
    assert "Have it tested" in sidebar(hass)
    await battery.restart()
    await battery.started()
    await hold(source, 1, voltage=14.4)
    assert (battery["alarm_failing"], evidence(battery)) == ("on", "lost_cell")
    assert (battery["state_of_charge"], battery["low"]) == (0, "on")
    battery.entry.runtime_data.packs.first.device.replace_battery(1e9)
    await hold(source, 0.2, voltage=12.7)
    assert (battery["alarm_failing"], evidence(battery)) == ("off", None)


async def test_a_collapse_under_a_small_load(source, hass):
    battery = await source.adopt(LEAD, voltage=14.2, current=0.5)
    await hold(source, 2.2, voltage=14.2, current=0.5)
    await hold(source, 0.5, voltage=10.2, current=-1)
    assert evidence(battery) == "collapse"
    assert "a small load took it down to 10.2" in sidebar(hass)


async def test_running_flat_after_each_charge(source, hass):
    battery = await source.adopt(LEAD, voltage=14.2)
    device = battery.entry.runtime_data.packs.first.device
    holding = device.part(FailingMonitor)._holding
    assert holding.state == HoldingState()
    holding.state = replace(holding.state, collapses=2)
    await hold(source, 2.2, voltage=14.2)
    await hold(source, 0.5, voltage=9.5)
    assert "three charges in a row it ran flat, down to 9.5" in sidebar(hass)


async def test_a_capacity_far_under_its_label(source, hass):
    battery = await source.adopt(soc=50, health=1)
    for health, alarm in ((70, "off"), (55, "on"), (62, "on"), (70, "off"), (1, "off")):
        source.report(unit="%", health=health)
        await source.poll(60, 2, soc=50)
        assert battery["alarm_failing"] == alarm
        assert ("of its rated capacity" in sidebar(hass)) is (alarm == "on")


@pytest.mark.parametrize(("chemistry", "alarm"), [("lifepo4", "on"), ("agm", "off")])
async def test_a_capacity_far_under_its_past(source, hass, chemistry, alarm):
    config = {"chemistry": chemistry, "capacity": 100}
    battery = await source.adopt(config, soc=70, voltage=13.1, current=0)
    capacity = battery.entry.runtime_data.packs.first.device.part(Capacity)
    capacity.months = {"2025-01": (1.2, None, None), "2026-01": (0.7, None, None)}
    capacity._published["measured_capacity"] = 0.7
    await source.poll(60, 2, soc=70, voltage=13.1, current=0)
    assert battery["alarm_failing"] == alarm
    assert ("of what it held at first" in sidebar(hass)) is (alarm == "on")


@pytest.mark.parametrize(("dip", "alarm"), [(2.5, "off"), (3.0, "on")])
async def test_a_cranking_dip_that_keeps_deepening(source, hass, dip, alarm):
    battery = await source.adopt(LEAD, voltage=12.6, current=0)
    wear = battery.entry.runtime_data.packs.first.device.part(WearMonitor)
    wear._uses_starts = True
    for day in (*range(5), *range(40, 45)):
        wear.ageing.add(86400 * day, 2.0 if day < 5 else dip, 20)
    await source.poll(60, 2, voltage=12.6, current=0)
    assert battery["alarm_failing"] == alarm
    assert ("deeper at a start" in sidebar(hass)) is (alarm == "on")


@pytest.mark.parametrize("sign_guessed", [False, True])
@pytest.mark.parametrize("starts_by_day", [False, True])
async def test_a_controller_s_current_only_measures_charging(
    source, sign_guessed, starts_by_day
):
    night = [(soc, 13.1, 0) for soc in range(82, 72, -1)]
    day = [(soc, 13.2 + (soc - 73) / 25, 2) for soc in range(73, 101, 3)]
    day += [(soc, 13.8, 2) for soc in (97, 94, 91, 88, 85)]
    polls = day + night if starts_by_day else night + day
    config = LEAD | {"sign_guessed": sign_guessed}
    soc, voltage, current = polls[0]
    battery = await source.adopt(config, soc=soc, voltage=voltage, current=current)
    for soc, voltage, current in polls:
        await source.poll(300, soc=soc, voltage=voltage, current=current)
    await battery.restart()
    await battery.started()
    await source.poll(60, soc=soc, voltage=voltage, current=0)
    assert source.raised == battery.repairs == {"source_charge_only"}
    watt_hours = sum(voltage * current / 12 for _, voltage, current in polls)
    assert battery["energy_charged"] == pytest.approx(watt_hours / 1000, rel=0.1)
    assert battery["energy_discharged"] == 0
    await source.poll(60, 3, soc=soc, voltage=12.9, current=-2)
    assert battery.repairs == set()


async def test_a_dead_cell_s_nightly_low_voltage_is_no_new_alert(source, hass):
    battery = await source.adopt(LEAD, voltage=13.2)
    await hold(source, 1, voltage=13.2)
    await hold(source, 1, voltage=10.4)
    assert "Low voltage" in titles(hass)
    await hold(source, 2.5, voltage=10.4)
    await hold(source, 0.7, voltage=14.4)
    assert battery["alarm_low_voltage"] == "off"
    persistent_notification.async_dismiss_all(hass)
    await hold(source, 0.4, voltage=10.4)
    assert (battery["alarm_failing"], battery["alarm_low_voltage"]) == ("on", "on")
    assert "Low voltage" not in titles(hass)


async def test_a_small_capacity_explains_no_low_voltage(source, hass):
    battery = await source.adopt(LEAD, soc=50, voltage=12.4, health=1)
    source.report(unit="%", health=55)
    await hold(source, 0.4, voltage=10.4)
    assert (evidence(battery), "Low voltage" in titles(hass)) == ("capacity", True)
