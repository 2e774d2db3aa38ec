"""What keeps a generator off, what starts it besides its level, and what it says."""

import random

import pytest

from .bench import START
from .test_generator import (
    ALLOW,
    FULL,
    HALF,
    HOUR,
    INHIBIT,
    LOST,
    OVERRIDE,
    Engine,
    quiet,
)

LONG = {"maximum_run_seconds": 4 * HOUR, "start_timeout_seconds": 120}
RESTS = LONG | {"rest_seconds": 1800}
HOT = {"charging_alarms": ("alarm_high_temperature",)}
CALM = {"charging_alarms": ()}
COLD = {"charging_alarms": ("alarm_cold_charge",), "is_too_cold": True}
SAGS, HOLDS = {"voltage_is_low": True}, {"voltage_is_low": False}
GRID, NO_GRID = {"grid": True}, {"grid": False}
FLAT, DEAD = {"soc": 15}, {"charger": 0}
MINUTE_RUN = {"minimum_run_seconds": 60}


def load(amps):
    return {"amps": -amps}


WORKS = load(5) | {"charger": 45}

# Each story gives the orders and the messages and, after a bar, what was withdrawn.
STORIES = {
    "an alarm blocks a start": (
        {},
        [HOT, 50, CALM, 9],
        "+50 charging_alarm@10 | charging_alarm@50",
    ),
    "an alarm that blocks nothing": ({}, [HALF, HOT, 50], ""),
    "an alarm beats the minimum run and the override": (
        MINUTE_RUN,
        [20, HOT | OVERRIDE, 5, True, 5],
        "+10 -20 -25 charging_alarm@20",
    ),
    "the cold outlasts its alarm": (
        {},
        [20, COLD, 9, CALM, "reload", 200, {"is_too_cold": None}, 9],
        "+10 -20 charging_alarm@20",
    ),
    "until it is warm": (
        {},
        [20, COLD, 9, CALM, 200, {"is_too_cold": False}, 9],
        "+10 -20 +229 charging_alarm@20 | charging_alarm@229",
    ),
    "or is reset": (
        {},
        [COLD, 20, CALM, "reset", 9],
        "+20 charging_alarm@10 | charging_alarm@20",
    ),
    "a battery with a heater may start in the cold": (
        {},
        [{"is_too_cold": True}, 20],
        "+10",
    ),
    "a lock-out holds": (
        {},
        [20, "gas", 200, "reload", OVERRIDE, True, 99],
        "+10 -20 -220 locked_out@20 held_by_lock_out@50",
    ),
    "until it is reset": (
        {},
        [HALF, "gas", 20, "reset", {"soc": 25}, 20],
        "+30 locked_out@0 | locked_out@20",
    ),
    "an inhibit is told once": (
        {},
        [INHIBIT, 50, {"soc": 31}, 50, {"soc": 29}, "reload", 99, ALLOW, 1],
        "+199 inhibited@40 | inhibited@199",
    ),
    "and a further one too": (
        {},
        [INHIBIT, 50, {"inhibited_by": ("Hatch", "Ferry")}, 9, INHIBIT, 9],
        "inhibited@40 inhibited@50",
    ),
    "until the battery recovers": (
        {},
        [INHIBIT, 50, LOST, 50, {"soc": 35}, 1],
        "inhibited@40 | inhibited@100",
    ),
    "not while something else charges": ({}, [INHIBIT, {"amps": 9}, 99], ""),
    "flat in the quiet hours": (
        quiet(-50, 60),
        [FLAT, 70],
        "+60 held_by_quiet_hours@40 | held_by_quiet_hours@61",
    ),
    "flat under an override": ({}, [FLAT, OVERRIDE, 99], "held_by_override@40"),
    "flat in the rest": ({}, [FLAT, 20, False, 50], "+10 held_by_rest@50"),
    "flat on a guess": (
        {},
        [LOST, {"warnings": frozenset({"low"})}, 99],
        "held_by_no_data@30",
    ),
    "its battery is deleted": (
        {},
        [LOST, {"is_missing": True}, 9, {"is_missing": False}, 1],
        "battery_missing@0 | battery_missing@9",
    ),
    "a load larger than the charger": (
        LONG,
        [WORKS, load(70), 900, load(5), 340],
        "+10 cannot_keep_up@370 | cannot_keep_up@1230",
    ),
    "a kettle": (LONG, [WORKS, 200, load(50), 280, load(5), 400], "+10"),
    "a large load later": (
        LONG,
        [WORKS, 200, load(120), 900],
        "+10 cannot_keep_up@530",
    ),
    "it dies, and is tried again above the start level": (
        LONG,
        [WORKS, 200, HALF, DEAD, 350, WORKS, 99],
        "+10 -500 +600 died@501 | died@630",
    ),
    "it dies after an edit": (
        LONG,
        [WORKS, 200, "reload", DEAD, 310],
        "+10 -500 died@501",
    ),
    "it dies under a load that came later": (
        LONG,
        [WORKS, 200, load(35), 99, DEAD, 310],
        "+10 -599 died@600",
    ),
    "it dies while it cannot keep up": (
        LONG,
        [WORKS, load(70), 99, DEAD, 310],
        "+10 -399 cannot_keep_up@370 died@400 | cannot_keep_up@400",
    ),
    "it dies with no load": (
        LONG,
        [WORKS, load(0), 99, DEAD, 310],
        "+10 -399 died@400",
    ),
    "a charge that tapers": (
        LONG | {"stop_level": 100},
        [WORKS, 99, {"soc": 95, "charger": 7}, 900],
        "+10",
    ),
    "a charge that has ended nearly full": (
        LONG | {"stop_level": 100},
        [WORKS, 99, {"soc": 95, "charger": 5}, 900],
        "+10 -699",
    ),
    "a charge that pauses further down": (
        LONG | {"stop_level": 100},
        [WORKS, 99, {"soc": 85, "charger": 5}, 900],
        "+10",
    ),
    "a load as large as the charger does not cost the rest": (
        RESTS,
        [WORKS, 200, load(50), 460],
        "+10 -500 +620 died@501 | died@650",
    ),
    "a dead engine has its rest": (RESTS, [WORKS, 200, DEAD, 900], "+10 -500 died@501"),
    "a running sensor is believed": (
        LONG,
        [WORKS, {"running": True}, 200, DEAD, 340],
        "+10 cannot_keep_up@530",
    ),
    "a short timeout": (
        LONG | {"start_timeout_seconds": 30},
        [load(5), 80, WORKS, 99],
        "+10",
    ),
    "a low voltage at half charge": ({}, [HALF, SAGS, 9, HOLDS, 99], "+0"),
    "a low voltage at a false full": (
        MINUTE_RUN,
        [FULL, SAGS, 90, HOLDS, 9],
        "+0 -90",
    ),
    "a low voltage without a charge": (
        MINUTE_RUN,
        [LOST, SAGS, 9, HOLDS, 60],
        "+0 -60 data_lost@61",
    ),
    "the grid returns": (MINUTE_RUN, [NO_GRID, WORKS, 20, GRID, 60], "+10 -70"),
    "the grid flickers": ({}, [NO_GRID, 20, GRID, 19, NO_GRID, 50], "+10"),
    "the grid charges": ({}, [GRID, SAGS, {"amps": 9}, 200], ""),
    "the grid carries the loads": ({}, [GRID, load(0), 200], ""),
    "the grid will at the reserve": ({}, [GRID, WORKS, {"has_reserve": True}, 99], ""),
    "the grid is up but does nothing": ({}, [GRID, WORKS, 200], "+60"),
    "by hand on the grid": ({}, [HALF, GRID, 30, True, 99], ""),
    "a grid sensor that shows the generator": (
        MINUTE_RUN,
        [NO_GRID, 20, GRID, 55, NO_GRID, 105, GRID, 200],
        "+10 -70 +170",
    ),
    "a stop is withdrawn by the next run": (
        {},
        [420],
        "+10 -310 +410 maximum_run@311 | maximum_run@411",
    ),
    "lost data by its return": (
        {},
        [20, LOST, 60, HALF, 1],
        "+10 -70 data_lost@71 | data_lost@80",
    ),
}


@pytest.mark.parametrize("name", STORIES)
def test_one_automation(name):
    options, story, expected = STORIES[name]
    engine = Engine(options)
    happened = engine.play(story)
    if engine.withdrawn:
        happened += " | " + " ".join(engine.withdrawn)
    assert happened == expected


def test_two_automations_tell_of_a_lock_out_once():
    assert Engine({}, {}).play([HALF, (1, HALF), "gas", 99]) == "locked_out@0"


def test_either_batterys_alarm_stops_it_for_both():
    assert Engine({}, {}).play([20, (1, HOT), 200]) == "+10 -20 charging_alarm@20"


@pytest.mark.parametrize(
    ("options", "story", "status"),
    [
        ({}, [HALF, 20], ("stopped", None, (), None)),
        ({}, ["stick", 20], ("starting", "start_level", (), None)),
        ({}, [HALF, SAGS, 9, "reload", 1], ("running", "low_voltage", (), None)),
        ({}, [HALF, True, 9], ("running", "by_hand", (), None)),
        ({}, [20, "stick", FULL, 20], ("running", "stopping", (), None)),
        (LONG, [WORKS, load(70), 400], ("running", "cannot_keep_up", (), None)),
        ({}, [20, False, 20], ("resting", "rest", (), 120)),
        (quiet(50, 500), [20, False, 20], ("resting", "rest", (), 500)),
        (
            quiet(50, 500, **MINUTE_RUN),
            [9],
            ("quiet_hours", "quiet_hours_soon", (), 500),
        ),
        (LONG, [load(5), 140], ("failed", "not_running", (), 229)),
        (LONG, [load(5), 600], ("failed", "failed_starts", (), 567 + 6 * HOUR)),
        ({}, [20, INHIBIT, 9], ("inhibited", "inhibit_switch", ("Hatch",), None)),
        ({}, [INHIBIT, "gas", 9], ("locked_out", "locked_out", ("Cabin",), None)),
    ],
)
def test_the_status_says_why_and_until_when(options, story, status):
    engine = Engine(options)
    engine.play(story)
    *shown, next_start = engine.rules[0].status
    assert (*shown, next_start and next_start - START) == status


@pytest.mark.parametrize("seed", range(6))
def test_no_sequence_charges_against_an_alarm_or_goes_flat_in_silence(seed):
    choose = random.Random(seed).choice
    engine = Engine(RESTS | quiet(HOUR, 2 * HOUR) | {"maximum_run_seconds": 900})
    events = [FLAT, FLAT, HALF, FULL, HOT, INHIBIT, OVERRIDE, GRID, DEAD, SAGS, "gas"]
    events += [load(5), load(50), load(120), WORKS, True, False, "reload"]
    mended = CALM | ALLOW | HOLDS | NO_GRID | {"overridden": False}
    events += [mended, "reset"] * 4
    engine.play([WORKS])
    seen, silent_seconds = engine.seen[0], 0
    for _ in range(60):
        engine.play([choose(events)])
        for _ in range(choose([1, 3, 10, 45])):
            engine.play([10])
            forbidden = seen.get("charging_alarms")
            assert not (engine.on and (forbidden or engine.run_memory.locked_out))
            drains = seen["amps"] + seen["charger"] * engine.on < 0
            is_silent = seen["soc"] <= 15 and drains and not engine.run_memory.problems
            silent_seconds = silent_seconds + 10 if is_silent else 0
            assert silent_seconds <= 480
