"""Simulated devices that send a recording, on a wire or over Bluetooth."""

from itertools import chain, cycle
from typing import override

from ..devices.peripheral import NOTIFY, READ, WRITE, Peripheral, RestartedError
from ..proxy import SCAN_SECONDS
from .recording import Recording
from .script import Exchange, Script

SERVICE_UUID = "0000fff0-0000-1000-8000-00805f9b34fb"
"""An arbitrary GATT service. Diagnostics name only the characteristics."""
MAX_FRAMES_PER_STEP = 200
"""Ends a step in which every pause is zero. A judgement: more than a device sends."""


class Player:
    """Sends frames at their recorded pace: the earlier once, the recent in a loop."""

    def __init__(self, recording: Recording) -> None:
        """Start at the recording's first frame."""
        self._frames = chain(recording.earlier, cycle(recording.frames))
        self._next = next(self._frames)
        self._waited_seconds = 0.0
        self._script = Script(recording.connections)
        # A Batlab's frames are mostly replies, which must wait for their commands.
        self._only_answers = recording.profile == "batlab"
        self.on_the_wire = _encode_slcan if recording.link == "can" else bytes

    def due(self, seconds: float) -> list[bytes]:
        """Let time pass, and return the frames that became due."""
        self._waited_seconds += seconds
        frames: list[bytes] = []
        while len(frames) < MAX_FRAMES_PER_STEP:
            if self._waited_seconds < self._next.pause_seconds:
                break
            self._waited_seconds -= self._next.pause_seconds
            frames.append(self._next.data)
            self._next = next(self._frames)
        return frames

    def advance(self, seconds: float) -> bytes:
        """Let time pass, and return the bytes that the device sends unasked."""
        if self._only_answers:
            return b""
        return b"".join(self.on_the_wire(frame) for frame in self.due(seconds))

    def receive(self, data: bytes) -> bytes:
        """Return the recorded reply to a command, or nothing if there is none."""
        replies = self._script.answer("sent", "", data)[1:]
        return b"".join(reply.data for reply in replies)


def _encode_slcan(frame: bytes) -> bytes:
    """Encode a CAN identifier (4 bytes) and its data as a serial adapter does."""
    identifier = frame[:4]
    data = frame[4:]
    return f"T{identifier.hex()}{len(data)}{data.hex()}\r".encode()


class Broadcaster(Peripheral):
    """Sends recorded advertisements, and answers as in the recorded connections."""

    def __init__(self, recording: Recording) -> None:
        """Offer the characteristics that the recorded connections used."""
        # A BatteryMole is recognised by the start of its address.
        prefix = "C4" if recording.profile == "batterymole" else "02"
        super().__init__(f"{prefix}:00:00:00:00:09")
        self._player = Player(recording)
        self._script = Script(recording.expected_connections)
        self._notifications: list[Exchange] = []
        self._subscribed: set[str] = set()
        uuids = self._script.characteristics
        self.characteristics = dict.fromkeys(uuids, READ | WRITE | NOTIFY)
        self.service = SERVICE_UUID if uuids else ""

    @override
    def broadcast(self, *, active: bool) -> list[bytes]:
        """Send the queued notifications, and return the advertisements now due."""
        self._answer_new_subscriptions()
        queued = self._notifications
        self._notifications = []
        for notification in queued:
            self.notify(notification.uuid, notification.data)
        return self._player.due(SCAN_SECONDS)

    @override
    def read(self, uuid: str) -> bytes:
        """Return the recorded value of a characteristic."""
        return self._answer("read", uuid)

    @override
    def write(self, uuid: str, data: bytes) -> None:
        """Queue the notifications that followed this write in the recording."""
        super().write(uuid, data)
        self._answer("write", uuid, data)

    @override
    def disconnect(self) -> None:
        """Forget this connection, and get ready for the next."""
        super().disconnect()
        self._notifications = []
        self._subscribed.clear()
        self._script.rewind()

    def _answer_new_subscriptions(self) -> None:
        """Queue the notifications that followed each new subscription."""
        for uuid in self.subscribers:
            if uuid not in self._subscribed:
                self._subscribed.add(uuid)
                self._notifications += self._script.answer("subscribe", uuid, b"")[1:]

    def _answer(self, kind: str, uuid: str, data: bytes = b"") -> bytes:
        """Return a request's recorded data, or drop the connection if it failed."""
        self._answer_new_subscriptions()
        exchanges = self._script.answer(kind, uuid, data)
        if not exchanges:
            return b""
        if any(exchange.kind == "failure" for exchange in exchanges[:2]):
            raise RestartedError
        request, *notifications = exchanges
        self._notifications += notifications
        return request.data
