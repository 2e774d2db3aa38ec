"""What a driver reaches of Home Assistant: the Host protocol, for one entry."""

import asyncio
from collections.abc import AsyncIterator, Callable, Coroutine, Mapping
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from datetime import datetime
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Any

from homeassistant.helpers import issue_registry as ir
from homeassistant.util import dt as dt_util

from .battery.monitor import RECONNECT_GRACE
from .const import DOMAIN
from .links.advertisement import AdvertisementLink
from .links.gatt_stream import GattStream
from .links.stream import Stream
from .markdown import plain_text
from .model.errors import DeviceError, InvalidInputError
from .model.links import GattLink, StreamLink
from .model.quantities import Value
from .unit import directory

if TYPE_CHECKING:
    from .coordinator import Coordinator

CONVERSATION_SECONDS = 60.0
MOST_WAITING_ACTIONS = 8


class EntryHost:
    """See `model.driver.Host` for what each member promises."""

    def __init__(self, coordinator: Coordinator) -> None:
        self.coordinator = coordinator
        self._hass = hass = coordinator.hass
        self._entry = coordinator.entry
        self.link_kind = coordinator.link_kind
        self.config = coordinator.entry.data
        self.options = coordinator.options
        self.memory = coordinator.memory
        self.publish = coordinator.publish
        self.reject = coordinator.traffic.reject
        self._gauged = directory(hass).gauged
        self._notices: dict[str, bool] = {}
        self._work: set[asyncio.Task[Any]] = set()
        self._conversations: set[asyncio.Task[Any]] = set()
        self._closing = False

    def now(self) -> float:
        return self._hass.loop.time()

    def local_time(self) -> datetime:
        return dt_util.now()

    def remember(self) -> None:
        self.coordinator.saver.soon()

    async def save(self) -> None:
        if not await self.coordinator.saver.now():
            raise DeviceError("cannot_save")

    def update_options(self, changes: Mapping[str, Any]) -> None:
        self.options.update(changes)
        options = {**self._entry.options, **changes}
        self._hass.config_entries.async_update_entry(self._entry, options=options)

    def value(self, key: str, unit: str = "") -> Value:
        found = self.coordinator.units.get(unit)
        return found.monitor.display.latest(key) if found else None

    def has_gauge(self) -> bool:
        return self.coordinator.units[""].device_id in self._gauged

    def fall_silent(self) -> None:
        self.coordinator.units[""].monitor.fall_silent()

    def progress(self, percent: float) -> None:
        assert self.coordinator.importer is not None
        self.coordinator.importer.show_progress(percent)

    async def import_log(self) -> dict[str, Any]:
        assert self.coordinator.importer is not None
        return await self.coordinator.importer.run()

    def notice(self, key: str, active: bool) -> None:
        if self._notices.get(key) == active:
            return
        self._notices[key] = active
        entry = self._entry
        issue_id = f"{key}_{entry.entry_id}"
        if not active:
            ir.async_delete_issue(self._hass, DOMAIN, issue_id)
            return
        ir.async_create_issue(
            self._hass,
            DOMAIN,
            issue_id,
            data={"entry_id": entry.entry_id, "notice": key},
            is_fixable=self.coordinator.profile.notices.get(key) is not None,
            severity=ir.IssueSeverity.WARNING,
            translation_key=key,
            translation_placeholders={"name": plain_text(entry.title)},
        )

    def withdraw_notice(self, key: str) -> None:
        """Forget a repair that was mended, so that it returns if its cause does."""
        self._notices.pop(key, None)

    def spawn(self, work: Coroutine[Any, Any, None]) -> Callable[[], object]:
        return self._track(work, self._work).cancel

    def _track[T](
        self, work: Coroutine[Any, Any, T], tasks: set[asyncio.Task[Any]]
    ) -> asyncio.Task[T]:
        task = self._hass.async_create_background_task(work, f"{DOMAIN} driver")
        tasks.add(task)
        task.add_done_callback(tasks.discard)
        return task

    async def converse[T](self, work: Coroutine[Any, Any, T], *, urgent: bool) -> T:
        """Run an action, so that unloading can end it while the link is still up."""
        crowded = len(self._conversations) >= MOST_WAITING_ACTIONS * (
            2 if urgent else 1
        )
        if self._closing or crowded:
            work.close()
            raise DeviceError("unloaded" if self._closing else "too_many_actions")
        try:
            return await self._track(work, self._conversations)
        except asyncio.CancelledError:
            caller = asyncio.current_task()
            if caller and caller.cancelling():
                raise
            raise DeviceError("unloaded") from None

    async def cancel_conversations(self) -> None:
        self._closing = True
        await _cancel(self._conversations)

    async def cancel_work(self) -> None:
        await _cancel(self._work)

    @asynccontextmanager
    async def gatt(
        self, limit: float = CONVERSATION_SECONDS
    ) -> AsyncIterator[GattLink]:
        link, monitor = self.coordinator.link, self.coordinator.units[""].monitor
        assert isinstance(link, AdvertisementLink)
        async with link.connect(limit, heard=monitor.connected) as connection:
            monitor.excuse_silence(inf)
            try:
                yield connection
            finally:
                monitor.excuse_silence(self.now() + RECONNECT_GRACE)

    def stream(self) -> AbstractAsyncContextManager[StreamLink]:
        assert isinstance(self.coordinator.link, Stream)
        return self.coordinator.link.talk()

    def pause_link(self, seconds: float) -> None:
        assert isinstance(self.coordinator.link, GattStream)
        self.coordinator.link.pause(seconds)

    async def read_file(self, path: str, limit: int) -> bytes:
        def read() -> bytes:
            file = Path(self._hass.config.path(path))
            if not self._hass.config.is_allowed_path(str(file)):
                raise InvalidInputError("path_not_allowed", path=path)
            try:
                # Opening a pipe or a device could block for ever.
                if not file.is_file():
                    raise FileNotFoundError
                with file.open("rb") as opened:
                    return opened.read(limit + 1)
            except OSError as error:
                raise InvalidInputError("cannot_read_file", path=path) from error

        data = await self._hass.async_add_executor_job(read)
        if len(data) > limit:
            raise InvalidInputError("file_too_large", path=path, limit=limit)
        return data


async def _cancel(tasks: set[asyncio.Task[Any]]) -> None:
    for task in tasks:
        task.cancel()
    if tasks:
        await asyncio.wait(tasks)
