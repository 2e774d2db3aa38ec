"""Turns what arrives from a meter into readings, one device for each battery ID."""

import asyncio
from collections import defaultdict
from typing import Any, TypedDict, override

from ...model.driver import StreamDriver, StreamHost
from ...model.errors import BadFrameError
from ...model.links import LinkKind, StreamLink
from ...model.reading import Facts, Reading
from ...rvc import messages
from ...rvc.product import Products
from ...rvc.senders import Senders
from . import canbus, lines
from .framing import LineSplitter, after_noise
from .lines import Line
from .plausibility import JumpFilter, power_ratio

MOST_BATTERIES = 9
OWN_ADDRESSES = (0x45, 0x46)
"""Where Lithionics batteries have been seen on RV-C."""
OTHER_MAKE = Facts(manufacturer="RV-C", model="RV-C battery")
SIGHTINGS_WITHIN_SECONDS = 60
LINES_FOR_A_RANGE_REPAIR = 10
SILENCE_SECONDS = 10
VISIT_SILENCE_SECONDS = 45
"""Over Bluetooth, our own pause between two visits is no silence."""


class Memory(TypedDict, total=False):
    """What a meter's driver stores."""

    slots: dict[str, str]
    """The pack of each battery ID."""
    first: int | None
    """The battery ID that set-up found."""
    addresses: dict[str, int]
    """On an RV-C bus, by battery."""
    models: dict[str, str]
    """What a battery of another make has said that it is. It says so seldom."""
    in_setup: bool
    stream_off: bool


class Listener(StreamDriver):
    """Gives each battery ID a pack of its own, which it keeps when the ID changes."""

    def __init__(self, host: StreamHost) -> None:
        super().__init__(host)
        self._splitter = LineSplitter()
        self._filters: defaultdict[tuple[str, str], JumpFilter] = defaultdict(
            JumpFilter
        )
        self._packs: dict[str, str] = host.memory.setdefault("slots", {})
        first = host.config.get("battery_id")
        if first != host.memory.get("first") and str(first) not in self._packs:
            self._renumber("", first)
        host.memory["first"] = first
        self._senders = Senders(host.memory.setdefault("addresses", {}), OWN_ADDRESSES)
        self._products = Products()
        self._strangers: dict[int | str, float] = {}
        self._modules: set[tuple[str, str]] = set()
        self._found: asyncio.Future[Line] | None = None
        self._wrong_scale = 0

    def _renumber(self, pack: str, battery: int | None) -> None:
        for old in [old for old, its in self._packs.items() if its == pack]:
            del self._packs[old]
        if battery:
            self._packs[str(battery)] = pack

    @override
    async def identify(self, link: StreamLink) -> dict[str, Any]:
        self._found = asyncio.get_running_loop().create_future()
        line = await self._found
        facts = line.draft.facts
        other = {"found_model": facts.model} if facts and facts.manufacturer else {}
        return {"battery_id": line.battery, **other}

    @override
    def forget_pack(self, pack: str) -> None:
        self._renumber(pack, None)
        for key in [key for key in self._filters if key[0] == pack]:
            del self._filters[key]

    @override
    def on_tick(self) -> None:
        visits = self.host.link_kind is LinkKind.GATT
        since = self.host.now() - (VISIT_SILENCE_SECONDS if visits else SILENCE_SECONDS)
        for (pack, _), jumps in list(self._filters.items()):
            if alarms := jumps.alarms_before_silence(since):
                self.host.publish(Reading(alarms=alarms, pack=pack, live=False))

    def _on_reply(self, reply: str) -> None:
        """Take `OK` or `ERROR`."""

    def _on_streaming(self) -> None:
        """Take note that a good line has arrived."""

    @override
    def on_data(self, chunk: bytes) -> list[str]:
        kinds = []
        options = self.host.options
        units = lines.Units(
            options.get("temperature_unit") != "celsius",
            options.get("voltage_range") == "high",
        )
        for raw in self._splitter.feed(chunk):
            if (reply := after_noise(raw)) == "OK" or reply.startswith("ERROR"):
                self._on_reply(reply)
                continue
            try:
                line = lines.decode(raw, units)
                kinds.append(line.shape)
                self._on_line(line, checked=False)
            except BadFrameError as error:
                self.host.reject(error.args[0])
        return kinds

    @override
    def on_frame(self, identifier: int, data: bytes) -> None:
        if line := canbus.decode(identifier, data):
            self._on_line(line, checked=True)
        elif not self._products.take(identifier, data, self.host.now()):
            self._on_message(messages.decode(identifier, data))

    def _on_message(self, message: messages.Message) -> None:
        if name := self._senders.name_of(message, self.host.now()):
            message.draft.facts = self._facts(name, message.sender)
            battery = int(name) if name.isdigit() else name
            self._on_line(Line("can", battery, message.draft), checked=True)

    def _facts(self, name: str, sender: int) -> Facts:
        make, model, serial = self._products.by_sender.get(sender, ("", "", ""))
        if sender in OWN_ADDRESSES:
            # These put their model first, and then a revision.
            return Facts(None, make or None, serial or None, model or None)
        # Its manufacturer stays "RV-C", by which the actions' pickers find it.
        if told := f"{make} {model}".strip():
            self.host.memory.setdefault("models", {})[name] = told
        known = self.host.memory.get("models", {}).get(name, OTHER_MAKE.model)
        return Facts(OTHER_MAKE.manufacturer, known, serial or None)

    def _on_line(self, line: Line, *, checked: bool) -> None:
        draft = line.draft
        if self._found:
            if not draft.bad_fields and not self._found.done():
                self._found.set_result(line)
            return
        pack = self._pack(line.battery, checked=checked)
        if line.shape.startswith("module") and (pack, line.shape) not in self._modules:
            # One wrong digit must not make a module's entities.
            self._modules.add((pack, line.shape))
            return
        if not checked and not self._filters[pack, line.shape].accept(
            draft, self.host.now()
        ):
            raise BadFrameError("jump")
        if line.shape == "main":
            self._check_scale(power_ratio(draft.values))
        self._on_streaming()
        volts = draft.values.get("voltage") or self.host.value("voltage", pack)
        amp_hours = draft.values.get("remaining_charge")
        if isinstance(amp_hours, float) and isinstance(volts, float):
            draft.values["meter_energy"] = amp_hours * volts
        # How often the lines of lifetime figures and of modules come is not known.
        lifetime = 3600 if line.shape.startswith(("lifetime", "module")) else None
        self.host.publish(draft.finish(pack=pack, lifetime=lifetime))

    def _pack(self, battery: int | str | None, *, checked: bool) -> str:
        packs = self._packs
        if battery is None or str(battery) in packs:
            return packs.get(str(battery), "")
        further = "" in packs.values()
        if further:
            if self.host.link_kind is LinkKind.UDP or len(packs) >= MOST_BATTERIES:
                raise BadFrameError("other_battery")
            # One wrong digit must not make a device.
            now = self.host.now()
            before, self._strangers[battery] = self._strangers.get(battery), now
            if not checked and (
                before is None or now - before > SIGHTINGS_WITHIN_SECONDS
            ):
                raise BadFrameError("other_battery")
        pack = str(battery) if further else ""
        while pack in packs.values():
            pack += "b"
        packs[str(battery)] = pack
        self.host.remember()
        return pack

    def _check_scale(self, ratio: float | None) -> None:
        """Under load, watts over amps shows whether the voltage range is right."""
        if ratio is None:
            return
        wrong = 8 < ratio < 12 or 0.08 < ratio < 0.12
        self._wrong_scale = self._wrong_scale + 1 if wrong else 0
        if not wrong or self._wrong_scale >= LINES_FOR_A_RANGE_REPAIR:
            self.host.set_issue("wrong_voltage_range", wrong)
