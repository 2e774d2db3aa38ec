"""Warnings that never go missing, and silence."""

import time

from homeassistant.setup import async_setup_component
import pytest
from pytest_homeassistant_custom_component.common import async_capture_events

from tests.support.entries import listen_to
from tests.support.monitors import hear
from tests.support.packets import CHECK, check_info, check_status


async def hold(radio, seconds, percent=80, **status):
    await radio.repeat(CHECK, [check_status(**status), check_info(percent)], seconds)


@pytest.fixture
async def battery(radio):
    return await listen_to(radio, "batterycheck", CHECK)


@pytest.fixture
async def became_low(hass, battery):
    trigger = {
        "trigger": "battery.became_low",
        "target": {"entity_id": battery.entity_id("low")},
    }
    automation = {"triggers": trigger, "actions": {"event": "warned"}}
    assert await async_setup_component(hass, "automation", {"automation": automation})
    return async_capture_events(hass, "warned")


async def test_low_needs_ten_seconds_and_clears_five_points_higher(radio, battery):
    assert battery["low"] == "unknown"
    await hold(radio, 15, 20)
    await hold(radio, 9, 19.5)
    assert battery["low"] == "off"
    await hold(radio, 3, 19.5)
    assert battery["low"] == "on"
    await hold(radio, 30, 24.5)
    assert battery["low"] == "on"
    await hold(radio, 6, 25)
    assert battery["low"] == "off"


async def test_stray_values_change_nothing(radio, battery, clock):
    await hold(radio, 15)
    for _ in range(2):
        await hold(radio, 1, 0)
        await clock.advance(70, 5)
    await hold(radio, 1, 100)
    await hold(radio, 15)
    assert (battery["low"], battery["deepest_discharge"]) == ("off", 20)
    assert battery["last_full"] == "unknown"


async def test_became_low_fires_after_a_dropout_and_only_once(
    radio, battery, became_low
):
    await hold(radio, 5, 35)
    await radio.clock.advance(120, 5)
    assert (battery["state_of_charge"], battery["low"]) == ("unavailable", "off")
    await hold(radio, 12, 10)
    assert len(became_low) == 1
    await radio.clock.advance(120, 5)
    assert battery["low"] == "on"
    await hold(radio, 12, 10)
    assert len(became_low) == 1


async def test_became_low_fires_for_a_battery_that_is_low_when_added(radio, became_low):
    await hold(radio, 12, 5)
    assert len(became_low) == 1


async def test_a_change_waits_until_automations_listen(radio, battery, became_low):
    await hold(radio, 5, 35)
    await battery.restart()
    await hold(radio, 20, 10)
    assert (battery["low"], battery["state_of_charge"]) == ("off", 10)
    await battery.started()
    assert (battery["low"], len(became_low)) == ("on", 1)


async def test_an_alarm_that_came_and_went_during_start_up_is_announced(radio, battery):
    await battery.set_options(chemistry="agm", nominal_voltage=12)
    await battery.restart()
    alarms = battery.watch_alarms()
    await hold(radio, 35, volts=10.5)
    await hold(radio, 10, volts=12.5)
    assert not alarms()
    await battery.started()
    assert [event["event_type"] for event in alarms()] == ["low_voltage"]
    assert battery["problem"] == "off"


@pytest.mark.parametrize(
    ("chemistry", "nominal", "alarm", "safe", "beyond", "inside_hysteresis"),
    [
        ("agm", 12, "low_voltage", 10.8, 10.79, 11.0),
        ("gel", 12, "high_voltage", 14.7, 14.71, 14.5),
        ("wet", 24, "high_voltage", 32.4, 32.5, 29.6),
        ("calcium", 24, "low_voltage", 21.6, 21.5, 22.0),
        ("lifepo4", 12, "low_voltage", 12.5, 12.49, 12.7),
        ("lifepo4", 25.6, "low_voltage", 25.0, 24.9, 25.4),
    ],
)
async def test_voltage_alarms(
    radio, battery, chemistry, nominal, alarm, safe, beyond, inside_hysteresis
):
    await battery.set_options(chemistry=chemistry, nominal_voltage=nominal)
    alarms, key = battery.watch_alarms(), f"alarm_{alarm}"
    await hold(radio, 35, volts=safe)
    await hold(radio, 29, volts=beyond)
    assert battery[key] == "off"
    await hold(radio, 3, volts=beyond)
    assert (battery[key], battery["problem"]) == ("on", "on")
    await hold(radio, 35, volts=inside_hysteresis)
    await battery.restart()
    await battery.started()
    assert battery[key] == "on"
    await hold(radio, 35, volts=beyond)
    assert len(alarms()) == 1
    await hold(radio, 6, volts=13.3 * round(nominal / 12))
    assert (battery[key], battery["problem"]) == ("off", "off")
    await hold(radio, 35, volts=beyond)
    assert [event["event_type"] for event in alarms()] == [alarm, alarm]


async def test_voltage_alarms_stay_without_a_chemistry(radio, battery):
    await battery.set_options(chemistry="agm")
    await hold(radio, 35, volts=9)
    assert battery["alarm_low_voltage"] == "on"
    await battery.set_options(chemistry="none")
    await hold(radio, 35, volts=9)
    assert (battery["alarm_low_voltage"], battery["problem"]) == ("on", "on")


async def test_silence_shows_within_a_minute(radio, battery, clock):
    assert (battery["connected"], battery["voltage"]) == ("off", "unavailable")
    await hold(radio, 3)
    await clock.advance(50)
    assert (battery["connected"], battery["voltage"]) == ("on", 13.2)
    await clock.advance(9)
    assert battery["connected"] == "off"
    measurements = ("voltage", "power", "status", "time_to_empty", "remaining_charge")
    assert {battery[key] for key in measurements} == {"unavailable"}
    assert battery["energy_discharged"] > 0


async def test_each_quantity_has_its_own_age(radio, battery):
    await hold(radio, 3)
    await radio.repeat(CHECK, [check_status()], 70)
    assert (battery["voltage"], battery["state_of_charge"]) == (13.2, "unavailable")
    assert battery["time_to_empty"] == "unknown"


async def test_a_cached_packet_is_not_taken_for_a_live_one(radio, clock):
    radio.send(CHECK, check_status())
    battery = await listen_to(radio, "batterycheck", CHECK)
    await clock.advance(2)
    assert battery["connected"] == "off"


async def test_status_and_time_left(radio, battery):
    await hold(radio, 20, 70, amps=-10)
    assert (battery["status"], battery["charging"]) == ("discharging", "off")
    assert (battery["time_to_empty"], battery["time_to_full"]) == (300, "unknown")
    await hold(radio, 2, 70, amps=-80)
    assert battery["time_to_empty"] == 300
    await hold(radio, 30, 70, amps=15)
    assert (battery["status"], battery["charging"]) == ("charging", "on")
    assert (battery["time_to_empty"], battery["time_to_full"]) == ("unknown", 120)
    await hold(radio, 30, 70, amps=0.1)
    assert (battery["status"], battery["time_to_full"]) == ("idle", "unknown")


@pytest.mark.parametrize("pair", [(0.25, 0.35), (-0.4, 0.4), (0.05, 0.6), (-20, 20)])
async def test_status_does_not_flap(radio, battery, pair):
    states = battery.watch("status")
    for _ in range(60):
        for amps in pair:
            await hold(radio, 1, amps=amps)
    assert len([state for state in states if state.state != "unknown"]) <= 2


@pytest.mark.usefixtures("rare_entities")
async def test_reversed_shunt_corrects_all_that_is_derived(radio, battery):
    await battery.set_options(reversed_shunt=True)
    await hold(radio, 70, 50, volts=12, amps=-10, counter=-3)
    assert (battery["current"], battery["power"], battery["charge_counter"]) == (
        10,
        120,
        3,
    )
    assert (battery["status"], battery["time_to_full"]) == ("charging", 300)
    assert battery["energy_charged"] > battery["energy_discharged"] == 0


async def test_a_weak_signal_still_warns(radio, battery):
    await battery.set_options(chemistry="agm")
    await radio.repeat(CHECK, [check_status(10), check_info(5)], 3 * 65, step=65)
    assert (battery["low"], battery["alarm_low_voltage"]) == ("on", "on")


async def test_the_system_voltage_is_never_guessed_from_a_flat_battery(radio, battery):
    radio.send(CHECK, check_status(26))
    await battery.set_options(chemistry="agm")
    await hold(radio, 35, volts=14)
    assert battery["alarm_low_voltage"] == "on"


async def test_last_heard_outlasts_a_restart_and_costs_few_rows(radio):
    battery = await listen_to(radio, "batterycheck", CHECK)
    await hear(radio, 10)
    rows = battery.watch("last_heard")
    await hear(radio, 3600, 30)
    heard = time.time() - 30
    # At 13.2 V and 60 % it is taken for LiFePO4, whose nominal voltage is 12.8 V.
    assert (len(rows) in (3, 4), battery["remaining_energy"]) == (True, 0.768)
    await radio.clock.advance(3600, 60)
    await battery.restart()
    shown = radio.hass.states.get(battery.entity_id("last_heard")).state
    assert shown == time.strftime("%Y-%m-%dT%H:%M:%S+00:00", time.gmtime(heard))
