"""What every link has: a life cycle, and a record of its traffic."""

from collections import Counter, deque

from ..model.links import Advertisement

KEPT_FRAMES = 200
KEPT_FRAME_BYTES = 256


class Traffic:
    """Counters, and the last frames with their wall-clock times."""

    __slots__ = ("counters", "frames", "received")

    def __init__(self) -> None:
        self.received = 0
        self.counters: Counter[str] = Counter()
        self.frames: deque[tuple[float, bytes | Advertisement]] = deque(
            maxlen=KEPT_FRAMES
        )

    def reject(self, reason: str) -> None:
        self.counters["dropped"] += 1
        self.counters[f"dropped_{reason}"] += 1


class Link:
    """Feeds one driver."""

    def start(self) -> None:
        raise NotImplementedError

    async def stop(self) -> None:
        raise NotImplementedError
