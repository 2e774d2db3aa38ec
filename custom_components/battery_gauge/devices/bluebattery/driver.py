"""BlueBattery's actions: what the driver does when the user asks."""

import asyncio
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager, suppress
from typing import override

from ...model.description import value_of
from ...model.device_log import DeviceLog
from ...model.errors import DeviceError, InvalidInputError
from ...model.links import GattLink, write_and_verify
from ...model.profile import Request, Response
from ...model.quantities import Value
from ...model.reading import Draft
from . import gatt, settings
from .gatt import Command, Versions
from .listener import Listener
from .log import to_device_log
from .records import LogRecords

DOWNLOAD_SECONDS = 600
"""The longest that a connection for the log may last. A judgement."""
MAX_LOG_READS = 2000
"""Ends a log that never repeats. A judgement: about ten times the usual length."""
HALF_PROGRESS_READS = 60
"""Progress shows 50 % after so many reads: a third of the usual 180."""
FULL_SOC = 99
"""A judgement: from this state of charge (%), the device has accepted being full."""
FULL_WITHIN_SECONDS = 6.0
"""How long to wait for that. Every live frame is sent within a few seconds."""
RESTART_SECONDS = 10.0
"""How long to wait after a restart. It may take 8 s to advertise again."""
RESTARTED_CLOCK_SECONDS = 120
"""A judgement: a clock below this has just started from zero."""


class BlueBattery(Listener):
    """The driver of the Basic, D1, D2 and BB-X."""

    @asynccontextmanager
    async def _connect(
        self, required: Mapping[str, Versions]
    ) -> AsyncIterator[GattLink]:
        """Connect, and check the firmware against the versions of each feature."""
        async with self._gatt() as link:
            self._check_version(required)
            yield link

    def _check_version(self, required: Mapping[str, Versions]) -> None:
        """Raise unless the firmware is known to have each named feature."""
        for name, (first, last) in required.items():
            if self.version is None:
                raise InvalidInputError("firmware_unknown", what=name, needed=first)
            if self.version < first:
                raise InvalidInputError(
                    "firmware_too_old", what=name, needed=first, version=self.version
                )
            if self.version > last:
                raise InvalidInputError(
                    "firmware_too_new", what=name, last=last, version=self.version
                )

    @asynccontextmanager
    async def _command(
        self, action: str, command: Command, *arguments: int
    ) -> AsyncIterator[GattLink]:
        """Send a command if the firmware has it, and yield the open connection."""
        first = gatt.FIRST_VERSIONS.get(command)
        required = {action: Versions(first)} if first else {}
        async with self._connect(required) as link:
            await gatt.send(link, command, *arguments)
            yield link

    async def get_settings(self, request: Request) -> Response:
        """Read and return the settings."""
        async with self._gatt() as link:
            return self._publish_settings(await link.read(gatt.SETTINGS))

    async def set_settings(self, request: Request) -> Response:
        """Write the given settings if they differ, and keep the others."""
        changes = request.data
        settings.check_thresholds(changes, changes)
        required = {
            name: Versions(first)
            for name, first in settings.FIRST_VERSIONS.items()
            if changes.get(name)
        }
        async with self._connect(required) as link:
            current_block = await link.read(gatt.SETTINGS)
            before = self._publish_settings(current_block)
            wanted = settings.change(current_block, changes)
            if wanted != current_block:
                await write_and_verify(link, gatt.SETTINGS, wanted)
        after = self._publish_settings(wanted)
        return {"changed": wanted != current_block, "before": before, "after": after}

    async def set_true_rms(self, request: Request) -> Response:
        """Switch true RMS measurement on or off, and verify that."""
        wanted = request.data["enabled"]
        async with self._command("set_true_rms", Command.TRUE_RMS, wanted) as link:
            values = await self._read_back(link)
        if values["true_rms"] != wanted:
            raise DeviceError(
                "read_back_differs", wrote=wanted, holds=values["true_rms"]
            )
        return {"true_rms": wanted}

    async def _read_back(self, link: GattLink) -> Mapping[str, Value]:
        """Read and publish the settings after a command has changed them."""
        block = await link.read(gatt.SETTINGS)
        try:
            return self._publish_settings(block)
        except DeviceError:
            raise DeviceError("changed_but_unreadable") from None

    async def set_soc_full(self, request: Request) -> Response:
        """Set the state of charge to 100 %, and verify that if a frame arrives."""
        before = self.host.value("state_of_charge")
        after: float | None = None
        full = asyncio.Event()

        def collect(draft: Draft) -> None:
            nonlocal after
            soc = draft.values.get("state_of_charge")
            if isinstance(soc, float):
                after = soc
                if soc >= FULL_SOC:
                    full.set()

        async with self._command("set_soc_full", Command.SET_FULL) as link:
            await self._subscribe(link, collect)
            with suppress(TimeoutError):
                await asyncio.wait_for(full.wait(), FULL_WITHIN_SECONDS)
        if after is not None and not full.is_set():
            raise DeviceError("read_back_differs", wrote="100 %", holds=f"{after:g} %")
        return {"before": before, "after": after}

    async def set_clock(self, request: Request) -> Response:
        """Set the device's clock to the local time."""
        async with self._gatt() as link:
            return await self._set_clock(link)

    async def set_log_type(self, request: Request) -> Response:
        """Choose the type of records that the device logs."""
        log_type = int(request.data["log_type"])
        async with self._connect({"log_type": gatt.LOG_TYPES[log_type]}) as link:
            await gatt.send(link, Command.LOG_TYPE, log_type)
        return None

    async def clear_log(self, request: Request) -> Response:
        """Erase the device's log."""
        async with self._command("clear_log", Command.CLEAR_LOG):
            return None

    async def save_factory_defaults(self, request: Request) -> Response:
        """Store the present settings as the device's defaults."""
        async with self._command("save_factory_defaults", Command.SAVE_DEFAULTS):
            return None

    async def restore_factory_defaults(self, request: Request) -> Response:
        """Restore the device's defaults, and return the resulting settings."""
        async with self._command(
            "restore_factory_defaults", Command.RESTORE_DEFAULTS
        ) as link:
            return {"after": await self._read_back(link)}

    async def restart(self, request: Request) -> Response:
        """Restart the device."""
        try:
            async with self._command("restart", Command.RESTART):
                pass
        except DeviceError as error:
            # It may restart before it answers; its clock then starts from zero.
            if error.key != "lost_maybe_changed" or not await self._has_restarted():
                raise
        finally:
            self._clock_in_doubt = True
        return None

    async def _has_restarted(self) -> bool:
        """Return whether the device's clock has just started from zero."""
        await asyncio.sleep(RESTART_SECONDS)
        with suppress(DeviceError):
            async with self._gatt() as link:
                return await gatt.read_clock(link) < RESTARTED_CLOCK_SECONDS
        return False

    @override
    async def read_log(self, progress: Callable[[float], None]) -> DeviceLog:
        """Download the log, and place its records in time."""
        host = self.host
        own_changes = host.memory.get("clock_changes", ())
        capacity_ah = value_of(host.description.capacity)
        records = LogRecords()
        async with self._gatt(DOWNLOAD_SECONDS) as link:
            if link.has(gatt.SETTINGS):
                block = await link.read(gatt.SETTINGS)
                with suppress(DeviceError):
                    capacity_ah = self._publish_settings(block)["capacity"]
            clock = await gatt.read_clock(link)
            started_at = host.local_time().timestamp()
            monotonic_start = host.now()
            for reads in range(1, MAX_LOG_READS + 1):
                if not records.add(await link.read(gatt.LOG)):
                    break
                # The length is unknown, so this only ever nears the end.
                progress(100 * reads / (reads + HALF_PROGRESS_READS))
        download_seconds = host.now() - monotonic_start
        return to_device_log(
            records,
            clock,
            started_at,
            capacity_ah,
            download_seconds,
            own_changes=own_changes,
        )
