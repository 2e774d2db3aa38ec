"""A condition with a delay and hysteresis."""

CLEAR_SECONDS = 4.0
"""So that one stray good value cannot clear a warning and have it announced again."""
SAMPLES_ACROSS_SILENCE = 3
"""Two may both be strays, but a weak signal must still warn."""
_ROUNDING = 1e-9


class Latch:
    """A condition that changes only after samples have disagreed with it for a time."""

    def __init__(
        self,
        hold: float,
        silence: float,
        on: bool | None,
        limit: float | None = None,
        clear_hold: float = CLEAR_SECONDS,
    ) -> None:
        self._clear_hold = clear_hold
        self.on = on
        self.limit = limit
        """The limit that the value was last found to be beyond."""
        self._hold = hold
        self._silence = silence
        self._since: float | None = None
        self._heard = 0.0
        self._missing = 0

    def below(self, value: float, limit: float, hysteresis: float, now: float) -> bool:
        """Judge a value against a lower limit, and say whether the latch changed."""
        return self._judge(limit - value, limit, hysteresis, now)

    def above(self, value: float, limit: float, hysteresis: float, now: float) -> bool:
        return self._judge(value - limit, limit, hysteresis, now)

    def _judge(
        self, excess: float, limit: float, hysteresis: float, now: float
    ) -> bool:
        beyond = excess > _ROUNDING
        if beyond or self.limit is None or not self.on:
            self.limit = limit
        # Hysteresis belongs to a limit that was crossed, not to one set since.
        margin = hysteresis if self.limit == limit else 0.0
        return self.update(beyond, excess <= _ROUNDING - margin, now)

    def update(self, raise_: bool, clear: bool, now: float) -> bool:
        """Take a sample, and say whether the latch changed."""
        first = self.on is None
        if first:
            self.on = False
        if not (clear if self.on else raise_):
            self._since = None
            return first
        if self._since is None:
            self._since, self._missing = now, SAMPLES_ACROSS_SILENCE
        silent, self._heard = now - self._heard > self._silence, now
        self._missing -= 1
        if silent and self._missing > 0:
            return first
        if now - self._since < (self._clear_hold if self.on else self._hold):
            return first
        self.on, self._since = not self.on, None
        return True
