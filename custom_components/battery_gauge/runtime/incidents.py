"""Keeps the frames around each alarm, for diagnostics."""

from collections.abc import Callable

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect

from ..links.traffic import FRAMES_AROUND_ALARM, Traffic
from ..model.quantities import ALARM_PREFIX
from ..model.reading import Event
from .handle import SIGNAL_ALARM_EVENT, SIGNAL_WARNING_CHANGED
from .packs import Packs


def keep_frames_around_alarms(
    hass: HomeAssistant, packs: Packs, traffic: Traffic
) -> list[Callable[[], None]]:
    """Subscribe to an entry's alarms, and return the functions that unsubscribe."""

    def keep_frames(device_id: str, key: str) -> None:
        if packs.find(device_id):
            traffic.keep(
                f"alarm: {key.removeprefix(ALARM_PREFIX)}", *FRAMES_AROUND_ALARM
            )

    @callback
    def on_warning_changed(device_id: str, key: str, on: bool | None) -> None:
        if on:
            keep_frames(device_id, key)

    @callback
    def on_alarm_event(device_id: str, event: Event) -> None:
        keep_frames(device_id, event.type)

    return [
        async_dispatcher_connect(hass, SIGNAL_WARNING_CHANGED, on_warning_changed),
        async_dispatcher_connect(hass, SIGNAL_ALARM_EVENT, on_alarm_event),
    ]
