"""The blueprint that controls a generator or charger."""

import pytest

from .rig import AUTOMATION

INHIBIT, OVERRIDE, RUNNING = (
    f"binary_sensor.{name}" for name in ("inhibit", "override", "running")
)


@pytest.fixture
async def relay(site):
    """Return the generator's relay, beside a battery that charges while it is on."""
    relay = await site.add_relay("Generator")
    site.clock.listeners.append(
        lambda _: setattr(
            site, "amps", -relay.load + 45.0 * (relay.is_on and relay.fuel)
        )
    )
    relay.fuel, relay.load = True, 5.0
    for entity_id in (INHIBIT, OVERRIDE, RUNNING):
        site.hass.states.async_set(entity_id, "off")
    await site.add_battery()
    return relay


async def automate(site, **inputs):
    usual = {"generator_switch": "switch.generator", "minimum_run_minutes": 0}
    await site.automate("generator", **usual | inputs)


async def start(site, relay, **inputs):
    await automate(site, **inputs)
    site.percent = 25
    await site.run(15)
    assert relay.is_on


async def set_state(site, entity_id, state):
    site.hass.states.async_set(entity_id, state)
    await site.settle()


def alarm(site):
    (message,) = site.told
    return message


async def test_with_its_defaults_it_runs_from_low_to_full(site, relay):
    await site.automate("generator", generator_switch=relay.entity_id)
    site.percent = 31
    await site.run(40)
    assert not relay.is_on
    site.percent = 30
    await site.run(15)
    assert relay.is_on
    site.percent = 99
    await site.skip(16)
    assert relay.is_on
    site.percent = 99.5
    await site.run(95)
    assert (relay.is_on, relay.starts, site.told) == (False, 1, [])


async def test_it_stops_at_a_level_but_not_before_the_minimum_run_time(site, relay):
    await start(site, relay, stop_level=60, minimum_run_minutes=5)
    site.percent = 60
    await site.skip(4.5)
    assert relay.is_on
    await site.skip(1)
    assert not relay.is_on


async def test_one_stray_reading_starts_nothing(site, relay):
    await automate(site)
    for _ in range(5):
        site.percent = 5
        await site.run(5)
        site.percent = 80
        await site.run(20)
    assert relay.starts == 0


async def test_the_maximum_run_time_outlasts_reloads_and_a_flapping_switch(site, relay):
    await start(site, relay, maximum_run_minutes=6, rest_minutes=3)
    for level in range(90, 95):
        await automate(site, maximum_run_minutes=6, rest_minutes=3, stop_level=level)
        relay.reach(False)
        await site.skip(0.5)
        relay.reach(True)
        await site.skip(0.5)
    assert relay.is_on
    await site.skip(1.5)
    assert not relay.is_on
    assert "maximum run time" in alarm(site)

    await site.skip(2)
    assert not relay.is_on
    await site.skip(1.5)
    assert relay.is_on


@pytest.mark.parametrize("sensor", [{}, {"running_sensor": RUNNING}])
async def test_it_raises_an_alarm_if_not_running_in_two_minutes(site, relay, sensor):
    relay.fuel = False
    await start(site, relay, **sensor)
    await site.run(110)
    assert (relay.is_on, site.told) == (True, [])
    await site.run(15)
    assert not relay.is_on
    assert "it is not running" in alarm(site)
    assert site.shown[0][0] == "Battery: generator alarm"


async def test_a_running_sensor_also_shows_an_engine_that_dies(site, relay):
    await start(site, relay, running_sensor=RUNNING)
    await set_state(site, RUNNING, "on")
    await site.skip(4)
    assert relay.is_on
    await set_state(site, RUNNING, "off")
    await site.skip(2.5)
    assert not relay.is_on
    assert "it is not running" in alarm(site)


async def test_a_large_load_is_not_taken_for_a_failed_start(site, relay):
    await start(site, relay)
    await site.skip(3)
    relay.load = 100.0
    await site.skip(7)
    assert (site.battery["charging"], relay.is_on) == ("off", True)
    assert "cannot keep up" in alarm(site)


async def test_the_start_check_can_be_turned_off(site, relay):
    relay.fuel = False
    await start(site, relay, start_timeout_minutes=0)
    await site.skip(4)
    assert relay.is_on


async def test_lost_data_stops_it_and_starts_nothing(site, relay):
    await start(site, relay, rest_minutes=1)
    await site.skip(1)
    site.heard = False
    await site.skip(2)
    assert relay.is_on
    await site.skip(5)
    assert (relay.is_on, relay.starts) == (False, 1)
    assert "state of charge is not known" in alarm(site)

    site.heard = True
    await site.run(15)
    assert relay.is_on


async def test_it_can_keep_running_without_data_up_to_the_maximum(site, relay):
    await start(site, relay, on_data_loss="keep_running", maximum_run_minutes=6)
    site.heard = False
    await site.skip(5.5)
    assert relay.is_on
    await site.skip(1)
    assert not relay.is_on


async def test_quiet_hours_end_a_run_and_allow_only_a_start_by_hand(site, relay):
    hours = {"quiet_hours_start": "12:03:00", "quiet_hours_end": "12:10:00"}
    await start(site, relay, rest_minutes=1, **hours)
    await site.skip(5)
    assert (relay.is_on, relay.starts) == (False, 1)
    relay.flip(True)
    await site.skip(2)
    assert relay.is_on
    relay.flip(False)
    await site.skip(3.5)
    assert (relay.is_on, relay.starts, site.told) == (True, 3, [])


@pytest.mark.parametrize(
    ("begin", "end", "starts"),
    [
        ("22:00:00", "13:00:00", 0),
        ("22:00:00", "07:00:00", 1),
        ("12:10:00", "07:00:00", 0),
    ],
    ids=["inside", "outside", "too near for the minimum run"],
)
async def test_quiet_hours_over_midnight(site, relay, begin, end, starts):
    hours = {"quiet_hours_start": begin, "quiet_hours_end": end}
    await automate(site, minimum_run_minutes=15, **hours)
    site.percent = 25
    await site.run(40)
    assert relay.starts == starts


@pytest.mark.parametrize("state", ["on", "unavailable"])
async def test_an_inhibit_switch_beats_everything_at_once(site, relay, state):
    switches = {"inhibit_switches": [INHIBIT], "override_switches": [OVERRIDE]}
    await start(site, relay, minimum_run_minutes=15, rest_minutes=1, **switches)
    await set_state(site, INHIBIT, state)
    assert not relay.is_on
    await site.skip(2)
    assert relay.starts == 1

    await set_state(site, OVERRIDE, "on")
    relay.flip(True)
    await site.settle()
    assert not relay.is_on


async def test_a_start_by_hand_ends_at_full_and_a_stop_by_hand_holds(site, relay):
    await start(site, relay, rest_minutes=3, maximum_run_minutes=3)
    relay.flip(False)
    await site.skip(2.5)
    assert not relay.is_on

    site.percent = 80
    await site.skip(1)
    relay.flip(True)
    await site.skip(2)
    assert relay.is_on
    site.percent = 100
    await site.run(35)
    assert (relay.is_on, site.told) == (False, [])


async def test_the_override_leaves_it_to_the_user_up_to_the_maximum(site, relay):
    await set_state(site, OVERRIDE, "on")
    await automate(site, override_switches=[OVERRIDE], maximum_run_minutes=6)
    site.percent = 25
    await site.skip(1)
    assert not relay.is_on

    site.percent = 100
    relay.flip(True)
    await site.skip(1)
    site.heard = False
    await site.skip(4.5)
    assert relay.is_on
    await site.skip(1)
    assert not relay.is_on


async def test_a_run_found_at_start_up_is_stopped(site, relay):
    await start(site, relay)
    await site.restart()
    assert not relay.is_on
    assert "when Home Assistant started" in alarm(site)


async def test_a_run_from_before_the_automation_is_limited_too(site, relay):
    relay.flip(True)
    await site.skip(2)
    await automate(site, maximum_run_minutes=3)
    await site.skip(0.5)
    assert relay.is_on
    await site.skip(1)
    assert not relay.is_on


async def test_a_switch_that_sticks_raises_one_alarm_and_is_tried_again(site, relay):
    await start(site, relay, maximum_run_minutes=1)
    relay.stuck = True
    await site.skip(5)
    assert "stop it by hand" in alarm(site)
    relay.stuck = False
    await site.skip(0.5)
    assert not relay.is_on


async def test_a_slow_action_of_the_users_holds_up_no_stop(site, relay):
    slow = [{"delay": {"hours": 1}}]
    await start(site, relay, maximum_run_minutes=1, rest_minutes=1, notify_actions=slow)
    await site.skip(4.5)
    assert ["maximum run time" in message for message in site.told] == [True, True]


async def test_a_switch_whose_integration_crashes_still_raises_the_alarm(site, relay):
    await start(site, relay, maximum_run_minutes=1)
    relay.error = RuntimeError("Broken on purpose")
    await site.skip(4)
    assert "stop it by hand" in alarm(site)


async def test_a_switch_lost_in_a_run_is_stopped_when_it_returns(site, relay):
    await start(site, relay)
    relay.reach(False)
    await site.skip(3)
    assert "stop it by hand" in alarm(site)
    # Saving it again ends the attempts that were under way.
    await automate(site, stop_level=90)
    relay.reach(True)
    await site.settle()
    assert not relay.is_on


async def test_a_switch_that_is_unavailable_when_needed_raises_an_alarm(site, relay):
    await automate(site)
    relay.reach(False)
    site.percent = 25
    await site.skip(6)
    assert "did not turn on" in alarm(site)


async def test_running_the_actions_by_hand_begins_neither_a_run_nor_a_rest(site, relay):
    await automate(site)
    await site.call("automation", "trigger", entity_id=AUTOMATION)
    assert (relay.starts, site.told) == (0, [])
    site.percent = 25
    await site.run(15)
    assert relay.is_on
