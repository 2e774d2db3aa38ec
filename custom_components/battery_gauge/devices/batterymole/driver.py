"""Listens to a BatteryMole, which only ever broadcasts."""

from collections.abc import Hashable
from typing import Any, TypedDict, override

from ...model.debounce import Debounce
from ...model.driver import BroadcastDriver, BroadcastHost
from ...model.links import Advertisement
from ...model.reading import Draft, Facts, Reading
from . import broadcast
from .alarms import AlarmTracker

KEPT_STARTS = 10
PROXY_SECONDS = 120.0
"""A proxy may connect this long after the machine's own adapter has started."""
PARTIAL_PACKETS_FOR_A_REPAIR = 5


class Start(TypedDict):
    """One start of the engine."""

    time: str
    voltage: float | None
    seconds: float


class Memory(TypedDict, total=False):
    """The last starts, and what the alarm tracker keeps by alarm name."""

    starts: list[Start]
    alarms: dict[str, int]
    uncounted: dict[str, int]
    counters: dict[str, int]


class BatteryMole(BroadcastDriver):
    """The Bluetooth model, BMBT."""

    def __init__(self, host: BroadcastHost) -> None:
        super().__init__(host)
        self._tracker = AlarmTracker(host.memory)
        self._starts: list[dict[str, Any]] = host.memory.setdefault("starts", [])
        self._partial_packets = 0
        self._deaf = Debounce()

    @override
    def start(self) -> None:
        self.host.publish(Reading(attributes=self._recent_starts(), live=False))

    @override
    def on_tick(self) -> None:
        # Its packets have no Flags, and its silence alone would look like sleep.
        now, deaf = self.host.now(), not self.host.receives_packets_without_flags()
        seconds = self._deaf.seconds(deaf, now)
        self.host.set_issue("passive_adapter", seconds >= PROXY_SECONDS)

    @override
    def on_advertisement(self, advertisement: Advertisement) -> Hashable:
        packet = broadcast.decode(advertisement.manufacturer_data)
        draft = packet.draft
        events = tuple(self._tracker.update(packet, self.host.now()))
        draft.alarms = self._tracker.alarms
        if self._tracker.changed:
            self.host.remember()
        # Two digits cannot tell empty from full; the charge alarm can.
        if draft.values.get("state_of_charge") == 0 and not draft.alarms["low_charge"]:
            draft.values["state_of_charge"] = None
        if packet.versions:
            versions = packet.versions
            draft.facts = Facts(
                sw_version=versions.get("F"), hw_version=versions.get("Q")
            )
        if packet.counters:
            draft.values |= {f"{n}_count": float(c) for n, c in packet.counters.items()}
        known = draft.values.get("start_time") is not None
        new_start = known and self._note_start(draft)
        self._note_scanner(whole=advertisement.whole)
        self.host.publish(draft.finish(events=events, new_start=new_start))
        return (*draft.values, *packet.alarms, *packet.versions)

    def _note_start(self, draft: Draft) -> bool:
        """Keep a start whose figures differ from the last: nothing else marks one."""
        volts, seconds = (
            draft.values.get("start_voltage"),
            draft.values["start_time"],
        )
        last = self._starts[0] if self._starts else None
        if last and last["seconds"] == seconds and volts in (None, last["voltage"]):
            return False
        time = self.host.local_time().isoformat(timespec="seconds")
        self._starts.insert(0, {"time": time, "voltage": volts, "seconds": seconds})
        del self._starts[KEPT_STARTS:]
        draft.attributes = self._recent_starts()
        return True

    def _recent_starts(self) -> dict[str, dict[str, Any]]:
        return {"start_time": {"recent_starts": list(self._starts)}}

    def _note_scanner(self, *, whole: bool) -> None:
        self._partial_packets = 0 if whole else self._partial_packets + 1
        if whole or self._partial_packets >= PARTIAL_PACKETS_FOR_A_REPAIR:
            self.host.set_issue("no_raw_packets", not whole)
