"""Downloads a BatteryCheck's log over an open connection."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from ...model.links import GattLink
from .characteristics import HISTORY, HISTORY_CONTROL
from .records import RECORD_SECONDS, Record, decode_records

QUIET_SECONDS = 2.0
"""After so long without a new record, no more notifications are due. A judgement."""
MAX_RECORDS = 1008
"""Two weeks. The specification gives the log's length as two, three and seven days."""


class LogDownload:
    """Collects the records from notifications, then reads those that are missing."""

    def __init__(
        self, link: GattLink, uptime: int, progress: Callable[[float], None]
    ) -> None:
        """Prepare a download. `uptime` is the unit's (s), and `progress` takes a %."""
        self._link = link
        self._uptime = uptime
        self._progress = progress
        self._records: dict[int, Record] = {}
        """By their uptime."""
        self._record_arrived = asyncio.Event()

    async def run(self) -> list[Record]:
        """Return every record, and none if the firmware keeps no log."""
        if not self._link.has(HISTORY) or not self._link.has(HISTORY_CONTROL):
            return []
        await self._link.subscribe(HISTORY, self._collect)
        await self._request_from(0)
        await self._wait_for_notifications()
        # Notifications can be lost, or not come at all.
        await self._read_missing()
        return list(self._records.values())

    def _collect(self, data: bytes) -> None:
        """Keep the new records of one read or notification, and report the progress."""
        records = self._records
        for record in decode_records(data):
            if record.uptime not in records and len(records) < MAX_RECORDS:
                records[record.uptime] = record
                self._record_arrived.set()
        if records:
            expected = max(self._uptime - min(records), 1) / RECORD_SECONDS
            self._progress(min(100 * len(records) / expected, 100))

    async def _request_from(self, uptime: int) -> None:
        """Have the unit send its records from an uptime on."""
        request = uptime.to_bytes(4, "little")
        await self._link.write(HISTORY_CONTROL, request, changes=False)

    async def _wait_for_notifications(self) -> None:
        """Return once the newest record has come, or nothing more comes."""
        last_but_one = self._uptime - 2 * RECORD_SECONDS
        with suppress(TimeoutError):
            while max(self._records, default=-1) <= last_but_one:
                await asyncio.wait_for(self._record_arrived.wait(), QUIET_SECONDS)
                self._record_arrived.clear()

    async def _read_missing(self) -> None:
        """Read from each missing record on, until the unit has no later one."""
        wanted = 0
        for _ in range(MAX_RECORDS):
            while wanted in self._records:
                wanted += RECORD_SECONDS
            if wanted > self._uptime:
                return
            await self._request_from(wanted)
            data = await self._link.read(HISTORY)
            self._collect(data)
            uptimes = [record.uptime for record in decode_records(data)]
            if not uptimes or max(uptimes) + RECORD_SECONDS <= wanted:
                return
            wanted = max(uptimes) + RECORD_SECONDS
