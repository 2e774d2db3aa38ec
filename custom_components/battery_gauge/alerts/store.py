"""Keeps the alerts that the owner knows of through a restart."""

from dataclasses import asdict, dataclass, field
import logging
from typing import Any

from homeassistant.core import HomeAssistant

from ..runtime.storage import StoreError, alarms_store
from ..runtime.typed_json import parse_as
from .rules.alert import Alert

_LOGGER = logging.getLogger(__name__)

MAX_STORED_ALERTS = 500
"""Only the newest are stored. A judgement: far more than any site has at once."""


@dataclass(kw_only=True)
class _StoredAlerts:
    """The content of the store."""

    alerts: list[Alert] = field(default_factory=list)


class AlertStore:
    """The stored alerts. If they are lost, what is still wrong is notified again."""

    def __init__(self, hass: HomeAssistant) -> None:
        """Initialize without touching the disk."""
        self._store = alarms_store(hass)
        self._on_disk: list[dict[str, Any]] = []

    async def load(self) -> list[Alert]:
        """Return the stored alerts, and none if they cannot be read."""
        try:
            stored = await self._store.async_read(
                lambda data: parse_as(_StoredAlerts, data)
            )
        except StoreError as error:
            _LOGGER.warning("Could not read which alarms were acknowledged: %s", error)
            return []
        if stored is None:
            return []
        self._on_disk = [asdict(alert) for alert in stored.alerts]
        return [alert for alert in stored.alerts if alert.batteries]

    def save(self, alerts: list[Alert]) -> None:
        """Schedule a write of the notified or answered alerts, if they have changed."""
        known = [asdict(alert) for alert in alerts if alert.is_known_to_owner]
        newest = known[-MAX_STORED_ALERTS:]
        if newest != self._on_disk:
            self._on_disk = newest
            self._store.async_delay_save(lambda: {"alerts": newest})
