"""The record of a link's traffic, from which diagnostics are made."""

from collections import Counter, deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
import time

from ..model.links import Advertisement
from ..model.logger import DeviceLogger
from .transcript import Transcript

type Frame = tuple[float, bytes | Advertisement]
"""With its wall-clock time."""

# These limits bound the memory of each link, and the size of its diagnostics.
KEPT_FRAMES = 200
MAX_FRAME_KINDS = 48
MAX_INCIDENTS = 24
MAX_TRANSCRIPTS = 12
FRAMES_AROUND_REJECTION = 20, 10
FRAMES_AROUND_ALARM = 100, 20
"""Frames before and after. An alarm follows its cause only after a delay."""


@dataclass(slots=True)
class Excerpt:
    """Frames in a row. `start` numbers the first among all that were received."""

    why: str
    start: int
    frames: list[Frame]
    missing: int = 0
    """How many more are to follow."""
    wall: float = field(default_factory=lambda: time.time())


class Traffic:
    """Counters, the log, the last frames, and older ones that are worth keeping.

    A broadcast's link does the work of `add` itself, to spare each packet a call.
    """

    def __init__(self, log: DeviceLogger) -> None:
        """Start with nothing received."""
        self.log = log
        self.received = 0
        self.decoded = False
        """A frame has given a reading with no impossible value."""
        self.counters: Counter[str] = Counter()
        self.frames: deque[Frame] = deque(maxlen=KEPT_FRAMES)
        self.firsts: dict[Hashable, Excerpt] = {}
        """The first frames of each kind."""
        self.incidents: list[Excerpt] = []
        """The frames around rejections and alarms."""
        self.unfinished: list[Excerpt] = []
        """The incidents that wait for more frames."""
        self.transcripts: list[Transcript] = []

    def reject(self, reason: str) -> None:
        """Count the newest frame as dropped, and keep the frames around it."""
        self.log.debug("Rejected a frame: %s", reason)
        self.counters["dropped"] += 1
        self.counters[f"dropped_{reason}"] += 1
        self.keep(f"rejected: {reason}", *FRAMES_AROUND_REJECTION)

    def keep_first(self, kind: Hashable, frames: int = 1, *, bad: bool = False) -> None:
        """Keep the newest frames, if their kind is new. Noise gets half the room."""
        limit = MAX_FRAME_KINDS // 2 if bad else MAX_FRAME_KINDS
        if kind not in self.firsts and len(self.firsts) < limit:
            self.firsts[kind] = self._excerpt(f"first: {kind}", frames)

    def keep(self, why: str, before: int, after: int) -> None:
        """Keep the frames around this moment, unless that is being done already."""
        if not self.frames or any(excerpt.why == why for excerpt in self.unfinished):
            return
        _make_room(self.incidents, MAX_INCIDENTS, lambda excerpt: excerpt.why)
        self.incidents.append(self._excerpt(why, before + 1, after))
        self.unfinished = [excerpt for excerpt in self.incidents if excerpt.missing]

    def _excerpt(self, why: str, count: int, missing: int = 0) -> Excerpt:
        """Return the newest `count` frames, to which `missing` more are to be added."""
        frames = list(self.frames)[-count:]
        return Excerpt(why, self.received - len(frames), frames, missing)

    def add(self, frame: Frame) -> None:
        """Count and keep a received frame."""
        self.received += 1
        self.frames.append(frame)
        if self.unfinished:
            self.extend_excerpts()

    def extend_excerpts(self) -> None:
        """Add the newest frame to the excerpts that wait for more."""
        for excerpt in self.unfinished:
            excerpt.frames.append(self.frames[-1])
            excerpt.missing -= 1
        self.unfinished = [excerpt for excerpt in self.unfinished if excerpt.missing]

    def new_transcript(self, action: str | None) -> Transcript:
        """Start and return the transcript of a connection that an action makes."""
        _make_room(self.transcripts, MAX_TRANSCRIPTS, lambda kept: kept.kind)
        self.transcripts.append(Transcript(action))
        return self.transcripts[-1]


def _make_room[T](kept: list[T], limit: int, kind_of: Callable[[T], object]) -> None:
    """Drop one of the commonest kind, so that routine never crowds out the rare.

    The first of a kind goes last, since it shows how a fault began.
    """
    if len(kept) >= limit:
        kinds = [kind_of(item) for item in kept]
        commonest = max(kinds, key=kinds.count)
        places = [place for place, kind in enumerate(kinds) if kind == commonest]
        del kept[places[1] if len(places) > 2 else places[0]]
