"""What Home Assistant's scanners can pass on, and what they hide."""

from homeassistant.components import bluetooth
from homeassistant.components.bluetooth import (
    BaseHaRemoteScanner,
    BluetoothScanningMode,
)
from homeassistant.core import HomeAssistant

_MOSTLY_PASSIVE = (BluetoothScanningMode.PASSIVE, BluetoothScanningMode.AUTO)
MAX_SCANNERS = 16
"""How many scanners' entries are remembered for one device."""
UNCHANGED_SECONDS = 5.0
"""How long a scanner's entries stay the same before all of them are passed on."""


def receives_packets_without_flags(hass: HomeAssistant) -> bool:
    """Return False if every scanner is a local adapter that is mostly passive.

    BlueZ then passes on only advertisements that have a Flags structure.
    """
    scanners = bluetooth.async_current_scanners(hass)
    for scanner in scanners:
        if isinstance(scanner, BaseHaRemoteScanner):
            return True
        # An adapter that fails to start an active scan is dropped to passive.
        is_dropped = scanner.current_mode is BluetoothScanningMode.PASSIVE
        if scanner.requested_mode not in _MOSTLY_PASSIVE and not is_dropped:
            return True
    return not scanners


def is_passive(hass: HomeAssistant, source: str) -> bool:
    """Return whether a scanner is known to ask for no scan responses just now."""
    scanner = bluetooth.async_scanner_by_source(hass, source)
    return bool(scanner and scanner.current_mode is BluetoothScanningMode.PASSIVE)


class BlueZEntries:
    """Finds the newest of the entries that BlueZ keeps, one for each company ID.

    Their order says nothing, and a packet that was seen before changes none of them.
    """

    def __init__(self) -> None:
        """Start with no scanner seen."""
        self._seen: dict[str, tuple[dict[int, bytes], float]] = {}

    def newest(
        self, source: str, entries: dict[int, bytes], now: float
    ) -> dict[int, bytes] | None:
        """Return the entries that may be the newest, or None for no news yet."""
        if len(self._seen) >= MAX_SCANNERS and source not in self._seen:
            self._seen.clear()
        before, passed_on_at = self._seen.get(source, ({}, now))
        changed = {} if entries == before else dict(entries.items() - before.items())
        is_single = len(entries) == 1
        if not changed and not is_single and now - passed_on_at < UNCHANGED_SECONDS:
            return None
        self._seen[source] = (dict(entries), now)
        if changed and not before and not is_single:
            # At first, all of several entries may be old.
            return None
        return changed or entries
