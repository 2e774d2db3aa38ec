"""The controller's orders, for each story of requests and states."""

import pytest

from custom_components.battery_gauge.control.rules.controller import Notice
from custom_components.battery_gauge.control.rules.memory import Request

from .bench import START, Bench, written

ON, OFF = True, False
A, B, OTHER = "role:a:1", "role:b", "other:c"


def play(on, story, lag=0, **remembered):
    """A number lets seconds pass, and a word is an action with the owner A."""
    bench = Bench(on, A, lag=lag, **remembered)
    c = bench.controller
    actions = {
        "ask-on": lambda who=A: c.ask(who, ON),
        "ask-off": lambda who=A: c.ask(who, OFF),
        "insist-on": lambda who=A: c.ask(who, ON, firm=True),
        "insist-off": lambda who=A: c.ask(who, OFF, firm=True),
        "bar": lambda who=A: c.ask(who, OFF, restore=False),
        "release": lambda who=A: c.release(who),
        "join": lambda who=A: c.join(who),
        "leave": lambda who=A: c.leave(who),
        "stop": lambda: c.stop("role"),
        "give-up": lambda: c.give_up(bench.now),
        "on": lambda: bench.show(ON),
        "off": lambda: bench.show(OFF),
        "lost": lambda: bench.show(None),
        "unknown": lambda: c.observe(None, bench.now),
        "user-on": lambda: bench.show(ON, by_user=True),
        "user-off": lambda: bench.show(OFF, by_user=True),
        "stick": lambda: setattr(bench, "lag", None),
        "mend": lambda: setattr(bench, "lag", 0),
        "next-day": lambda: setattr(bench, "time", bench.time + 86398),
    }
    for word in story.split():
        name, *who = word.split("/")
        if name.isdigit():
            bench.run(int(name))
        else:
            actions[name](*({"B": B, "other": OTHER}[key] for key in who))
    return bench


STORIES = {
    "nobody asks": (OFF, "5 on 20 off 20", ""),
    "on and back": (OFF, "ask-on 5 release 60", "+0 -5"),
    "off and back": (ON, "ask-off 5 release 60", "-0 +5"),
    "already there": (ON, "ask-on 5 release 60", ""),
    "off beats on": (OFF, "join/B ask-on 2 ask-off/B 2 release/B 2", "+0 -2 +4"),
    "the last lets go": (
        ON,
        "join/B ask-off ask-off/B 2 release 2 release/B 2",
        "-0 +4",
    ),
    "home is the first": (
        OFF,
        "join/B ask-on 2 ask-off/B 1 release 1 release/B 30",
        "+0 -2",
    ),
    "no way back": (ON, "bar 5 release 30", "-0"),
    "stuck": (ON, "stick ask-off 31", "-0 -15 -30"),
    "unreachable": (ON, "lost ask-off 40 on 1", "-40"),
    "unknown takes orders": (None, "unknown ask-on 1", "+0"),
    "taken back": (OFF, "stick ask-on 3 release 60", "+0 -3"),
    "lands very late": (OFF, "stick ask-on 1 release 180 mend on 1", "+0 -1 -181"),
    "too late to be ours": (OFF, "stick ask-on 1 release 181 on 30", "+0 -1"),
    "a blip": (OFF, "ask-on 5 off 15 on 30 release 1", "+0 -50"),
    "more than a blip": (OFF, "ask-on 5 off 16 on 30 release 30", "+0"),
    "the user's again": (ON, "ask-off 5 on 16 off 5 release 30", "-0"),
    "surely the user's": (ON, "ask-off 5 user-on user-off 5 release 30", "-0"),
    "the user beats a pending order": (
        OFF,
        "stick ask-on 1 release 1 user-on 30",
        "+0 -1",
    ),
    "the user agrees": (ON, "stick ask-off 1 user-off 20 release mend 1", "-0 +21"),
    "firm": (ON, "insist-off 9 on 9 user-on 9 release 1", "-0 -9 -18 +27"),
    "firm and on": (OFF, "insist-on 9 off 9", "+0 +9"),
    "firm and stuck": (ON, "insist-off 9 stick on 31", "-0 -9 -24 -39"),
    "firm no longer": (ON, "insist-off 9 ask-off on 30", "-0"),
    "firm is let go": (
        ON,
        "insist-off 9 release 1 join/B ask-off/B 1 on 30",
        "-0 +9 -10",
    ),
    "firm is not inherited": (ON, "insist-off 9 leave on 20", "-0"),
    "springs back": (ON, "insist-off 1 on 9", "-0 -5"),
    "springs back from home": (OFF, "ask-on 1 release 15 on 1", "+0 -1 -16"),
    "at home for good": (OFF, "ask-on 1 release 16 on 30", "+0 -1"),
    "back on is the user's at once": (ON, "ask-off 1 release 2 off 30", "-0 +1"),
    "at home while still barred": (ON, "stop bar 20 release on 30", "-0"),
    "away from home for long": (OFF, "ask-on 1 off 1 on 60 release 1", "+0 -62"),
    "stop": (ON, "ask-on 1 stop 30", "-1"),
    "stop without an owner": (ON, "stick stop leave 46", "-0 -15 -30 -45"),
    "give up": (OFF, "stick ask-on 1 give-up 30", "+0 -1"),
    "a reload": (OFF, "ask-on 1 leave 30 join 60", "+0"),
    "two reloads": (OFF, "ask-on 1 leave 20 join 1 leave 20 join 60", "+0"),
    "twins": (OFF, "join ask-on 1 leave 60", "+0"),
    "gone": (OFF, "ask-on 1 leave 60", "+0 -31"),
    "gone again": (OFF, "ask-on 1 leave 31 join ask-on leave 1 join 9", "+0 -31 +33"),
    "no start for the absent": (OFF, "stick ask-on 1 leave 29", "+0"),
    "an heir": (OFF, "ask-on 1 leave join/B 11 release/B 1", "+0 -12"),
    "an heir holds": (OFF, "ask-on 1 leave join/B 10 release/B 60", "+0"),
    "an heir's own word": (OFF, "ask-on 1 leave join/B ask-off/B 60", "+0 -1"),
    "no heir in another role": (OFF, "ask-on 1 leave join/other 60", "+0 -31"),
    "left off": (ON, "ask-off 1 leave 90", "-0"),
    "reclaimed": (ON, "ask-off 1 leave 40 join/B 9 release/B 1", "-0 +50"),
    "reclaimed within a day": (
        ON,
        "ask-off 1 leave 31 next-day 1 join 1 release 1",
        "-0 +86432",
    ),
    "not after a day": (ON, "ask-off 1 leave 31 next-day 2 join release 9", "-0"),
    "not after use by hand": (ON, "ask-off 1 leave 31 on 1 off join release 9", "-0"),
    "not by another role": (ON, "ask-off 1 leave 31 join/other release/other 9", "-0"),
    "a load left off is free": (
        ON,
        "ask-off 1 leave 31 join/other ask-on/other 2 release/other 1",
        "-0 +32 -34",
    ),
}


@pytest.mark.parametrize("name", STORIES)
def test_orders(name):
    on, story, orders = STORIES[name]
    assert written(play(on, story).orders) == orders


@pytest.mark.parametrize(
    ("on", "story", "orders", "end"),
    [
        (OFF, "ask-on 60 release 60", "+0 +15 -60 -75", OFF),
        (OFF, "ask-on 5 release 60", "+0 -5 -23", OFF),
        (
            ON,
            "ask-off 5 release 5 ask-off 90 release 30",
            "-0 +5 -10 -28 +100 +115",
            ON,
        ),
    ],
)
def test_a_switch_that_is_22_seconds_late(on, story, orders, end):
    bench = play(on, story, lag=22)
    assert (written(bench.orders), bench.on) == (orders, end)


def test_pending_orders_have_a_limit():
    assert (
        play(OFF, "stick" + " ask-on 1 release 1" * 9).memory.pending == [ON, OFF] * 2
    )
    assert play(OFF, "stick ask-on 40").memory.pending == [ON]


@pytest.mark.parametrize(
    ("on", "story", "notice"),
    [
        (ON, "ask-off 1 leave 30", None),
        (ON, "ask-off 1 leave 31", Notice.LEFT_OFF),
        (ON, "ask-off 1 leave 31 on 1", None),
        (ON, "ask-off 1 leave 31 join", None),
        (ON, "ask-off 1 leave 31 next-day 9", Notice.LEFT_OFF),
        (ON, "ask-off 1 leave join/B 60", None),
        (OFF, "ask-off 1 leave 60", None),
        (ON, "stick bar 1 leave 60", None),
        (OFF, "ask-on 1 leave 60", Notice.STOPPED),
        (OFF, "ask-on 1 stick leave 60", None),
        (OFF, "ask-on 1 stick leave 61", Notice.STUCK),
        (OFF, "ask-on 1 lost leave 61", Notice.STUCK),
        (OFF, "ask-on 1 stick leave 61 join 60", None),
        (ON, "ask-on 1 leave 40", Notice.LEFT_ON),
        (ON, "ask-on 1 leave 40 lost 1", Notice.LEFT_ON),
        (ON, "ask-on 1 leave 40 off 1", None),
        (ON, "ask-on 1 leave 40 join", None),
        (ON, "ask-on 1 leave join/B 40", None),
    ],
)
def test_what_is_said_of_a_switch_that_lost_its_owner(on, story, notice):
    assert play(on, story).controller.notice is notice


@pytest.mark.parametrize(
    ("story", "began", "ended"),
    [
        ("9", None, None),
        ("3 on 9", 3, None),
        ("3 on 9 lost 60 on", 3, None),
        ("3 on 9 off", 3, 12),
        ("3 on 9 off 14 on", 3, 12),
        ("3 on 9 off 15 on", 27, 12),
        ("3 on 9 off 1 user-on", 13, 12),
        ("3 on 9 off 1 ask-on 1", 13, 12),
        ("3 give-up 1 on", 4, 3),
    ],
)
def test_when_a_run_began_and_ended(story, began, ended):
    memory = play(OFF, story).memory
    times = [time and time - START for time in (memory.began, memory.ended)]
    assert times == [began, ended]


def test_a_switch_that_was_on_before_we_looked_counts_from_then():
    bench = Bench(None, began=1.0)
    bench.show(ON, age_seconds=40)
    assert bench.memory.began == START - 40


def test_a_first_look_is_no_move_by_the_user():
    assert written(play(None, "ask-off 1 on 1").orders) == "-1"


@pytest.mark.parametrize(
    ("story", "waited"),
    [("9", -1), ("ask-on 9", -1), ("stick ask-on 9", 9), ("stick 5 ask-on", 0)],
)
def test_how_long_it_has_waited(story, waited):
    bench = play(OFF, story)
    assert bench.controller.waiting_seconds(bench.now) == waited


@pytest.mark.parametrize(
    ("story", "stopping"),
    [
        ("on", False),
        ("on stop", True),
        ("on stop 1", False),
        ("stick ask-on 1 release 1", True),
    ],
)
def test_what_a_shutdown_waits_for(story, stopping):
    assert play(OFF, story).controller.is_stopping is stopping


@pytest.mark.parametrize(
    ("position", "on", "story", "restarted"),
    [(ON, None, "9 on", True), (ON, OFF, "on", False), (OFF, ON, "", False)],
)
def test_a_run_from_before_a_restart(position, on, story, restarted):
    assert play(on, story, position=position).controller.on_since_restart is restarted


@pytest.mark.parametrize(("position", "asking"), [(ON, [A]), (OFF, [])])
def test_a_start_that_was_pending_does_not_outlast_a_restart(position, asking):
    bench = play(None, "", position=position, requests={A: Request(on=ON)})
    assert bench.controller.asking(ON) == asking


def test_an_order_that_was_pending_explains_a_change_after_a_restart():
    remembered = {"position": ON, "pending": [OFF], "home": ON, "moved_by": "role"}
    bench = play(None, "ask-off 60 off 20 release 1", **remembered)
    assert written(bench.orders) == "+80"
