"""One timer for all entries, since waking up costs more than their work does."""

from collections.abc import Callable
from datetime import datetime, timedelta
import logging

from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers.event import async_track_time_interval
from homeassistant.util.hass_dict import HassKey

from ..battery.part import TICK_SECONDS
from ..model.const import DOMAIN

_LOGGER = logging.getLogger(__name__)

_TICKER: HassKey[tuple[list[Callable[[], None]], CALLBACK_TYPE]] = HassKey(
    f"{DOMAIN}_ticker"
)


@callback
def on_every_tick(hass: HomeAssistant, action: Callable[[], None]) -> CALLBACK_TYPE:
    """Call an action every few seconds, until the result is called."""

    @callback
    def tick(_now: datetime) -> None:
        for one in list(actions):
            # One entry's fault must not stop the others from noticing silence.
            try:
                one()
            except Exception:
                _LOGGER.exception("Unexpected error in a periodic check")

    if _TICKER not in hass.data:
        interval = timedelta(seconds=TICK_SECONDS)
        hass.data[_TICKER] = [], async_track_time_interval(hass, tick, interval)
    actions, stop = hass.data[_TICKER]
    actions.append(action)

    @callback
    def remove() -> None:
        actions.remove(action)
        if not actions:
            stop()
            del hass.data[_TICKER]

    return remove
