"""What every link has: a life cycle, and a record of its traffic."""

from collections import Counter, deque
from contextlib import AbstractContextManager, nullcontext

from ..model.links import Advertisement
from ..model.log import DeviceLogger

KEPT_FRAMES = 200
KEPT_FRAME_BYTES = 256


class Traffic:
    """Counters, the log, and the last frames with their wall-clock times."""

    __slots__ = ("counters", "frames", "log", "received")

    def __init__(self, log: DeviceLogger) -> None:
        self.log = log
        self.received = 0
        self.counters: Counter[str] = Counter()
        self.frames: deque[tuple[float, bytes | Advertisement]] = deque(
            maxlen=KEPT_FRAMES
        )

    def reject(self, reason: str) -> None:
        self.log.debug("Rejected a frame: %s", reason)
        self.counters["dropped"] += 1
        self.counters[f"dropped_{reason}"] += 1


class Link[D]:
    """Feeds one driver."""

    failure: str | None = None
    """Why the link is down, as the key of an error."""

    def start(self, driver: D) -> None:
        raise NotImplementedError

    def on_tick(self) -> None:
        """Do what depends on time alone; called every few seconds."""

    def lingering(self) -> AbstractContextManager[None]:
        """Keep a connection that is made meanwhile open a little, for the next one."""
        return nullcontext()

    async def stop(self) -> None:
        raise NotImplementedError
