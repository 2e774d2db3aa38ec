"""Keeps the frames around each alarm, for diagnostics."""

from collections.abc import Callable

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect

from ..links.traffic import AROUND_AN_ALARM, Traffic
from ..model.quantities import ALARM_PREFIX
from ..model.reading import Event
from .handle import SIGNAL_ALARM_EVENT, SIGNAL_WARNING_CHANGED
from .packs import Packs


def keep_alarms(
    hass: HomeAssistant, packs: Packs, traffic: Traffic
) -> list[Callable[[], None]]:
    """Begin, and return what ends it."""

    @callback
    def warned(device_id: str, key: str, on: bool | None) -> None:
        if on and packs.find(device_id):
            traffic.keep(f"alarm: {key.removeprefix(ALARM_PREFIX)}", *AROUND_AN_ALARM)

    @callback
    def alarmed(device_id: str, event: Event) -> None:
        warned(device_id, event.type, True)

    return [
        async_dispatcher_connect(hass, SIGNAL_WARNING_CHANGED, warned),
        async_dispatcher_connect(hass, SIGNAL_ALARM_EVENT, alarmed),
    ]
