"""What shows only over time: a frozen source, a wrong sign, a flow that falls short."""

import pytest

from custom_components.battery_gauge.battery.ledger import Ledger
from custom_components.battery_gauge.model.description import Ratings, describe
from custom_components.battery_gauge.sources.validation.balance import BalanceCheck
from custom_components.battery_gauge.sources.validation.freeze import (
    FreezeCheck,
    Staleness,
)
from custom_components.battery_gauge.sources.validation.sign import (
    BOTH,
    NEGATIVE,
    POSITIVE,
    SignFault,
    SignJudge,
    invert_sides,
)
from custom_components.battery_gauge.sources.validation.sign_correction import (
    SignCorrector,
    SignState,
    leading_flow,
)

SIZE = 10_000
HOME = describe(Ratings(energy=10), Ratings(), None)
VAN = describe(Ratings(capacity=200), Ratings(), None)
INVERTED, UNSIGNED = SignFault


class Freeze(FreezeCheck):
    """The check with a ledger of its own, fed as the validator feeds it."""

    def __init__(self, *paces):
        self.ledger = Ledger()
        super().__init__(self.ledger, *paces)

    def feed(self, now, repeated_at, flow, capacity, soc, volts):
        self.ledger.record(now, flow, soc)
        return self.update(capacity, volts, repeated_at)

    def interrupt(self):
        self.ledger.interrupt()
        super().interrupt()


def stages(watch, sample, minutes=2000, start=10_000):
    """Return the minute at which each stage begins. `sample` gets the minute."""
    found = {}
    for minute in range(minutes):
        reported, flow, size, charge = sample(minute)
        stage = watch.feed(start + 60 * minute, reported, flow, size, charge, None)
        found.setdefault(stage.name, minute)
    del found["NONE"]
    return found


@pytest.mark.parametrize(
    ("sample", "found"),
    [
        (lambda m: (0, 200 + min(m, 20), SIZE, None), {"OVERDUE": 30, "ALL": 1111}),
        (lambda m: (0, 200 + min(m, 20), None, None), {"OVERDUE": 30}),
        (lambda m: (0, 70 + min(m, 20), SIZE, None), {}),
        (lambda m: (0, 200 + min(m, 8), SIZE, None), {"ALL": 1162}),
        (lambda m: (min(m, 20), 0, SIZE, 50), {"OVERDUE": 30, "ALL": 50}),
        (lambda m: (0, -1100, SIZE, 50), {"ALL": 66}),
        (lambda m: (0, -7000, SIZE, 50), {"ALL": 66}),
        (lambda m: (m, -7000, SIZE, 50), {"ALL": 66}),
        (lambda m: (0, -1100 - m % 2, SIZE, 50), {"SOC": 82}),
        (lambda m: (0, -1100 - m % 2, SIZE, 100), {"SOC": 82}),
        (lambda m: (0, 1100 + m % 2, SIZE, 99), {}),
        (lambda m: (0, 1100 + m % 2, SIZE, 98), {"SOC": 82}),
        (lambda m: (0, -1100 - m % 2, SIZE, 1), {}),
        (lambda m: (0, -1100 - m % 2, SIZE, 2), {"SOC": 82}),
        (lambda m: (0, (1100, -1100)[m % 2], SIZE, 50), {}),
        (lambda m: (0, -1100 - m // 15 % 2, SIZE, 90), {"SOC": 256}),
        (
            lambda m: (0, -3100 - min(m, 90) // 15, SIZE, 90 - min(m, 90) // 15),
            {"ALL": 124},
        ),
    ],
)
def test_when_a_source_counts_as_frozen(sample, found):
    assert stages(Freeze(), sample) == found


def test_an_earlier_runs_paces_are_kept_to():
    assert stages(Freeze(3000), lambda m: (0, -7000, SIZE, None)) == {"ALL": 111}
    assert stages(Freeze(9000), lambda m: (0, -7000, SIZE, None)) == {"ALL": 133}
    busy = Freeze(60, 9600)
    assert stages(busy, lambda m: (0, -1100 - m % 2, SIZE, 50)) == {"SOC": 201}


@pytest.mark.parametrize(("step", "pace"), [(8, 3600), (7, 0), (21, 3600), (23, 0)])
def test_a_late_charge_is_learned_only_from_a_step_that_the_flow_explains(step, pace):
    watch = Freeze()
    stages(watch, lambda m: (0, -1100 - m % 2, SIZE, 80 - step * (m >= 60)), 61)
    assert (watch.pace, watch.soc_pace) == (60, pace)
    stages(watch, lambda m: (0, -1100, SIZE, 80 - step - 1), 1, 10_000 + 74 * 60)
    assert watch.soc_pace == 0


def test_an_interruption_is_neither_a_pause_nor_a_flow():
    watch = Freeze()
    stages(watch, lambda m: (0, -7000 - m, SIZE, 50), 5)
    watch.interrupt()
    assert watch.feed(99_000, 0, -7004, SIZE, 50, None) is Staleness.NONE
    assert watch.pace == 60


def test_a_capacity_in_another_unit_does_not_make_the_soc_look_stuck():
    watch = Freeze()
    stages(watch, lambda m: (0, -1100 - m % 2, SIZE, 50), 30)
    assert watch.feed(11_800, 0, -22, 200, 50, None) is Staleness.NONE


def signed(watch, steps, size=SIZE):
    """Each step is a flow for six minutes, and by how much the charge then moves."""
    now, charge = 0, 50
    watch.interrupt()
    for flow, moved in steps:
        watch.update(now, flow, size, charge, 50)
        watch.update(now := now + 360, flow, size, charge := charge + moved, 50)
    return watch


UP, DOWN, AGAINST = (1000, 1), (-1000, -1), (1000, -1)


@pytest.mark.parametrize(
    ("steps", "hint", "finding", "fault"),
    [
        ([UP], False, None, None),
        ([UP] * 2, False, False, None),
        ([AGAINST], True, None, None),
        ([AGAINST] * 3, True, True, None),
        ([AGAINST] * 4, True, True, INVERTED),
        ([(-1000, 1)] * 4, True, True, INVERTED),
        ([(1000, -0.5)], None, None, None),
        ([(340, -1)] * 4, True, True, INVERTED),
        ([(330, -1)] * 4, True, None, None),
        ([(4000, -10)] * 2, True, True, INVERTED),
        ([(4000, -11)] * 2, None, None, None),
        ([(8000, -11)] * 2, True, True, INVERTED),
        ([(-400, 0), (2000, -2)] * 2, None, None, None),
        ([(-300, 0), (2000, -2)] * 2, True, True, INVERTED),
        ([UP] * 2 + [AGAINST] * 4, True, False, UNSIGNED),
        ([AGAINST] * 4 + [UP] * 8, False, True, UNSIGNED),
        ([DOWN] * 2 + [(-1000, 1)] * 4, True, False, UNSIGNED),
        ([UP] * 2 + [DOWN] * 2 + [AGAINST] * 4, True, False, INVERTED),
        ([AGAINST] * 4 + [DOWN] * 2, False, True, INVERTED),
        ([AGAINST] * 4 + [DOWN] * 4, False, True, None),
        ([AGAINST] * 20 + [DOWN] * 6, False, True, INVERTED),
        ([AGAINST] * 20 + [DOWN] * 8, False, True, None),
    ],
)
def test_the_sign_by_the_charge(steps, hint, finding, fault):
    watch = signed(SignJudge(), steps)
    assert (watch.hint, watch.first_verdict, watch.fault) == (hint, finding, fault)


@pytest.mark.parametrize(
    ("steps", "inverted"),
    [
        ([UP], None),
        ([UP] * 2, False),
        ([AGAINST] * 2, True),
        ([DOWN] * 8 + [AGAINST] * 2, False),
        ([DOWN] * 6 + [AGAINST] * 2, None),
        ([UP] * 40 + [AGAINST] * 6, None),
        ([(0, 1)] * 8, None),
    ],
)
def test_the_sign_by_the_majority_of_a_history(steps, inverted):
    assert signed(SignJudge(), steps).majority_verdict() is inverted


def test_a_stored_verdict_stands_until_it_is_worn_down():
    assert signed(SignJudge(INVERTED, (BOTH, 0)), [UP] * 2).fault is INVERTED
    assert signed(SignJudge(INVERTED, (BOTH, 0)), [UP] * 4).fault is None
    assert signed(SignJudge(UNSIGNED), [AGAINST] * 2).fault is UNSIGNED
    assert signed(SignJudge(), [(5, -1)] * 4, size=None).fault is INVERTED
    assert [invert_sides((signs, 1)) for signs in (0, POSITIVE, BOTH)] == [
        (0, 1),
        (NEGATIVE, 1),
        (BOTH, 1),
    ]


@pytest.mark.parametrize(
    ("pair", "seconds", "count", "finding", "fault"),
    [
        ([(0, 13), (5, 12.9)], 10, 7, True, INVERTED),
        ([(0, 13), (5, 12.9)], 10, 6, True, None),
        ([(0, 13), (5, 12.9)], 10, 3, None, None),
        ([(0, 13), (5, 12.9)], 5, 30, None, None),
        ([(0, 13), (-5, 12.9)], 10, 4, False, None),
        ([(10, 13), (13.9, 12.9)], 10, 20, None, None),
        ([(0, 13), (5, 12.99)], 10, 20, None, None),
    ],
)
def test_the_sign_by_steps_of_the_voltage(pair, seconds, count, finding, fault):
    watch = SignJudge()
    for n in range(count):
        watch.update(n * seconds, pair[n % 2][0], 100, None, pair[n % 2][1])
    assert (watch.first_verdict, watch.fault) == (finding, fault)


@pytest.mark.parametrize(
    ("amps", "volts_a_step", "steps", "finding"),
    [
        ([3], -0.03, 3, True),
        ([3], -0.03, 2, None),
        ([-3], -0.03, 3, False),
        ([3], 0.03, 3, False),
        ([3], -0.02, 3, None),
        ([1.9], -0.03, 9, None),
        ([3, 3.5], -0.03, 3, True),
        ([3, 3.8], -0.03, 9, None),
    ],
)
def test_the_sign_by_the_drift_of_the_voltage(amps, volts_a_step, steps, finding):
    watch = SignJudge()
    for n in range(steps):
        watch.update(600 * n, amps[n % len(amps)], 100, None, 13 + n * volts_a_step)
    assert watch.first_verdict is finding


@pytest.mark.parametrize(
    ("flow", "size", "points", "minutes", "steps", "before", "unexplained"),
    [
        (0, SIZE, -1, 6, 15, False, True),
        (0, SIZE, 1, 6, 14, False, False),
        (-330, SIZE, -1, 6, 15, False, True),
        (-340, SIZE, -1, 6, 15, True, False),
        (1000, SIZE, -1, 6, 30, True, False),
        (1000, SIZE, -1, 6, 14, True, True),
        (0, None, -1, 6, 15, False, True),
        (1, None, -1, 6, 15, False, False),
        (0, SIZE, -15, 6, 1, False, True),
        (0, SIZE, -16, 6, 4, False, False),
        (0, SIZE, -1, 48, 15, False, True),
        (0, SIZE, -1, 49, 60, False, False),
    ],
)
def test_a_flow_that_falls_short(
    flow, size, points, minutes, steps, before, unexplained
):
    ledger = Ledger()
    watch = BalanceCheck(ledger, unexplained=before)
    for n in range(steps + 1):
        ledger.record(5000 + 60 * minutes * n, flow, 70 + points * n)
        watch.update(size)
    assert watch.unexplained is unexplained


class Wired:
    """Samples come every three minutes."""

    def __init__(self, *, guessed=False, **state):
        self.direction = SignCorrector(SignState(**state), guessed=guessed)
        self.direction.follow_wiring("a", False)
        self.now, self.booked = 0, [0, 0, 0]

    def send(self, *charges, **values):
        for charge in charges:
            self.now += 180
            self.last = self.direction.correct(
                values | {"state_of_charge": charge}, HOME, self.now
            )
            for n, amount in enumerate(self.direction.booking or ()):
                self.booked[n] = round(self.booked[n] + amount, 4)
        return self.last.get("power"), self.last.get("current"), self.direction.is_guess


def test_silence_before_the_first_reading_is_no_fault():
    direction = SignCorrector(SignState(), guessed=False)
    direction.interrupt()
    assert direction.fault is None


def test_the_missing_flow_follows_from_the_voltage():
    assert Wired().send(50, power=100, voltage=50) == (100, 2, False)
    assert Wired().send(50, current=-2, voltage=50) == (-100, -2, False)
    assert Wired().send(50, current=-2) == (None, -2, False)
    assert Wired().send(50, power=None, voltage=50) == (None, None, False)
    both = {"current": 1, "power": 1}
    cases = ((both, HOME), (both, VAN), ({"power": 1}, VAN), ({"current": 1}, HOME))
    assert [leading_flow(*case) for case in cases] == [
        "power",
        "current",
        "power",
        "current",
    ]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("way", [1, -1])
def test_a_guess_is_settled_by_the_charge_and_its_energy_booked(sign, way):
    wired, flows = Wired(guessed=True), {"power": 2000 * sign, "voltage": 50}
    assert wired.send(50, 50 + way, **flows) == (2000 * sign, 40 * sign, True)
    assert wired.booked == [0, 0, 0]
    assert wired.send(50 + 2 * way, **flows) == (2000 * way, 40 * way, False)
    wired.send(50 + 3 * way, **flows)
    assert wired.booked == ([0.2, 0, 0] if way > 0 else [0, 0.2, 4])
    assert wired.direction.state.waiting == [0] * 4


def test_a_guess_that_was_settled_wrongly_is_turned_without_a_repair():
    wired = Wired(guessed=True, sensor="a", flipped=False, sides=(BOTH, 0))
    assert wired.send(50, 49, 48, 47, power=2000) == (2000, None, False)
    assert wired.send(46, power=2000) == (-2000, None, False)
    assert (wired.direction.fault, wired.booked) == (None, [0, 0, 0])


def test_no_energy_waits_across_a_gap():
    wired = Wired(guessed=True)
    wired.send(50, power=2000)
    wired.now += 1
    wired.send(50, power=2000)
    wired.direction.interrupt()
    wired.send(50, power=2000)
    assert wired.direction.state.waiting == [0] * 4


@pytest.mark.parametrize(
    ("watts", "amps", "first", "settled"),
    [
        (800, -20, (800, 20, True), (800, 20, False)),
        (-800, 20, (-800, -20, True), (800, 20, False)),
        (800, 20, (800, 20, False), (800, 20, False)),
        (19, -20, (19, -20, False), (19, -20, False)),
        (800, -0.4, (800, -0.4, False), (800, -0.4, False)),
        (20, -0.5, (20, 0.5, True), (20, 0.5, False)),
    ],
)
def test_two_sensors_that_disagree(watts, amps, first, settled):
    wired = Wired()
    assert wired.send(50, power=watts, current=amps) == first
    assert wired.send(51, power=watts, current=amps) == settled


def test_two_sensors_that_agreed_must_disagree_for_a_while():
    wired = Wired()
    wired.send(50, power=800, current=20)
    assert wired.send(50, power=800, current=-20) == (800, -20, False)
    wired.send(50, power=0, current=0)
    assert wired.send(50, power=800, current=-20) == (800, -20, False)
    assert wired.send(50, power=800, current=-20) == (800, 20, True)


def test_a_flow_without_a_sign_follows_the_charge():
    wired = Wired(sensor="a", fault="source_unsigned", sides=(POSITIVE, BOTH))
    flows = {"power": 2000, "voltage": 50}
    assert wired.send(50, **flows)[2] is True
    assert (wired.send(51, **flows), wired.booked) == ((2000, 40, False), [0.1, 0, 0])
    assert (wired.send(51, 50, **flows), wired.booked) == (
        (-2000, -40, False),
        [0.1, 0.2, 4],
    )
    assert wired.send(50, 50, 50, **flows) == (-2000, -40, False)
    assert wired.send(50, **flows)[2] is True
    assert wired.send(51, 51, power=50) == (50, None, False)
    assert wired.send(51, power=49)[2] is True
    assert wired.send(51, power=0) == (0, None, False)


@pytest.mark.parametrize(
    ("stored", "kept"),
    [
        ({"sensor": "a", "fault": "source_reversed"}, (INVERTED, (POSITIVE, NEGATIVE))),
        ({"sensor": "a", "fault": "other"}, (None, (POSITIVE, NEGATIVE))),
        ({"sensor": "b", "fault": "source_unsigned"}, (None, (0, 0))),
        (
            {"sensor": "a", "inverted": True, "fault": "source_reversed"},
            (None, (NEGATIVE, NEGATIVE)),
        ),
        (
            {"sensor": "a", "inverted": True, "flipped": True},
            (None, (POSITIVE, NEGATIVE)),
        ),
        (
            {"sensor": "a", "inverted": True, "fault": "source_unsigned"},
            (UNSIGNED, (NEGATIVE, NEGATIVE)),
        ),
        ({"sensor": "a", "flipped": True}, (None, (POSITIVE, NEGATIVE))),
    ],
)
def test_what_outlasts_a_change_of_the_wiring(stored, kept):
    direction = Wired(sides=(POSITIVE, NEGATIVE), **stored).direction
    state = direction.state
    assert (direction.fault, state.sides) == kept
    assert (state.sensor, state.inverted, state.flipped) == ("a", False, None)
