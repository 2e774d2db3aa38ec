"""Runs Home Assistant on clocks that another process can move.

That lets a benchmark live through a day in minutes, and a test make the time jump.
"""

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


def _run_home_assistant() -> None:
    clock = ShiftedClock(Path(os.environ[VARIABLE]))
    time.time, time.monotonic = clock.time, clock.monotonic
    # Only now, since its modules keep the functions that they find on import.
    from homeassistant.util import dt

    def now(time_zone: tzinfo | None = None) -> datetime:
        return datetime.fromtimestamp(clock.time(), time_zone or dt.DEFAULT_TIME_ZONE)

    vars(dt).update(now=now, utcnow=lambda: now(UTC))
    runpy.run_path(str(Path(__file__).with_name("hass.py")), run_name="__main__")


if __name__ == "__main__":
    _run_home_assistant()
