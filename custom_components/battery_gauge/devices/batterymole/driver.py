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
"""A judgement: enough engine starts to show a trend in an attribute."""
PROXY_WAIT_SECONDS = 120.0
"""A judgement: a proxy may connect this long after the local adapter has started."""
PARTIAL_PACKETS_FOR_A_REPAIR = 5
"""A judgement: so many in a row show that no scanner delivers whole packets."""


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
    """The driver of the Bluetooth model, BMBT."""

    def __init__(self, host: BroadcastHost) -> None:
        """Continue from the stored starts and alarms."""
        super().__init__(host)
        self._tracker = AlarmTracker(host.memory)
        self._starts: list[dict[str, Any]] = host.memory.setdefault("starts", [])
        self._partial_packets = 0
        self._cannot_receive = Debounce()

    @override
    def start(self) -> None:
        """Publish the stored starts."""
        self.host.publish(Reading(attributes=self._recent_starts(), live=False))

    @override
    def on_tick(self) -> None:
        """Raise a repair if no scanner can receive this device's packets."""
        # Its packets have no Flags, and the gap alone would look like sleep.
        cannot_receive = not self.host.receives_packets_without_flags()
        seconds = self._cannot_receive.seconds(cannot_receive, self.host.now())
        self.host.set_issue("passive_adapter", seconds >= PROXY_WAIT_SECONDS)

    @override
    def on_advertisement(self, advertisement: Advertisement) -> Hashable:
        """Publish a packet's reading, and return its kind."""
        packet = broadcast.decode(advertisement.manufacturer_data)
        draft = packet.draft
        events = tuple(self._tracker.update(packet, self.host.now()))
        draft.alarms = self._tracker.alarms
        if self._tracker.changed:
            self.host.remember()
        # Two digits cannot tell empty from full; the low-charge alarm can.
        if draft.values.get("state_of_charge") == 0 and not draft.alarms["low_charge"]:
            draft.values["state_of_charge"] = None
        if packet.versions:
            versions = packet.versions
            draft.facts = Facts(
                sw_version=versions.get("F"), hw_version=versions.get("Q")
            )
        if packet.counters:
            draft.values |= {
                f"{name}_count": float(count) for name, count in packet.counters.items()
            }
        has_start = draft.values.get("start_time") is not None
        new_start = has_start and self._record_start(draft)
        self._update_scanner_issue(whole=advertisement.whole)
        self.host.publish(draft.finish(events=events, new_start=new_start))
        return (*draft.values, *packet.alarms, *packet.versions)

    def _record_start(self, draft: Draft) -> bool:
        """Store a packet's start if it is new, and return whether it was.

        Nothing marks a new start but figures that differ from the last one's.
        """
        volts = draft.values.get("start_voltage")
        seconds = draft.values["start_time"]
        if self._starts:
            last = self._starts[0]
            if last["seconds"] == seconds and volts in (None, last["voltage"]):
                return False
        time = self.host.local_time().isoformat(timespec="seconds")
        self._starts.insert(0, {"time": time, "voltage": volts, "seconds": seconds})
        del self._starts[KEPT_STARTS:]
        draft.attributes = self._recent_starts()
        return True

    def _recent_starts(self) -> dict[str, dict[str, Any]]:
        """Return the attribute that lists the last starts, newest first."""
        return {"start_time": {"recent_starts": list(self._starts)}}

    def _update_scanner_issue(self, *, whole: bool) -> None:
        """Raise a repair while scanners deliver only the last structure of packets."""
        self._partial_packets = 0 if whole else self._partial_packets + 1
        if whole or self._partial_packets >= PARTIAL_PACKETS_FOR_A_REPAIR:
            self.host.set_issue("no_raw_packets", not whole)
