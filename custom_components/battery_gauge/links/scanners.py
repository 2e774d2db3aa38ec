"""What Home Assistant's scanners can pass on, and what they hide."""

from homeassistant.components import bluetooth
from homeassistant.components.bluetooth import (
    BaseHaRemoteScanner,
    BluetoothScanningMode,
)
from homeassistant.core import HomeAssistant

_MOSTLY_PASSIVE = (BluetoothScanningMode.PASSIVE, BluetoothScanningMode.AUTO)
MOST_SOURCES = 16
STILL_SECONDS = 5.0
"""How long a scanner's entries stand still before all of them are passed on."""


def receives_packets_without_flags(hass: HomeAssistant) -> bool:
    """Say no if all are local and mostly passive: BlueZ then matches only on Flags."""
    scanners = bluetooth.async_current_scanners(hass)
    return not scanners or any(
        isinstance(one, BaseHaRemoteScanner)
        # An adapter that fails to start an active scan is dropped to passive.
        or (
            one.requested_mode not in _MOSTLY_PASSIVE
            and one.current_mode is not BluetoothScanningMode.PASSIVE
        )
        for one in scanners
    )


def is_passive(hass: HomeAssistant, source: str) -> bool:
    """Say whether a scanner is known to ask for no scan responses just now."""
    scanner = bluetooth.async_scanner_by_source(hass, source)
    return bool(scanner and scanner.current_mode is BluetoothScanningMode.PASSIVE)


class BlueZEntries:
    """Finds the newest of the entries that BlueZ keeps, one for each company ID.

    Their order says nothing, and a packet that was seen before changes none of them.
    """

    def __init__(self) -> None:
        self._seen: dict[str, tuple[dict[int, bytes], float]] = {}

    def newest(
        self, source: str, entries: dict[int, bytes], now: float
    ) -> dict[int, bytes] | None:
        """Return the entries that may be the newest, or None for no news yet."""
        if len(self._seen) >= MOST_SOURCES and source not in self._seen:
            self._seen.clear()
        before, since = self._seen.get(source, ({}, now))
        changed = {} if entries == before else dict(entries.items() - before.items())
        if changed or len(entries) == 1:
            self._seen[source] = dict(entries), now
            # At first, all of several entries may be old.
            return (changed or entries) if before or len(entries) == 1 else None
        if now - since < STILL_SECONDS:
            return None
        self._seen[source] = dict(entries), now
        return entries
