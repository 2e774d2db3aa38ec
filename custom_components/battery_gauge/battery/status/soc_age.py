"""Says when a state of charge is from, where its source seldom renews it."""

from datetime import UTC, datetime
from typing import override

from ...model.durations import HOUR
from ..part import DeviceContext, Part

OLD_SECONDS = 1800.0
"""A younger state of charge is current. A judgement: slow sources poll more often."""
MISSED_SOC_CHANGE = 2.0
"""An unchanged state of charge lags once the flow should have moved it this far.

A judgement: under it, a rounded value is simply still true.
"""


class SocAge(Part):
    """Gives `state_of_charge` the attribute `measured_at` while it is known to lag."""

    def __init__(self, context: DeviceContext) -> None:
        """Start with no state of charge."""
        self._context = context
        self._soc: float | None = None
        self._changed_at = 0.0
        self._ticked_at = 0.0
        self._expected_soc_change = 0.0
        self._lags = False

    @override
    def on_tick(self, now: float, wall: float) -> None:
        """Count the flow since the last change, and mark or unmark the value."""
        context = self._context
        seconds = min(now - self._ticked_at, OLD_SECONDS)
        self._ticked_at = now
        soc = context.observations.number("state_of_charge")
        if soc != self._soc or context.is_full:
            self._soc = soc
            self._changed_at = now
            self._expected_soc_change = 0.0
        else:
            self._count_flow(seconds)
        age_seconds = now - self._changed_at
        is_old = soc is not None and age_seconds >= OLD_SECONDS
        lags = is_old and abs(self._expected_soc_change) >= MISSED_SOC_CHANGE
        if lags == self._lags:
            return
        self._lags = lags
        measured_at = None
        if lags:
            changed = datetime.fromtimestamp(round(wall - age_seconds), UTC)
            measured_at = changed.isoformat()
        context.publisher.set_attribute("state_of_charge", "measured_at", measured_at)

    def _count_flow(self, seconds: float) -> None:
        capacity_kwh = self._context.capacity_kwh
        watts = self._context.observations.number("power")
        if capacity_kwh and watts:
            energy_kwh = watts * seconds / HOUR / 1000
            self._expected_soc_change += 100 * energy_kwh / capacity_kwh
