"""Count the flow beside a source's state of charge, to check it and to stand in for it.

The count starts again from each value that is believed. A value that leaves it far
behind is not believed if the voltage sides with the count. While the sensor is not
believed, or has no value, the count is our estimate.
"""

from dataclasses import dataclass
from math import exp
from typing import NamedTuple

from ...battery.ledger import Ledger
from ...estimator.traits import TRAITS, clamp, look_up
from ...model.description import Description, Source
from ...model.durations import HOUR, MINUTE
from ...model.health import Health
from .freeze import STUCK_SOC_CHANGE

JUMP_SOC_CHANGE = 15.0
"""A judgement: a BMS corrects itself by fewer percentage points now and then."""
AGREEING_SOC_CHANGE = 10.0
"""A judgement: two states of charge within this many percentage points agree."""
CONTRADICTING_SOC_CHANGE = 25.0
"""A judgement: a voltage under a light load is seldom further out than this."""
RESTART_SOCS = (0.0, 50.0)
"""What a BMS that has lost its count falls to. Any other fall warns, so is believed."""
RESTART_SOC_TOLERANCE = 1.0
"""A judgement: it may have counted this far before its first report."""
EMPTY_SOC = 10.0
"""A judgement: a voltage that reads as this state of charge (%) agrees with empty."""
VOLTAGE_MOVE_RATIO = 0.02
"""A judgement: a voltage that leaves its mean by this share bears out a jump."""
MEAN_SECONDS = 10 * MINUTE
"""The time constant of the mean voltage and flow. A judgement: a discharge's knee."""
DISCHARGING_C_RATE = 0.02
"""A judgement: more than an inverter's own draw, or a current sensor's offset."""
CHARGE_EFFICIENCY = 0.92
"""The share of a charge that the count adds. A judgement: better too low."""
MAX_UNSEEN_SECONDS = HOUR
"""With the flow unknown for longer, the count says nothing: 1 C would empty it."""
HIDDEN_LOW_SOC_CHANGE = 3.0
"""A value that hides a low battery is stuck after this many percentage points.

A judgement: more than rounding and a wrong capacity explain within one step.
"""
STEP_MARGIN = 1.5
"""A judgement: a sensor with coarse steps may lag by this many of them."""


@dataclass(slots=True)
class SocState:
    """What the check stores. States of charge are in %."""

    count: float | None = None
    """The last value that was believed, plus what has flowed since."""
    sensor_soc: float | None = None
    """The sensor's last value."""
    step: float = 0.0
    """The size of the sensor's last change that was believed."""
    unseen_seconds: float = 0.0
    """For how long the flow was unknown since the sensor was last believed."""
    is_stuck: bool = False
    is_contradicted: bool = False


class Evidence(NamedTuple):
    """What the other sensors say. None is unknown."""

    c_rate: float | None
    """The flow as a share of the capacity per hour, positive while charging."""
    volts: float | None
    battery: Description

    @property
    def soc_by_voltage(self) -> float | None:
        """Return the state of charge (%) that the voltage shows at this flow."""
        chemistry = self.battery.chemistry
        cells = self.battery.cells
        if self.volts is None or chemistry is None or cells is None:
            return None
        if chemistry.source is Source.GUESS:
            return None
        traits = TRAITS[chemistry.value.key]
        cell_volts = self.volts / cells.value
        if not traits.is_plausible(cell_volts):
            return None
        rested_volts = cell_volts - traits.drop.volts(self.c_rate or 0.0)
        return 100 * look_up(traits.rest_curve, rested_volts)


class SocCheck:
    """Judge a state of charge by the counted flow and the voltage."""

    def __init__(self, state: SocState) -> None:
        """Continue from a state, which is changed in place."""
        self.state = state
        self._ledger = Ledger()
        """Of the C-rate, so its capacity is 1."""
        self._evidence: Evidence | None = None
        self._mean_volts: float | None = None
        """From the time for which the sensor was believed."""
        self._mean_c_rate = 0.0
        if state.count is not None and state.sensor_soc is not None:
            # The freeze check starts afresh, and must not bring an old value back.
            missed = state.sensor_soc - state.count
            is_far_behind = missed >= max(STUCK_SOC_CHANGE, STEP_MARGIN * state.step)
            if is_far_behind and not state.is_contradicted:
                state.is_stuck = True

    @property
    def health(self) -> Health:
        """Return the verdict on the sensor's last value."""
        if self.state.is_stuck:
            return Health.STUCK
        return Health.IMPLAUSIBLE if self.state.is_contradicted else Health.LIVE

    @property
    def estimate(self) -> float | None:
        """Return the counted state of charge (%), or None while nothing is counted."""
        if self._ledger.flow is None or self.state.unseen_seconds > MAX_UNSEEN_SECONDS:
            return None
        return self.state.count

    @property
    def may_be_empty(self) -> bool:
        """Return whether the flow or the voltage agrees with a last fall to 0 %."""
        by_voltage = self._evidence.soc_by_voltage if self._evidence else None
        if by_voltage is not None and by_voltage <= EMPTY_SOC:
            return True
        c_rate = min(self._mean_c_rate, self._ledger.flow or 0.0)
        return c_rate <= -DISCHARGING_C_RATE or self._voltage_moved(upwards=False)

    def stuck_soc_change(self, low_level: float) -> float:
        """Return the percentage points that may flow before the sensor is stuck."""
        state = self.state
        if state.count is None or state.sensor_soc is None:
            return STUCK_SOC_CHANGE
        hides_low = state.count < low_level <= state.sensor_soc
        if not hides_low or self._mean_c_rate > -DISCHARGING_C_RATE:
            return STUCK_SOC_CHANGE
        return clamp(STEP_MARGIN * state.step, HIDDEN_LOW_SOC_CHANGE, STUCK_SOC_CHANGE)

    def interrupt(self) -> None:
        """Count nothing until the next sample."""
        self._ledger.interrupt()

    def update(self, now: float, soc: float | None, evidence: Evidence) -> None:
        """Count the flow up to now, and judge the sensor's value if it has one."""
        seconds = self._count(now, evidence)
        self._evidence = evidence
        if soc is not None:
            self._judge(soc, evidence)
        weight = 1 - exp(-seconds / MEAN_SECONDS)
        self._mean_c_rate += weight * ((evidence.c_rate or 0.0) - self._mean_c_rate)
        if evidence.volts is not None and not self.state.is_contradicted:
            mean_volts = self._mean_volts or evidence.volts
            self._mean_volts = mean_volts + weight * (evidence.volts - mean_volts)

    def _count(self, now: float, evidence: Evidence) -> float:
        """Add the flow to the count. Return the seconds since the last sample."""
        state = self.state
        ledger = self._ledger
        was_counting = ledger.flow is not None
        ledger.record(now, evidence.c_rate)
        if self._evidence is None:
            return 0.0
        step = ledger.last_step
        if not was_counting:
            state.unseen_seconds += step.seconds
        elif state.count is not None:
            change = 100 * (CHARGE_EFFICIENCY * step.charged - step.discharged)
            state.count = clamp(state.count + change, 0.0, 100.0)
        return step.seconds

    def _judge(self, soc: float, evidence: Evidence) -> None:
        """Believe a value, and count on from it, unless it is stuck or contradicted."""
        state = self.state
        before = state.sensor_soc
        was_believed = self.health is Health.LIVE
        has_changed = soc != before
        state.sensor_soc = soc
        if state.unseen_seconds > MAX_UNSEEN_SECONDS:
            state.count = None
        # A sensor that jumps again no longer goes on from the value that was doubted.
        has_jumped = before is not None and abs(soc - before) > JUMP_SOC_CHANGE
        if state.is_contradicted and self._is_borne_out(soc, evidence):
            state.is_contradicted = False
        elif has_jumped or (has_changed and not state.is_contradicted):
            state.is_stuck = False
            state.is_contradicted = self._is_contradicted(soc, evidence)
        if self.health is not Health.LIVE:
            return
        state.unseen_seconds = 0.0
        if has_changed or not was_believed or state.count is None:
            state.count = soc
        if has_changed and before is not None:
            state.step = abs(soc - before)

    def _is_contradicted(self, soc: float, evidence: Evidence) -> bool:
        """Return whether a new value is a jump that the voltage speaks against."""
        count = self.state.count
        by_voltage = evidence.soc_by_voltage
        if count is None:
            return soc == 0 and self._is_clearly_not_empty(evidence)
        # Any flow up to 1 C may have gone unseen.
        unseen_soc_change = 100 * self.state.unseen_seconds / HOUR
        if abs(soc - count) <= JUMP_SOC_CHANGE:
            return False
        if soc != 0 and abs(soc - count) <= JUMP_SOC_CHANGE + unseen_soc_change:
            return False
        if soc < count and not _is_restart_value(soc):
            return False
        # A count that itself began with a jump is no witness against the way back.
        if self.state.step > JUMP_SOC_CHANGE and not _is_restart_value(soc):
            return False
        if by_voltage is None:
            has_voltage = evidence.volts is not None and self._mean_volts is not None
            return soc == 0 and has_voltage and not self._voltage_moved(upwards=False)
        if soc != 0 and self._voltage_moved(upwards=soc > count):
            return False
        distance = abs(by_voltage - soc)
        if soc == 0:
            return distance > CONTRADICTING_SOC_CHANGE
        return distance > max(CONTRADICTING_SOC_CHANGE, abs(by_voltage - count))

    def _is_borne_out(self, soc: float, evidence: Evidence) -> bool:
        """Return whether the count or the voltage has come to agree with the sensor."""
        count = self.state.count
        if count is not None and abs(soc - count) <= AGREEING_SOC_CHANGE:
            return True
        if count is None and soc != 0:
            return True
        by_voltage = evidence.soc_by_voltage
        if by_voltage is None:
            return soc != 0 or self._voltage_moved(upwards=False)
        # Near the ends a voltage is clear. Between them, a charger's lift is not.
        is_charging = (evidence.c_rate or 0.0) >= DISCHARGING_C_RATE
        if is_charging and soc < 100 - RESTART_SOC_TOLERANCE:
            return False
        return abs(by_voltage - soc) <= AGREEING_SOC_CHANGE

    def _is_clearly_not_empty(self, evidence: Evidence) -> bool:
        """Return whether the voltage is healthy, and no charger holds it there."""
        by_voltage = evidence.soc_by_voltage
        if by_voltage is None or evidence.c_rate is None or evidence.c_rate > 0:
            return False
        return by_voltage > 2 * CONTRADICTING_SOC_CHANGE

    def _voltage_moved(self, *, upwards: bool) -> bool:
        """Return whether the voltage has left its mean in this direction."""
        volts = self._evidence.volts if self._evidence else None
        if volts is None or not self._mean_volts:
            return False
        move = volts / self._mean_volts - 1
        return (move if upwards else -move) >= VOLTAGE_MOVE_RATIO


def _is_restart_value(soc: float) -> bool:
    return any(abs(soc - value) <= RESTART_SOC_TOLERANCE for value in RESTART_SOCS)
