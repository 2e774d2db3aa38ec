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


class _Ticker:
    """A running timer and its subscribers."""

    def __init__(self, hass: HomeAssistant) -> None:
        """Start the timer."""
        self.subscribers: list[Callable[[], None]] = []
        interval = timedelta(seconds=TICK_SECONDS)
        self.stop = async_track_time_interval(hass, self._tick, interval)

    @callback
    def _tick(self, _now: datetime) -> None:
        """Call each subscriber."""
        for subscriber in list(self.subscribers):
            # One entry's fault must not stop the others from noticing a lost device.
            try:
                subscriber()
            except Exception:
                _LOGGER.exception("Unexpected error in a periodic check")


_TICKER = HassKey[_Ticker](f"{DOMAIN}_ticker")


@callback
def on_every_tick(hass: HomeAssistant, action: Callable[[], None]) -> CALLBACK_TYPE:
    """Call an action every `TICK_SECONDS`, and return a function that unsubscribes."""
    if _TICKER not in hass.data:
        hass.data[_TICKER] = _Ticker(hass)
    ticker = hass.data[_TICKER]
    ticker.subscribers.append(action)

    @callback
    def unsubscribe() -> None:
        ticker.subscribers.remove(action)
        if not ticker.subscribers:
            ticker.stop()
            del hass.data[_TICKER]

    return unsubscribe
