"""What was said in a connection, both ways."""

from collections import deque
from contextvars import ContextVar
import time
from typing import NamedTuple

KEPT_FRAME_BYTES = 256
FIRST_EXCHANGES = 160
LAST_EXCHANGES = 240
ACTION: ContextVar[str | None] = ContextVar("action", default=None)
"""The action on whose behalf a connection is made."""


class Exchange(NamedTuple):
    """On a stream, all is `sent` or `received`, and has no characteristic."""

    wall: float
    what: str
    uuid: str
    data: bytes


class Transcript:
    """A long one loses its middle: its start tells who answered, and its end why."""

    def __init__(self, action: str | None) -> None:
        self.action = action
        self.first: list[Exchange] = []
        self.last: deque[Exchange] = deque(maxlen=LAST_EXCHANGES)
        self.left_out = 0
        self._steps: set[tuple[str, str]] = set()

    def add(self, what: str, data: bytes = b"", uuid: str = "") -> None:
        self._steps.add((what, uuid))
        self.left_out += len(self.last) == LAST_EXCHANGES
        kept = self.first if len(self.first) < FIRST_EXCHANGES else self.last
        kept.append(Exchange(time.time(), what, uuid, data[:KEPT_FRAME_BYTES]))

    @property
    def kind(self) -> object:
        """Equal for connections that did the same."""
        return self.action, frozenset(self._steps)
