"""Judges the sign of a current or power by what the charge and the voltage do."""

from enum import StrEnum

VERDICT_SCORE = 6.0
CHARGE_POINTS = 2.0
CHARGE_JUMP = 10.0
"""A larger change at once is the source correcting itself."""
CHARGE_WEIGHT = 3.0
ONE_WAY = 0.7
"""A stretch counts only if this share of what flowed went one way."""
STEP_SECONDS = 10.0
STEP_C_RATE = 0.04
STEP_VOLTS = 0.001
DRIFT_SECONDS = 1200.0
DRIFT_VOLTS = 0.004
"""Both are shares of the voltage."""
DRIFT_C_RATE = 0.02
POSITIVE, NEGATIVE = 1, 2
BOTH = POSITIVE | NEGATIVE

type Sides = tuple[int, int]
"""As masks: the signs that the flow has had, and the ways the battery surely went."""


def turned(sides: Sides) -> Sides:
    """Return the same evidence for a flow whose sign has been turned round."""
    signs, directions = sides
    return (signs if signs in (0, BOTH) else signs ^ BOTH), directions


class SignFault(StrEnum):
    """What is wrong. The values are the keys of repairs."""

    INVERTED = "source_reversed"
    UNSIGNED = "source_unsigned"


class SignWatch:
    """Keeps a score, which evidence against the sign raises, and the rest lowers."""

    def __init__(self, fault: SignFault | None = None, sides: Sides = (0, 0)) -> None:
        self.fault = fault
        self._score = VERDICT_SCORE if fault else 0.0
        self._signs, self._directions = sides
        self.finding: bool | None = None
        """Whether the sign is wrong, by the first evidence that is worth a vote."""
        self.hint: bool | None = None
        """The same by any move of the charge."""
        self._tally = 0.0
        self.interrupt()

    @property
    def sides(self) -> Sides:
        return self._signs, self._directions

    def interrupt(self) -> None:
        self._last: tuple[float, float, float | None] | None = None
        self._charge: float | None = None
        self._net = self._gross = 0.0
        self._step: tuple[float, float, float] | None = None
        self._drift: tuple[float, float, float] | None = None

    def update(
        self,
        now: float,
        flow: float,
        size: float | None,
        charge: float | None,
        volts: float | None,
    ) -> None:
        """Take the flow, and the capacity in that unit times hours if it is known."""
        last, self._last = self._last, (now, flow, charge)
        if flow:
            self._signs |= POSITIVE if flow > 0 else NEGATIVE
        if charge is not None and last and last[2] is not None:
            self._net += last[1] * (now - last[0]) / 3600
            self._gross += abs(last[1]) * (now - last[0]) / 3600
            self._by_charge(charge, last[2], size)
        elif volts and size and charge is None:
            self._by_steps(now, flow / size, volts)
            self._by_drift(now, flow / size, volts)

    def _by_charge(self, charge: float, before: float, size: float | None) -> None:
        start = before if self._charge is None else self._charge
        self._charge, moved = start, charge - start
        flowed = 100 * abs(self._net) / size if size else 0.0
        jumped = abs(charge - before) > max(CHARGE_JUMP, 1.5 * flowed)
        one_way = not jumped and abs(self._net) > ONE_WAY * self._gross
        if one_way and abs(moved) >= 1:
            self.hint = moved * self._net < 0
        if abs(moved) < CHARGE_POINTS and not jumped:
            return
        # A small current cannot be what moved it; an offset or a resync did.
        enough = not size or abs(self._net) >= abs(moved) / 100 * size / 3
        if one_way and enough:
            self._vote(moved * self._net < 0, CHARGE_WEIGHT)
        self._charge, self._net, self._gross = charge, 0.0, 0.0

    def _by_steps(self, now: float, rate: float, volts: float) -> None:
        """More current into a battery raises its voltage at once."""
        if self._step and now - self._step[0] < STEP_SECONDS:
            return
        last, self._step = self._step, (now, rate, volts)
        if last and abs(rate - last[1]) >= STEP_C_RATE:
            change = volts / last[2] - 1
            if abs(change) >= STEP_VOLTS:
                self._vote(change * (rate - last[1]) < 0, 1.0)

    def _by_drift(self, now: float, rate: float, volts: float) -> None:
        """Under a steady current the voltage goes the way of the charge."""
        start = self._drift
        steady = start and abs(rate - start[1]) <= 0.2 * abs(start[1])
        if not start or not steady or abs(rate) < DRIFT_C_RATE:
            self._drift = (now, rate, volts)
        elif (
            now - start[0] >= DRIFT_SECONDS and abs(volts / start[2] - 1) >= DRIFT_VOLTS
        ):
            self._vote((volts - start[2]) * rate < 0, CHARGE_WEIGHT)
            self._drift = (now, rate, volts)

    def _vote(self, against: bool, weight: float) -> None:
        one_sided = self._signs != BOTH
        self._tally += weight if against else -weight
        if self.finding is None and abs(self._tally) >= CHARGE_WEIGHT:
            self.finding = self._tally > 0
        if one_sided:
            self._directions |= self._signs ^ BOTH if against else self._signs
        # A value with no sign is right in one direction, which excuses nothing.
        if against or not (one_sided and self._score):
            self._score += weight if against else -weight
            self._score = min(max(self._score, 0.0), 2 * VERDICT_SCORE)
        if self._score >= VERDICT_SCORE or (self.fault and self._score):
            both_ways = self._directions == BOTH or self.fault is SignFault.UNSIGNED
            unsigned = one_sided and both_ways
            self.fault = SignFault.UNSIGNED if unsigned else SignFault.INVERTED
        else:
            self.fault = None
