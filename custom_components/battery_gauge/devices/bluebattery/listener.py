"""What a BlueBattery does unasked: broadcasts, and the visits that options allow."""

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
from .candidates import common_to

SILENCE_SECONDS = 180
LISTEN_SECONDS = 8.0
"""Every live frame comes round within a few seconds."""
CLOCK_TOLERANCE = 90
CLOCK_RETRY_SECONDS = 600
READ_BACK_TOLERANCE = 20
KEPT_CLOCK_CHANGES = 3
_MEASUREMENTS = (
    "voltage",
    "current",
    "state_of_charge",
    "solar_current",
    "solar_power",
)
_NOT_ON_A_BASIC = ("solar_", "panel_", "booster_", "external_")


class Memory(TypedDict, total=False):
    """What only a connection can tell, and what we did to the clock."""

    version: int
    known: dict[str, float | bool]
    offset: str
    clock_changes: list[int]


class Listener(BroadcastDriver):
    """Decodes what arrives, and remembers the firmware version and the capacity."""

    def __init__(self, host: BroadcastHost) -> None:
        super().__init__(host)
        self._name = ""
        self._heard = -inf
        self._passive, self._doubt = Debounce(), Debounce()
        self._last_charge: Value = None
        self._polled = self._next_clock = -inf
        self._clock_in_doubt = True
        self._busy = self._is_basic = False
        self._broadcast: set[str] = set()
        """The keys that its broadcasts have."""

    @property
    def version(self) -> int | None:
        version = self.host.memory.get("version") or self.host.options.get(
            "firmware_version"
        )
        return int(version) if version else None

    @asynccontextmanager
    async def _gatt(self, *limit: float) -> AsyncIterator[GattLink]:
        async with self.host.gatt(*limit) as link:
            # The version is the end of its name, which does not fit into a packet.
            if link.has(gatt.DEVICE_NAME):
                self._note_name(printable(await link.read(gatt.DEVICE_NAME)))
            yield link

    @override
    def start(self) -> None:
        if known := self.host.memory.get("known"):
            self.host.publish(Reading(known, lifetime=inf, live=False))

    @override
    def on_advertisement(self, advertisement: Advertisement) -> Hashable:
        host, now = self.host, self.host.now()
        if now - self._heard > SILENCE_SECONDS:
            # It may have lost power, and with that its clock.
            self._passive.reset()
            self._clock_in_doubt = True
        self._heard = now
        if advertisement.name != self._name:
            self._name = advertisement.name
            self._note_name(advertisement.name)
        if advertisement.candidates:
            self._on_candidates(advertisement.candidates, now)
            return "candidates"
        if not advertisement.manufacturer_data:
            self._note_passive_packet(now)
            return "no data"
        data = advertisement.manufacturer_data[0]
        draft = broadcast.decode(
            data,
            solar=bool(host.value("solar_current")),
            booster=bool(host.value("booster_current")),
        )
        self._passive.reset()
        self._is_basic = len(data) == broadcast.BASIC_LENGTH
        self._broadcast.update(draft.values)
        host.set_issue("passive_scanning", False)
        if "voltage" in draft.values:
            self._last_charge = draft.values.get("state_of_charge")
            self._note_doubt(now, doubt=False)
        host.publish(draft.finish())
        if host.options["keep_clock"] and (clock := broadcast.clock(data)) is not None:
            wrong = gatt.seconds_apart(clock, self._time_of_day()) > CLOCK_TOLERANCE
            self._clock_in_doubt = wrong
        return "basic" if self._is_basic else (data[4], len(data))

    def _on_candidates(self, payloads: Sequence[bytes], now: float) -> None:
        draft = common_to(payloads, self._last_charge)
        self._passive.reset()
        self.host.set_issue("passive_scanning", False)
        self._note_doubt(now, doubt=not draft.values.keys() >= {"voltage", "current"})
        if draft.values:
            self.host.publish(draft.finish())

    def _note_doubt(self, now: float, *, doubt: bool) -> None:
        seconds = self._doubt.seconds(doubt, now)
        self.host.set_issue("newest_hidden", seconds >= SILENCE_SECONDS)

    def _note_passive_packet(self, now: float) -> None:
        if self._passive.seconds(True, now) >= SILENCE_SECONDS:
            self.host.set_issue("passive_scanning", True)

    def _note_name(self, name: str) -> None:
        if version := broadcast.firmware_version(name):
            self.host.memory["version"] = version
            self.host.publish(
                Reading(facts=Facts(sw_version=f"V{version}"), live=False)
            )

    def _note_settings(self, block: bytes) -> dict[str, Any]:
        values = settings.decode(block)
        known: dict[str, Any] = {"capacity": float(values["capacity"])}
        if (self.version or 0) >= settings.FIRST_VERSIONS["true_rms"]:
            known["true_rms"] = values["true_rms"]
        self.host.memory["known"] = known
        # Its one bit cannot tell one kind of lead battery from another.
        ratings = Ratings(chemistry="lifepo4" if values["lithium"] else None)
        held = {k: v for k, v in values.items() if not settings.FIELDS[k].confirm}
        self.host.publish(
            Reading(known, ratings=ratings, settings=held, lifetime=inf, live=False)
        )
        return values

    def _time_of_day(self) -> int:
        local = self.host.local_time()
        return local.hour * 3600 + local.minute * 60 + local.second

    def _utc_offset(self) -> str:
        return self.host.local_time().strftime("%z")

    @override
    def on_tick(self) -> None:
        host, now = self.host, self.host.now()
        if self._busy or now - self._heard > SILENCE_SECONDS:
            return
        poll = 0 < host.options["connect_interval"] * 60 <= now - self._polled
        clock = (
            host.options["keep_clock"]
            and now >= self._next_clock
            and (
                self._clock_in_doubt or host.memory.get("offset") != self._utc_offset()
            )
        )
        if poll or clock:
            self._busy = True
            if poll:
                self._polled = now
            if clock:
                self._next_clock = now + CLOCK_RETRY_SECONDS
            host.spawn(self._visit(poll=poll))

    async def _visit(self, *, poll: bool) -> None:
        try:
            # Nobody waits for this, and the phone app may have the one connection.
            with suppress(DeviceError):
                async with self._gatt() as link:
                    if self.host.options["keep_clock"]:
                        await self._set_clock(link, tolerance=CLOCK_TOLERANCE)
                    if poll:
                        await self._listen(link, self._publish_live)
                        await asyncio.sleep(LISTEN_SECONDS)
                        self._note_settings(await link.read(gatt.SET))
        finally:
            self._busy = False

    async def _set_clock(self, link: GattLink, tolerance: float = -1) -> dict[str, Any]:
        before = after = await gatt.read_clock(link)
        if changed := gatt.seconds_apart(before, self._time_of_day()) > tolerance:
            wanted = self._time_of_day()
            await link.write(gatt.CLOCK, wanted.to_bytes(4))
            self._note_clock_change(wanted - before)
            after = int.from_bytes(await link.read(gatt.CLOCK))
            if gatt.seconds_apart(after, wanted) > READ_BACK_TOLERANCE:
                raise DeviceError("read_back_differs", wrote=wanted, holds=after)
        self._clock_in_doubt = False
        self.host.memory["offset"] = self._utc_offset()
        return {"changed": changed, "before": _clock(before), "after": _clock(after)}

    def _note_clock_change(self, seconds: int) -> None:
        """Keep what lets us place the records that were logged before."""
        if abs(seconds) > CLOCK_TOLERANCE:
            earlier = self.host.memory.get("clock_changes", [])
            self.host.memory["clock_changes"] = [seconds, *earlier][:KEPT_CLOCK_CHANGES]

    async def _listen(self, link: GattLink, collect: Callable[[Draft], None]) -> None:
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
        """Measurements age as usual; what only a visit brings lasts for two."""
        # A daily total is coarser in the broadcast, and would seem to fall again.
        values = draft.values = {
            key: value
            for key, value in draft.values.items()
            if (key in _MEASUREMENTS or key not in self._broadcast)
            and not (self._is_basic and key.startswith(_NOT_ON_A_BASIC))
        }
        usual = {key: values.pop(key) for key in _MEASUREMENTS if key in values}
        self.host.publish(Reading(usual))
        interval = self.host.options["connect_interval"] * 60
        self.host.publish(draft.finish(lifetime=2 * interval + SILENCE_SECONDS))


def _clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
