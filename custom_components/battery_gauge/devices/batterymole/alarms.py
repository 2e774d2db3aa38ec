"""Follows BatteryMole's alarms, which no packet ever clears.

Each alarm is told twice: by a packet of its own while it lasts, and by a counter.
Whichever comes first announces it, and the other is then expected and stays quiet.
"""

from typing import Any

from ...model.reading import Event
from .broadcast import ALARMS, Packet

CLEAR_SECONDS = 60.0
"""Of other packets arriving. Silence clears nothing."""
LONGEST_PAUSE = 15.0
ECHO_SECONDS = 30.0
COUNTER_CYCLE = 255
"""A counter goes from 255 to 1, so 0 means none since power-up."""


class AlarmTracker:
    """`memory` holds the active alarms and the counters across restarts."""

    def __init__(self, memory: dict[str, Any]) -> None:
        self._memory = memory
        self._active: dict[str, int] = memory.setdefault("alarms", {})
        self._awake = 0.0
        self._heard: float | None = None
        self._seen = dict.fromkeys(self._active, 0.0)
        self._told_by_counter: dict[str, float] = {}
        # Sleep can come between an alarm and its count, so these outlast it.
        self._uncounted: dict[str, int] = memory.setdefault("uncounted", {})
        self.changed = False

    @property
    def alarms(self) -> dict[str, bool]:
        return {name: name in self._active for name in ALARMS.values()}

    def update(self, packet: Packet, now: float) -> list[Event]:
        if self._heard is not None and now - self._heard <= 4 * LONGEST_PAUSE:
            self._awake += min(now - self._heard, LONGEST_PAUSE)
        self._heard = now
        self.changed = False
        events: list[Event] = []
        for name, (instance, value) in packet.alarms.items():
            events += self._on_alarm(name, instance, value)
        if packet.counters is not None:
            events += self._on_counters(packet.counters)
        for name in [*self._active]:
            if self._awake - self._seen[name] >= CLEAR_SECONDS:
                del self._active[name]
                self._uncounted.pop(name, None)
                self.changed = True
        return events

    def _on_alarm(self, name: str, instance: int, value: float | None) -> list[Event]:
        self._seen[name] = self._awake
        if self._active.get(name) == instance:
            return []
        self._active[name] = instance
        self.changed = True
        told = self._told_by_counter.pop(name, None)
        if told is not None and self._awake - told <= ECHO_SECONDS:
            return []
        self._uncounted[name] = self._uncounted.get(name, 0) + 1
        return [Event("alarm", name, {"value": value, "missed": False})]

    def _on_counters(self, counters: dict[str, int]) -> list[Event]:
        before: dict[str, int] | None = self._memory.get("counters")
        if counters == before:
            return []
        self._memory["counters"] = counters
        self.changed = True
        if before is None:
            # The first counters are a baseline, which holds what was announced.
            for name in [name for name in self._uncounted if counters[name]]:
                del self._uncounted[name]
            return []
        if any(before[name] and not count for name, count in counters.items()):
            before = dict.fromkeys(counters, 0)
        events = []
        for name, count in counters.items():
            if not count or count == before[name]:
                continue
            new = count - before[name]
            if new < 0:
                # A power cycle explains a fall better than two hundred alarms do.
                wrapped = new + COUNTER_CYCLE
                new = wrapped if wrapped < COUNTER_CYCLE // 4 else count
            if (missed := new - self._uncounted.pop(name, 0)) > 0:
                self._told_by_counter[name] = self._awake
                events.append(Event("alarm", name, {"missed": True, "count": missed}))
        return events
