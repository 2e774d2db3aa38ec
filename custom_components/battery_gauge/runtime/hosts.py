"""The hosts, through which a driver reaches Home Assistant. See `model.driver`."""

from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from dataclasses import dataclass
from datetime import datetime
from math import inf
from pathlib import Path
from typing import Any, cast

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..battery.status.milestones import Milestones
from ..links.advertisement import AdvertisementLink
from ..links.gatt_stream import GattStream
from ..links.link import Link
from ..links.scanners import receives_packets_without_flags
from ..links.stream import Stream
from ..links.traffic import FRAMES_AROUND_REJECTION, Traffic
from ..model.const import CONF_LINK
from ..model.description import Description
from ..model.driver import Driver
from ..model.errors import DeviceError, InvalidInputError
from ..model.link_specs import BroadcastSpec, LinkSpec, VirtualSpec
from ..model.links import CONF_UNRECOGNISED, GattLink, LinkKind, StreamLink
from ..model.quantities import Value
from ..model.reading import Reading
from ..sources.directory import directory
from .issues import Issues
from .packs import Packs
from .saver import Saver
from .tasks import Tasks

CONVERSATION_TIMEOUT_SECONDS = 60.0
"""The default limit of a connection to a device that broadcasts.

A judgement: ample for changing a setting, and the device is silent while it lasts.
"""

RECONNECT_GRACE_SECONDS = 20.0
"""How long after a connection a device may stay silent and still count as connected.

A device needs about 8 s to broadcast again. The margin is a judgement.
"""


@dataclass(frozen=True, kw_only=True)
class HostParts:
    """What a host passes a driver's calls on to."""

    hass: HomeAssistant
    config: Mapping[str, Any]
    options: Mapping[str, Any]
    memory: dict[str, Any]
    packs: Packs
    traffic: Traffic
    saver: Saver
    tasks: Tasks
    issues: Issues
    update_options: Callable[[Mapping[str, Any]], None]


class _Host:
    """Implements `model.driver.Host`."""

    def __init__(self, parts: HostParts) -> None:
        """Initialize. Calls that need no translation are bound straight to a part."""
        self._hass = parts.hass
        self._packs = parts.packs
        self._traffic = parts.traffic
        self.config = parts.config
        self.options = parts.options
        self.memory = parts.memory
        self.log = parts.traffic.log
        self.reject = parts.traffic.reject
        self.remember = parts.saver.soon
        self.save = parts.saver.save
        self.spawn = parts.tasks.spawn
        self.set_issue = parts.issues.set
        self.update_options = parts.update_options

    @property
    def description(self) -> Description:
        """Return what is known of the entry's first battery."""
        return self._packs.first.device.description

    @property
    def _read_only(self) -> bool:
        """Return whether the device is unrecognised, and has sent nothing we decode.

        Our commands may mean anything to a device that is not what we think it is.
        """
        return CONF_UNRECOGNISED in self.config and not self._traffic.decoded

    def now(self) -> float:
        """Return monotonic seconds."""
        return self._hass.loop.time()

    def local_time(self) -> datetime:
        """Return the wall clock in the user's time zone."""
        return dt_util.now()

    def publish(self, reading: Reading) -> None:
        """Count a reading's impossible values, and pass it to its device."""
        if reading.bad_fields:
            self.log.debug("Left out %d impossible values", reading.bad_fields)
            self._traffic.counters["bad_fields"] += reading.bad_fields
            self._traffic.keep("impossible value", *FRAMES_AROUND_REJECTION)
        elif reading.live and reading.values:
            self._traffic.decoded = True
        self._packs.update(reading)

    def value(self, key: str, pack: str = "") -> Value:
        """Return the newest sample of a quantity, or None if there is no live one."""
        handle = self._packs.get(pack)
        return handle.device.observations[key].value if handle else None

    def is_heard(self, pack: str) -> bool:
        """Return whether a battery on this link is connected."""
        handle = self._packs.get(pack)
        return handle is not None and handle.device.connected


class _BroadcastHost(_Host):
    """Implements `model.driver.BroadcastHost`."""

    def __init__(self, parts: HostParts, link: AdvertisementLink) -> None:
        """Initialize with the link that can connect to the device."""
        super().__init__(parts)
        self._link = link

    def receives_packets_without_flags(self) -> bool:
        """Return whether any scanner passes on packets that have no Flags."""
        return receives_packets_without_flags(self._hass)

    def has_gauge(self) -> bool:
        """Return whether a gauge estimates this device's state of charge."""
        return self._packs.first.device_id in directory(self._hass).gauged

    @asynccontextmanager
    async def gatt(
        self, limit: float = CONVERSATION_TIMEOUT_SECONDS
    ) -> AsyncIterator[GattLink]:
        """Connect for at most `limit` seconds, and expect no broadcast meanwhile."""
        device = self._packs.first.device
        async with self._link.connect(limit, heard=device.connected) as connection:
            connection.read_only = self._read_only
            device.suspend_timeout(inf)
            try:
                yield connection
            finally:
                device.suspend_timeout(self.now() + RECONNECT_GRACE_SECONDS)


class _StreamHost(_Host):
    """Implements `model.driver.StreamHost`."""

    def __init__(self, parts: HostParts, link: Stream) -> None:
        """Initialize with the link that stays open."""
        super().__init__(parts)
        self._link = link
        self.link_kind = LinkKind(parts.config[CONF_LINK])

    def stream(self) -> AbstractAsyncContextManager[StreamLink]:
        """Reserve the stream for one conversation, or raise a `DeviceError`."""
        if self._read_only:
            raise DeviceError("read_only")
        return self._link.talk()

    def pause_link(self, seconds: float) -> None:
        """Leave a Bluetooth device to others for a time. Zero ends the pause."""
        if isinstance(self._link, GattStream):
            self._link.pause(seconds)

    async def read_file(self, path: str, limit: int) -> bytes:
        """Read a file of at most `limit` bytes from a folder that the user allows."""
        return await self._hass.async_add_executor_job(self._read_file, path, limit)

    def _read_file(self, path: str, limit: int) -> bytes:
        """Do the blocking work of `read_file`."""
        file = Path(self._hass.config.path(path))
        if not self._hass.config.is_allowed_path(str(file)):
            raise InvalidInputError("path_not_allowed", path=path)
        try:
            # Opening a pipe or a device could block for ever.
            if not file.is_file():
                raise FileNotFoundError
            with file.open("rb") as opened:
                data = opened.read(limit + 1)
        except OSError as error:
            raise InvalidInputError("cannot_read_file", path=path) from error
        if len(data) > limit:
            raise InvalidInputError("file_too_large", path=path, limit=limit)
        return data


class _VirtualHost(_Host):
    """Implements `model.driver.VirtualHost`."""

    @property
    def low_level(self) -> float:
        """Return the state of charge (%) below which the battery is low at present."""
        return self._packs.first.device.low_level

    @property
    def grid_is_down(self) -> bool:
        """Return whether the owner's grid sensor shows a power cut."""
        return self._packs.first.device.surroundings.grid is False

    @property
    def is_failing(self) -> bool:
        """Return whether the battery has shown that it no longer holds its charge."""
        return bool(self._packs.first.device.warnings.judged.get("failing"))

    def note_flow_only_charges(self, only_charges: bool) -> None:
        """Record whether the flow is a charger's, which misses every load."""
        self._packs.first.device.derived.flow_only_charges = only_charges

    def mark_disconnected(self) -> None:
        """Withdraw the values at once, without waiting for the timeout."""
        self._packs.first.device.mark_disconnected()

    def note_full(self) -> None:
        """Record a full charge that the user has reported."""
        if milestones := self._packs.first.device.part(Milestones):
            milestones.note_full(dt_util.utcnow().timestamp())

    def forget_records(self) -> None:
        """Drop the records that a wrong estimate of the state of charge has set."""
        if milestones := self._packs.first.device.part(Milestones):
            milestones.on_battery_replaced()


def build_driver(spec: LinkSpec, parts: HostParts, link: Link[Any]) -> Driver[Any]:
    """Return an entry's driver, with the host that fits its link."""
    match spec:
        case BroadcastSpec():
            return spec.driver(_BroadcastHost(parts, cast(AdvertisementLink, link)))
        case VirtualSpec():
            return spec.driver(_VirtualHost(parts))
    return spec.driver(_StreamHost(parts, cast(Stream, link)))
