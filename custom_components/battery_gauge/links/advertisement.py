"""Listens to one Bluetooth address, and connects only when asked."""

from collections.abc import AsyncIterator, Callable
from contextlib import AbstractContextManager, asynccontextmanager, suppress
from dataclasses import replace
import logging
import time
from typing import override

from bluetooth_data_tools import parse_advertisement_data_bytes
from homeassistant.components import bluetooth
from homeassistant.components.bluetooth import (
    BluetoothCallbackMatcher,
    BluetoothCallbackReplay,
    BluetoothScanningMode,
    BluetoothServiceInfoBleak,
)
from homeassistant.components.bluetooth.passive_update_coordinator import (
    PassiveBluetoothDataUpdateCoordinator,
)
from homeassistant.core import HomeAssistant, callback

from ..model.driver import BroadcastDriver
from ..model.errors import BadFrameError
from ..model.link_specs import BroadcastSpec
from ..model.links import Advertisement
from .connector import Connector
from .gatt import Connection
from .link import Link
from .scanners import BlueZEntries, is_passive
from .structures import manufacturer_structures
from .traffic import Traffic

_LOGGER = logging.getLogger(__name__)

# The most that Home Assistant allows: 35 s of active scanning in every 60.
ACTIVE_SCAN_INTERVAL_SECONDS = 60
ACTIVE_SCAN_SECONDS = 35
DUPLICATE_SECONDS = 2.0
"""The same bytes from another scanner within this time are the same packet."""
MAX_RECENT_PACKETS = 64
"""How many packets are remembered for that: far more than are sent in that time."""
MAX_COMPANY_IDS = 64
"""Home Assistant keeps an entry for each company ID, and each slows every packet."""


def _with_company_ids(data: dict[int, bytes]) -> list[bytes]:
    """Return manufacturer data as it was sent, each entry after its company ID."""
    return [company.to_bytes(2, "little") + rest for company, rest in data.items()]


def advertisement_from_discovery(info: BluetoothServiceInfoBleak) -> Advertisement:
    """Return all that is known of a device, to recognise it."""
    structures = _with_company_ids(info.manufacturer_data)
    if info.raw:
        with suppress(BadFrameError):
            structures = manufacturer_structures(info.raw) or structures
    return Advertisement(
        info.address, info.name, info.service_uuids, info.service_data, structures
    )


class AdvertisementLink(Link[BroadcastDriver]):
    """Home Assistant's passive coordinator, with a callback for every packet.

    The coordinator registers the address with the scanners and follows its presence.
    It cannot bring the data: it skips a packet whose parsed fields are unchanged even
    when the raw bytes differ, and replays a cached one from before a restart.
    """

    def __init__(
        self, hass: HomeAssistant, address: str, spec: BroadcastSpec, traffic: Traffic
    ) -> None:
        """Prepare to listen to an address."""
        self._hass = hass
        self._address = address
        self._spec = spec
        self._traffic = traffic
        self._presence = PassiveBluetoothDataUpdateCoordinator(
            hass, _LOGGER, address, BluetoothScanningMode.PASSIVE
        )
        self._recent_packets: dict[object, tuple[float, str]] = {}
        """When and from which scanner each packet last came, by its content."""
        self._bluez_entries = BlueZEntries()
        self._connector = Connector(hass, address, traffic.log, traffic.new_transcript)
        self._wanted_connections = 0
        self._undo: list[Callable[[], object]] = []

    @override
    def start(self, driver: BroadcastDriver) -> None:
        """Register with the scanners."""
        self._driver = driver
        self._undo += [
            self._presence.async_start(),
            bluetooth.async_register_advertisement_callback(
                self._hass, self._on_packet, self._address
            ),
        ]
        self._traffic.log.debug("Listening; in range: %s", self._presence.available)
        if self._spec.active_scan:
            self._ask_for_scan_responses()

    def _ask_for_scan_responses(self) -> None:
        """Have the scanners scan actively for this address, starting now."""
        hass = self._hass
        # The first regular window may be a minute away.
        sweep = bluetooth.async_request_active_scan(hass, ACTIVE_SCAN_SECONDS)
        self._undo += [
            bluetooth.async_register_callback(
                hass,
                lambda *_: None,
                BluetoothCallbackMatcher(address=self._address, connectable=False),
                BluetoothScanningMode.ACTIVE,
                scan_interval=ACTIVE_SCAN_INTERVAL_SECONDS,
                scan_duration=ACTIVE_SCAN_SECONDS,
                replay=BluetoothCallbackReplay.DISABLED,
            ),
            hass.async_create_background_task(sweep, "active scan").cancel,
        ]

    @override
    async def stop(self) -> None:
        """Unregister, and close a connection that is still open."""
        while self._undo:
            self._undo.pop()()
        await self._connector.close()

    @override
    def lingering(self) -> AbstractContextManager[None]:
        """Keep connections that are made meanwhile open a little, for the next."""
        return self._connector.lingering()

    @asynccontextmanager
    async def connect(self, limit: float, *, heard: bool) -> AsyncIterator[Connection]:
        """Connect for at most `limit` seconds. `heard` says it advertised just now."""
        # A connection is made through Home Assistant's record of the device.
        self._wanted_connections += 1
        self._traffic.log.debug(
            "Wants to connect; in range: %s", self._presence.available
        )
        try:
            async with self._connector.connect(limit, heard=heard) as connection:
                yield connection
        finally:
            self._wanted_connections -= 1

    @callback
    def _on_packet(self, info: BluetoothServiceInfoBleak) -> None:
        """Keep a packet for diagnostics, and give it to the driver.

        This runs for every packet, so it does the work of `Traffic.add` itself.
        """
        traffic = self._traffic
        raw = info.raw
        if raw is None:
            parsed = self._from_parsed_fields(info)
            if parsed is None:
                return
            content = (*parsed.service_data.values(), *parsed.manufacturer_data)
            if self._is_duplicate(content, info.source):
                return
            packet = parsed
            traffic.counters["without_raw"] += 1
            traffic.frames.append((time.time(), replace(packet, candidates=())))
        else:
            if self._is_duplicate(raw, info.source):
                return
            traffic.frames.append((time.time(), raw))
        traffic.received += 1
        if traffic.unfinished:
            traffic.extend_excerpts()
        try:
            if raw is not None:
                packet = self._parse(info, raw)
            kind = self._driver.on_advertisement(packet)
        except BadFrameError as error:
            reason = error.args[0]
            traffic.reject(reason)
            traffic.keep_first((reason, len(raw or b"")), bad=True)
        else:
            if kind not in traffic.firsts:
                traffic.keep_first(kind)

    def _is_duplicate(self, content: object, source: str) -> bool:
        """Return whether another scanner has just passed on the same packet."""
        now = self._hass.loop.time()
        earlier = self._recent_packets.get(content)
        if earlier is not None:
            received_at, earlier_source = earlier
            if earlier_source != source and now - received_at < DUPLICATE_SECONDS:
                self._traffic.counters["duplicates"] += 1
                return True
        if len(self._recent_packets) >= MAX_RECENT_PACKETS:
            newer_half = list(self._recent_packets.items())[MAX_RECENT_PACKETS // 2 :]
            self._recent_packets = dict(newer_half)
        self._recent_packets[content] = (now, source)
        return False

    def _parse(self, info: BluetoothServiceInfoBleak, raw: bytes) -> Advertisement:
        """Return the content of one raw packet."""
        # The parsed dictionaries on `info` also hold older packets' data.
        _, _, service_data, manufacturer_data, _ = parse_advertisement_data_bytes(raw)
        if len(info.manufacturer_data) > MAX_COMPANY_IDS:
            self._clear_history()
        has_only_service_data = service_data and not manufacturer_data
        structures = () if has_only_service_data else manufacturer_structures(raw)
        return Advertisement(
            info.address, info.name, info.service_uuids, service_data, structures
        )

    def _from_parsed_fields(
        self, info: BluetoothServiceInfoBleak
    ) -> Advertisement | None:
        """Return a packet from a scanner without raw data, or None for no news."""
        data = info.manufacturer_data
        candidates = []
        if self._spec.changing_company_id and data:
            now = self._hass.loop.time()
            newest = self._bluez_entries.newest(info.source, data, now)
            # That empties what Home Assistant has merged, though not what BlueZ has.
            self._clear_history()
            if is_passive(self._hass, info.source):
                data = {}
            elif newest is None:
                return None
            elif len(newest) > 1:
                data = {}
                candidates = _with_company_ids(newest)
            else:
                data = newest
        return Advertisement(
            info.address,
            info.name,
            info.service_uuids,
            info.service_data,
            _with_company_ids(data),
            whole=False,
            candidates=candidates,
        )

    def _clear_history(self) -> None:
        """Drop what Home Assistant has merged, unless a connection needs it."""
        if not self._wanted_connections:
            bluetooth.async_clear_advertisement_history(self._hass, self._address)
