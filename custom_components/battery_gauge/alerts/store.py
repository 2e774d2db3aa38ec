"""Keeps the alerts that the owner knows of through a restart."""

from dataclasses import asdict, dataclass, field, replace
import logging
from math import inf
from typing import Any

from homeassistant.core import HomeAssistant

from ..model.token_bucket import TokenBucket
from ..runtime.saver import MAX_WRITE_BURST, SUSTAINED_WRITE_SECONDS
from ..runtime.storage import StoreError, alarms_store
from ..runtime.typed_json import parse_as
from .rules.alert import Alert

_LOGGER = logging.getLogger(__name__)

MAX_STORED_ALERTS = 500
"""Only the newest are stored. A judgement: far more than any site has at once."""


@dataclass(kw_only=True)
class StoredAlerts:
    """The content of the store."""

    alerts: list[Alert] = field(default_factory=list)
    message_tags: dict[str, str] = field(default_factory=dict)
    """The tag on phones of each message that is no alert, by its sender's tag."""


class AlertStore:
    """The stored alerts. If they are lost, what is still wrong is notified again."""

    def __init__(self, hass: HomeAssistant) -> None:
        """Initialize without touching the disk."""
        self._hass = hass
        self._store = alarms_store(hass)
        self._write_budget = TokenBucket(MAX_WRITE_BURST, SUSTAINED_WRITE_SECONDS)
        self._write_at = -inf
        self._on_disk: dict[str, Any] = asdict(StoredAlerts())

    async def load(self) -> StoredAlerts:
        """Return the stored alerts, and none if they cannot be read."""
        try:
            stored = await self._store.async_read(
                lambda data: parse_as(StoredAlerts, data)
            )
        except StoreError as error:
            _LOGGER.warning("Could not read which alarms were acknowledged: %s", error)
            return StoredAlerts()
        if stored is None:
            return StoredAlerts()
        self._on_disk = asdict(stored)
        stored.alerts = [alert for alert in stored.alerts if alert.batteries]
        return stored

    def save(self, stored: StoredAlerts) -> None:
        """Schedule a write of the notified or answered alerts, if they have changed."""
        known = [alert for alert in stored.alerts if alert.is_known_to_owner]
        data = asdict(replace(stored, alerts=known[-MAX_STORED_ALERTS:]))
        if data != self._on_disk:
            self._on_disk = data
            self._store.async_delay_save(lambda: data, self._seconds_until_write())

    def _seconds_until_write(self) -> float:
        """Return when the next write is due, so that a flapping alarm causes few."""
        now = self._hass.loop.time()
        if self._write_at < now:
            self._write_at = max(now, self._write_budget.next_token_at)
            self._write_budget.spend(self._write_at)
        return self._write_at - now
