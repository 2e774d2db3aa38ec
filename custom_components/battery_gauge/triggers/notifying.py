"""The triggers of the blueprints that only notify.

Each passes its options to a class in `alerts/`, and fires with what that class sends.
"""

from collections.abc import Iterable
from hashlib import sha256
from typing import Any, ClassVar, override

from homeassistant.helpers import config_validation as cv
import probatio as vol

from ..alerts.automations import get_automations
from ..alerts.delivery import Recipients
from ..alerts.full_charge import FullChargeReminder
from ..alerts.manager import get_alert_manager
from ..alerts.notification import Notification
from ..alerts.notifier import (
    DEFAULT_REMINDER_HOURS,
    DEFAULT_SILENCE_MINUTES,
    Notifier,
    NotifierOptions,
)
from ..alerts.rules.full_charge import ReminderOptions
from ..alerts.rules.policy import NIGHT_END, NIGHT_START
from ..alerts.sirens import Sirens
from ..battery.alarms.description import WakeGroup
from ..battery.alarms.table import CRITICAL_WAKE_GROUPS
from .blueprint import AMOUNT, BlueprintTrigger

MAX_RUNS_PER_STEP = 8
"""A judgement: far below the 40 parallel runs that an edited blueprint allows."""

_AUDIENCE_OPTIONS = {
    vol.Optional("notify_targets", default=[]): cv.entity_ids,
    vol.Optional("persistent_notification", default=True): cv.boolean,
}
# As plain strings, since a digest of the options' text is stored.
_WAKE_GROUPS = [group.value for group in WakeGroup]
_DEFAULT_WAKE_GROUPS = [group.value for group in CRITICAL_WAKE_GROUPS]


def _device_id_or_empty(value: object) -> str:
    """Validate a device ID. The editor leaves a field empty in more ways than one."""
    return cv.string(value) if value else ""


class _NotifyingTrigger(BlueprintTrigger):
    """A trigger that fires with notifications, which its blueprint delivers."""

    @override
    async def load(self) -> None:
        """Start the alert manager too."""
        await get_alert_manager(self._hass).start()
        await super().load()

    @property
    def _audience(self) -> str:
        """Return the same name for all triggers of one battery and its recipients."""
        return self._name_from_options("notify_targets", "persistent_notification")

    def _name_from_options(self, *keys: str) -> str:
        """Return a lasting name. Home Assistant does not say which automation it is."""
        values = repr([self.options[key] for key in keys])
        return f"{self.battery.id}:{sha256(values.encode()).hexdigest()[:8]}"

    def _send(self, notification: Notification) -> None:
        self.fire(**notification.as_variables())


class WarningsTrigger(_NotifyingTrigger):
    """Subscribes an automation to the alerts of one battery, or of all."""

    options_schema: ClassVar[dict[Any, Any]] = {
        vol.Required("device"): _device_id_or_empty,
        vol.Optional("warn_of_low_charge", default=True): cv.boolean,
        vol.Optional("warn_of_low_expected", default=True): cv.boolean,
        vol.Optional("warn_of_silence", default=True): cv.boolean,
        vol.Optional("warn_of_alarms", default=True): cv.boolean,
        vol.Optional("silence_minutes", default=DEFAULT_SILENCE_MINUTES): AMOUNT,
        vol.Optional("reminder_hours", default=DEFAULT_REMINDER_HOURS): AMOUNT,
        vol.Optional("wake_for", default=_DEFAULT_WAKE_GROUPS): vol.All(
            cv.ensure_list, [vol.In(_WAKE_GROUPS)]
        ),
        vol.Optional("night_start", default=str(NIGHT_START)): cv.time,
        vol.Optional("night_end", default=str(NIGHT_END)): cv.time,
        vol.Optional("sirens", default=[]): cv.entity_ids,
        **_AUDIENCE_OPTIONS,
    }

    @override
    def begin(self) -> Iterable[str]:
        """Start the notifier, and follow the notify entities through renames."""
        given = self.options
        options = NotifierOptions(
            device_id=given["device"] or None,
            warn_of_low=given["warn_of_low_charge"],
            warn_of_low_expected=given["warn_of_low_expected"],
            warn_of_alarms=given["warn_of_alarms"],
            warn_of_silence=given["warn_of_silence"],
            silence_minutes=given["silence_minutes"],
            reminder_hours=given["reminder_hours"],
            wake_for=given["wake_for"],
            night_start=given["night_start"],
            night_end=given["night_end"],
        )
        name = self._name_from_options(*sorted(given))
        sirens = Sirens(self._hass, name, given["sirens"])
        self.undo.append(sirens.close)
        self._notifier = Notifier(
            self._hass,
            options,
            audience=self._audience,
            send=self._send,
            sirens=sirens,
            max_sends_per_step=MAX_RUNS_PER_STEP,
        )
        self.undo.append(self._notifier.start())
        recipients = Recipients(
            notify_targets=given["notify_targets"],
            sidebar=given["persistent_notification"],
        )
        self.undo.append(get_automations(self._hass).add(options, recipients))
        return list(given["notify_targets"])

    @override
    def step(self) -> None:
        """Step the notifier."""
        self._notifier.step()


class FullChargeTrigger(_NotifyingTrigger):
    """Fires to remind of a full charge, and to withdraw the reminder after one."""

    options_schema: ClassVar[dict[Any, Any]] = {
        vol.Optional("days_without_full_charge", default=7): AMOUNT,
        vol.Optional("reminder_time", default="09:00"): cv.time,
        vol.Optional("reminder_days", default=1): AMOUNT,
        **_AUDIENCE_OPTIONS,
    }

    @override
    def begin(self) -> Iterable[str]:
        """Create the reminder, and follow the notify entities through renames."""
        options = ReminderOptions(
            after_days=self.options["days_without_full_charge"],
            not_before=self.options["reminder_time"],
            every_days=self.options["reminder_days"],
        )
        self._reminder = FullChargeReminder(
            self.battery, options, audience=self._audience, send=self._send
        )
        return list(self.options["notify_targets"])

    @override
    def step(self) -> None:
        """Step the reminder."""
        self._reminder.step()
