"""Decodes a BlueBattery's broadcasts, and connects unasked where options allow it."""

import asyncio
from collections.abc import AsyncIterator, Callable, Hashable, Sequence
from contextlib import asynccontextmanager, suppress
from functools import partial
from math import inf
from typing import Any, TypedDict, override

from ...model.debounce import Debounce
from ...model.description import Ratings
from ...model.driver import BroadcastDriver, BroadcastHost
from ...model.errors import BadFrameError, DeviceError
from ...model.links import Advertisement, GattLink
from ...model.quantities import Value
from ...model.reading import Draft, Facts, Reading, printable
from . import broadcast, gatt, live, settings
from .candidates import common_values

TIMEOUT_SECONDS = 180
"""A judgement: so long without a packet is a gap, and not just a weak signal."""
LISTEN_SECONDS = 8.0
"""How long a poll stays subscribed. Every live frame is sent within a few seconds."""
CLOCK_TOLERANCE_SECONDS = 90
"""A judgement: a smaller error of the clock is not worth a connection."""
CLOCK_RETRY_SECONDS = 600
"""The least time between clock checks. A judgement: each locks out the phone app."""
READ_BACK_TOLERANCE_SECONDS = 20
"""A judgement: the clock runs on between the write and the read, on a slow link."""
KEPT_CLOCK_CHANGES = 3
"""A judgement: the intraday log is too short to span more."""
_MEASUREMENTS = (
    "voltage",
    "current",
    "state_of_charge",
    "solar_current",
    "solar_power",
)
_PREFIXES_NOT_ON_BASIC = ("solar_", "panel_", "booster_", "external_")


class Memory(TypedDict, total=False):
    """What only a connection reveals, and what we did to the clock. It is stored."""

    version: int
    known: dict[str, float | bool]
    """The values that come from the settings: the capacity, and true RMS."""
    offset: str
    """The UTC offset when the clock was last checked."""
    clock_changes: list[int]
    """The seconds by which we moved the clock, newest first."""


class Listener(BroadcastDriver):
    """Decodes what arrives, and remembers the firmware version and the capacity."""

    def __init__(self, host: BroadcastHost) -> None:
        """Start with no packet seen, and the clock unchecked."""
        super().__init__(host)
        self._name = ""
        self._last_packet_at = -inf
        self._passive_scanning = Debounce()
        self._newest_hidden = Debounce()
        self._last_soc: Value = None
        self._last_poll_at = -inf
        self._next_clock_check_at = -inf
        self._clock_in_doubt = True
        self._is_connecting = False
        self._is_basic = False
        self._broadcast_keys: set[str] = set()

    @property
    def version(self) -> int | None:
        """Return the firmware version, as read or else as entered. None if unknown."""
        host = self.host
        version = host.memory.get("version") or host.options.get("firmware_version")
        return int(version) if version else None

    @asynccontextmanager
    async def _gatt(self, *timeout_seconds: float) -> AsyncIterator[GattLink]:
        """Connect, and read the firmware version."""
        async with self.host.gatt(*timeout_seconds) as link:
            # The version is the end of its name, which does not fit into a packet.
            if link.has(gatt.DEVICE_NAME):
                self._publish_version(printable(await link.read(gatt.DEVICE_NAME)))
            yield link

    @override
    def start(self) -> None:
        """Publish the values that an earlier connection read."""
        if known := self.host.memory.get("known"):
            self.host.publish(Reading(known, lifetime=inf, live=False))

    @override
    def on_advertisement(self, advertisement: Advertisement) -> Hashable:
        """Publish a packet's reading, and return its kind."""
        host = self.host
        now = host.now()
        if now - self._last_packet_at > TIMEOUT_SECONDS:
            # It may have lost power, and with that its clock.
            self._passive_scanning.reset()
            self._clock_in_doubt = True
        self._last_packet_at = now
        if advertisement.name != self._name:
            self._name = advertisement.name
            self._publish_version(advertisement.name)
        if advertisement.candidates:
            self._on_candidates(advertisement.candidates, now)
            return "candidates"
        if not advertisement.manufacturer_data:
            self._on_passive_packet(now)
            return "no data"
        data = advertisement.manufacturer_data[0]
        draft = broadcast.decode(
            data,
            solar=bool(host.value("solar_current")),
            booster=bool(host.value("booster_current")),
        )
        self._passive_scanning.reset()
        self._is_basic = len(data) == broadcast.BASIC_LENGTH
        self._broadcast_keys.update(draft.values)
        host.set_issue("passive_scanning", False)
        if "voltage" in draft.values:
            self._last_soc = draft.values.get("state_of_charge")
            self._update_hidden_issue(now, is_hidden=False)
        host.publish(draft.finish())
        if host.options["keep_clock"]:
            clock = broadcast.clock(data)
            if clock is not None:
                error_seconds = gatt.seconds_apart(clock, self._time_of_day())
                self._clock_in_doubt = error_seconds > CLOCK_TOLERANCE_SECONDS
        if self._is_basic:
            return "basic"
        return (data[broadcast.LAYOUT_OFFSET], len(data))

    def _on_candidates(self, payloads: Sequence[bytes], now: float) -> None:
        """Publish what the payloads agree on, when the newest is not known."""
        draft = common_values(payloads, self._last_soc)
        self._passive_scanning.reset()
        self.host.set_issue("passive_scanning", False)
        has_measurements = "voltage" in draft.values and "current" in draft.values
        self._update_hidden_issue(now, is_hidden=not has_measurements)
        if draft.values:
            self.host.publish(draft.finish())

    def _update_hidden_issue(self, now: float, *, is_hidden: bool) -> None:
        """Raise a repair once the scanner has long hidden the newest payload."""
        seconds = self._newest_hidden.seconds(is_hidden, now)
        self.host.set_issue("newest_hidden", seconds >= TIMEOUT_SECONDS)

    def _on_passive_packet(self, now: float) -> None:
        """Raise a repair once packets have long come without a scan response."""
        if self._passive_scanning.seconds(True, now) >= TIMEOUT_SECONDS:
            self.host.set_issue("passive_scanning", True)

    def _publish_version(self, name: str) -> None:
        """Store and publish the firmware version, if the device's name has it."""
        if version := broadcast.firmware_version(name):
            self.host.memory["version"] = version
            self.host.publish(
                Reading(facts=Facts(sw_version=f"V{version}"), live=False)
            )

    def _publish_settings(self, block: bytes) -> dict[str, Any]:
        """Publish and return the values of a block of settings."""
        values = settings.decode(block)
        known: dict[str, Any] = {"capacity": float(values["capacity"])}
        if (self.version or 0) >= settings.FIRST_VERSIONS["true_rms"]:
            known["true_rms"] = values["true_rms"]
        self.host.memory["known"] = known
        # Its one bit cannot tell one kind of lead battery from another.
        ratings = Ratings(chemistry="lifepo4")
        if not values["lithium"]:
            ratings = Ratings(is_set_to_lead=True)
        shown = {
            name: value
            for name, value in values.items()
            if not settings.FIELDS[name].confirm
        }
        self.host.publish(
            Reading(known, ratings=ratings, settings=shown, lifetime=inf, live=False)
        )
        return values

    def _time_of_day(self) -> int:
        """Return the local time in seconds since midnight."""
        local = self.host.local_time()
        return local.hour * 3600 + local.minute * 60 + local.second

    def _utc_offset(self) -> str:
        """Return the local UTC offset, which daylight saving changes."""
        return self.host.local_time().strftime("%z")

    @override
    def on_tick(self) -> None:
        """Start a connection if a poll or a check of the clock is due."""
        now = self.host.now()
        if self._is_connecting or now - self._last_packet_at > TIMEOUT_SECONDS:
            return
        poll_is_due = 0 < self._poll_seconds <= now - self._last_poll_at
        clock_check_is_due = self._clock_check_is_due(now)
        if poll_is_due:
            self._last_poll_at = now
        if clock_check_is_due:
            self._next_clock_check_at = now + CLOCK_RETRY_SECONDS
        if poll_is_due or clock_check_is_due:
            self._is_connecting = True
            self.host.spawn(self._connect_in_background(poll=poll_is_due))

    @property
    def _poll_seconds(self) -> float:
        """Return the time between polls, or 0 if the user wants none."""
        minutes: float = self.host.options["connect_interval"]
        return minutes * 60

    def _clock_check_is_due(self, now: float) -> bool:
        """Return whether the clock may be wrong, and we may connect to set it."""
        if not self.host.options["keep_clock"] or now < self._next_clock_check_at:
            return False
        if self._clock_in_doubt:
            return True
        return self.host.memory.get("offset") != self._utc_offset()

    async def _connect_in_background(self, *, poll: bool) -> None:
        """Keep the clock right if that is wanted, and poll if `poll` says so."""
        try:
            # Nobody waits for this, and the phone app may have the one connection.
            with suppress(DeviceError):
                async with self._gatt() as link:
                    if self.host.options["keep_clock"]:
                        await self._set_clock(
                            link, tolerance_seconds=CLOCK_TOLERANCE_SECONDS
                        )
                    if poll:
                        await self._subscribe(link, self._publish_live)
                        await asyncio.sleep(LISTEN_SECONDS)
                        self._publish_settings(await link.read(gatt.SETTINGS))
        finally:
            self._is_connecting = False

    async def _set_clock(
        self, link: GattLink, tolerance_seconds: float = -1
    ) -> dict[str, Any]:
        """Set the clock if its error exceeds the tolerance: by default, always."""
        before = await gatt.read_clock(link)
        after = before
        changed = gatt.seconds_apart(before, self._time_of_day()) > tolerance_seconds
        if changed:
            wanted = self._time_of_day()
            await link.write(gatt.CLOCK, wanted.to_bytes(4))
            self._remember_clock_change(wanted - before)
            after = int.from_bytes(await link.read(gatt.CLOCK))
            if gatt.seconds_apart(after, wanted) > READ_BACK_TOLERANCE_SECONDS:
                raise DeviceError("read_back_differs", wrote=wanted, holds=after)
        self._clock_in_doubt = False
        self.host.memory["offset"] = self._utc_offset()
        return {
            "changed": changed,
            "before": _format_time(before),
            "after": _format_time(after),
        }

    def _remember_clock_change(self, seconds: int) -> None:
        """Store a change of the clock, so that earlier log records can be placed."""
        if abs(seconds) > CLOCK_TOLERANCE_SECONDS:
            earlier = self.host.memory.get("clock_changes", [])
            self.host.memory["clock_changes"] = [seconds, *earlier][:KEPT_CLOCK_CHANGES]

    async def _subscribe(
        self, link: GattLink, collect: Callable[[Draft], None]
    ) -> None:
        """Pass each live frame to `collect`, decoded, until the connection ends."""

        def receive(decode: Callable[[bytes], Draft], data: bytes) -> None:
            try:
                collect(decode(data))
            except BadFrameError as error:
                self.host.reject(error.args[0])

        decoders: dict[str, Callable[[bytes], Draft]] = {
            gatt.LIVE: partial(live.decode, version=self.version),
            gatt.MOMENTARY: live.decode_momentary,
            gatt.DAILY: live.decode_daily,
        }
        for uuid, decode in decoders.items():
            if link.has(uuid):
                await link.subscribe(uuid, partial(receive, decode))

    def _publish_live(self, draft: Draft) -> None:
        """Publish the values of a live frame."""
        measurements = {
            key: draft.values[key]
            for key in _MEASUREMENTS
            if key in draft.values and self._model_has(key)
        }
        self.host.publish(Reading(measurements))
        # A daily total is coarser in the broadcast, and would seem to fall again.
        draft.values = {
            key: value
            for key, value in draft.values.items()
            if self._model_has(key) and self._is_only_polled(key)
        }
        # These values outlast one failed poll.
        lifetime = 2 * self._poll_seconds + TIMEOUT_SECONDS
        self.host.publish(draft.finish(lifetime=lifetime))

    def _model_has(self, key: str) -> bool:
        """Return whether this model measures a quantity."""
        return not (self._is_basic and key.startswith(_PREFIXES_NOT_ON_BASIC))

    def _is_only_polled(self, key: str) -> bool:
        """Return whether a quantity arrives only over a connection."""
        return key not in _MEASUREMENTS and key not in self._broadcast_keys


def _format_time(seconds: int) -> str:
    """Return a time of day as HH:MM:SS."""
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
