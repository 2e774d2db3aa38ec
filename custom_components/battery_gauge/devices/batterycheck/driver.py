"""Listens to a BatteryCheck, and talks to it when asked."""

import asyncio
from collections.abc import Callable, Hashable
from typing import Any, override

from ...model.chemistry import CHEMISTRIES
from ...model.description import MAX_LOW_SOC, Ratings
from ...model.device_log import DeviceLog
from ...model.driver import BroadcastDriver, BroadcastHost
from ...model.electrical import with_sign_inverted
from ...model.errors import BadFrameError, DeviceError, InvalidInputError
from ...model.links import Advertisement, write_and_verify
from ...model.profile import Request, Response
from ...model.reading import Reading
from . import broadcast, records, settings
from .characteristics import (
    APP_SETTINGS,
    MAX_RECORD,
    MIN_RECORD,
    NAME,
    RECORD_INDEX,
    SAMPLING,
    STATUS,
)
from .download import LogDownload
from .freshness import Age, Freshness

RESTART_COMMAND = b"\xff"
RESTART_SECONDS = 30
"""How long a unit may take to advertise again after a restart. A judgement."""
NOT_RESTARTED_SECONDS = 5
"""An uptime that has grown by this much shows that it did not restart."""
POLL_SECONDS = 0.5
INTRODUCTION_SECONDS = 600
"""How long an introduction's values hold. How often one is sent is not known."""
DOWNLOAD_SECONDS = 300
"""The longest that a connection for the log may last. A judgement."""


class BatteryCheck(BroadcastDriver):
    """The driver of the BC100, BCPRO and BC300."""

    def __init__(self, host: BroadcastHost) -> None:
        """Start with no frame seen."""
        super().__init__(host)
        self._freshness = Freshness()

    @override
    def on_advertisement(self, advertisement: Advertisement) -> Hashable:
        """Publish a packet's reading, and return its message type."""
        data = advertisement.service_data.get(broadcast.SERVICE_DATA_UUID)
        if data is None:
            # A scan response holds only the name.
            return "no data"
        draft = broadcast.decode(data, advertisement.name)
        now = self.host.now()
        age = Age.NEW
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
        lifetime = INTRODUCTION_SECONDS if draft.facts else None
        self.host.publish(
            draft.finish(provisional=age is Age.DOUBTFUL, lifetime=lifetime)
        )
        return data[0]

    async def get_settings(self, request: Request) -> Response:
        """Read and return the app settings, the sampling parameters and the name."""
        async with self.host.gatt() as link:
            return (
                self._publish_settings(await link.read(APP_SETTINGS))
                | self._publish_sampling(await link.read(SAMPLING))
                | settings.decode_name(await link.read(NAME))
            )

    async def set_app_settings(self, request: Request) -> Response:
        """Write the app settings if they differ, since any write resets the gauge."""
        changes = dict(request.data)
        force = changes.pop("force", False)
        if "voltage_map" in changes:
            # This refuses a bad map before any connection is made.
            settings.encode_voltage_map(changes["voltage_map"])
        async with self.host.gatt() as link:
            current_block = await link.read(APP_SETTINGS)
            wanted = settings.change_app(current_block, changes)
            before = settings.decode_app(current_block)
            after = settings.decode_app(wanted)
            if before["chemistry"] != after["chemistry"]:
                # First, so that a repeat after a drop still finds the old chemistry.
                preset = settings.preset_sampling(after["chemistry"])
                await write_and_verify(link, SAMPLING, preset)
                self._publish_sampling(preset)
            written = force or wanted != current_block
            if written:
                await write_and_verify(link, APP_SETTINGS, wanted)
        self.host.memory["chemistry"] = before["chemistry"]
        self._publish_settings(wanted)
        return {"changed": written, "before": before, "after": after}

    def _publish_settings(self, block: bytes) -> dict[str, Any]:
        """Publish the ratings in a block of app settings, and return its values."""
        values = settings.decode_app(block)
        low_alarm = values["low_alarm"]
        low_level = min(low_alarm, MAX_LOW_SOC) if low_alarm else None
        ratings = Ratings(chemistry=values["chemistry"], low_level=low_level)
        self.host.publish(Reading(ratings=ratings, live=False))
        self._follow_chemistry(values["chemistry"])
        return values

    def _follow_chemistry(self, chemistry: str | None) -> None:
        """Drop the user's chemistry once the device's has changed, which is newer."""
        host = self.host
        changed = host.memory.get("chemistry", chemistry) != chemistry
        host.memory["chemistry"] = chemistry
        host.remember()
        if chemistry and changed and host.options["chemistry"] in CHEMISTRIES:
            host.log.info("now holds %s, and the alarms follow that", chemistry)
            host.update_options({"chemistry": "none"})

    def _publish_sampling(self, block: bytes) -> dict[str, Any]:
        """Publish and return the values of a block of sampling parameters."""
        values = settings.decode_sampling(block)
        self.host.publish(Reading(settings=values, live=False))
        return values

    async def set_sampling_parameters(self, request: Request) -> Response:
        """Write the given sampling parameters, and keep the others."""
        settings.check_sampling(request.data)
        return await self._write_if_changed(
            SAMPLING,
            self._publish_sampling,
            lambda before: settings.encode_sampling(before | dict(request.data)),
        )

    async def set_battery_name(self, request: Request) -> Response:
        """Write the name that the vendor's app shows."""
        wanted = settings.encode_name(request.data["name"])
        return await self._write_if_changed(
            NAME, settings.decode_name, lambda _: wanted
        )

    async def _write_if_changed(
        self,
        uuid: str,
        decode: Callable[[bytes], dict[str, Any]],
        change: Callable[[dict[str, Any]], bytes],
    ) -> Response:
        """Read a characteristic, and write what `change` makes of it, if different."""
        async with self.host.gatt() as link:
            current_block = await link.read(uuid)
            before = decode(current_block)
            wanted = change(before)
            if wanted != current_block:
                await write_and_verify(link, uuid, wanted)
        return {
            "changed": wanted != current_block,
            "before": before,
            "after": decode(wanted),
        }

    async def get_status(self, request: Request) -> Response:
        """Return the status, with the latest max and min records."""
        async with self.host.gatt() as link:
            status = records.decode_status(await link.read(STATUS))
            await link.write(RECORD_INDEX, b"\0", changes=False)
            highest = records.decode_extreme(await link.read(MAX_RECORD))
            lowest = records.decode_extreme(await link.read(MIN_RECORD))
        if self.host.options["reversed_shunt"]:
            for values in filter(None, (status, highest, lowest)):
                values.update(with_sign_inverted(values))
        return status | {"max_record": highest, "min_record": lowest}

    async def restart(self, request: Request) -> Response:
        """Restart the unit."""
        before = self.host.value("uptime")
        try:
            async with self.host.gatt() as link:
                await link.write(RECORD_INDEX, RESTART_COMMAND)
        except DeviceError as error:
            # It may restart before it answers; its uptime then shows that.
            if error.key != "lost_maybe_changed" or not await self._has_restarted(
                before
            ):
                raise
        return None

    async def _has_restarted(self, before: object) -> bool:
        """Return whether the advertised uptime soon falls below `before`."""
        if not isinstance(before, float):
            return False
        for _ in range(round(RESTART_SECONDS / POLL_SECONDS)):
            uptime = self.host.value("uptime")
            if isinstance(uptime, float):
                if uptime < before:
                    return True
                if uptime > before + NOT_RESTARTED_SECONDS:
                    return False
            await asyncio.sleep(POLL_SECONDS)
        return False

    async def set_soc_full(self, request: Request) -> Response:
        """Refuse: the unit has no command for this."""
        raise InvalidInputError("no_set_soc_full")

    @override
    async def read_log(self, progress: Callable[[float], None]) -> DeviceLog:
        """Download the log, and place its records in time."""
        async with self.host.gatt(DOWNLOAD_SECONDS) as link:
            status = records.decode_status(await link.read(STATUS))
            wall = self.host.local_time().timestamp()
            found = await LogDownload(link, status["uptime"], progress).run()
        has_soc = status.get("state_of_charge") is not None
        return records.to_device_log(found, status["uptime"], wall, has_soc=has_soc)
