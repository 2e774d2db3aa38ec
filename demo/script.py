"""Answers as a device did in the connections of a diagnostics download."""

from itertools import takewhile
from typing import NamedTuple

_FROM_THE_DEVICE = ("notification", "received")


class Exchange(NamedTuple):
    """One row of a connection."""

    what: str
    uuid: str
    data: bytes

    def fits(self, what: str, uuid: str, data: bytes) -> bool:
        """Say whether it was this request. A read that failed is only a failure."""
        if what == "read":
            return self.uuid == uuid and self.what in ("read", "failure")
        return self == (what, uuid, data)


class Connection(NamedTuple):
    """The action is empty for one that the integration made by itself."""

    action: str
    exchanges: list[Exchange]


class Script:
    """Follows all connections at once, and answers from the one that fits best."""

    def __init__(self, connections: list[Connection]) -> None:
        self._connections = [one.exchanges for one in connections]
        self._best = -1
        self.rewind()

    @property
    def characteristics(self) -> list[str]:
        rows = (one for rows in self._connections for one in rows)
        return sorted({one.uuid for one in rows if one.what != "missing"} - {""})

    def rewind(self) -> None:
        """Begin a new connection. Among equals, the one after the last has its turn."""
        self._turn = self._best + 1
        self._places = [0] * len(self._connections)
        self._misses = [0] * len(self._connections)

    def answer(self, what: str, uuid: str, data: bytes) -> list[Exchange]:
        """Return the request's row and what the device then sent, or nothing."""
        found: dict[int, list[Exchange]] = {}
        for index, rows in enumerate(self._connections):
            place = self._places[index]
            # What is asked more often than it was then gets its answers again.
            order = (*range(place, len(rows)), *range(place))
            at = next((at for at in order if rows[at].fits(what, uuid, data)), None)
            self._misses[index] += at != place
            if at is not None:
                answers = list(takewhile(_is_answer, rows[at + 1 :]))
                found[index] = [rows[at], *answers]
                self._places[index] = at + 1 + len(answers)
                if what == "write" and ("failure", uuid, b"") in rows[at + 1 : at + 2]:
                    found[index].append(rows[at + 1])
        if not found:
            return []
        count = len(self._connections)
        self._best = min(
            found, key=lambda index: (self._misses[index], (index - self._turn) % count)
        )
        return found[self._best]


def _is_answer(exchange: Exchange) -> bool:
    return exchange.what in _FROM_THE_DEVICE
