"""The status and the time left, from a state of charge alone."""

from collections import deque
from typing import override

from ...model.quantities import Value
from ...model.reading import Reading
from ..part import DeviceContext, Part
from .flow import LONGEST_MINUTES, STATUS_KEYS

WINDOW_SECONDS = 1800.0
"""A slope spans about this much, and at least two changes."""
KEPT_CHANGES = 64
JUMP_POINTS = 15.0
"""A larger change is the source correcting itself."""
OVERDUE = 3.0
"""It is idle once the next change is this many times later than the slope implies."""


class SlopeStatus(Part):
    """Times the changes of the charge, since each step is then known exactly."""

    keys = STATUS_KEYS

    def __init__(self, context: DeviceContext) -> None:
        self._context = context
        self._changes: deque[tuple[float, float]] = deque(maxlen=KEPT_CHANGES)
        self._last: tuple[float, float] | None = None

    @override
    def on_reading(self, reading: Reading, now: float, wall: float) -> None:
        if (percent := reading.number("state_of_charge")) is not None:
            self._add(percent, now)
            self._context.publish_derived(self._values(now), now)

    def _add(self, percent: float, now: float) -> None:
        last, self._last = self._last, (now, percent)
        changes = self._changes
        if (
            not last
            or now - last[0] > self._context.profile.timeout_seconds
            or abs(percent - last[1]) > JUMP_POINTS
        ):
            changes.clear()
        elif percent != last[1]:
            turned = (
                len(changes) > 1 and (percent - last[1]) * (last[1] - changes[0][1]) < 0
            )
            if turned or (len(changes) > 1 and self._is_overdue(now)):
                changes.clear()
            if (
                len(changes) < 2
                or now - changes[-2][0] >= WINDOW_SECONDS / KEPT_CHANGES
            ):
                changes.append((now, percent))
            else:
                changes[-1] = (now, percent)
            while len(changes) > 2 and now - changes[1][0] > WINDOW_SECONDS:
                changes.popleft()

    def _is_overdue(self, now: float) -> bool:
        usual = (self._changes[-1][0] - self._changes[0][0]) / (len(self._changes) - 1)
        return now - self._changes[-1][0] > max(OVERDUE * usual, 360.0)

    def _values(self, now: float) -> dict[str, Value]:
        values: dict[str, Value] = dict.fromkeys(STATUS_KEYS)
        if len(self._changes) < 2:
            return values
        (start, before), (end, percent) = self._changes[0], self._changes[-1]
        if end == start or percent == before or self._is_overdue(now):
            return values | {"status": "idle", "charging": False}
        per_minute = (percent - before) / (end - start) * 60
        charging = per_minute > 0
        empty, full = self._context.usable_soc_range
        minutes = max(((full if charging else empty) - percent) / per_minute, 0.0)
        return values | {
            "status": "charging" if charging else "discharging",
            "charging": charging,
            "time_to_full" if charging else "time_to_empty": (
                minutes if minutes <= LONGEST_MINUTES else None
            ),
        }
