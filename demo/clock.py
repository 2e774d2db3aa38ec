"""Runs Home Assistant on clocks that another process can move.

That lets a benchmark live through a day in minutes, and a test make the time jump.
"""

from collections.abc import Callable
from datetime import UTC, datetime, tzinfo
import mmap
import os
from pathlib import Path
import runpy
import struct
import time

VARIABLE = "DEMO_CLOCK"
_OFFSETS = struct.Struct("dd")
_real_time, _real_monotonic = time.time, time.monotonic


class ShiftedClock:
    """Two offsets in a file that both processes map: wall clock and monotonic."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("a+b") as file:
            file.truncate(_OFFSETS.size)
            self._offsets = memoryview(mmap.mmap(file.fileno(), 0)).cast("d")

    def time(self) -> float:
        return _real_time() + self._offsets[0]

    def monotonic(self) -> float:
        return _real_monotonic() + self._offsets[1]

    def jump(self, seconds: float) -> None:
        """Set the wall clock, as a time server would."""
        self._offsets[0] += seconds

    def skip(self, seconds: float) -> None:
        """Let time pass."""
        self._offsets[0] += seconds
        self._offsets[1] += seconds


def replace_clocks(wall: Callable[[], float], monotonic: Callable[[], float]) -> None:
    """Call this before anything imports Home Assistant."""
    time.time, time.monotonic = wall, monotonic
    # Only now, since its modules keep the functions that they find on import.
    from homeassistant.util import dt

    def now(time_zone: tzinfo | None = None) -> datetime:
        return datetime.fromtimestamp(wall(), time_zone or dt.DEFAULT_TIME_ZONE)

    vars(dt).update(now=now, utcnow=lambda: now(UTC))


if __name__ == "__main__":
    clock = ShiftedClock(Path(os.environ[VARIABLE]))
    replace_clocks(clock.time, clock.monotonic)
    runpy.run_path(str(Path(__file__).with_name("hass.py")), run_name="__main__")
