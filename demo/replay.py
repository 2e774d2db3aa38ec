"""Plays back a diagnostics download, or a file of captured frames."""

from dataclasses import dataclass, field
from datetime import datetime
from itertools import chain, cycle
import json
from pathlib import Path
from typing import Any, override

from .client import Client, Device
from .devices.peripheral import NOTIFY, READ, WRITE, Peripheral, RestartedError
from .script import Connection, Exchange, Script

LARGEST_FILE = 10_000_000
PLAYABLE = ("batlab", "batterycheck", "batterymole", "bluebattery", "lithionics")
DECODING_OPTIONS = ("reversed_shunt", "temperature_unit", "voltage_range")
REPEATED = ("get_log", "get_settings", "get_status", "import_history")
"""The actions that need no fields, and so can be run again."""
SERVICE = "0000fff0-0000-1000-8000-00805f9b34fb"
"""Diagnostics name only characteristics, and any service will do to hold them."""
MOST_AT_ONCE = 200
CAPTURE_SECONDS = 0.5
LONGEST_PAUSE = 10.0
"""Longer silences are shortened to this."""


class ReplayError(Exception):
    """The file cannot be played; the message says why."""


@dataclass
class Recording:
    """Frames with the seconds before each, and what they came from."""

    profile: str
    link: str
    options: dict[str, Any]
    frames: list[tuple[float, bytes]]
    earlier: list[tuple[float, bytes]] = field(default_factory=list)
    """Those that were kept from before the last frames."""
    connections: list[Connection] = field(default_factory=list)
    unrecognised: bool = False

    @property
    def actions(self) -> list[str]:
        """Return the actions that make its connections again."""
        return [one.action for one in self.connections if one.action in REPEATED]


def load(path: Path) -> Recording:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
        if len(data) > LARGEST_FILE:
            raise ReplayError(f"{path} is larger than {LARGEST_FILE} bytes")
        # Given bytes, this also reads UTF-16 and a byte order mark.
        document = json.loads(data)
    except OSError as error:
        raise ReplayError(f"Cannot read {path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise ReplayError(f"{path} is not JSON: {error}") from None
    try:
        recording = _captures(document) if "cases" in document else _download(document)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise ReplayError(
            f"{path} is neither Battery Gauge's diagnostics nor a file of captures "
            f"({type(error).__name__}: {error})"
        ) from None
    if not recording.frames:
        raise ReplayError(f"{path} holds no frames")
    return recording


def _captures(document: Any) -> Recording:
    cases = document["cases"]
    if packets := [case["hex"] for case in cases if case["kind"] == "advertisement"]:
        frames = [(CAPTURE_SECONDS, bytes.fromhex(packet)) for packet in packets]
        return Recording("", "advertisement", {}, frames)
    lines = [
        (CAPTURE_SECONDS, case["text"].encode()) for case in cases if "text" in case
    ]
    return Recording("lithionics", "serial", {}, lines)


def _download(document: Any) -> Recording:
    data = document.get("data", document)
    if data["format"] not in (1, 2):
        raise ValueError(f"format {data['format']} is unknown")
    config = data["config"]
    if config["profile"] not in PLAYABLE:
        raise ReplayError("This entry has no frames; play its History download instead")
    before_the_last = data["counters"]["received"] - len(data["frames"])
    kept = {
        number: frame
        for excerpt in data.get("excerpts", ())
        for number, frame in enumerate(excerpt["frames"], excerpt["start"])
        if number < before_the_last
    }
    connections = [
        Connection(
            one["action"] or "",
            [
                Exchange(row["what"], row.get("uuid", ""), bytes.fromhex(row["hex"]))
                for row in one["exchanges"]
            ],
        )
        for one in data.get("connections", ())
    ]
    options = {name: data["options"].get(name) for name in DECODING_OPTIONS}
    chosen = {name: value for name, value in options.items() if value is not None}
    return Recording(
        config["profile"],
        config["link"],
        chosen,
        _paced(data["frames"]),
        _paced([kept[number] for number in sorted(kept)]),
        connections,
        "unrecognised" in config,
    )


def _paced(rows: list[dict[str, str]]) -> list[tuple[float, bytes]]:
    frames, before = [], None
    for frame in rows:
        time = datetime.fromisoformat(frame["time"])
        pause = (time - before).total_seconds() if before else CAPTURE_SECONDS
        frames.append((min(max(pause, 0), LONGEST_PAUSE), bytes.fromhex(frame["hex"])))
        before = time
    return frames


def set_up_of(recording: Recording, url: str) -> tuple[str, dict[str, str]]:
    """Return the menu option and the fields that add a `Player` behind a URL."""
    if recording.link == "can":
        return "can", {"interface": "slcan", "channel": url}
    return "serial", {"device": url, "model": recording.profile}


async def add_broadcaster(recording: Recording, address: str, client: Client) -> Device:
    if not recording.unrecognised:
        return await client.confirm(address)
    path = "config/config_entries/flow"
    form = await client.request("POST", path, {"handler": "battery_gauge"})
    path += f"/{form['flow_id']}"
    await client.request("POST", path, {"next_step_id": "nearby"})
    form = await client.request("POST", path, {"address": address})
    # A later release may recognise it, and then does not ask.
    steps = [{"model": recording.profile}] if form["type"] == "form" else []
    return await client.device((await client.flow(form, *steps))["entry_id"])


class Player:
    """Gives out the frames at their pace: the earlier once, the last over and over."""

    def __init__(self, recording: Recording) -> None:
        self._frames = chain(recording.earlier, cycle(recording.frames))
        self._next = next(self._frames)
        self._waited = 0.0
        self._script = Script(recording.connections)
        # A Batlab's frames are mostly replies, which must wait for their commands.
        self._only_answers = recording.profile == "batlab"
        self.on_the_wire = _slcan if recording.link == "can" else bytes

    def due(self, seconds: float) -> list[bytes]:
        self._waited += seconds
        due: list[bytes] = []
        # Frames that all have one time would otherwise go round for ever.
        while self._waited >= self._next[0] and len(due) < MOST_AT_ONCE:
            self._waited -= self._next[0]
            due.append(self._next[1])
            self._next = next(self._frames)
        return due

    def advance(self, seconds: float) -> bytes:
        if self._only_answers:
            return b""
        return b"".join(map(self.on_the_wire, self.due(seconds)))

    def receive(self, data: bytes) -> bytes:
        return b"".join(one.data for one in self._script.answer("sent", "", data)[1:])


def _slcan(frame: bytes) -> bytes:
    """Return a CAN frame as a serial adapter passes it on."""
    return f"T{frame[:4].hex()}{len(frame) - 4}{frame[4:].hex()}\r".encode()


class Broadcaster(Peripheral):
    """Sends a recording of advertisements, and answers as its connections did."""

    def __init__(self, recording: Recording) -> None:
        # A BatteryMole is known by how its address begins.
        first = "C4" if recording.profile == "batterymole" else "02"
        super().__init__(f"{first}:00:00:00:00:09")
        self._player = Player(recording)
        self._script = Script(recording.connections)
        self._notifications: list[Exchange] = []
        self._subscribed: set[str] = set()
        uuids = self._script.characteristics
        self.characteristics = dict.fromkeys(uuids, READ | WRITE | NOTIFY)
        self.service = SERVICE if uuids else ""

    @override
    def broadcast(self, *, active: bool) -> list[bytes]:
        self._note_subscriptions()
        waiting, self._notifications = self._notifications, []
        for one in waiting:
            self.notify(one.uuid, one.data)
        return self._player.due(0.5)

    def _note_subscriptions(self) -> None:
        for uuid in self.subscribers:
            if uuid not in self._subscribed:
                self._subscribed.add(uuid)
                self._notifications += self._script.answer("subscribe", uuid, b"")[1:]

    def _answer(self, what: str, uuid: str, data: bytes = b"") -> bytes:
        self._note_subscriptions()
        found = self._script.answer(what, uuid, data)
        if any(one.what == "failure" for one in found[:2]):
            raise RestartedError
        self._notifications += found[1:]
        return found[0].data if found else b""

    @override
    def read(self, uuid: str) -> bytes:
        return self._answer("read", uuid)

    @override
    def write(self, uuid: str, data: bytes) -> None:
        super().write(uuid, data)
        self._answer("write", uuid, data)

    @override
    def disconnect(self) -> None:
        super().disconnect()
        self._notifications = []
        self._subscribed.clear()
        self._script.rewind()
