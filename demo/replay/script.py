"""Answer requests as a device did in the connections of a diagnostics download."""

from dataclasses import dataclass
from itertools import chain, takewhile
from typing import NamedTuple


class Exchange(NamedTuple):
    """One request, reply or failure in a recorded connection."""

    kind: str
    uuid: str
    """The characteristic, or empty on a serial link."""
    data: bytes

    def matches(self, request: Exchange) -> bool:
        """Return whether this is the record of a request."""
        if request.kind == "read":
            # A read that failed is recorded only as a failure.
            return self.uuid == request.uuid and self.kind in ("read", "failure")
        return self == request


class Connection(NamedTuple):
    """One recorded connection."""

    action: str
    """The action that caused it, or empty if the integration connected by itself."""
    exchanges: list[Exchange]


def _is_reply(exchange: Exchange) -> bool:
    return exchange.kind in ("notification", "received")


@dataclass
class _Cursor:
    """How far the live connection has followed a recorded one."""

    exchanges: list[Exchange]
    position: int = 0
    mismatches: int = 0
    """The number of requests that were not the next in the recording."""

    def follow(self, request: Exchange) -> list[Exchange]:
        """Move past a request, and return its record and what followed, if any."""
        index = self._find(request)
        if index != self.position:
            self.mismatches += 1
        if index is None:
            return []
        following = self.exchanges[index + 1 :]
        replies = list(takewhile(_is_reply, following))
        self.position = index + 1 + len(replies)
        failure = Exchange("failure", request.uuid, b"")
        if request.kind == "write" and following[:1] == [failure]:
            return [self.exchanges[index], failure]
        return [self.exchanges[index], *replies]

    def _find(self, request: Exchange) -> int | None:
        """Return the index of a request's next record, or None if it has none."""
        # Wrap around, so that a request can be made more often than was recorded.
        ahead = range(self.position, len(self.exchanges))
        for index in chain(ahead, range(self.position)):
            if self.exchanges[index].matches(request):
                return index
        return None


class Script:
    """Follows all recorded connections at once, and answers from the closest match."""

    def __init__(self, connections: list[Connection]) -> None:
        """Start before the first connection."""
        self._connections = connections
        self._last_used = -1
        self.rewind()

    @property
    def characteristics(self) -> list[str]:
        """Return the UUIDs of the characteristics that the device had."""
        uuids = set()
        for connection in self._connections:
            for exchange in connection.exchanges:
                if exchange.uuid and exchange.kind != "missing":
                    uuids.add(exchange.uuid)
        return sorted(uuids)

    def rewind(self) -> None:
        """Begin a new live connection."""
        self._preferred = self._last_used + 1
        self._cursors = [
            _Cursor(connection.exchanges) for connection in self._connections
        ]

    def answer(self, kind: str, uuid: str, data: bytes) -> list[Exchange]:
        """Return a request's record, then what followed it. Empty if it has none."""
        request = Exchange(kind, uuid, data)
        answers = [cursor.follow(request) for cursor in self._cursors]
        candidates = [index for index, answer in enumerate(answers) if answer]
        if not candidates:
            return []
        self._last_used = min(candidates, key=self._rank)
        return answers[self._last_used]

    def _rank(self, index: int) -> tuple[int, int]:
        """Sort by mismatches, then in recorded order from the last connection used."""
        distance = (index - self._preferred) % len(self._cursors)
        return self._cursors[index].mismatches, distance
