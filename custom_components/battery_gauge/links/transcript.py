"""What was sent and received in a connection."""

from collections import deque
from contextvars import ContextVar
import time
from typing import NamedTuple

# These limits bound the memory of a transcript.
KEPT_FRAME_BYTES = 256
FIRST_EXCHANGES = 160
LAST_EXCHANGES = 240
ACTION: ContextVar[str | None] = ContextVar("action", default=None)
"""The action on whose behalf a connection is made."""


class Exchange(NamedTuple):
    """One operation. On a stream it is `sent` or `received`, and has no `uuid`."""

    wall: float
    what: str
    uuid: str
    data: bytes


class Transcript:
    """The exchanges of one connection.

    A long one loses its middle: the start shows who answered, and the end why it ended.
    """

    def __init__(self, action: str | None) -> None:
        """Start an empty transcript, for an action or for none."""
        self.action = action
        self.first: list[Exchange] = []
        self.last: deque[Exchange] = deque(maxlen=LAST_EXCHANGES)
        self.left_out = 0
        self._steps: set[tuple[str, str]] = set()

    def add(self, what: str, data: bytes = b"", uuid: str = "") -> None:
        """Add an exchange that happens now."""
        self._steps.add((what, uuid))
        if len(self.last) == LAST_EXCHANGES:
            self.left_out += 1
        kept = self.first if len(self.first) < FIRST_EXCHANGES else self.last
        kept.append(Exchange(time.time(), what, uuid, data[:KEPT_FRAME_BYTES]))

    @property
    def kind(self) -> object:
        """Return a value that is equal for connections that did the same."""
        return self.action, frozenset(self._steps)
