"""Gather the evidence for a running battery's chemistry, and keep what it shows."""

from math import inf

from ..model.debounce import Debounce
from ..model.description import Ratings
from ..model.durations import MINUTE
from ..model.inference import (
    Basis,
    Evidence,
    Inference,
    infer_chemistry,
    is_mid_soc,
    same_family,
)
from .part import DeviceContext
from .status.cells import known_cell_voltages

CONFIRM_SECONDS = 30 * MINUTE
"""How long weak or contrary evidence must last.

A judgement: longer than lead's surface charge lasts under a light load.
"""
WEIGH_SECONDS = MINUTE
"""How often the same sensors are weighed. A judgement: far below that time."""
_MEASURED = (Basis.CELLS, Basis.VOLTAGE)


class InferenceTracker:
    """Keep an inference through a fault, which must raise an alarm and not end it."""

    def __init__(self, context: DeviceContext, stored: Inference | None) -> None:
        """Go on from the last run's inference."""
        self._context = context
        self.inference = stored
        self._proposed: Inference | None = None
        self._agreement = Debounce()
        self._weighed_at = -inf
        self._weighed_basis: object = None

    def update(self, device_ratings: Ratings, now: float) -> bool:
        """Weigh the present evidence, and return whether the inference has changed."""
        if not self._is_due(device_ratings, now):
            return False
        evidence = self._evidence(device_ratings)
        proposed = infer_chemistry(evidence)
        if proposed != self._proposed:
            self._proposed = proposed
            self._agreement.reset()
        if proposed is None or not self._may_replace(proposed, evidence):
            self._agreement.reset()
            return False
        is_first = self.inference is None or not self.inference.is_conclusive
        needs_time = proposed.basis is Basis.VOLTAGE or not is_first
        if needs_time and self._agreement.seconds(True, now) < CONFIRM_SECONDS:
            return False
        self.inference = proposed
        return True

    def _is_due(self, device_ratings: Ratings, now: float) -> bool:
        """Return True once a minute, and at once for a new kind of evidence."""
        context = self._context
        quantity_count = len(context.observations.latest)
        basis = (quantity_count, device_ratings, context.settings, self.inference)
        if basis == self._weighed_basis and now - self._weighed_at < WEIGH_SECONDS:
            return False
        self._weighed_basis = basis
        self._weighed_at = now
        return True

    def _may_replace(self, proposed: Inference, evidence: Evidence) -> bool:
        """Return whether an inference is news that no fault of the battery explains."""
        present = self.inference
        if present is None or not present.is_conclusive:
            return proposed != present
        if same_family(proposed.chemistry, present.chemistry):
            return False
        if proposed.basis in _MEASURED:
            return is_mid_soc(evidence.soc)
        return present.basis not in _MEASURED

    def _evidence(self, device_ratings: Ratings) -> Evidence:
        context = self._context
        number = context.observations.number
        return Evidence(
            words=context.settings.names.own,
            is_set_to_lead=device_ratings.is_set_to_lead,
            cell_volts=known_cell_voltages(context.observations.values()),
            volts=number("voltage"),
            soc=context.trusted_soc if context.capabilities.own_soc else None,
            amps=number("current"),
            capacity_ah=context.capacity_ah,
        )
