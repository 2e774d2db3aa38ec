"""Reads what decides how a battery's alerts are treated."""

from homeassistant.core import HomeAssistant

from ..battery.wear.failing import FailingMonitor
from ..runtime.battery import Battery
from .hierarchy import Hierarchy
from .rules.alert import LOW
from .rules.treatment import Circumstances, is_often_low


class CircumstancesReader:
    """Remembers each battery's circumstances, so that a reload changes no message."""

    def __init__(self, hass: HomeAssistant) -> None:
        """Initialize with nothing known."""
        self._hass = hass
        self._last: dict[str, Circumstances] = {}

    def read(self, device_id: str, hierarchy: Hierarchy) -> Circumstances:
        """Return a battery's circumstances, or the last known if it is not loaded."""
        device = Battery(self._hass, device_id).device
        if device is None:
            unknown = Circumstances(laid_up=hierarchy.is_laid_up(device_id))
            return self._last.get(device_id, unknown)
        low_times = [time for time, key in device.event_log.warnings if key == LOW]
        self._last[device_id] = Circumstances(
            use=device.use,
            laid_up=hierarchy.is_laid_up(device_id),
            grid_lost=self._is_grid_lost(device_id, hierarchy),
            has_reserve=device.surroundings.reserve is not None,
            is_often_low=is_often_low(low_times),
            loses_charge=self._loses_charge(device_id, hierarchy),
        )
        return self._last[device_id]

    def _is_grid_lost(self, device_id: str, hierarchy: Hierarchy) -> bool:
        """Return whether a battery, its bank or one of its parts has lost the grid."""
        for other_id in (device_id, *hierarchy.relatives_of(device_id).lineage):
            device = Battery(self._hass, other_id).device
            if device is not None and device.grid_lost_at is not None:
                return True
        return False

    def _loses_charge(self, device_id: str, hierarchy: Hierarchy) -> bool:
        """Return whether a battery, or one of its parts, no longer holds its charge."""
        for other_id in (device_id, *hierarchy.parts_of(device_id)):
            device = Battery(self._hass, other_id).device
            monitor = device.part(FailingMonitor) if device else None
            finding = monitor.finding if monitor else None
            if finding and finding.evidence.explains_low_voltage:
                return True
        return False
