"""Decides which of a quantity's samples become states.

Theory of operation

State writes cost the CPU and wear the SD card, so this is report-by-exception with a
deadband, on top of a periodic mean.

- A steady signal is published once an interval, as its time-weighted mean, and only
  if that differs from the state by more than the deadband. The mean comes sooner when
  the state is clearly off.
- A step is published at once. Steps are rate-limited by a token bucket, in which a
  quick reversal costs more. A signal that empties the bucket is oscillating, and gets
  a mean every 15 s until it settles.
- A mean is published one window after it was true, which would bias the recorder's
  own time-weighted means. So the area between the samples and the state is
  integrated, and fed back into the next mean (error diffusion). The result is clamped
  to the range of that window's samples, so no value is shown that never occurred.
"""

from math import inf, nan

from ...model.quantities import Quantity, Value
from ...model.token_bucket import TokenBucket

BUCKET_TOKENS = 40.0
"""A cloud's edge alone is a ramp of up to twenty steps."""
SECONDS_PER_TOKEN = 8.0
RAPID_STEP_SECONDS = 1.2
RAPID_TURN_COST = 8.0
OSCILLATING_INTERVAL = 15.0
CALM_SECONDS = 15.0
CALM_TOKENS = 6.0
EARLY_SHARE = 1 / 12
"""A mean may come after this share of the interval, if the value on show is off."""
EARLY_ERROR = 0.005
"""That is, off by as much as this share of a step over a whole interval."""
IGNORED_SECONDS = 1.0
"""An error of one step for this long is not fed back: noise alone causes as much."""
ERROR_FADES_SECONDS = 1800.0
"""An old error fades over this time: it belongs to an hour that is over."""


class StateFilter:
    """One quantity: takes its samples, and holds the value to show."""

    __slots__ = (
        "_anchor",
        "_calm_since",
        "_high",
        "_interval",
        "_low",
        "_near_step",
        "_oscillating",
        "_past_error",
        "_quantity",
        "_rose",
        "_since",
        "_steps",
        "_window_error",
        "due",
        "heard",
        "latest",
        "live",
        "shown",
        "steady",
    )

    def __init__(self, quantity: Quantity, interval: float) -> None:
        self._quantity = quantity
        self._near_step = quantity.step * 0.99
        self._interval = interval
        self.live = False
        self.latest: Value = None
        self.shown: Value = None
        self.steady: Value = nan
        """Until `due`, a sample of this value need only move `heard`."""
        self._anchor: Value = None
        self._oscillating = self._rose = False
        self._steps = TokenBucket(BUCKET_TOKENS, SECONDS_PER_TOKEN)
        self.heard = self._since = self.due = self._calm_since = 0.0
        self._window_error = self._past_error = 0.0
        """The area between the samples and `shown`: in this window, and before."""
        self._low, self._high = inf, -inf

    def add(self, value: Value, now: float, is_mean: bool = False) -> bool:
        """Take a sample, and say whether `shown` or `live` changed."""
        # A sample holds from now on, but a mean tells of the time that has passed.
        held = value if is_mean else self.latest
        shown, self.latest = self.shown, value
        self.steady = value if value == shown else nan
        if not self.live:
            self.live, self._oscillating, self.heard = True, False, now
            self._window_error = self._past_error = 0.0
            self._show(value, now, self._interval * EARLY_SHARE)
            return True
        if self._quantity.averaged and type(held) is float and type(shown) is float:
            self._window_error += (held - shown) * (now - self.heard)
            if held < self._low:
                self._low = held
            if held > self._high:
                self._high = held
        self.heard = now
        if self._oscillating:
            return self._add_oscillating(value, now)
        if type(value) is float and type(shown) is float:
            step = self._near_step
            if not -step < value - shown < step and self._is_step(value, shown):
                return self._step(value, now)
        elif value != shown:
            return self._step(value, now)
        return now >= self.due and self._consider_mean(now)

    def set_interval(self, interval: float) -> None:
        if interval != self._interval:
            self._interval, self.due = interval, self.heard

    def withdraw(self) -> None:
        self.live, self.latest, self.steady = False, None, nan

    def flush(self) -> bool:
        """Show the newest sample, because no other will follow for a while."""
        self._oscillating = False
        return self._show(self.latest, self.heard, 0.0)

    def _step_size(self, size: float) -> float:
        return max(self._quantity.step, self._quantity.step_ratio * size)

    def _is_step(self, value: Value, other: Value) -> bool:
        if type(value) is not float or type(other) is not float:
            return value != other
        # The margin lets a change of exactly one step count despite rounding.
        return abs(value - other) + 1e-9 >= self._step_size(min(abs(value), abs(other)))

    def _step(self, value: Value, now: float) -> bool:
        shown, rose = self.shown, self._rose
        if type(value) is float and type(shown) is float:
            self._rose = value > shown
        else:
            self._rose = not rose
        turned = self._rose != rose and now - self._steps.spent_at < RAPID_STEP_SECONDS
        if not self._steps.spend(now, RAPID_TURN_COST if turned else 1.0):
            self._oscillating, self._anchor, self._calm_since = True, value, now
            return self._show(value, now, RAPID_STEP_SECONDS)
        return self._show(value, now, self._interval * EARLY_SHARE)

    def _add_oscillating(self, value: Value, now: float) -> bool:
        if self._is_step(value, self._anchor):
            self._anchor, self._calm_since = value, now
        elif (
            now - self._calm_since >= CALM_SECONDS
            and self._steps.tokens(now) >= CALM_TOKENS
        ):
            self._oscillating = False
            return self._show(value, now, self._interval * EARLY_SHARE)
        return now >= self.due and self._show(
            self._mean(now, OSCILLATING_INTERVAL), now, OSCILLATING_INTERVAL
        )

    def _consider_mean(self, now: float) -> bool:
        interval, shown, quantity = self._interval, self.shown, self._quantity
        pause = interval * EARLY_SHARE
        size = abs(shown) if type(shown) is float else 0.0
        # All intervals end together, so the recorder commits once for every device.
        ends = (self._since // interval + 1) * interval
        if now < ends and (
            abs(self._window_error) < EARLY_ERROR * self._step_size(size) * interval
        ):
            self.due = min(now + pause, ends) if self._quantity.averaged else ends
            return False
        band = max(quantity.deadband, quantity.deadband_ratio * size)
        if size and abs(self._window_error) < band * (now - self._since):
            # Fed back, so small an error would only make a steady state swing.
            self._window_error = 0.0
        value = self._mean(now, interval)
        if type(value) is float and type(shown) is float and value:
            value = shown if abs(value - shown) < band else value
        return self._show(value, now, pause)

    def _mean(self, now: float, correct_within: float) -> Value:
        shown, span = self.shown, now - self._since
        if self._low > self._high or type(shown) is not float or self.latest is None:
            return self.latest
        mean = shown + self._window_error / span if span else shown
        error, ignored = (
            self._past_error + self._window_error,
            self._quantity.step * IGNORED_SECONDS,
        )
        corrected = mean + (error - min(max(error, -ignored), ignored)) / correct_within
        return min(max(corrected, self._low), self._high)

    def _show(self, value: Value, now: float, pause: float) -> bool:
        kept = max(1 - (now - self._since) / ERROR_FADES_SECONDS, 0.0)
        self._past_error = self._past_error * kept + self._window_error
        self._window_error, self._low, self._high = 0.0, inf, -inf
        self._since, self.due = now, now + pause
        if type(value) is float:
            # Adding zero turns -0.0 into 0.0.
            value = round(value, self._quantity.digits) + 0.0
        changed = value != self.shown
        self.shown, self.steady = value, value if value == self.latest else nan
        return changed
