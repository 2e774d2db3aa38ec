"""Turn what arrives from a meter into readings, with a pack for each battery ID."""

import asyncio
from collections import defaultdict
import re
from typing import Any, TypedDict, override

from ...model.driver import StreamDriver, StreamHost
from ...model.errors import BadFrameError
from ...model.links import LinkKind, StreamLink
from ...model.reading import Facts, Reading
from ...rvc import messages
from ...rvc.product import Product, Products
from ...rvc.senders import Senders
from . import canbus, lines
from .framing import LineSplitter, after_noise
from .lines import CAN_SHAPE, LIFETIME_SHAPE, MAIN_SHAPE, MODULE_SHAPE, Line
from .plausibility import JumpFilter, power_ratio

MAX_BATTERIES = 9
"""A meter's battery ID is one digit, from 1."""
LITHIONICS_MAKES = re.compile(r"li\d|lithionics|neverdie", re.IGNORECASE)
"""How a Lithionics may name itself on RV-C. "LI3" is from a capture."""
OTHER_MAKE = Facts(manufacturer="RV-C", model="RV-C battery")
"""What is shown of any other RV-C battery, until it names its model."""
NEW_ID_CONFIRM_SECONDS = 60
"""A judgement: a real battery repeats its ID in this time, a wrong digit seldom."""
WRONG_RANGE_LINES = 10
"""A judgement: this many lines in a row with a tenfold error are not wrong digits."""
GAP_SECONDS = 10
"""A judgement: a meter that sends no line for this long has stopped."""
BLUETOOTH_GAP_SECONDS = 45
"""A judgement: the same over Bluetooth, where we pause between two connections."""
RARE_LINE_VALID_SECONDS = 3600
"""A judgement: how often the lifetime and module lines come is not known."""

_MAIN_PACK = ""
_UNKNOWN_PRODUCT = Product()
_RARE_SHAPES = (LIFETIME_SHAPE, MODULE_SHAPE)


class Memory(TypedDict, total=False):
    """What a meter's driver stores."""

    slots: dict[str, str]
    """The pack of each battery ID."""
    first: int | None
    """The battery ID that set-up found."""
    addresses: dict[str, int]
    """The address of each battery on an RV-C bus."""
    models: dict[str, str]
    """The model of each RV-C battery, which it seldom sends."""
    lithionics: dict[str, bool]
    """Whether each RV-C battery has named itself as a Lithionics."""
    in_setup: bool
    """We may have left the meter in setup mode."""
    stream_off: bool
    """We may have left the meter's stream stopped."""


class Listener(StreamDriver):
    """Publish the readings of each battery. It keeps its pack when its ID changes."""

    def __init__(self, host: StreamHost) -> None:
        """Restore the packs, and follow a battery ID that set-up has changed."""
        super().__init__(host)
        self._splitter = LineSplitter()
        self._filters = defaultdict[tuple[str, str], JumpFilter](JumpFilter)
        """By pack and shape of line."""
        self._packs_by_id: dict[str, str] = host.memory.setdefault("slots", {})
        addresses = host.memory.setdefault("addresses", {})
        self._senders = Senders(addresses)
        self._products = Products()
        self._new_id_seen_at: dict[int | str, float] = {}
        self._ids_with_probe: set[int | str | None] = set()
        self._seen_modules: set[tuple[str, str]] = set()
        self._first_line: asyncio.Future[Line] | None = None
        """Set only while set-up identifies the meter."""
        self._wrong_range_count = 0

        configured_id = host.config.get("battery_id")
        has_changed = configured_id != host.memory.get("first")
        if has_changed and str(configured_id) not in self._packs_by_id:
            self._set_battery_id(_MAIN_PACK, configured_id)
        host.memory["first"] = configured_id

    def _set_battery_id(self, pack: str, battery_id: int | None) -> None:
        """Replace a pack's battery ID. With None, it has none."""
        for old_id, its_pack in list(self._packs_by_id.items()):
            if its_pack == pack:
                del self._packs_by_id[old_id]
        if battery_id:
            self._packs_by_id[str(battery_id)] = pack

    @override
    async def identify(self, link: StreamLink) -> dict[str, Any]:
        """Wait for a good line. Return its battery ID, and another make's model."""
        self._first_line = asyncio.get_running_loop().create_future()
        line = await self._first_line
        found: dict[str, Any] = {"battery_id": line.battery_id}
        facts = line.draft.facts
        if facts and facts.manufacturer == OTHER_MAKE.manufacturer:
            found["found_model"] = facts.model
        return found

    @override
    def forget_pack(self, pack: str) -> None:
        """Free the battery ID and the filters of a pack that the user has removed."""
        self._set_battery_id(pack, None)
        for its_pack, shape in list(self._filters):
            if its_pack == pack:
                del self._filters[pack, shape]

    @override
    def on_tick(self) -> None:
        """Publish the alarms of a withheld line after which the meter has stopped."""
        is_bluetooth = self.host.link_kind is LinkKind.GATT
        gap_seconds = BLUETOOTH_GAP_SECONDS if is_bluetooth else GAP_SECONDS
        gap_start = self.host.now() - gap_seconds
        for (pack, _), jump_filter in list(self._filters.items()):
            if alarms := jump_filter.alarms_before_gap(gap_start):
                self.host.publish(Reading(alarms=alarms, pack=pack, live=False))

    def _on_reply(self, reply: str) -> None:
        """Handle an `OK` or an `ERROR`, in the subclass that sends commands."""

    def _on_streaming(self) -> None:
        """Handle the arrival of a good line, in the subclass that sends commands."""

    @override
    def on_data(self, chunk: bytes) -> list[str]:
        """Process bytes from a text link. Return the shape of each line decoded."""
        shapes = []
        options = self.host.options
        units = lines.Units(
            fahrenheit=options.get("temperature_unit") != "celsius",
            high_range=options.get("voltage_range") == "high",
        )
        for raw in self._splitter.feed(chunk):
            text = after_noise(raw)
            if text == "OK" or text.startswith("ERROR"):
                self._on_reply(text)
                continue
            try:
                line = lines.decode(raw, units)
                shapes.append(line.shape)
                self._on_line(line, has_checksum=False)
            except BadFrameError as error:
                self.host.reject(error.args[0])
        return shapes

    @override
    def on_frame(self, identifier: int, data: bytes) -> None:
        """Process a CAN frame: a V5's, a product identification, or an RV-C message."""
        if line := canbus.decode(identifier, data):
            if "external_temperature" in line.draft.values:
                self._drop_absent_probe(line)
            self._on_line(line, has_checksum=True)
        elif not self._products.feed(identifier, data, self.host.now()):
            self._on_rvc_message(messages.decode(identifier, data))

    def _drop_absent_probe(self, line: Line) -> None:
        """Make an external temperature unknown while it has only ever read 0 °C.

        The probe is optional, and an empty input must not pass for frost.
        """
        if line.draft.values["external_temperature"]:
            self._ids_with_probe.add(line.battery_id)
        elif line.battery_id not in self._ids_with_probe:
            line.draft.values["external_temperature"] = None

    def _on_rvc_message(self, message: messages.Message) -> None:
        name = self._senders.name_of(message, self.host.now())
        if name is None:
            return
        message.draft.facts = self._rvc_facts(name, message.sender)
        battery_id = int(name) if name.isdigit() else name
        self._on_line(Line(CAN_SHAPE, battery_id, message.draft), has_checksum=True)

    def _rvc_facts(self, name: str, sender: int) -> Facts:
        """Return what the device page shows of an RV-C battery, and store its model."""
        product = self._products.by_sender.get(sender, _UNKNOWN_PRODUCT)
        serial_number = product.serial_number or None
        memory = self.host.memory
        if model := f"{product.make} {product.model}".strip():
            is_lithionics = bool(LITHIONICS_MAKES.match(product.make))
            memory.setdefault("lithionics", {})[name] = is_lithionics
            # These send their model in the make's place, and then a revision.
            model = product.make if is_lithionics else model
            memory.setdefault("models", {})[name] = model
        if memory.get("lithionics", {}).get(name):
            return Facts(
                manufacturer="Lithionics",
                model=memory.get("models", {}).get(name),
                serial_number=serial_number,
                hw_version=product.model or None,
            )
        # Its manufacturer stays "RV-C", by which the actions' pickers find it.
        return Facts(
            manufacturer=OTHER_MAKE.manufacturer,
            model=memory.get("models", {}).get(name, OTHER_MAKE.model),
            serial_number=serial_number,
        )

    def _on_line(self, line: Line, *, has_checksum: bool) -> None:
        """Publish a line. Raise `BadFrameError` if it needs another to confirm it."""
        shape, battery_id, draft = line
        if self._first_line:
            if not draft.bad_fields and not self._first_line.done():
                self._first_line.set_result(line)
            return
        if battery_id is None:
            pack = _MAIN_PACK
        elif str(battery_id) in self._packs_by_id:
            pack = self._packs_by_id[str(battery_id)]
        else:
            pack = self._add_pack(battery_id, has_checksum=has_checksum)
        if shape.startswith(MODULE_SHAPE) and (pack, shape) not in self._seen_modules:
            # One wrong digit must not create a module's entities.
            self._seen_modules.add((pack, shape))
            return
        if not has_checksum:
            jump_filter = self._filters[pack, shape]
            if not jump_filter.accept(draft, self.host.now()):
                raise BadFrameError("jump")
        if shape == MAIN_SHAPE:
            self._check_voltage_range(power_ratio(draft.values))
        self._on_streaming()
        self._publish(line, pack)

    def _publish(self, line: Line, pack: str) -> None:
        """Add the remaining energy in Wh to a line, and publish it."""
        values = line.draft.values
        volts = values.get("voltage") or self.host.value("voltage", pack)
        amp_hours = values.get("remaining_charge")
        if isinstance(amp_hours, float) and isinstance(volts, float):
            values["meter_energy"] = amp_hours * volts
        is_rare = line.shape.startswith(_RARE_SHAPES)
        valid_seconds = RARE_LINE_VALID_SECONDS if is_rare else None
        self.host.publish(line.draft.finish(pack=pack, lifetime=valid_seconds))

    def _add_pack(self, battery_id: int | str, *, has_checksum: bool) -> str:
        """Give a new battery ID a pack. Raise `BadFrameError` if it gets none yet."""
        packs = self._packs_by_id.values()
        pack = _MAIN_PACK
        if _MAIN_PACK in packs:
            if self.host.link_kind is LinkKind.UDP or len(packs) >= MAX_BATTERIES:
                raise BadFrameError("other_battery")
            # One wrong digit must not create a device.
            if not self._is_repeated(battery_id) and not has_checksum:
                raise BadFrameError("other_battery")
            pack = str(battery_id)
        # A battery whose ID has changed may still have a pack named for this ID.
        while pack in packs:
            pack += "b"
        self._packs_by_id[str(battery_id)] = pack
        self.host.remember()
        return pack

    def _is_repeated(self, battery_id: int | str) -> bool:
        """Record a new battery ID, and return whether it was also seen lately."""
        now = self.host.now()
        seen_at = self._new_id_seen_at.get(battery_id)
        self._new_id_seen_at[battery_id] = now
        return seen_at is not None and now - seen_at <= NEW_ID_CONFIRM_SECONDS

    def _check_voltage_range(self, ratio: float | None) -> None:
        """Raise a repair while the power over volts times amps is about 10 or 0.1."""
        if ratio is None:
            return
        is_tenfold_error = 8 < ratio < 12 or 0.08 < ratio < 0.12
        if not is_tenfold_error:
            self._wrong_range_count = 0
            self.host.set_issue("wrong_voltage_range", False)
            return
        self._wrong_range_count += 1
        if self._wrong_range_count >= WRONG_RANGE_LINES:
            self.host.set_issue("wrong_voltage_range", True)
