"""Raises `failing` for a battery that should be tested, and keeps the evidence."""

from math import inf
from typing import Any, NamedTuple, override

from ...estimator.traits import TRAITS
from ...model.description import value_of
from ..alarms.table import ALARMS
from ..alarms.warnings import Warnings
from ..part import DeviceContext, Part
from .capacity import Capacity
from .holding import HoldingCheck, HoldingState, Symptom
from .monitor import WearMonitor

CHECK_SECONDS = 30.0
"""The time between two checks. A judgement: the quickest sign takes ten minutes."""
FAILING_HEALTH = 60.0
"""A battery with less of its label (%) is failing.

A judgement: far under the 80 % at which makers call it worn, and any error of ours.
"""
MIN_REPORTED_HEALTH = 5.0
"""A judgement: a source that reports less (%) does not know, or counts from 0 to 1."""
FAILING_SHARE_OF_PAST = 65.0
"""So is one with less of its first capacity (%). A judgement: more than cold takes."""
FAILING_DIP_CHANGE = 40.0
"""So is one whose cranking dip has grown by this (%). A judgement: twice `weaker`."""
HYSTERESIS = 5.0
"""How far each of those percentages must come back. A judgement: about their error."""

_ALARM = ALARMS["failing"]


class LimitViolation(NamedTuple):
    """What shows that the battery is failing, with the figure that a message gives."""

    evidence: Symptom
    value: float
    unit: str


class FailingMonitor(Part):
    """Joins the signs in the voltage, the capacity and the starts into one alarm."""

    def __init__(
        self,
        context: DeviceContext,
        warnings: Warnings,
        stored: HoldingState,
        capacity: Capacity | None,
        wear: WearMonitor | None,
    ) -> None:
        """Continue from what was stored. The two parts are None if it has none."""
        self._context = context
        self._warnings = warnings
        self._capacity = capacity
        self._wear = wear
        self._stored = stored
        self._holding: HoldingCheck | None = None
        self._battery: tuple[str, int] | None = None
        self._checked_at = -inf
        self.finding: LimitViolation | None = None
        """The evidence, while the alarm is on."""
        if warnings.was_judged(_ALARM.name):
            warnings.add(_ALARM.name)
            self._keep(self._voltage_finding())

    @override
    def on_settings(self) -> None:
        """Judge the voltage afresh if the chemistry or the cells were corrected."""
        description = self._context.description
        chemistry = value_of(description.chemistry)
        cells = value_of(description.cells)
        if chemistry is None or not cells or self._battery == (chemistry.key, cells):
            return
        state = self._stored if self._battery is None else HoldingState()
        self._battery = (chemistry.key, cells)
        self._holding = HoldingCheck(TRAITS[chemistry.key], cells, state)

    @override
    def on_battery_replaced(self) -> None:
        """Forget the old battery's evidence, and clear the alarm."""
        self._stored = HoldingState()
        self._holding = None
        self._battery = None
        self._keep(None)
        if self._warnings.judged.get(_ALARM.name):
            self._warnings.decide(_ALARM.name, False, "the battery was replaced")

    @override
    def on_tick(self, now: float, wall: float) -> None:
        """Look at all the evidence. Without any to look at, there is no verdict."""
        if now - self._checked_at < CHECK_SECONDS:
            return
        self._checked_at = now
        checks_voltage = self._check_voltage(now)
        health = self._health()
        share_of_past = self._capacity.share_of_past if self._capacity else None
        dip_change = self._wear.dip_change if self._wear else None
        figures = (health, share_of_past, dip_change)
        if not checks_voltage and figures == (None, None, None):
            return
        finding = self._voltage_finding() or self._wear_finding(*figures)
        self._warnings.add(_ALARM.name)
        self._keep(finding)
        is_on = finding is not None
        if is_on != self._warnings.judged[_ALARM.name]:
            self._warnings.decide(_ALARM.name, is_on, str(finding))

    @override
    def dump(self) -> dict[str, Any]:
        """Return what the voltage has shown. The other figures have their own parts."""
        return {"holding": self._state}

    @property
    def _state(self) -> HoldingState:
        return self._holding.state if self._holding else self._stored

    def _check_voltage(self, now: float) -> bool:
        """Pass the voltage on, and return whether there was one that can be judged."""
        context = self._context
        volts = context.observations.number("voltage")
        if not self._holding or volts is None or context.derived.cell_count_is_wrong:
            return False
        before = self._holding.state
        rate = None if context.derived.flow_only_charges else context.c_rate
        celsius = context.observations.number("temperature")
        self._holding.update(now, volts, rate, celsius)
        if self._holding.state != before:
            context.outputs.save()
        return True

    def _health(self) -> float | None:
        """Return the state of health (%), if it can be relied on."""
        context = self._context
        reported = context.observations.number("state_of_health")
        if reported is not None:
            return reported if reported >= MIN_REPORTED_HEALTH else None
        return None if self._soc_may_be_voltage else context.derived.measured_health

    @property
    def _soc_may_be_voltage(self) -> bool:
        """Return whether the source's state of charge may be a guess from its voltage.

        Lead has no BMS, and a capacity that is measured against a guess is far too low.
        """
        context = self._context
        chemistry = value_of(context.description.chemistry)
        return context.capabilities.own_soc and bool(chemistry and chemistry.is_lead)

    def _voltage_finding(self) -> LimitViolation | None:
        state = self._state
        if state.evidence is None or state.evidence not in Symptom:
            return None
        return LimitViolation(Symptom(state.evidence), state.volts, "V")

    def _wear_finding(
        self,
        health: float | None,
        share_of_past: float | None,
        dip_change: float | None,
    ) -> LimitViolation | None:
        """Return the first of these percentages that is beyond its limit."""
        margin = HYSTERESIS if self._warnings.judged.get(_ALARM.name) else 0.0
        if health is not None and health < FAILING_HEALTH + margin:
            return LimitViolation(Symptom.CAPACITY, round(health), "%")
        if self._soc_may_be_voltage:
            share_of_past = None
        if share_of_past is not None and share_of_past < FAILING_SHARE_OF_PAST + margin:
            return LimitViolation(Symptom.FADED, round(share_of_past), "%")
        if dip_change is not None and dip_change >= FAILING_DIP_CHANGE - margin:
            return LimitViolation(Symptom.CRANKING, dip_change, "%")
        return None

    def _keep(self, finding: LimitViolation | None) -> None:
        """Keep the evidence, and show its kind among the alarm's attributes."""
        if finding == self.finding:
            return
        self.finding = finding
        attributes = {"evidence": finding.evidence.value} if finding else {}
        self._context.publisher.annotate(_ALARM.key, attributes)
