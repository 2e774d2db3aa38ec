"""The one judge of whether a flow is positive while its battery charges.

The set-up gives it the recorder's history, and a running source its live samples. It
cuts them into stretches in which the state of charge clearly moved, and compares the
direction of each with that of the flow. With no state of charge it uses the voltage.
"""

from dataclasses import dataclass
from enum import StrEnum

from ...battery.ledger import FLOW_MARGIN, Ledger, Movement
from .balance import MIN_EXPLAINED_SHARE
from .voltage_evidence import VoltageDrift, VoltageSample, VoltageSteps

STRETCH_SOC_CHANGE = 2.0
"""The percentage points of one stretch. A judgement: rounding cannot cause two."""
HINT_SOC_CHANGE = 1.0
"""The percentage points that give a hint: one step of a rounded state of charge."""
JUMP_SOC_CHANGE = 10.0
"""A judgement: a step of more percentage points may be the source correcting itself."""
ONE_WAY_SHARE = 0.7
"""A judgement: a stretch votes only if its net flow is this share of its gross flow."""

STRONG_VOTE = 3.0
"""The weight of a stretch, or of a drift of the voltage, in steps of the voltage.

A judgement: a step is easily faked by sensors that report at different moments.
"""
WEAK_VOTE = 1.0
"""The weight of a step of the voltage, which is the unit of votes."""
FAULT_SCORE = 2 * STRONG_VOTE
"""The score that raises a fault. A judgement: one stretch alone may be chance."""
MAX_SCORE = 2 * FAULT_SCORE
"""A judgement: with this cap, four good stretches clear any fault."""

MAJORITY_RATIO = 4.0
"""A judgement: a history proves a sign that is right this many times as often."""
CLEAR_SOC_CHANGE = 6.0
"""A judgement: these percentage points, three stretches, are a clear rise or fall."""

# The bits of `Sides`. They are stored.
POSITIVE = 1
NEGATIVE = 2
BOTH = POSITIVE | NEGATIVE

type Sides = tuple[int, int]
"""Two masks: the signs that the flow has had, and the ways the battery surely went."""


def invert_sides(sides: Sides) -> Sides:
    """Return the same evidence for a flow that has since been inverted."""
    signs, directions = sides
    if signs in (POSITIVE, NEGATIVE):
        signs ^= BOTH
    return signs, directions


class SignFault(StrEnum):
    """What is wrong with a flow's sign. The values are the keys of repairs."""

    INVERTED = "source_reversed"
    UNSIGNED = "source_unsigned"
    """The flow has the same sign while charging and while discharging."""


@dataclass(slots=True)
class DirectionTally:
    """The percentage points that the state of charge moved in one direction."""

    total: float = 0.0
    with_flow: float = 0.0
    against_flow: float = 0.0
    """What is neither with the flow nor against it moved while nothing flowed."""

    def add(self, stretch: Movement) -> None:
        """Count a stretch."""
        soc_change = abs(stretch.soc_change)
        agreement = stretch.soc_change * stretch.net
        self.total += soc_change
        if agreement > 0:
            self.with_flow += soc_change
        elif agreement < 0:
            self.against_flow += soc_change

    def explained(self, *, inverted: bool) -> float:
        """Return the percentage points that the flow explains if it has this sign."""
        return self.against_flow if inverted else self.with_flow

    def refutes(self, *, inverted: bool) -> bool:
        """Return whether this sign is clearly wrong in this direction."""
        explained = self.explained(inverted=inverted)
        missed = self.total - explained
        return missed >= max(CLEAR_SOC_CHANGE, MAJORITY_RATIO * explained)


class SignJudge:
    """Judge whether a flow is inverted.

    The same evidence gives four answers, from the quickest to the surest: `hint`,
    `first_verdict`, `fault` and `majority_verdict`.
    """

    def __init__(self, fault: SignFault | None = None, sides: Sides = (0, 0)) -> None:
        """Start from the fault and the sides that an earlier run found."""
        self.ledger = Ledger()
        """Of the flow with the sign that is being judged."""
        self.hint: bool | None = None
        """Whether the flow is inverted, by the latest move of the state of charge."""
        self.first_verdict: bool | None = None
        """Whether the flow is inverted, by the first evidence worth a strong vote."""
        self.fault = fault
        """What the recent votes show to be wrong. It clears when they change."""
        self.rises = DirectionTally()
        self.falls = DirectionTally()
        self._signs, self._directions = sides
        self._score = FAULT_SCORE if fault else 0.0
        self._net_votes = 0.0
        self._stretch_start = self.ledger.mark()
        self._voltage_steps = VoltageSteps()
        self._voltage_drift = VoltageDrift()

    @property
    def sides(self) -> Sides:
        """Return the evidence of an unsigned flow, which outlasts a restart."""
        return self._signs, self._directions

    def majority_verdict(self) -> bool | None:
        """Return whether the flow is inverted, by all stretches. None if unproven."""
        total = self.rises.total + self.falls.total
        tallies = (self.rises, self.falls)
        for inverted in (False, True):
            # Right in one direction only is what an unsigned flow looks like.
            if any(tally.refutes(inverted=inverted) for tally in tallies):
                continue
            explained = sum(tally.explained(inverted=inverted) for tally in tallies)
            missed = total - explained
            if explained >= max(STRETCH_SOC_CHANGE, MAJORITY_RATIO * missed):
                return inverted
        return None

    def interrupt(self) -> None:
        """Compare nothing across the gap that starts now."""
        self.ledger.interrupt()
        self._voltage_steps = VoltageSteps()
        self._voltage_drift = VoltageDrift()

    def update(
        self,
        now: float,
        flow: float | None,
        capacity: float | None,
        soc: float | None,
        volts: float | None,
    ) -> Movement | None:
        """Add a sample, and return the stretch that it completes, if any.

        `capacity` is in the flow's unit times hours. None stands for unknown.
        """
        self.ledger.record(now, flow, soc)
        if flow:
            self._signs |= POSITIVE if flow > 0 else NEGATIVE
        if soc is not None:
            return self._judge_by_soc(capacity)
        if flow is not None and volts and capacity:
            self._judge_by_voltage(VoltageSample(now, flow / capacity, volts))
        return None

    def _judge_by_soc(self, capacity: float | None) -> Movement | None:
        """Judge the present stretch, and return it if it is complete."""
        stretch = self.ledger.since(self._stretch_start)
        flowed = abs(stretch.net_percent(capacity))
        step = abs(self.ledger.last_step.soc_change)
        if stretch.has_gap or step > max(JUMP_SOC_CHANGE, FLOW_MARGIN * flowed):
            self._stretch_start = self.ledger.mark()
            return None
        soc_change = abs(stretch.soc_change)
        is_one_way = abs(stretch.net) > ONE_WAY_SHARE * stretch.gross
        is_against = stretch.soc_change * stretch.net < 0
        if is_one_way and soc_change >= HINT_SOC_CHANGE:
            self.hint = is_against
        if soc_change < STRETCH_SOC_CHANGE:
            return None
        # A small flow cannot be what moved it; an offset or a resync did.
        is_enough = not capacity or flowed >= MIN_EXPLAINED_SHARE * soc_change
        if is_one_way and is_enough:
            self._vote(STRONG_VOTE, inverted=is_against)
        tally = self.rises if stretch.soc_change > 0 else self.falls
        tally.add(stretch)
        self._stretch_start = self.ledger.mark()
        return stretch

    def _judge_by_voltage(self, sample: VoltageSample) -> None:
        """Vote on each step and each drift of the voltage."""
        if (inverted := self._voltage_steps.update(sample)) is not None:
            self._vote(WEAK_VOTE, inverted=inverted)
        if (inverted := self._voltage_drift.update(sample)) is not None:
            self._vote(STRONG_VOTE, inverted=inverted)

    def _vote(self, weight: float, *, inverted: bool) -> None:
        """Count one piece of evidence for or against the flow being inverted."""
        vote = weight if inverted else -weight
        self._net_votes += vote
        if self.first_verdict is None and abs(self._net_votes) >= STRONG_VOTE:
            self.first_verdict = self._net_votes > 0
        has_one_sign = self._signs != BOTH
        if has_one_sign:
            self._directions |= self._signs ^ BOTH if inverted else self._signs
        # An unsigned flow is right in one direction, so that must not lower the score.
        if inverted or not has_one_sign:
            self._score = min(max(self._score + vote, 0.0), MAX_SCORE)
        self.fault = self._find_fault()

    def _find_fault(self) -> SignFault | None:
        """Return the fault by the score. One that is raised lasts until that is 0."""
        is_faulty = self._score > 0 if self.fault else self._score >= FAULT_SCORE
        if not is_faulty:
            return None
        went_both_ways = self._directions == BOTH or self.fault is SignFault.UNSIGNED
        if went_both_ways and self._signs != BOTH:
            return SignFault.UNSIGNED
        return SignFault.INVERTED
