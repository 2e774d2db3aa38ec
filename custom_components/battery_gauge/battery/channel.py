"""Decides which of a quantity's samples become states.

State writes cost the CPU and wear the SD card, so a steady signal shows its
time-weighted mean once an interval, and only a step shows at once. Steps draw on
an allowance. A signal that spends it is "swinging", and shows means until it calms.
"""

from math import inf
from typing import cast

from ..model.quantities import Quantity, Value

STEP_ALLOWANCE = 20.0
SECONDS_TO_EARN_A_STEP = 8.0
RAPID_STEP_SECONDS = 1.2
RAPID_STEP_COST = 4.0
SETTLE_SECONDS = 10.0
"""The first mean after a step comes this soon, since the step was one sample."""
SWINGING_INTERVAL = 15.0
CALM_SECONDS = 15.0
CALM_ALLOWANCE = 6.0
DEBT_SECONDS = 180.0
"""Swings that resume within this time go on paying back the same debt."""


class Channel:
    """One quantity: its newest sample, and the value on show."""

    __slots__ = (
        "_allowance",
        "_anchor",
        "_area",
        "_calm_since",
        "_debt",
        "_due",
        "_heard",
        "_high",
        "_interval",
        "_low",
        "_quantity",
        "_span",
        "_stepped",
        "_swinging",
        "expires",
        "latest",
        "live",
        "shown",
    )

    def __init__(self, quantity: Quantity, interval: float) -> None:
        self._quantity = quantity
        self._interval = interval
        self.live = False
        self.expires = inf
        self.latest: Value = None
        self.shown: Value = None
        self._anchor: Value = None
        self._swinging = False
        self._allowance = STEP_ALLOWANCE
        self._stepped = -inf
        self._heard = self._due = self._calm_since = 0.0
        self._area = self._span = self._debt = 0.0
        self._low, self._high = inf, -inf

    def add(self, value: Value, now: float) -> bool:
        """Take a sample, and say whether `shown` or `live` changed."""
        previous, self.latest = self.latest, value
        if not self.live:
            self.live, self._swinging, self._heard = True, False, now
            self._show(value, now + min(SETTLE_SECONDS, self._interval))
            return True
        if self._quantity.averaged and isinstance(previous, float):
            elapsed = now - self._heard
            self._area += previous * elapsed
            self._span += elapsed
            if previous < self._low:
                self._low = previous
            if previous > self._high:
                self._high = previous
        self._heard = now
        if self._swinging:
            return self._add_swinging(value, now)
        if value != self.shown and self._is_step(value, self.shown):
            return self._step(value, now)
        return now >= self._due and self._show_mean(now + self._interval)

    def flush(self) -> bool:
        """Show the newest sample, because no other will follow for a while."""
        self._swinging = False
        return self._show(self.latest, self._due)

    def _is_step(self, value: Value, other: Value) -> bool:
        if not isinstance(value, float) or not isinstance(other, float):
            return value != other
        # The margin lets a change of exactly one step count despite rounding.
        change = abs(value - other) + 1e-9
        quantity = self._quantity
        return change >= quantity.step and change >= quantity.step_ratio * min(
            abs(value), abs(other)
        )

    def _earned(self, now: float) -> float:
        earned = (now - self._stepped) / SECONDS_TO_EARN_A_STEP
        return min(STEP_ALLOWANCE, self._allowance + earned)

    def _step(self, value: Value, now: float) -> bool:
        cost = RAPID_STEP_COST if now - self._stepped < RAPID_STEP_SECONDS else 1.0
        allowance = self._earned(now)
        self._stepped = now
        self._allowance = max(allowance - cost, 0.0)
        if allowance < cost:
            if now - self._calm_since > DEBT_SECONDS:
                self._debt = 0.0
            self._swinging, self._anchor, self._calm_since = True, value, now
            return self._show(value, now + RAPID_STEP_SECONDS)
        return self._show(value, now + min(SETTLE_SECONDS, self._interval))

    def _add_swinging(self, value: Value, now: float) -> bool:
        if self._is_step(value, self._anchor):
            self._anchor, self._calm_since = value, now
        elif (
            now - self._calm_since >= CALM_SECONDS
            and self._earned(now) >= CALM_ALLOWANCE
        ):
            self._swinging = False
        if self._swinging and now < self._due:
            return False
        if self._span and isinstance(self.shown, float) and value is not None:
            # Each mean is on show one window late. Paying back the difference keeps
            # long-term means true; the window's own range keeps the value real.
            self._debt += self._area - self.shown * self._span
            if self._swinging:
                wanted = self._area / self._span + self._debt / SWINGING_INTERVAL
                value = min(max(wanted, self._low), self._high)
        return self._show(value, now + SWINGING_INTERVAL)

    def _show_mean(self, due: float) -> bool:
        value = self._area / self._span if self._span else self.latest
        if isinstance(value, float):
            quantity, shown = self._quantity, cast(float, self.shown)
            band = max(quantity.deadband, quantity.deadband_ratio * abs(value))
            if abs(value - shown) < band and (value or not shown):
                value = shown
        return self._show(value, due)

    def _show(self, value: Value, due: float) -> bool:
        self._due = due
        self._area = self._span = 0.0
        self._low, self._high = inf, -inf
        if isinstance(value, float):
            # Adding zero turns -0.0 into 0.0.
            value = round(value, self._quantity.digits) + 0.0
        changed = value != self.shown
        self.shown = value
        return changed
