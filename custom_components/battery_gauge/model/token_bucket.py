"""The one limit on how often something is written."""

from math import inf


class TokenBucket:
    """Allows a burst of `size` writes, and then one in every `seconds_a_token`."""

    __slots__ = ("_seconds_a_token", "_size", "_tokens", "spent_at")

    def __init__(self, size: float, seconds_a_token: float) -> None:
        self._size = self._tokens = size
        self._seconds_a_token = seconds_a_token
        self.spent_at = -inf

    def tokens(self, now: float) -> float:
        earned = (now - self.spent_at) / self._seconds_a_token
        return min(self._size, self._tokens + earned)

    def spend(self, now: float, cost: float = 1.0) -> bool:
        """Take what there is, and say whether that was enough."""
        tokens = self.tokens(now)
        self._tokens, self.spent_at = max(tokens - cost, 0.0), now
        return tokens >= cost

    @property
    def next_token_at(self) -> float:
        return self.spent_at + (1 - self._tokens) * self._seconds_a_token
