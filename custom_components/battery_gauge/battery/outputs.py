"""How a device and its parts reach the world outside this room."""

from typing import Protocol

from ..model.log import DeviceLogger
from ..model.reading import Event


class Outputs(Protocol):
    """Whoever shows and stores a device."""

    @property
    def log(self) -> DeviceLogger:
        """The log, which names the device."""

    def changed(self, key: str) -> None:
        """Take note that an entity has a new state."""

    def warned(self, key: str, on: bool | None) -> None:
        """Take note that a warning has come, has gone, or is no longer checked."""

    def announce(self, event: Event) -> None:
        """Fire an event."""

    def set_issue(self, key: str, active: bool) -> None:
        """Raise or withdraw a repair."""

    def save(self) -> None:
        """Store the device soon: something changed that a crash must not lose."""
