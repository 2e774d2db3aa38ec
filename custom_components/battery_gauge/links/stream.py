"""A link that stays open, and comes back by itself when it is lost."""

import asyncio
from collections.abc import AsyncIterator, Coroutine
from contextlib import AbstractAsyncContextManager, asynccontextmanager, suppress
import time
from typing import Any, override

from homeassistant.core import HomeAssistant

from ..model.driver import StreamDriver
from ..model.errors import BadFrameError, DeviceError
from .link import Link
from .traffic import Traffic
from .transcript import ACTION, KEPT_FRAME_BYTES, Transcript

FIRST_RETRY_SECONDS = 1.0
LONGEST_RETRY_SECONDS = 30.0
STABLE_SECONDS = 30.0
"""A link that lasted this long starts its back-off afresh."""
OPEN_SECONDS = 15.0
WRITE_SECONDS = 5.0
REPLY_SECONDS = 2.0
"""What arrives this soon after a write belongs to the exchange."""
LINE_CHUNKS = 12
"""A line may have come in this many pieces."""
SILENCE_SECONDS = 45.0
"""A link can die without a word, so a silent one is opened afresh."""


async def first_of(*works: Coroutine[Any, Any, Any]) -> Any:
    """Return or raise as the first to end does, once the others are cancelled."""
    tasks = [asyncio.create_task(work) for work in works]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        return next(task for task in tasks if task in done).result()
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)


class Stream(Link[StreamDriver]):
    """Subclasses open, watch and write to the wire, and raise DeviceError."""

    probe_seconds = 10.0
    wait_seconds = 3.0
    """How long a conversation waits for the link to open."""

    def __init__(self, hass: HomeAssistant, name: str, traffic: Traffic) -> None:
        self._hass = hass
        self._name = name
        self._log = traffic.log
        self._traffic = traffic
        self._task: asyncio.Task[None] | None = None
        self._talking = asyncio.Lock()
        self._is_open = asyncio.Event()
        self._wanted = asyncio.Event()
        self._driver: StreamDriver | None = None
        self._transcript: Transcript | None = None
        self._replies_until = 0.0

    def _open(self) -> AbstractAsyncContextManager[None]:
        raise NotImplementedError

    async def _watch(self) -> None:
        """Receive until the link is lost, or return to close it on purpose."""
        raise NotImplementedError

    async def _until_silent(self) -> None:
        loop, received = self._hass.loop, self._traffic.received
        heard = loop.time()
        while loop.time() - heard < SILENCE_SECONDS:
            await asyncio.sleep(SILENCE_SECONDS / 10)
            if received != self._traffic.received or self._talking.locked():
                received, heard = self._traffic.received, loop.time()
        raise DeviceError("no_answer")

    async def _send(self, data: bytes) -> None:
        raise NotImplementedError

    async def _rest(self, seconds: float) -> None:
        """Wait before the next attempt, unless a conversation needs the link."""
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._wanted.wait()

    @override
    def start(self, driver: StreamDriver) -> None:
        self._driver = driver
        self._task = self._hass.async_create_background_task(
            self._keep_open(), f"battery_gauge link {self._name}"
        )

    @override
    async def stop(self) -> None:
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])

    async def probe(self, driver: StreamDriver) -> dict[str, Any]:
        """Open the link once, and return what the driver finds on it."""
        self._log.debug("Probing %s", self._name)
        async with self._open():
            self._is_open.set()
            self._wanted.set()  # Keeps a link that comes and goes from closing.
            try:
                async with asyncio.timeout(self.probe_seconds):
                    found = await first_of(self._identify(driver), self._watch())
            except TimeoutError:
                raise DeviceError("no_answer") from None
            return dict(found)

    async def _identify(self, driver: StreamDriver) -> dict[str, Any]:
        # Any earlier, the driver would take what arrives for an entry's readings.
        self._driver = driver
        return await driver.identify(self)

    @asynccontextmanager
    async def talk(self) -> AsyncIterator[Stream]:
        """Have the open link for one conversation."""
        async with self._talking:
            self._wanted.set()
            try:
                try:
                    async with asyncio.timeout(self.wait_seconds):
                        await self._is_open.wait()
                except TimeoutError:
                    raise DeviceError(self._why_closed()) from None
                self._transcript = self._traffic.new_transcript(ACTION.get())
                yield self
            finally:
                self._wanted.clear()

    def _why_closed(self) -> str:
        return "not_connected"

    async def write(self, data: bytes) -> None:
        if not self._is_open.is_set():
            raise DeviceError("link_lost")
        self._log.debug("Writing %r", data)
        self._transcript = self._transcript or self._traffic.new_transcript(None)
        self._transcript.add("sent", data)
        self._replies_until = self._hass.loop.time() + REPLY_SECONDS
        try:
            async with asyncio.timeout(WRITE_SECONDS):
                await self._send(data)
        except (OSError, DeviceError) as error:
            raise DeviceError("link_lost") from error

    def _receive(self, chunk: bytes) -> None:
        traffic = self._traffic
        traffic.add((time.time(), chunk[:KEPT_FRAME_BYTES]))
        if self._transcript and (
            self._talking.locked() or self._hass.loop.time() < self._replies_until
        ):
            self._transcript.add("received", chunk)
        try:
            for kind in self._driver.on_data(chunk) if self._driver else ():
                traffic.keep_first(kind, LINE_CHUNKS)
        except BadFrameError as error:
            traffic.reject(error.args[0])

    async def _keep_open(self) -> None:
        loop, delay = self._hass.loop, FIRST_RETRY_SECONDS
        while True:
            began = loop.time()
            try:
                await self._run_once()
            except Exception as error:
                self._report(error)
                if loop.time() - began > STABLE_SECONDS:
                    delay = FIRST_RETRY_SECONDS
                await asyncio.sleep(FIRST_RETRY_SECONDS)
                await self._rest(delay - FIRST_RETRY_SECONDS)
                delay = min(delay * 2, LONGEST_RETRY_SECONDS)
            else:
                delay = FIRST_RETRY_SECONDS
                await self._rest(self._planned_rest())

    def _planned_rest(self) -> float:
        return 0.0

    async def _run_once(self) -> None:
        self._log.debug("Opening %s", self._name)
        received = self._traffic.received
        async with self._open():
            self._log.debug("Opened %s", self._name)
            self._is_open.set()
            try:
                await first_of(self._watch(), self._converse(), self._recover(received))
            finally:
                self._is_open.clear()
                self._transcript = None
                self._log.debug("Closing %s", self._name)

    async def _converse(self) -> None:
        assert self._driver is not None
        await self._driver.converse(self)
        await asyncio.Future()

    async def _recover(self, received: int) -> None:
        """Call the link well once it has lasted and spoken, so a bad one logs once."""
        while True:
            await asyncio.sleep(FIRST_RETRY_SECONDS * 3)
            if received != self._traffic.received:
                break
        if self.failure:
            self._log.info("The link to %s is back", self._name)
        self.failure = None
        await asyncio.Future()

    def _report(self, error: Exception) -> None:
        self._traffic.counters["link_failures"] += 1
        known = isinstance(error, DeviceError)
        failure = error.key if isinstance(error, DeviceError) else "link_lost"
        # Only the kind of the cause, since its text may quote a URL with a key.
        self._log.debug("Link failed: %s (%s)", failure, type(error.__cause__).__name__)
        if not self.failure and known:
            self._log.info("The link to %s is down (%s); retrying", self._name, failure)
        elif not self.failure:
            self._log.error(
                "The link to %s failed; retrying", self._name, exc_info=error
            )
        self.failure = failure
