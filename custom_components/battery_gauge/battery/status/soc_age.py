"""Says when a charge is from, where its source renews it only seldom."""

from datetime import UTC, datetime
from typing import override

from ..part import DeviceContext, Part

OLD_SECONDS = 1800.0
FLOWED_POINTS = 2.0
"""A charge that stands still while less has flowed is simply still true."""


class SocAge(Part):
    """Gives the charge the attribute `measured_at` while it is known to lag."""

    def __init__(self, context: DeviceContext) -> None:
        self._context = context
        self._charge: float | None = None
        self._since = self._now = self._flowed = 0.0
        self._shown = False

    @override
    def on_tick(self, now: float, wall: float) -> None:
        context, then, self._now = self._context, self._now, now
        charge, size = (
            context.observations.number("state_of_charge"),
            context.capacity_kwh,
        )
        if charge != self._charge or context.is_full:
            self._charge, self._since, self._flowed = charge, now, 0.0
        elif size and (watts := context.observations.number("power")):
            self._flowed += watts * min(now - then, OLD_SECONDS) / 36_000 / size
        lags = now - self._since >= OLD_SECONDS and abs(self._flowed) >= FLOWED_POINTS
        if (lags := lags and charge is not None) != self._shown:
            self._shown, time = lags, round(wall - (now - self._since))
            since = datetime.fromtimestamp(time, UTC).isoformat() if lags else None
            context.publisher.set_attribute("state_of_charge", "measured_at", since)
