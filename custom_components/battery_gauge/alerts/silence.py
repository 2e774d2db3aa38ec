"""Times for how long a battery has been silent when it should not be."""

from collections import defaultdict
from collections.abc import Iterable
import time

from homeassistant.core import HomeAssistant

from ..model.debounce import Debounce
from ..runtime.battery import Battery
from .hierarchy import Hierarchy
from .rules.alert import SILENT, Alert
from .rules.treatment import LAID_UP_SILENCE_SECONDS


class SilenceTimers:
    """One subscriber's timers, one for each battery that is silent."""

    def __init__(self, hass: HomeAssistant, *, watches_all: bool) -> None:
        """Initialize for a subscriber to all batteries, or to one that it names."""
        self._hass = hass
        self._watches_all = watches_all
        self._timers: defaultdict[str, Debounce] = defaultdict(Debounce)

    def seconds(
        self, device_id: str, alert: Alert, hierarchy: Hierarchy, now: float
    ) -> float | None:
        """Return for how long a silence has been unexpected. None if it is expected."""
        unexpected = not self._is_expected(device_id, alert, hierarchy)
        seconds = self._timers[device_id].seconds(unexpected, now)
        return seconds if unexpected else None

    def drop_ended(self, alerts: Iterable[Alert]) -> None:
        """Drop the timers of the batteries that are heard again."""
        silent: set[str] = set()
        for alert in alerts:
            if alert.key == SILENT:
                silent.update(alert.batteries)
        for device_id in self._timers.keys() - silent:
            del self._timers[device_id]

    def _is_expected(self, device_id: str, alert: Alert, hierarchy: Hierarchy) -> bool:
        device = Battery(self._hass, device_id).device
        if hierarchy.may_be_silent(device_id):
            # Unlike an alert that nobody was notified of, this outlasts a restart.
            heard_at = device.event_log.heard if device else None
            silent_since = min(heard_at or alert.began, alert.began)
            return time.time() - silent_since < LAID_UP_SILENCE_SECONDS
        if not self._watches_all:
            return False
        if not hierarchy.is_enabled(device_id):
            return True
        # A cell tester is unplugged most of the time.
        return device is not None and not device.profile.is_battery
