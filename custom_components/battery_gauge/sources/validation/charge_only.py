"""Recognise a current or power that measures only charging, as a solar controller's.

Such a flow is never negative, is there when the state of charge rises, and is absent
while that falls. Its sign is right, but it says nothing of what the battery delivers.
"""

from ...estimator.traits import TRAITS
from ...model.description import Description, value_of
from ...model.durations import DAY
from .sign import CLEAR_SOC_CHANGE, JUMP_SOC_CHANGE

CHARGE_ONLY_ISSUE = "source_charge_only"
"""The key of the repair."""
NO_FLOW_C_RATE = 0.001
"""A judgement: a smaller flow, either way, is the sensor's last digit."""
EVIDENCE_SECONDS = DAY
"""A judgement: a day has a night and a charge, and a slower fall is self-discharge."""


class ChargeOnlyCheck:
    """Compare where the state of charge moves with where there is a flow."""

    def __init__(self, verdict: bool | None) -> None:
        """Start from the verdict of an earlier run."""
        self.verdict = verdict
        """Whether the flow measures only charging. None until either is shown."""
        self.is_suspected = False
        """It may do so, and the state of charge may be a guess from the voltage.

        The other checks then wait, since they would blame the flow for that guess.
        """
        self._soc: float | None = None
        self._fall_started_at = 0.0
        self._fall_without_flow = 0.0
        self._rise_with_flow = 0.0
        self._first_charged_at: float | None = None

    @property
    def may_miss_loads(self) -> bool:
        """Return whether the flow is known or suspected to measure only charging."""
        return bool(self.verdict) or self.is_suspected

    def interrupt(self) -> None:
        """Compare nothing across the gap that starts now."""
        self._soc = None

    def update(
        self,
        now: float,
        flow: float,
        capacity: float | None,
        soc: float | None,
        *,
        is_lead_on_charger: bool,
    ) -> None:
        """Add a sample. `capacity` is in the flow's unit times hours."""
        least_flow = NO_FLOW_C_RATE * (capacity or 0.0)
        if flow < -least_flow:
            self.verdict = False
        if self.verdict is None and soc is not None:
            has_flow = flow > least_flow
            if has_flow and is_lead_on_charger and self._first_charged_at is None:
                self._first_charged_at = now
            self._add_step(now, soc, has_flow=has_flow)
        self._soc = soc
        first = self._first_charged_at
        is_first_day = first is not None and now - first < EVIDENCE_SECONDS
        self.is_suspected = self.verdict is None and is_first_day

    def _add_step(self, now: float, soc: float, *, has_flow: bool) -> None:
        """Count a step of the state of charge, and decide if that is enough."""
        step = 0.0 if self._soc is None else soc - self._soc
        if abs(step) > JUMP_SOC_CHANGE:
            return
        if has_flow:
            self._rise_with_flow = max(self._rise_with_flow + step, 0.0)
        elif self._fall_without_flow < CLEAR_SOC_CHANGE:
            if now - self._fall_started_at > EVIDENCE_SECONDS:
                self._fall_without_flow = 0.0
            if not self._fall_without_flow:
                self._fall_started_at = now
            self._fall_without_flow = max(self._fall_without_flow - step, 0.0)
        if min(self._rise_with_flow, self._fall_without_flow) >= CLEAR_SOC_CHANGE:
            self.verdict = True


def is_lead_on_charger(battery: Description, volts: float | None) -> bool:
    """Return whether this is a lead battery, at a voltage that needs a charger."""
    chemistry = value_of(battery.chemistry)
    cells = value_of(battery.cells)
    if not (chemistry and chemistry.is_lead and cells and volts):
        return False
    return volts / cells > TRAITS[chemistry.key].highest_rest_voltage
