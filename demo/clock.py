"""Run Home Assistant on clocks that another process can move.

That lets a benchmark simulate a day in minutes, and a test make the time jump.
"""

from collections.abc import Callable
from datetime import UTC, datetime, tzinfo
import mmap
import os
from pathlib import Path
import runpy
import struct
import time

CLOCK_FILE_VARIABLE = "DEMO_CLOCK"
"""The environment variable that names the file of offsets."""
_OFFSETS = struct.Struct("dd")
_WALL = 0
_MONOTONIC = 1
_real_time = time.time
_real_monotonic = time.monotonic


class ShiftedClock:
    """A wall clock and a monotonic clock, with offsets that two processes share."""

    def __init__(self, path: Path) -> None:
        """Map the file of offsets, which is created if it is missing."""
        self.path = path
        with path.open("a+b") as file:
            file.truncate(_OFFSETS.size)
            self._offsets = memoryview(mmap.mmap(file.fileno(), 0)).cast("d")

    def time(self) -> float:
        """Return the shifted wall clock, in seconds since the epoch."""
        return _real_time() + self._offsets[_WALL]

    def monotonic(self) -> float:
        """Return the shifted monotonic clock, in seconds."""
        return _real_monotonic() + self._offsets[_MONOTONIC]

    def jump(self, seconds: float) -> None:
        """Move only the wall clock, as a time server would."""
        self._offsets[_WALL] += seconds

    def skip(self, seconds: float) -> None:
        """Move both clocks, as if the time had passed."""
        self._offsets[_WALL] += seconds
        self._offsets[_MONOTONIC] += seconds


def replace_clocks(wall: Callable[[], float], monotonic: Callable[[], float]) -> None:
    """Replace this process's clocks. Call it before Home Assistant is imported."""
    time.time = wall
    time.monotonic = monotonic
    # Imported late, since its modules keep the functions that they find on import.
    from homeassistant.util import dt

    def now(time_zone: tzinfo | None = None) -> datetime:
        return datetime.fromtimestamp(wall(), time_zone or dt.DEFAULT_TIME_ZONE)

    vars(dt).update(now=now, utcnow=lambda: now(UTC))


if __name__ == "__main__":
    clock = ShiftedClock(Path(os.environ[CLOCK_FILE_VARIABLE]))
    replace_clocks(clock.time, clock.monotonic)
    runpy.run_path(str(Path(__file__).with_name("hass.py")), run_name="__main__")
