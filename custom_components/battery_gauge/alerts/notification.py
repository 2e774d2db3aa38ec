"""What a subscriber asks to have delivered."""

from dataclasses import asdict, dataclass, field
from typing import Any, Self

from ..battery.alarms.description import Severity
from .messages import Message


@dataclass(frozen=True, kw_only=True)
class Notification:
    """A message to deliver, or the withdrawal of one. An empty text is not sent."""

    title: str = ""
    message: str = ""
    """The text for notify entities."""
    markdown: str = ""
    """The text for the sidebar."""
    correction: str = ""
    """A text that replaces the one on a phone, without a sound."""
    severity: Severity = Severity.WARNING
    device_id: str = ""
    """The battery that it is about. Empty if there is none."""
    alert_id: str = ""
    """The alert that it is about. Empty for any other message."""
    topic: str = ""
    """Keeps one sender's notifications apart: each replaces the last of its topic."""
    dismiss: bool = False
    """Whether to withdraw the notification instead."""
    reminder: bool = False
    """Whether its sender has notified of the same thing before."""
    once: bool = False
    """Whether a phone that got the alert is left out, even after a restart."""
    buttons: dict[str, str] = field(default_factory=dict)
    """The buttons of a message that is no alert: their titles, by their actions."""

    @classmethod
    def from_message(
        cls, message: Message, *, alert_id: str = "", topic: str = ""
    ) -> Self:
        """Return the notification that sends a battery's message everywhere."""
        return cls(
            title=message["title"],
            message=message["message"],
            markdown=message["markdown"],
            severity=Severity(message["severity"]),
            device_id=message["device_id"],
            alert_id=alert_id,
            topic=topic,
        )

    def as_variables(self) -> dict[str, Any]:
        """Return the fields as plain values, which survive being put in a template."""
        return asdict(self) | {"severity": self.severity.value}
