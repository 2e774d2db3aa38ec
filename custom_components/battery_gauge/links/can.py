"""A CAN bus through python-can, which is imported only when a bus is opened."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
import threading
import time
from typing import TYPE_CHECKING, Any, override

from homeassistant.core import HomeAssistant

from ..model.errors import BadFrameError, DeviceError
from .stream import Stream, first_of
from .traffic import Traffic

if TYPE_CHECKING:
    from can import BusABC

INTERFACES = ("socketcan", "slcan", "serial", "seeedstudio", "robotell", "virtual")
BIT_RATE = 250_000
"""That of RV-C, in bit/s."""
RECEIVE_SECONDS = 0.2
"""The longest that the thread blocks, and so how late it notices a stop."""
JOIN_SECONDS = 10
MAX_QUEUED_FRAMES = 256
"""Frames that may wait for the event loop. Further ones are dropped."""
_INTERFACE_OPTIONS: dict[str, dict[str, Any]] = {"seeedstudio": {"frame_type": "EXT"}}


class CanLink(Stream):
    """A CAN bus that is only read, in a thread of its own since python-can blocks."""

    def __init__(
        self,
        hass: HomeAssistant,
        interface: str,
        channel: str,
        filters: Sequence[tuple[int, int]],
        traffic: Traffic,
    ) -> None:
        """Prepare a bus. Each filter is an identifier and its mask."""
        super().__init__(hass, f"{interface} {channel}", traffic)
        self._interface = interface
        self._channel = channel
        self._filters = filters
        self._queue_slots = threading.Semaphore(MAX_QUEUED_FRAMES)

    @override
    @asynccontextmanager
    async def _open(self) -> AsyncIterator[None]:
        """Run the reading thread for as long as the context lasts."""
        self._opened = asyncio.Event()
        self._closed = asyncio.Event()
        stop = threading.Event()
        thread = threading.Thread(
            target=self._read_bus, args=(stop,), name="battery_gauge_can", daemon=True
        )
        thread.start()
        try:
            await self._opened.wait()
            if self._closed.is_set():
                raise DeviceError("cannot_open")
            yield
        finally:
            stop.set()
            await self._hass.async_add_executor_job(thread.join, JOIN_SECONDS)

    @override
    async def _watch(self) -> None:
        """Raise once the thread has ended, or the bus has gone silent."""
        await first_of(self._closed.wait(), self._until_silent())
        raise DeviceError("link_lost")

    def _open_bus(self) -> BusABC:
        """Open the adapter. This blocks."""
        import can

        return can.Bus(
            interface=self._interface,
            channel=self._channel,
            bitrate=BIT_RATE,
            ignore_config=True,
            **_INTERFACE_OPTIONS.get(self._interface, {}),
            can_filters=[
                {"can_id": identifier, "can_mask": mask, "extended": True}
                for identifier, mask in self._filters
            ],
        )

    def _read_bus(self, stop: threading.Event) -> None:
        """Read frames until told to stop, or the adapter fails. Runs in the thread."""
        call = self._hass.loop.call_soon_threadsafe
        # The link may be opened again, with new events, before this thread ends.
        opened = self._opened
        closed = self._closed
        try:
            with self._open_bus() as bus:
                call(opened.set)
                while not stop.is_set():
                    self._read_frame(bus)
        # Each adapter's module raises errors of its own; all of them end the link.
        except Exception as error:
            self._traffic.log.debug(
                "The adapter failed: %s", repr(error).partition("?")[0]
            )
        if not stop.is_set():
            call(closed.set)
            call(opened.set)

    def _read_frame(self, bus: BusABC) -> None:
        """Pass the next data frame to the event loop. Runs in the thread."""
        message = bus.recv(RECEIVE_SECONDS)
        if not message:
            if port := getattr(bus, "ser", None):
                # Seeed's module hides that its port is gone; the port raises.
                _ = port.in_waiting
            return
        if message.is_error_frame or message.is_remote_frame:
            return
        if self._queue_slots.acquire(timeout=RECEIVE_SECONDS):
            self._hass.loop.call_soon_threadsafe(
                self._on_frame, message.arbitration_id, bytes(message.data)
            )

    def _on_frame(self, identifier: int, data: bytes) -> None:
        """Keep a frame for diagnostics, and give it to the driver."""
        self._queue_slots.release()
        traffic = self._traffic
        traffic.add((time.time(), identifier.to_bytes(4) + data))
        traffic.keep_first(f"{identifier:08X}")
        try:
            if self._driver:
                self._driver.on_frame(identifier, data)
        except BadFrameError as error:
            traffic.reject(error.args[0])
