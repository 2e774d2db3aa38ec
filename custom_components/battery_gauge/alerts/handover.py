"""Passes a notifier's progress on to the notifier that replaces it.

Saving an automation stops its trigger and starts a new one. The new one must not
repeat what the old one has sent.
"""

from collections import deque
from typing import NamedTuple

from homeassistant.core import HomeAssistant
from homeassistant.helpers.singleton import singleton
from homeassistant.util.hass_dict import HassKey

from ..helpers.steady_clock import steady_time
from ..model.const import DOMAIN
from .rules.policy import Progress

HANDOVER_SECONDS = 10.0
"""A notifier that starts this soon after one for its audience stopped replaces it.

A judgement: longer than a reload takes. One that was off for longer notifies anew.
"""
MAX_HANDOVERS = 100
"""Beyond this the oldest is dropped. A judgement: more than anybody has automations."""


class _Handover(NamedTuple):
    audience: str
    stopped_at: float
    progress: dict[str, Progress]


@singleton(HassKey[deque[_Handover]](f"{DOMAIN}_handovers"))
def _handovers(hass: HomeAssistant) -> deque[_Handover]:
    return deque(maxlen=MAX_HANDOVERS)


def leave_progress(
    hass: HomeAssistant, audience: str, progress: dict[str, Progress]
) -> None:
    """Keep the progress of a notifier that stops, by alert ID, for its successor."""
    _handovers(hass).append(_Handover(audience, steady_time(hass), progress))


def take_progress(hass: HomeAssistant, audience: str) -> dict[str, Progress]:
    """Return the progress that was just left for an audience. It is empty if none."""
    handovers = _handovers(hass)
    for handover in handovers:
        is_recent = steady_time(hass) - handover.stopped_at < HANDOVER_SECONDS
        if is_recent and handover.audience == audience:
            handovers.remove(handover)
            return handover.progress
    return {}
