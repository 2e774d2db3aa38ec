"""What a BlueBattery does when asked."""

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
from .log import Download

DOWNLOAD_SECONDS = 600
MOST_READS = 2000
USUAL_READS = 180
FULL_WITHIN_SECONDS = 6.0
RESTART_SECONDS = 10.0
JUST_RESTARTED = 120


class BlueBattery(Listener):
    """Basic, D1, D2 and BB-X."""

    @asynccontextmanager
    async def _connect(self, needs: Mapping[str, Versions]) -> AsyncIterator[GattLink]:
        """Connect, if the firmware is among the versions that each name needs."""
        async with self._gatt() as link:
            self._check_version(needs)
            yield link

    def _check_version(self, needs: Mapping[str, Versions]) -> None:
        for name, (first, last) in needs.items():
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
        first = gatt.FIRST_VERSIONS.get(command)
        async with self._connect({action: Versions(first)} if first else {}) as link:
            await gatt.send(link, command, *arguments)
            yield link

    async def get_settings(self, request: Request) -> Response:
        async with self._gatt() as link:
            return self._note_settings(await link.read(gatt.SET))

    async def set_settings(self, request: Request) -> Response:
        changes = request.data
        settings.check_thresholds(changes, changes)
        needs = {
            name: Versions(first)
            for name, first in settings.FIRST_VERSIONS.items()
            if changes.get(name)
        }
        async with self._connect(needs) as link:
            held = await link.read(gatt.SET)
            before = self._note_settings(held)
            if (wanted := settings.change(held, changes)) != held:
                await write_and_verify(link, gatt.SET, wanted)
        after = self._note_settings(wanted)
        return {"changed": wanted != held, "before": before, "after": after}

    async def set_true_rms(self, request: Request) -> Response:
        wanted = request.data["enabled"]
        async with self._command("set_true_rms", Command.TRUE_RMS, wanted) as link:
            held = await self._read_back(link)
        if held["true_rms"] != wanted:
            raise DeviceError("read_back_differs", wrote=wanted, holds=held["true_rms"])
        return {"true_rms": wanted}

    async def _read_back(self, link: GattLink) -> Mapping[str, Value]:
        block = await link.read(gatt.SET)
        try:
            return self._note_settings(block)
        except DeviceError:
            raise DeviceError("changed_but_unreadable") from None

    async def set_soc_full(self, request: Request) -> Response:
        before = self.host.value("state_of_charge")
        seen: list[Value] = [None]
        full = asyncio.Event()

        def collect(draft: Draft) -> None:
            if isinstance(percent := draft.values.get("state_of_charge"), float):
                seen[0] = percent
                if percent >= 99:
                    full.set()

        async with self._command("set_soc_full", Command.SET_FULL) as link:
            await self._listen(link, collect)
            with suppress(TimeoutError):
                await asyncio.wait_for(full.wait(), FULL_WITHIN_SECONDS)
        if seen[0] is not None and not full.is_set():
            raise DeviceError(
                "read_back_differs", wrote="100 %", holds=f"{seen[0]:g} %"
            )
        return {"before": before, "after": seen[0]}

    async def set_clock(self, request: Request) -> Response:
        async with self._gatt() as link:
            return await self._set_clock(link)

    async def set_log_type(self, request: Request) -> Response:
        kind = int(request.data["log_type"])
        async with self._connect({"log_type": gatt.LOG_TYPES[kind]}) as link:
            await gatt.send(link, Command.LOG_TYPE, kind)
        return None

    async def clear_log(self, request: Request) -> Response:
        async with self._command("clear_log", Command.CLEAR_LOG):
            return None

    async def save_factory_defaults(self, request: Request) -> Response:
        async with self._command("save_factory_defaults", Command.SAVE_DEFAULTS):
            return None

    async def restore_factory_defaults(self, request: Request) -> Response:
        async with self._command(
            "restore_factory_defaults", Command.RESTORE_DEFAULTS
        ) as link:
            return {"after": await self._read_back(link)}

    async def restart(self, request: Request) -> Response:
        try:
            async with self._command("restart", Command.RESTART):
                pass
        except DeviceError as error:
            # It may restart before it answers; its clock then starts from zero.
            if error.key != "lost_maybe_changed" or not await self._restarted():
                raise
        finally:
            self._clock_in_doubt = True
        return None

    async def _restarted(self) -> bool:
        await asyncio.sleep(RESTART_SECONDS)
        with suppress(DeviceError):
            async with self._gatt() as link:
                return await gatt.read_clock(link) < JUST_RESTARTED
        return False

    @override
    async def read_log(self, progress: Callable[[float], None]) -> DeviceLog:
        host = self.host
        download = Download(own_changes=host.memory.get("clock_changes", ()))
        capacity = value_of(host.description.capacity)
        async with self._gatt(DOWNLOAD_SECONDS) as link:
            if link.has(gatt.SET):
                block = await link.read(gatt.SET)
                with suppress(DeviceError):
                    capacity = self._note_settings(block)["capacity"]
            clock = await gatt.read_clock(link)
            wall, began = host.local_time().timestamp(), host.now()
            for reads in range(1, MOST_READS + 1):
                if not download.add(await link.read(gatt.LOG)):
                    break
                # The length is unknown, so this only ever nears the end.
                progress(100 * reads / (reads + USUAL_READS / 3))
        return download.place(clock, wall, capacity, host.now() - began)
