"""A rate limit for writes: of states, of forecasts and to the disk."""

from math import inf


class TokenBucket:
    """Allows a burst of writes, and then a steady rate. Times are monotonic."""

    __slots__ = ("_seconds_per_token", "_size", "_tokens", "spent_at")

    def __init__(self, size: float, seconds_per_token: float) -> None:
        """Start full, with `size` tokens."""
        self._size = size
        self._seconds_per_token = seconds_per_token
        self._tokens = size
        self.spent_at = -inf
        """When `spend` was last called."""

    def tokens(self, now: float) -> float:
        """Return how many tokens there are."""
        earned = (now - self.spent_at) / self._seconds_per_token
        return min(self._size, self._tokens + earned)

    def spend(self, now: float, cost: float = 1.0) -> bool:
        """Remove `cost` tokens, or all that are left. Return whether they sufficed."""
        tokens = self.tokens(now)
        self._tokens = max(tokens - cost, 0.0)
        self.spent_at = now
        return tokens >= cost

    @property
    def next_token_at(self) -> float:
        """Return the time from which there is a whole token."""
        return self.spent_at + (1 - self._tokens) * self._seconds_per_token
