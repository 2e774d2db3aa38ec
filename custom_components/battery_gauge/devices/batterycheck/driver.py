"""Listens to a BatteryCheck, and talks to it when asked."""

import asyncio
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any, override

from ...model.chemistry import CHEMISTRIES
from ...model.description import Ratings
from ...model.device_log import DeviceLog
from ...model.driver import BroadcastDriver, BroadcastHost
from ...model.electrical import with_sign_inverted
from ...model.errors import BadFrameError, DeviceError, InvalidInputError
from ...model.links import Advertisement, GattLink, write_and_verify
from ...model.profile import Request, Response
from ...model.reading import Reading
from . import broadcast, records, settings
from .freshness import Age, Freshness

_PREFIX = "ffffff53-4554-4543-2043-414e20424c"
HISTORY, HISTORY_CONTROL, STATUS, NAME, APP, MAX, MIN, INDEX, SAMPLING = (
    f"{_PREFIX}{last:02x}" for last in range(0x46, 0x4F)
)
RESTART = b"\xff"
RESTART_SECONDS = 30
INTRODUCTION_SECONDS = 600
DOWNLOAD_SECONDS = 300
QUIET_SECONDS = 2.0
MOST_RECORDS = 1008
"""Two weeks. The specification gives the log's length as two, three and seven days."""


class BatteryCheck(BroadcastDriver):
    """BC100, BCPRO and BC300."""

    def __init__(self, host: BroadcastHost) -> None:
        super().__init__(host)
        self._freshness = Freshness()

    @override
    def on_advertisement(self, advertisement: Advertisement) -> Hashable:
        data = advertisement.service_data.get(broadcast.SERVICE_DATA_UUID)
        if data is None:
            # A scan response holds only the name.
            return "no data"
        draft = broadcast.decode(data, advertisement.name)
        now, age = self.host.now(), Age.NEW
        if draft.net_counter:
            age = self._freshness.judge(data, draft.net_counter.uptime or 0, now)
        if age is Age.STALE or self._freshness.is_stuck(now):
            raise BadFrameError("stale")
        if age is not Age.NEW:
            draft.net_counter = None
        if "capacity" in draft.values:
            blank = draft.values["capacity"] is None
            self.host.set_issue(
                "no_state_of_charge", blank and not self.host.has_gauge()
            )
        # How often the introduction comes is not known.
        lifetime = INTRODUCTION_SECONDS if draft.facts else None
        self.host.publish(
            draft.finish(provisional=age is Age.DOUBTFUL, lifetime=lifetime)
        )
        return data[0]

    async def get_settings(self, request: Request) -> Response:
        async with self.host.gatt() as link:
            return (
                self._note_settings(await link.read(APP))
                | self._note_sampling(await link.read(SAMPLING))
                | settings.decode_name(await link.read(NAME))
            )

    async def set_app_settings(self, request: Request) -> Response:
        changes = dict(request.data)
        force = changes.pop("force", False)
        if "voltage_map" in changes:
            settings.encode_voltage_map(changes["voltage_map"])
        async with self.host.gatt() as link:
            held = await link.read(APP)
            wanted = settings.change_app(held, changes)
            before, after = settings.decode_app(held), settings.decode_app(wanted)
            if before["chemistry"] != after["chemistry"]:
                # First, so that a repeat after a drop still finds the old chemistry.
                preset = settings.preset_sampling(after["chemistry"])
                await write_and_verify(link, SAMPLING, preset)
                self._note_sampling(preset)
            if written := force or wanted != held:
                await write_and_verify(link, APP, wanted)
        self.host.memory["chemistry"] = before["chemistry"]
        self._note_settings(wanted)
        return {"changed": written, "before": before, "after": after}

    def _note_settings(self, block: bytes) -> dict[str, Any]:
        values = settings.decode_app(block)
        ratings = Ratings(chemistry=values["chemistry"])
        self.host.publish(Reading(ratings=ratings, live=False))
        self._follow_chemistry(values["chemistry"])
        return values

    def _follow_chemistry(self, chemistry: str | None) -> None:
        """A chemistry that has changed in the device is newer than the options'."""
        host = self.host
        changed = host.memory.get("chemistry", chemistry) != chemistry
        host.memory["chemistry"] = chemistry
        host.remember()
        if chemistry and changed and host.options["chemistry"] in CHEMISTRIES:
            host.log.info("now holds %s, and the alarms follow that", chemistry)
            host.update_options({"chemistry": "none"})

    def _note_sampling(self, block: bytes) -> dict[str, Any]:
        values = settings.decode_sampling(block)
        self.host.publish(Reading(settings=values, live=False))
        return values

    async def set_sampling_parameters(self, request: Request) -> Response:
        settings.check_sampling(request.data)
        return await self._set(
            SAMPLING,
            self._note_sampling,
            lambda before: settings.encode_sampling(before | dict(request.data)),
        )

    async def set_battery_name(self, request: Request) -> Response:
        wanted = settings.encode_name(request.data["name"])
        return await self._set(NAME, settings.decode_name, lambda _: wanted)

    async def _set(
        self,
        uuid: str,
        decode: Callable[[bytes], dict[str, Any]],
        change: Callable[[dict[str, Any]], bytes],
    ) -> Response:
        async with self.host.gatt() as link:
            held = await link.read(uuid)
            before = decode(held)
            if (wanted := change(before)) != held:
                await write_and_verify(link, uuid, wanted)
        return {"changed": wanted != held, "before": before, "after": decode(wanted)}

    async def get_status(self, request: Request) -> Response:
        async with self.host.gatt() as link:
            status = records.decode_status(await link.read(STATUS))
            await link.write(INDEX, b"\0", changes=False)
            highest = records.decode_extreme(await link.read(MAX))
            lowest = records.decode_extreme(await link.read(MIN))
        if self.host.options["reversed_shunt"]:
            for values in filter(None, (status, highest, lowest)):
                values.update(with_sign_inverted(values))
        return status | {"max_record": highest, "min_record": lowest}

    async def restart(self, request: Request) -> Response:
        before = self.host.value("uptime")
        try:
            async with self.host.gatt() as link:
                await link.write(INDEX, RESTART)
        except DeviceError as error:
            # It may restart before it answers; its uptime then tells.
            if error.key != "lost_maybe_changed" or not await self._restarted(before):
                raise
        return None

    async def _restarted(self, before: object) -> bool:
        if not isinstance(before, float):
            return False
        for _ in range(RESTART_SECONDS * 2):
            uptime = self.host.value("uptime")
            if isinstance(uptime, float):
                if uptime < before:
                    return True
                if uptime > before + RESTART_SECONDS / 6:
                    return False
            await asyncio.sleep(0.5)
        return False

    async def set_soc_full(self, request: Request) -> Response:
        raise InvalidInputError("no_set_soc_full")

    @override
    async def read_log(self, progress: Callable[[float], None]) -> DeviceLog:
        async with self.host.gatt(DOWNLOAD_SECONDS) as link:
            status = records.decode_status(await link.read(STATUS))
            wall = self.host.local_time().timestamp()
            found = await self._download(link, status["uptime"], progress)
        knows_charge = status.get("state_of_charge") is not None
        return records.place(found, status["uptime"], wall, knows_charge=knows_charge)

    async def _download(
        self, link: GattLink, uptime: int, progress: Callable[[float], None]
    ) -> list[records.Record]:
        if not link.has(HISTORY) or not link.has(HISTORY_CONTROL):
            return []
        found: dict[int, records.Record] = {}
        arrived = asyncio.Event()
        last_due = uptime - 2 * records.RECORD_SECONDS

        def collect(data: bytes) -> None:
            for record in records.decode_records(data):
                if record.uptime not in found and len(found) < MOST_RECORDS:
                    found[record.uptime] = record
                    arrived.set()
            if found:
                due = max(uptime - min(found), 1) / records.RECORD_SECONDS
                progress(min(100 * len(found) / due, 100))

        async def ask(since: int) -> None:
            await link.write(
                HISTORY_CONTROL, since.to_bytes(4, "little"), changes=False
            )

        await link.subscribe(HISTORY, collect)
        await ask(0)
        with suppress(TimeoutError):
            while max(found, default=-1) <= last_due:
                await asyncio.wait_for(arrived.wait(), QUIET_SECONDS)
                arrived.clear()
        # Notifications can be lost, or not come at all: read whatever is missing.
        since = 0
        for _ in range(MOST_RECORDS):
            while since in found:
                since += records.RECORD_SECONDS
            if since > uptime:
                break
            await ask(since)
            data = await link.read(HISTORY)
            collect(data)
            newest = max((r.uptime for r in records.decode_records(data)), default=-1)
            if newest < 0 or newest + records.RECORD_SECONDS <= since:
                break
            since = newest + records.RECORD_SECONDS
        return list(found.values())
