"""Plays back a diagnostics download, or a file of captured frames."""

from dataclasses import dataclass
from datetime import datetime
import json
from pathlib import Path
from typing import Any, override

from .devices.peripheral import Peripheral

LARGEST_FILE = 5_000_000
PLAYABLE = ("batterycheck", "batterymole", "bluebattery", "lithionics")
DECODING_OPTIONS = ("reversed_shunt", "temperature_unit", "voltage_range")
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
    if data["format"] != 1:
        raise ValueError(f"format {data['format']} is unknown")
    frames, before = [], None
    for frame in data["frames"]:
        time = datetime.fromisoformat(frame["time"])
        pause = (time - before).total_seconds() if before else CAPTURE_SECONDS
        frames.append((min(max(pause, 0), LONGEST_PAUSE), bytes.fromhex(frame["hex"])))
        before = time
    config = data["config"]
    if config["link"] == "can" or config["profile"] not in PLAYABLE:
        raise ReplayError(
            "Only Bluetooth broadcasts and Lithionics lines can be played"
        )
    options = {name: data["options"].get(name) for name in DECODING_OPTIONS}
    chosen = {name: value for name, value in options.items() if value is not None}
    return Recording(config["profile"], config["link"], chosen, frames)


class Player:
    """Gives out the frames at their pace, over and over."""

    def __init__(self, recording: Recording) -> None:
        self._frames = recording.frames
        self._next = 0
        self._waited = 0.0

    def due(self, seconds: float) -> list[bytes]:
        self._waited += seconds
        due = []
        while self._waited >= self._frames[self._next][0]:
            pause, frame = self._frames[self._next]
            self._waited -= pause
            self._next = (self._next + 1) % len(self._frames)
            due.append(frame)
        return due

    def advance(self, seconds: float) -> bytes:
        return b"".join(self.due(seconds))

    def receive(self, data: bytes) -> bytes:
        return b""


class Broadcaster(Peripheral):
    """Sends a recording of advertisements."""

    def __init__(self, recording: Recording) -> None:
        # A BatteryMole is known by how its address begins.
        first = "C4" if recording.profile == "batterymole" else "02"
        super().__init__(f"{first}:00:00:00:00:09")
        self._player = Player(recording)

    @override
    def broadcast(self, *, active: bool) -> list[bytes]:
        return self._player.due(0.5)
