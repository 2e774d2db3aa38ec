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
ACTIVE_SCAN_INTERVAL = 60
ACTIVE_SCAN_DURATION = 35
ECHO_SECONDS = 2.0
"""The same bytes from another scanner within this time are the same packet."""
MOST_ECHOES = 64
MOST_COMPANY_IDS = 64


def _with_ids(data: dict[int, bytes]) -> list[bytes]:
    return [company.to_bytes(2, "little") + rest for company, rest in data.items()]


def advertisement_from_discovery(info: BluetoothServiceInfoBleak) -> Advertisement:
    """Return all that is known of a device, to recognise it."""
    structures = _with_ids(info.manufacturer_data)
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
        self._hass = hass
        self._address = address
        self._spec = spec
        self._traffic = traffic
        self._presence = PassiveBluetoothDataUpdateCoordinator(
            hass, _LOGGER, address, BluetoothScanningMode.PASSIVE
        )
        self._echoes: dict[object, tuple[float, str]] = {}
        self._accumulated = BlueZEntries()
        self._connector = Connector(hass, address, traffic.log, traffic.new_transcript)
        self._keeping_history = 0
        self._undo: list[Callable[[], object]] = []

    @override
    def start(self, driver: BroadcastDriver) -> None:
        hass, address = self._hass, self._address
        self._driver = driver
        self._undo += [
            self._presence.async_start(),
            bluetooth.async_register_advertisement_callback(
                hass, self._on_packet, address
            ),
        ]
        self._traffic.log.debug("Listening; in range: %s", self._presence.available)
        if self._spec.active_scan:
            self._ask_for_scan_responses()

    def _ask_for_scan_responses(self) -> None:
        hass = self._hass
        # The first regular window may be a minute away.
        sweep = bluetooth.async_request_active_scan(hass, ACTIVE_SCAN_DURATION)
        self._undo += [
            bluetooth.async_register_callback(
                hass,
                lambda *_: None,
                BluetoothCallbackMatcher(address=self._address, connectable=False),
                BluetoothScanningMode.ACTIVE,
                scan_interval=ACTIVE_SCAN_INTERVAL,
                scan_duration=ACTIVE_SCAN_DURATION,
                replay=BluetoothCallbackReplay.DISABLED,
            ),
            hass.async_create_background_task(sweep, "active scan").cancel,
        ]

    @override
    async def stop(self) -> None:
        while self._undo:
            self._undo.pop()()
        await self._connector.close()

    @override
    def lingering(self) -> AbstractContextManager[None]:
        return self._connector.lingering()

    @asynccontextmanager
    async def connect(self, limit: float, *, heard: bool) -> AsyncIterator[Connection]:
        # A connection is made through Home Assistant's record of the device.
        self._keeping_history += 1
        self._traffic.log.debug(
            "Wants to connect; in range: %s", self._presence.available
        )
        try:
            async with self._connector.connect(limit, heard=heard) as connection:
                yield connection
        finally:
            self._keeping_history -= 1

    @callback
    def _on_packet(self, info: BluetoothServiceInfoBleak) -> None:
        traffic, raw = self._traffic, info.raw
        if raw is None:
            if (survived := self._what_survived(info)) is None:
                return
            packet = survived
            content = (*packet.service_data.values(), *packet.manufacturer_data)
            if self._is_echo(content, info.source):
                return
            traffic.counters["without_raw"] += 1
            traffic.frames.append((time.time(), replace(packet, candidates=())))
        elif self._is_echo(raw, info.source):
            return
        else:
            traffic.frames.append((time.time(), raw))
        traffic.received += 1
        if traffic.unfinished:
            traffic.extend_excerpts()
        try:
            kind = self._driver.on_advertisement(
                packet if raw is None else self._parse(info, raw)
            )
        except BadFrameError as error:
            traffic.reject(error.args[0])
            traffic.keep_first((error.args[0], len(raw or b"")), bad=True)
        else:
            if kind not in traffic.firsts:
                traffic.keep_first(kind)

    def _is_echo(self, content: object, source: str) -> bool:
        now, echoes = self._hass.loop.time(), self._echoes
        heard = echoes.get(content)
        if heard and heard[1] != source and now - heard[0] < ECHO_SECONDS:
            self._traffic.counters["duplicates"] += 1
            return True
        if len(echoes) >= MOST_ECHOES:
            self._echoes = echoes = dict(list(echoes.items())[MOST_ECHOES // 2 :])
        echoes[content] = (now, source)
        return False

    def _parse(self, info: BluetoothServiceInfoBleak, raw: bytes) -> Advertisement:
        # The parsed dictionaries on `info` also hold older packets' data.
        _, _, service_data, manufacturer_data, _ = parse_advertisement_data_bytes(raw)
        if len(info.manufacturer_data) > MOST_COMPANY_IDS:
            self._clear_history()
        structures = (
            ()
            if service_data and not manufacturer_data
            else manufacturer_structures(raw)
        )
        return Advertisement(
            info.address, info.name, info.service_uuids, service_data, structures
        )

    def _what_survived(self, info: BluetoothServiceInfoBleak) -> Advertisement | None:
        data, candidates = info.manufacturer_data, []
        if self._spec.changing_company_id and data:
            now = self._hass.loop.time()
            newest = self._accumulated.newest(info.source, data, now)
            # That empties what Home Assistant has merged, though not what BlueZ has.
            self._clear_history()
            if is_passive(self._hass, info.source):
                data = {}
            elif newest is None:
                return None
            elif len(newest) > 1:
                data, candidates = {}, _with_ids(newest)
            else:
                data = newest
        return Advertisement(
            info.address,
            info.name,
            info.service_uuids,
            info.service_data,
            _with_ids(data),
            whole=False,
            candidates=candidates,
        )

    def _clear_history(self) -> None:
        if not self._keeping_history:
            bluetooth.async_clear_advertisement_history(self._hass, self._address)
