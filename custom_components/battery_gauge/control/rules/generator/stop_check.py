"""Watches that a generator's switch goes off once its run has been ended."""

from ..controller import Controller
from ..timing import BLIP_SECONDS, OBEY_SECONDS

REPEAT_ALERT_SECONDS = 900.0
"""The time between alerts while the switch still shows on. A judgement: an engine that
cannot be stopped must not be forgotten."""


class StopCheck:
    """The check of one stop."""

    def __init__(self) -> None:
        """Start with no stop under way."""
        self._stopping_since: float | None = None
        self._alerted_at: float | None = None

    @property
    def has_alerted(self) -> bool:
        """Return whether the user was alerted that the switch does not go off."""
        return self._alerted_at is not None

    def take_alert(self, switch: Controller, now: float) -> bool:
        """Return whether an alert is due, which then counts as sent.

        Call it on every step while the generator is stopping.
        """
        if self._stopping_since is None:
            self._stopping_since = now
        if now - self._stopping_since < OBEY_SECONDS:
            return False
        if self._alerted_at is not None:
            repeat_is_due = now - self._alerted_at >= REPEAT_ALERT_SECONDS
            if not (switch.on and repeat_is_due):
                return False
        self._alerted_at = now
        return True


def is_surely_off(switch: Controller, now: float) -> bool:
    """Return whether a switch has shown off for longer than a blip."""
    return switch.on is False and now - switch.changed_at >= BLIP_SECONDS
