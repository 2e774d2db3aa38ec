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
"""Steps in a burst. A judgement: a cloud's edge alone is a ramp of up to twenty."""
SECONDS_PER_TOKEN = 8.0
"""Time between steps after a burst. A judgement: slower than anyone switches loads."""
RAPID_STEP_SECONDS = 1.2
"""A reversal within this time is quick. A judgement: just over one packet a second."""
RAPID_REVERSAL_TOKENS = 8.0
"""The cost of a quick reversal. A judgement: five of them empty the bucket."""
OSCILLATING_INTERVAL_SECONDS = 15.0
"""Time between the means of an oscillating signal. A judgement: it still looks live."""
CALM_SECONDS = 15.0
"""Time without a step that ends an oscillation. A judgement: one such interval."""
CALM_TOKENS = 6.0
"""Tokens needed to end it too. A judgement: so that the next step does not renew it."""
EARLY_INTERVAL_RATIO = 1 / 12
"""The share of the interval after which a mean may come early. By default, one tick."""
EARLY_ERROR_RATIO = 0.005
"""It does once the error equals this share of a step for a whole interval.

A judgement: small enough that a drifting value does not look stuck.
"""
IGNORED_ERROR_SECONDS = 1.0
"""An error of one step for this long is not fed back. A judgement: that is noise."""
ERROR_FADE_SECONDS = 1800.0
"""Time over which an error fades. A judgement: it belongs to an hour that is over."""
_NEAR_STEP_RATIO = 0.99
"""A change under this share of the smallest step needs no exact test."""
_ROUNDING = 1e-9
"""Lets a change of exactly one step count despite rounding."""


class StateFilter:
    """Takes one quantity's samples, and holds the value to show. Times are monotonic.

    The window is the time since a value was last chosen for showing. An error is the
    area between the samples and the shown value, in the quantity's unit times seconds.
    """

    __slots__ = (
        "_calm_since",
        "_calm_value",
        "_interval",
        "_is_oscillating",
        "_last_step_rose",
        "_near_step",
        "_past_error",
        "_quantity",
        "_step_tokens",
        "_window_error",
        "_window_max",
        "_window_min",
        "_window_start",
        "due_at",
        "latest",
        "live",
        "sampled_at",
        "shown",
        "steady",
    )

    def __init__(self, quantity: Quantity, interval: float) -> None:
        """Start without a value. `interval` is the seconds between means."""
        self._quantity = quantity
        self._interval = interval
        self._near_step = quantity.step * _NEAR_STEP_RATIO

        self.live = False
        """It has had a sample since it was last withdrawn."""
        self.latest: Value = None
        self.shown: Value = None
        self.steady: Value = nan
        """Until `due_at`, a sample of this value need only set `sampled_at`."""
        self.sampled_at = 0.0
        self.due_at = 0.0
        """When to consider the next mean."""

        self._window_start = 0.0
        self._window_min = inf
        self._window_max = -inf
        self._window_error = 0.0
        self._past_error = 0.0

        self._step_tokens = TokenBucket(BUCKET_TOKENS, SECONDS_PER_TOKEN)
        self._last_step_rose = False
        self._is_oscillating = False
        self._calm_value: Value = None
        """While oscillating: the value of the last step, made at `_calm_since`."""
        self._calm_since = 0.0

    def add(self, value: Value, now: float, is_mean: bool = False) -> bool:
        """Take a sample, and return whether `shown` or `live` changed.

        This runs for most values of every packet, so the usual case makes no call.
        """
        # A sample is valid from now on, but a mean describes the time that has passed.
        past_value = value if is_mean else self.latest
        shown = self.shown
        self.latest = value
        self.steady = value if value == shown else nan
        if not self.live:
            self._start(value, now)
            return True
        is_averaged = self._quantity.averaged
        if is_averaged and type(past_value) is float and type(shown) is float:
            self._window_error += (past_value - shown) * (now - self.sampled_at)
            if past_value < self._window_min:
                self._window_min = past_value
            if past_value > self._window_max:
                self._window_max = past_value
        self.sampled_at = now
        if self._is_oscillating:
            return self._add_oscillating(value, now)
        if type(value) is float and type(shown) is float:
            is_small = -self._near_step < value - shown < self._near_step
            is_step = not is_small and self._is_step(value, shown)
        else:
            is_step = value != shown
        if is_step:
            return self._show_step(value, now)
        return now >= self.due_at and self._consider_mean(now)

    def set_interval(self, interval: float) -> None:
        """Change the seconds between means, from the next sample on."""
        if interval != self._interval:
            self._interval = interval
            self.due_at = self.sampled_at

    def withdraw(self) -> None:
        """Make the value unavailable until the next sample."""
        self.live = False
        self.latest = None
        self.steady = nan

    def flush(self) -> bool:
        """Show the newest sample, as none will follow soon. Return if that changed."""
        self._is_oscillating = False
        return self._show(self.latest, self.sampled_at, 0.0)

    def _start(self, value: Value, now: float) -> None:
        """Show the first sample, or the first after a gap."""
        self.live = True
        self.sampled_at = now
        self._is_oscillating = False
        self._window_error = 0.0
        self._past_error = 0.0
        self._show(value, now, self._interval * EARLY_INTERVAL_RATIO)

    def _step_size(self, magnitude: float) -> float:
        """Return the smallest change that is a step, for a value of this magnitude."""
        return max(self._quantity.step, self._quantity.step_ratio * magnitude)

    def _is_step(self, value: Value, other: Value) -> bool:
        if type(value) is not float or type(other) is not float:
            return value != other
        step = self._step_size(min(abs(value), abs(other)))
        return abs(value - other) + _ROUNDING >= step

    def _show_step(self, value: Value, now: float) -> bool:
        """Show a step. If the bucket cannot pay for it, the signal is oscillating."""
        shown = self.shown
        if type(value) is float and type(shown) is float:
            rises = value > shown
        else:
            rises = not self._last_step_rose
        is_reversal = rises != self._last_step_rose
        self._last_step_rose = rises
        is_rapid = now - self._step_tokens.spent_at < RAPID_STEP_SECONDS
        cost = RAPID_REVERSAL_TOKENS if is_reversal and is_rapid else 1.0
        if self._step_tokens.spend(now, cost):
            return self._show(value, now, self._interval * EARLY_INTERVAL_RATIO)
        self._is_oscillating = True
        self._calm_value = value
        self._calm_since = now
        return self._show(value, now, RAPID_STEP_SECONDS)

    def _add_oscillating(self, value: Value, now: float) -> bool:
        """Show a mean when one is due, or the sample if the signal has settled."""
        if self._is_step(value, self._calm_value):
            self._calm_value = value
            self._calm_since = now
        elif (
            now - self._calm_since >= CALM_SECONDS
            and self._step_tokens.tokens(now) >= CALM_TOKENS
        ):
            self._is_oscillating = False
            return self._show(value, now, self._interval * EARLY_INTERVAL_RATIO)
        if now < self.due_at:
            return False
        mean = self._corrected_mean(now, OSCILLATING_INTERVAL_SECONDS)
        return self._show(mean, now, OSCILLATING_INTERVAL_SECONDS)

    def _consider_mean(self, now: float) -> bool:
        """Show the mean if the interval is over, or if the shown value is far off."""
        quantity = self._quantity
        interval = self._interval
        shown = self.shown
        magnitude = abs(shown) if type(shown) is float else 0.0
        pause_seconds = interval * EARLY_INTERVAL_RATIO
        # All intervals end together, so the recorder commits once for every device.
        ends_at = (self._window_start // interval + 1) * interval
        error = abs(self._window_error)
        early_error = EARLY_ERROR_RATIO * self._step_size(magnitude) * interval
        if now < ends_at and error < early_error:
            if quantity.averaged:
                self.due_at = min(now + pause_seconds, ends_at)
            else:
                self.due_at = ends_at
            return False

        deadband = max(quantity.deadband, quantity.deadband_ratio * magnitude)
        if magnitude and error < deadband * (now - self._window_start):
            # Fed back, so small an error would only make a steady state swing.
            self._window_error = 0.0
        mean = self._corrected_mean(now, interval)
        if type(mean) is float and type(shown) is float:
            is_in_deadband = abs(mean - shown) < deadband
            # Zero always shows, however near to it the shown value is.
            if is_in_deadband and mean != 0:
                mean = shown
        return self._show(mean, now, pause_seconds)

    def _corrected_mean(self, now: float, correction_seconds: float) -> Value:
        """Return the window's mean, moved to cancel the error within so many seconds.

        A quantity that is not averaged has no window, and gives its newest sample.
        """
        shown = self.shown
        window_is_empty = self._window_min > self._window_max
        if window_is_empty or type(shown) is not float or self.latest is None:
            return self.latest
        window_seconds = now - self._window_start
        mean = shown + self._window_error / window_seconds if window_seconds else shown
        error = self._past_error + self._window_error
        noise = self._quantity.step * IGNORED_ERROR_SECONDS
        error_beyond_noise = error - min(max(error, -noise), noise)
        corrected = mean + error_beyond_noise / correction_seconds
        return min(max(corrected, self._window_min), self._window_max)

    def _show(self, value: Value, now: float, pause_seconds: float) -> bool:
        """Show a value and start a new window. Return whether `shown` changed."""
        kept_ratio = max(1 - (now - self._window_start) / ERROR_FADE_SECONDS, 0.0)
        self._past_error = self._past_error * kept_ratio + self._window_error
        self._window_error = 0.0
        self._window_min = inf
        self._window_max = -inf
        self._window_start = now
        self.due_at = now + pause_seconds
        if type(value) is float:
            # Adding zero turns -0.0 into 0.0.
            value = round(value, self._quantity.digits) + 0.0
        changed = value != self.shown
        self.shown = value
        self.steady = value if value == self.latest else nan
        return changed
