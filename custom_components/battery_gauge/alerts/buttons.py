"""The Acknowledge and Snooze buttons of a notification on a phone."""

import re
from typing import NamedTuple

from ..helpers.words import Words
from ..model.const import DOMAIN

EVENT_BUTTON_PRESSED = "mobile_app_notification_action"

SNOOZE_SECONDS = 3600.0
"""How long a button snoozes. A judgement: long enough to get to the battery."""

_PREFIX = DOMAIN.upper()
_ACTION = re.compile(rf"{_PREFIX}_(?P<button>ACKNOWLEDGE|SNOOZE)_(?P<alert_id>\w+)")


class ButtonPress(NamedTuple):
    """The answer that a button gives."""

    alert_id: str
    snooze_seconds: float | None
    """None acknowledges the alert."""


def buttons_for(words: Words, alert_id: str) -> dict[str, str]:
    """Return the titles of an alert's buttons, by the action that a press reports."""
    return {
        f"{_PREFIX}_ACKNOWLEDGE_{alert_id}": words.say("acknowledge"),
        f"{_PREFIX}_SNOOZE_{alert_id}": words.say("snooze"),
    }


def parse_press(action: object) -> ButtonPress | None:
    """Return the answer in the action that a phone reported, or None if not ours."""
    match = _ACTION.fullmatch(str(action))
    if match is None:
        return None
    snooze_seconds = SNOOZE_SECONDS if match["button"] == "SNOOZE" else None
    return ButtonPress(match["alert_id"], snooze_seconds)
