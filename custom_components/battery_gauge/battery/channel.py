"""Decides which of a quantity's samples become states.

State writes cost the CPU and wear the SD card, so a steady signal shows its
time-weighted mean once an interval, and only a step shows at once. Steps draw on
an allowance. A signal that spends it is "swinging", and shows means until it calms.

A mean is on show one window after it was true, which would skew the recorder's own
means. So we keep the debt, the area between what was true and what was shown, and
lean the next mean towards paying it: never beyond that window's own samples.
"""

from math import inf

from ..model.quantities import Quantity, Value

STEP_ALLOWANCE = 40.0
"""A cloud's edge alone is a ramp of up to twenty steps."""
SECONDS_TO_EARN_A_STEP = 8.0
RAPID_STEP_SECONDS = 1.2
RAPID_TURN_COST = 8.0
SWINGING_INTERVAL = 15.0
CALM_SECONDS = 15.0
CALM_ALLOWANCE = 6.0
EARLY_SHARE = 1 / 12
"""A mean may come after this share of the interval, if the value on show is off."""
EARLY_DRIFT = 0.005
"""That is, off by as much as this share of a step over a whole interval."""
FORGIVEN_SECONDS = 1.0
"""A debt of one step for this long is left unpaid: noise alone runs up as much."""
DEBT_SECONDS = 1800.0
"""An old debt fades over this time: it belongs to an hour that is over."""


class Channel:
    """One quantity: its newest sample, and the value on show."""

    __slots__ = (
        "_allowance",
        "_anchor",
        "_calm_since",
        "_debt",
        "_drift",
        "_due",
        "_heard",
        "_high",
        "_interval",
        "_low",
        "_near_step",
        "_quantity",
        "_rose",
        "_since",
        "_stepped",
        "_swinging",
        "expires",
        "latest",
        "live",
        "shown",
    )

    def __init__(self, quantity: Quantity, interval: float) -> None:
        self._quantity = quantity
        self._near_step = quantity.step * 0.99
        self._interval = interval
        self.live = False
        self.expires = inf
        self.latest: Value = None
        self.shown: Value = None
        self._anchor: Value = None
        self._swinging = self._rose = False
        self._allowance = STEP_ALLOWANCE
        self._stepped = -inf
        self._heard = self._since = self._due = self._calm_since = 0.0
        self._drift = self._debt = 0.0
        """The area between the samples and `shown`: in this window, and before."""
        self._low, self._high = inf, -inf

    def add(self, value: Value, now: float) -> bool:
        """Take a sample, and say whether `shown` or `live` changed."""
        previous, shown, self.latest = self.latest, self.shown, value
        if value == previous == shown and now < self._due and self.live:
            self._heard = now
            return False
        if not self.live:
            self.live, self._swinging, self._heard = True, False, now
            self._drift = self._debt = 0.0
            self._show(value, now, self._interval * EARLY_SHARE)
            return True
        if self._quantity.averaged and type(previous) is float and type(shown) is float:
            self._drift += (previous - shown) * (now - self._heard)
            if previous < self._low:
                self._low = previous
            if previous > self._high:
                self._high = previous
        self._heard = now
        if self._swinging:
            return self._add_swinging(value, now)
        if type(value) is float and type(shown) is float:
            step = self._near_step
            if not -step < value - shown < step and self._is_step(value, shown):
                return self._step(value, now)
        elif value != shown:
            return self._step(value, now)
        return now >= self._due and self._consider_mean(now)

    def flush(self) -> bool:
        """Show the newest sample, because no other will follow for a while."""
        self._swinging = False
        return self._show(self.latest, self._heard, 0.0)

    def _step_size(self, size: float) -> float:
        return max(self._quantity.step, self._quantity.step_ratio * size)

    def _is_step(self, value: Value, other: Value) -> bool:
        if type(value) is not float or type(other) is not float:
            return value != other
        # The margin lets a change of exactly one step count despite rounding.
        return abs(value - other) + 1e-9 >= self._step_size(min(abs(value), abs(other)))

    def _earned(self, now: float) -> float:
        earned = (now - self._stepped) / SECONDS_TO_EARN_A_STEP
        return min(STEP_ALLOWANCE, self._allowance + earned)

    def _step(self, value: Value, now: float) -> bool:
        shown, rose = self.shown, self._rose
        if type(value) is float and type(shown) is float:
            self._rose = value > shown
        else:
            self._rose = not rose
        turned = self._rose != rose and now - self._stepped < RAPID_STEP_SECONDS
        cost = RAPID_TURN_COST if turned else 1.0
        allowance = self._earned(now)
        self._stepped = now
        self._allowance = max(allowance - cost, 0.0)
        if allowance < cost:
            self._swinging, self._anchor, self._calm_since = True, value, now
            return self._show(value, now, RAPID_STEP_SECONDS)
        return self._show(value, now, self._interval * EARLY_SHARE)

    def _add_swinging(self, value: Value, now: float) -> bool:
        if self._is_step(value, self._anchor):
            self._anchor, self._calm_since = value, now
        elif (
            now - self._calm_since >= CALM_SECONDS
            and self._earned(now) >= CALM_ALLOWANCE
        ):
            self._swinging = False
            return self._show(value, now, self._interval * EARLY_SHARE)
        return now >= self._due and self._show(
            self._mean(now, SWINGING_INTERVAL), now, SWINGING_INTERVAL
        )

    def _consider_mean(self, now: float) -> bool:
        interval, shown, quantity = self._interval, self.shown, self._quantity
        pause = interval * EARLY_SHARE
        size = abs(shown) if type(shown) is float else 0.0
        # All intervals end together, so the recorder commits once for every device.
        ends = (self._since // interval + 1) * interval
        if now < ends and (
            abs(self._drift) < EARLY_DRIFT * self._step_size(size) * interval
        ):
            self._due = min(now + pause, ends) if self._quantity.averaged else ends
            return False
        value = self._mean(now, interval)
        if type(value) is float and type(shown) is float and value:
            band = max(quantity.deadband, quantity.deadband_ratio * size)
            value = shown if abs(value - shown) < band else value
        return self._show(value, now, pause)

    def _mean(self, now: float, pay_within: float) -> Value:
        shown, span = self.shown, now - self._since
        if self._low > self._high or type(shown) is not float or self.latest is None:
            return self.latest
        mean = shown + self._drift / span if span else shown
        owed, forgiven = (
            self._debt + self._drift,
            self._quantity.step * FORGIVEN_SECONDS,
        )
        leaning = mean + (owed - min(max(owed, -forgiven), forgiven)) / pay_within
        return min(max(leaning, self._low), self._high)

    def _show(self, value: Value, now: float, pause: float) -> bool:
        kept = max(1 - (now - self._since) / DEBT_SECONDS, 0.0)
        self._debt = self._debt * kept + self._drift
        self._drift, self._low, self._high = 0.0, inf, -inf
        self._since, self._due = now, now + pause
        if type(value) is float:
            # Adding zero turns -0.0 into 0.0.
            value = round(value, self._quantity.digits) + 0.0
        changed = value != self.shown
        self.shown = value
        return changed
