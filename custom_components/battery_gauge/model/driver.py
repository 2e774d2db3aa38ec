"""The interface between a vendor's code, the driver, and the rest, its host.

A host is all that a driver can reach. Each kind of link has its own, so a driver
sees only what its link offers.
"""

from collections.abc import Callable, Coroutine, Hashable, Iterable, Mapping
from contextlib import AbstractAsyncContextManager
from datetime import datetime
from typing import Any, Protocol

from .description import Description
from .device_log import DeviceLog
from .links import Advertisement, GattLink, LinkKind, StreamLink
from .logger import DeviceLogger
from .quantities import Value
from .reading import Reading


class Host(Protocol):
    """What every driver has: a clock, storage, and somewhere to publish."""

    @property
    def config(self) -> Mapping[str, Any]:
        """Return what was entered or probed at set-up."""

    @property
    def options(self) -> Mapping[str, Any]:
        """Return the user's options, with defaults. They may change at any time."""

    @property
    def description(self) -> Description:
        """Return the description of the entry's first battery."""

    @property
    def log(self) -> DeviceLogger:
        """Return the logger, which names the device."""

    @property
    def memory(self) -> dict[str, Any]:
        """Return the driver's stored values, shaped as its profile's `memory`.

        They outlast restarts, so keep them bounded.
        """

    def remember(self) -> None:
        """Write `memory` to disk soon. Otherwise that happens within five minutes."""

    async def save(self) -> None:
        """Write `memory` to disk now, or raise DeviceError("cannot_save")."""

    def update_options(self, changes: Mapping[str, Any]) -> None:
        """Change some of the user's options."""

    def now(self) -> float:
        """Return monotonic seconds."""

    def local_time(self) -> datetime:
        """Return the wall clock in the user's time zone."""

    def publish(self, reading: Reading) -> None:
        """Pass on a reading. A new key gets an entity."""

    def reject(self, reason: str) -> None:
        """Count a frame that was dropped."""

    def value(self, key: str, pack: str = "") -> Value:
        """Return the newest sample of a quantity, or None if there is no live one."""

    def is_heard(self, pack: str) -> bool:
        """Return whether a battery on this link is connected."""

    def set_issue(self, key: str, active: bool, **placeholders: str) -> None:
        """Raise or withdraw the repair of that key under `issues`."""

    def spawn(self, work: Coroutine[Any, Any, None]) -> Callable[[], object]:
        """Run work until it ends, the entry unloads, or the result is called."""


class BroadcastHost(Host, Protocol):
    """For a device that advertises, and is connected to only on request."""

    def gatt(self, limit: float = ...) -> AbstractAsyncContextManager[GattLink]:
        """Connect for one conversation of at most `limit` seconds."""

    def receives_packets_without_flags(self) -> bool:
        """Return whether any scanner passes on advertisements that have no Flags."""

    def has_gauge(self) -> bool:
        """Return whether a gauge works out this device's state of charge."""


class StreamHost(Host, Protocol):
    """For a device on a link that stays open."""

    @property
    def link_kind(self) -> LinkKind:
        """Return the kind of the stream."""

    def stream(self) -> AbstractAsyncContextManager[StreamLink]:
        """Use the stream exclusively, or raise DeviceError("not_connected")."""

    def pause_link(self, seconds: float) -> None:
        """Disconnect for a time, so that others can connect. Zero ends the pause."""

    async def read_file(self, path: str, limit: int) -> bytes:
        """Read a file of at most `limit` bytes from a folder that the user allows."""


class VirtualHost(Host, Protocol):
    """For a battery that is worked out from other devices or from sensors."""

    @property
    def low_level(self) -> float:
        """Return the state of charge (%) below which the battery is low at present."""

    @property
    def grid_is_down(self) -> bool:
        """Return whether the owner's grid sensor shows a power cut."""

    @property
    def is_failing(self) -> bool:
        """Return whether the battery has shown that it no longer holds its charge."""

    def note_flow_only_charges(self, only_charges: bool) -> None:
        """Record whether the flow is a charger's, which misses every load."""

    def mark_disconnected(self) -> None:
        """Withdraw the values at once, without waiting for the timeout."""

    def note_full(self) -> None:
        """Record a full charge that the user has reported."""

    def forget_records(self) -> None:
        """Forget the extremes that were recorded from a wrong state of charge."""


class Driver[H: Host]:
    """One entry's source of readings."""

    def __init__(self, host: H) -> None:
        """Keep the host."""
        self.host = host

    def start(self) -> None:
        """Start. Called once, before the link starts."""

    def on_tick(self) -> None:
        """Do what depends on time alone; called every few seconds."""

    def on_options(self) -> None:
        """Follow options that have just changed."""

    def on_battery_replaced(self) -> None:
        """Forget what was learned about the battery."""

    def forget_pack(self, pack: str) -> None:
        """Forget a further battery, whose device the user has removed."""

    async def stop(self) -> None:
        """Leave the device safe; called on unload and shutdown, with the link up."""


class BroadcastDriver(Driver[BroadcastHost]):
    """A driver that decodes Bluetooth advertisements."""

    def on_advertisement(self, advertisement: Advertisement) -> Hashable:
        """Decode a Bluetooth packet, or raise BadFrameError, which the link counts.

        Return its kind, one of only a few. Diagnostics keep the first of each.
        """
        raise NotImplementedError

    async def read_log(self, progress: Callable[[float], None]) -> DeviceLog:
        """Download the device's log. Call `progress` with the percentage done."""
        raise NotImplementedError


class StreamDriver(Driver[StreamHost]):
    """A driver that decodes bytes or CAN frames. Its link counts BadFrameErrors."""

    def on_data(self, chunk: bytes) -> Iterable[Hashable]:
        """Decode bytes, split anywhere. Return the kinds of frame they complete."""
        raise NotImplementedError

    def on_frame(self, identifier: int, data: bytes) -> None:
        """Decode a CAN frame."""

    async def converse(self, link: StreamLink) -> None:
        """Run while a stream is open, and be cancelled when it closes.

        Returning leaves the stream open. A DeviceError closes it for a new attempt.
        """

    async def identify(self, link: StreamLink) -> dict[str, Any]:
        """Prove at set-up that the device is there, changing nothing on it.

        Runs instead of `start` and `converse`, and is cancelled after a time limit.
        The result is stored in `config`; its `identity`, if any, is the unique ID.
        """
        raise NotImplementedError
