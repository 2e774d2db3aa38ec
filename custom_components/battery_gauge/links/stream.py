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
MAX_RETRY_SECONDS = 30.0
"""The wait before the next attempt doubles from the first to this."""
RECOVERY_POLL_SECONDS = 3.0
"""A link counts as back once it has been open for so long, and has received."""
STABLE_SECONDS = 30.0
"""A link that lasted this long starts its back-off afresh."""
OPEN_SECONDS = 15.0
WRITE_SECONDS = 5.0
"""The longest that opening and writing may take. A judgement."""
REPLY_SECONDS = 2.0
"""What arrives this soon after a write belongs to the exchange."""
LINE_CHUNKS = 12
"""A line may have come in this many pieces."""
SILENCE_SECONDS = 45.0
"""A link can fail without an error, so a silent one is opened afresh."""


async def first_of(*coroutines: Coroutine[Any, Any, Any]) -> Any:
    """Return or raise as the first to end does, once the others are cancelled."""
    tasks = [asyncio.create_task(coroutine) for coroutine in coroutines]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        return next(task for task in tasks if task in done).result()
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)


class Stream(Link[StreamDriver]):
    """A link that is kept open, and opened again with a back-off when it fails.

    A subclass implements `_open`, `_watch` and `_send`, which raise DeviceError.
    """

    probe_seconds = 10.0
    wait_seconds = 3.0
    """How long a conversation waits for the link to open."""

    def __init__(self, hass: HomeAssistant, name: str, traffic: Traffic) -> None:
        """Prepare a link. `name` is for the log, and must hold no secret."""
        self._hass = hass
        self._name = name
        self._log = traffic.log
        self._traffic = traffic
        self._task: asyncio.Task[None] | None = None
        self._talking = asyncio.Lock()
        """Locked during a conversation: a command and its replies."""
        self._is_open = asyncio.Event()
        self._wanted = asyncio.Event()
        """Set while a conversation needs the link."""
        self._driver: StreamDriver | None = None
        self._transcript: Transcript | None = None
        self._replies_until = 0.0

    def _open(self) -> AbstractAsyncContextManager[None]:
        """Return a context in which the link is open."""
        raise NotImplementedError

    async def _watch(self) -> None:
        """Receive until the link is lost, or return to close it on purpose."""
        raise NotImplementedError

    async def _until_silent(self) -> None:
        """Raise once nothing was received for too long outside a conversation."""
        loop = self._hass.loop
        received = self._traffic.received
        active_at = loop.time()
        while loop.time() - active_at < SILENCE_SECONDS:
            await asyncio.sleep(SILENCE_SECONDS / 10)
            if received != self._traffic.received or self._talking.locked():
                received = self._traffic.received
                active_at = loop.time()
        raise DeviceError("no_answer")

    async def _send(self, data: bytes) -> None:
        """Write bytes to the open link."""
        raise NotImplementedError

    async def _rest(self, seconds: float) -> None:
        """Wait before the next attempt, unless a conversation needs the link."""
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._wanted.wait()

    @override
    def start(self, driver: StreamDriver) -> None:
        """Open the link in the background, and keep it open."""
        self._driver = driver
        self._task = self._hass.async_create_background_task(
            self._keep_open(), f"battery_gauge link {self._name}"
        )

    @override
    async def stop(self) -> None:
        """Close the link, and wait until it is closed."""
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
        """Return what the driver finds out about the device."""
        # Any earlier, the driver would take what arrives for an entry's readings.
        self._driver = driver
        return await driver.identify(self)

    @asynccontextmanager
    async def talk(self) -> AsyncIterator[Stream]:
        """Reserve the open link for one conversation, or raise why it is closed."""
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
        """Return the key of the error for a link that did not open in time."""
        return "not_connected"

    async def write(self, data: bytes) -> None:
        """Write bytes, and add them to the transcript."""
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
        """Keep received bytes for diagnostics, and give them to the driver."""
        traffic = self._traffic
        traffic.add((time.time(), chunk[:KEPT_FRAME_BYTES]))
        if self._transcript and self._expects_reply():
            self._transcript.add("received", chunk)
        if self._driver is None:
            return
        try:
            for kind in self._driver.on_data(chunk):
                traffic.keep_first(kind, LINE_CHUNKS)
        except BadFrameError as error:
            traffic.reject(error.args[0])

    def _expects_reply(self) -> bool:
        return self._talking.locked() or self._hass.loop.time() < self._replies_until

    async def _keep_open(self) -> None:
        """Open the link again each time that it closes, until cancelled."""
        loop = self._hass.loop
        delay = FIRST_RETRY_SECONDS
        while True:
            began = loop.time()
            try:
                await self._run_once()
            except Exception as error:
                self._note_failure(error)
                if loop.time() - began > STABLE_SECONDS:
                    delay = FIRST_RETRY_SECONDS
                # A waiting conversation cuts the rest short, but never to nothing.
                await asyncio.sleep(FIRST_RETRY_SECONDS)
                await self._rest(delay - FIRST_RETRY_SECONDS)
                delay = min(delay * 2, MAX_RETRY_SECONDS)
            else:
                delay = FIRST_RETRY_SECONDS
                await self._rest(self._planned_rest())

    def _planned_rest(self) -> float:
        """Return the seconds to wait after the link was closed on purpose."""
        return 0.0

    async def _run_once(self) -> None:
        """Open the link, and return or raise when it closes."""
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
        """Run the driver's own conversation, and then wait to be cancelled."""
        assert self._driver is not None
        await self._driver.converse(self)
        await asyncio.Future()

    async def _recover(self, received: int) -> None:
        """Clear the failure once data has arrived, and then wait to be cancelled.

        A link that opens but stays silent is thus logged only once.
        """
        while True:
            await asyncio.sleep(RECOVERY_POLL_SECONDS)
            if received != self._traffic.received:
                break
        if self.failure:
            self._log.info("The link to %s is back", self._name)
        self.failure = None
        await asyncio.Future()

    def _note_failure(self, error: Exception) -> None:
        """Count a failure, and log it if the link was working until now."""
        self._traffic.counters["link_failures"] += 1
        failure = error.key if isinstance(error, DeviceError) else "link_lost"
        # Only the kind of the cause, since its text may quote a URL with a key.
        self._log.debug("Link failed: %s (%s)", failure, type(error.__cause__).__name__)
        was_down = self.failure is not None
        self.failure = failure
        if was_down:
            return
        if isinstance(error, DeviceError):
            self._log.info("The link to %s is down (%s); retrying", self._name, failure)
        else:
            self._log.error(
                "The link to %s failed; retrying", self._name, exc_info=error
            )
