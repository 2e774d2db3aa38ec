"""Reminds the owner to charge a battery fully, until that is done."""

from collections.abc import Callable
from datetime import date

from homeassistant.util import dt as dt_util

from ..control.store import memory_of
from ..runtime.battery import Battery
from .manager import get_alert_manager
from .messages import full_charge_reminder, time_since_full
from .notification import Notification
from .rules.full_charge import ReminderOptions, reminder_is_due


class FullChargeReminder:
    """Reminds one audience of one battery. The day of the last reminder is stored."""

    def __init__(
        self,
        battery: Battery,
        options: ReminderOptions,
        *,
        audience: str,
        send: Callable[[Notification], None],
    ) -> None:
        """Initialize with the alert manager started, and the automations' store loaded.

        `audience` identifies where `send` delivers to, also after a restart.
        """
        self._battery = battery
        self._options = options
        self._send = send
        self._manager = get_alert_manager(battery.hass)
        self._memory = memory_of(battery.hass)
        self._key = f"{audience}:{options.after_days:g}"
        self._notified_of_deletion = False

        reminded = self._memory.stored.reminded
        # Earlier releases stored one day for each battery, whatever the audience.
        if battery.id in reminded:
            reminded[self._key] = reminded.pop(battery.id)
        last_day = reminded.get(self._key)
        self._last_day = date.fromisoformat(last_day) if last_day else None
        # Its notification may be from before the number of days was changed.
        self._shown = any(key.startswith(audience) for key in reminded)

    def step(self) -> None:
        """Send or withdraw the reminder, if that is due."""
        battery = self._battery
        if battery.registered is None and not self._notified_of_deletion:
            self._notified_of_deletion = True
            self._send_message()
        since_full = time_since_full(battery)
        if since_full is None:
            return
        is_overdue = since_full.days >= self._options.after_days
        if is_overdue and not self._manager.hierarchy.is_laid_up(battery.id):
            self._remind_if_due()
        elif self._shown:
            self._withdraw()

    def _remind_if_due(self) -> None:
        now = dt_util.now()
        if not reminder_is_due(self._options, now, self._last_day):
            return
        self._last_day = now.date()
        self._shown = True
        self._memory.stored.reminded[self._key] = now.date().isoformat()
        self._send_message()

    def _withdraw(self) -> None:
        self._last_day = None
        self._shown = False
        self._memory.stored.reminded.pop(self._key, None)
        self._send(Notification(dismiss=True, device_id=self._battery.id))

    def _send_message(self) -> None:
        message = full_charge_reminder(self._manager.words, self._battery)
        self._send(Notification.from_message(message))
