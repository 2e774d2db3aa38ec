"""Read a diagnostics download, or a file of captured frames."""

from dataclasses import dataclass, field
from datetime import datetime
import json
from pathlib import Path
from typing import Any, NamedTuple

from .script import Connection, Exchange

MAX_FILE_BYTES = 10_000_000
"""The largest file that is read. A judgement: far more than any diagnostics."""
DEFAULT_PAUSE_SECONDS = 0.5
"""The pause before a frame that has no earlier time to go by: one proxy scan."""
MAX_PAUSE_SECONDS = 10.0
"""Longer gaps are shortened to this. A judgement: nobody wants to watch a gap."""

PLAYABLE_PROFILES = (
    "batlab",
    "batterycheck",
    "batterymole",
    "bluebattery",
    "lithionics",
)
TEXT_PROTOCOL_OPTIONS = ("temperature_unit", "voltage_range")
"""The decoding options that an entry on a CAN bus does not have."""
REPEATABLE_ACTIONS = ("get_log", "get_settings", "get_status", "import_history")
"""The actions that need no fields, and so can be run again."""
PROFILES_READ_AT_SET_UP = ("bluebattery",)
"""The integration runs `get_settings` by itself when one of these is added."""


class ReplayError(Exception):
    """The file cannot be played; the message says why."""


class TimedFrame(NamedTuple):
    """A frame, and the time to wait before it is sent."""

    pause_seconds: float
    data: bytes


@dataclass
class Recording:
    """What a device sent, and the configuration of the entry that received it."""

    profile: str
    """Empty for captured advertisements, which discovery identifies."""
    link: str
    options: dict[str, Any]
    frames: list[TimedFrame]
    """The most recent frames."""
    earlier: list[TimedFrame] = field(default_factory=list)
    """The frames that were kept in excerpts from before the most recent ones."""
    connections: list[Connection] = field(default_factory=list)
    unrecognised: bool = False
    """Whether the owner had to choose the model, because discovery did not know it."""

    @property
    def actions(self) -> list[str]:
        """Return the actions that repeat the recorded connections."""
        return [
            connection.action
            for connection in self.connections
            if connection.action in REPEATABLE_ACTIONS
        ]

    @property
    def expected_connections(self) -> list[Connection]:
        """Return the connections in the order of a replay, with that of its set-up."""
        if self.profile in PROFILES_READ_AT_SET_UP:
            for connection in self.connections:
                if connection.action == "get_settings":
                    return [connection, *self.connections]
        return self.connections


def load(path: Path) -> Recording:
    """Read a recording from a file, or raise `ReplayError`."""
    document = _read_json(path)
    try:
        if "cases" in document:
            recording = _parse_captures(document["cases"])
        else:
            recording = _parse_diagnostics(document.get("data", document))
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise ReplayError(
            f"{path} is neither Battery Gauge's diagnostics nor a file of captures "
            f"({type(error).__name__}: {error})"
        ) from None
    if not recording.frames:
        raise ReplayError(f"{path} holds no frames")
    return recording


def _read_json(path: Path) -> Any:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
        if len(data) > MAX_FILE_BYTES:
            raise ReplayError(f"{path} is larger than {MAX_FILE_BYTES} bytes")
        # Given bytes, this also reads UTF-16 and a byte order mark.
        return json.loads(data)
    except OSError as error:
        raise ReplayError(f"Cannot read {path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise ReplayError(f"{path} is not JSON: {error}") from None


def _parse_captures(cases: Any) -> Recording:
    """Return the captured advertisements or, without any, the Lithionics lines."""
    advertisements = [
        TimedFrame(DEFAULT_PAUSE_SECONDS, bytes.fromhex(case["hex"]))
        for case in cases
        if case["kind"] == "advertisement"
    ]
    if advertisements:
        return Recording("", "advertisement", {}, advertisements)
    lines = [
        TimedFrame(DEFAULT_PAUSE_SECONDS, case["text"].encode())
        for case in cases
        if "text" in case
    ]
    return Recording("lithionics", "serial", {}, lines)


def _parse_diagnostics(data: Any) -> Recording:
    if data["format"] not in (1, 2):
        raise ValueError(f"format {data['format']} is unknown")
    config = data["config"]
    if config["profile"] not in PLAYABLE_PROFILES:
        raise ReplayError("This entry has no frames; play its History download instead")
    earlier_rows = _earlier_rows(data)
    return Recording(
        profile=config["profile"],
        link=config["link"],
        options=_decoding_options(data["options"], config["link"]),
        frames=_timed_frames(data["frames"]),
        earlier=_timed_frames(earlier_rows),
        connections=[_parse_connection(row) for row in data.get("connections", ())],
        unrecognised="unrecognised" in config,
    )


def _earlier_rows(data: Any) -> list[dict[str, str]]:
    """Return the excerpts' frames that precede the most recent ones, each once."""
    first_recent_number = data["counters"]["received"] - len(data["frames"])
    rows = {}
    for excerpt in data.get("excerpts", ()):
        for number, row in enumerate(excerpt["frames"], excerpt["start"]):
            if number < first_recent_number:
                rows[number] = row
    return [rows[number] for number in sorted(rows)]


def _decoding_options(options: dict[str, Any], link: str) -> dict[str, Any]:
    """Return those of an entry's options that change how its frames are decoded."""
    names = ["reversed_shunt"]
    if link != "can":
        names += TEXT_PROTOCOL_OPTIONS
    return {name: options[name] for name in names if options.get(name) is not None}


def _parse_connection(connection: Any) -> Connection:
    exchanges = [
        Exchange(row["what"], row.get("uuid", ""), bytes.fromhex(row["hex"]))
        for row in connection["exchanges"]
    ]
    return Connection(connection["action"] or "", exchanges)


def _timed_frames(rows: list[dict[str, str]]) -> list[TimedFrame]:
    """Convert the frames' timestamps to pauses."""
    frames = []
    previous_time = None
    for row in rows:
        time = datetime.fromisoformat(row["time"])
        pause_seconds = DEFAULT_PAUSE_SECONDS
        if previous_time is not None:
            elapsed = (time - previous_time).total_seconds()
            pause_seconds = min(max(elapsed, 0), MAX_PAUSE_SECONDS)
        frames.append(TimedFrame(pause_seconds, bytes.fromhex(row["hex"])))
        previous_time = time
    return frames
