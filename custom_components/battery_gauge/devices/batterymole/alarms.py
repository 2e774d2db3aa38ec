"""Follows BatteryMole's alarms, which no packet ever clears.

Each alarm is reported twice: by a packet of its own while it lasts, and by a counter.
Whichever comes first announces it, and the other then causes no second event.
"""

from typing import Any

from ...model.reading import Event
from .broadcast import ALARMS, Packet

CLEAR_SECONDS = 60.0
"""An alarm clears after other packets have arrived for so long. A gap clears nothing.

A judgement: the vendor's guide has an active alarm sent every 5 to 10 s.
"""
MAX_PAUSE_SECONDS = 15.0
"""The most awake time that one pause between packets adds. A judgement, as above."""
GAP_SECONDS = 60.0
"""A judgement: after a longer pause it was asleep or out of range, which adds none."""
ECHO_SECONDS = 30.0
"""A judgement: an alarm's packet so soon after its count is the same alarm."""
COUNTER_CYCLE = 255
"""A counter goes from 255 to 1, so 0 means none since power-up."""
MAX_WRAPPED_ALARMS = COUNTER_CYCLE // 4
"""A judgement: a power cycle explains a fall better than so many new alarms do."""


class AlarmTracker:
    """Tracks which alarms are active, and makes one event of each new one.

    Times are in seconds for which the device was heard to be awake.
    """

    def __init__(self, memory: dict[str, Any]) -> None:
        """Continue from `memory`, which keeps alarms and counters across restarts."""
        self._memory = memory
        self._active: dict[str, int] = memory.setdefault("alarms", {})
        """The cyclic digit of each active alarm."""
        self._awake_seconds = 0.0
        self._last_packet_at: float | None = None
        self._last_seen = dict.fromkeys(self._active, 0.0)
        self._announced_by_counter: dict[str, float] = {}
        # Sleep can come between an alarm and its count, so these outlast it.
        self._uncounted: dict[str, int] = memory.setdefault("uncounted", {})
        self.changed = False
        """Whether the last packet changed what is in `memory`."""

    @property
    def alarms(self) -> dict[str, bool]:
        """Return whether each alarm is active."""
        return {name: name in self._active for name in ALARMS.values()}

    def update(self, packet: Packet, now: float) -> list[Event]:
        """Process a packet, and return an event for each new alarm."""
        if self._last_packet_at is not None:
            pause_seconds = now - self._last_packet_at
            if pause_seconds <= GAP_SECONDS:
                self._awake_seconds += min(pause_seconds, MAX_PAUSE_SECONDS)
        self._last_packet_at = now
        self.changed = False
        events: list[Event] = []
        for name, (instance, value) in packet.alarms.items():
            events += self._on_alarm(name, instance, value)
        if packet.counters is not None:
            events += self._on_counters(packet.counters)
        for name in [*self._active]:
            if self._awake_seconds - self._last_seen[name] >= CLEAR_SECONDS:
                del self._active[name]
                self._uncounted.pop(name, None)
                self.changed = True
        return events

    def _on_alarm(self, name: str, instance: int, value: float | None) -> list[Event]:
        """Mark an alarm as active, and return its event unless it had one."""
        self._last_seen[name] = self._awake_seconds
        if self._active.get(name) == instance:
            return []
        self._active[name] = instance
        self.changed = True
        announced_at = self._announced_by_counter.pop(name, None)
        if (
            announced_at is not None
            and self._awake_seconds - announced_at <= ECHO_SECONDS
        ):
            return []
        self._uncounted[name] = self._uncounted.get(name, 0) + 1
        return [Event("alarm", name, {"value": value, "missed": False})]

    def _on_counters(self, counters: dict[str, int]) -> list[Event]:
        """Return an event for each counter that rose by more than was announced."""
        before: dict[str, int] | None = self._memory.get("counters")
        if counters == before:
            return []
        self._memory["counters"] = counters
        self.changed = True
        if before is None:
            # The first counters are a baseline, which includes what was announced.
            for name, count in counters.items():
                if count:
                    self._uncounted.pop(name, None)
            return []
        was_reset = any(before[name] and not count for name, count in counters.items())
        if was_reset:
            before = dict.fromkeys(counters, 0)
        events = []
        for name, count in counters.items():
            if not count or count == before[name]:
                continue
            missed = _new_alarms(before[name], count) - self._uncounted.pop(name, 0)
            if missed > 0:
                self._announced_by_counter[name] = self._awake_seconds
                events.append(Event("alarm", name, {"missed": True, "count": missed}))
        return events


def _new_alarms(before: int, count: int) -> int:
    """Return how many alarms a counter's change stands for."""
    if count >= before:
        return count - before
    wrapped = count - before + COUNTER_CYCLE
    return wrapped if wrapped < MAX_WRAPPED_ALARMS else count
