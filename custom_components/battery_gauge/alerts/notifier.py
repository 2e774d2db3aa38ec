"""The alert manager's subscriber: decides what an audience is notified of when."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from datetime import time
from typing import NamedTuple

from homeassistant.core import CALLBACK_TYPE, CoreState, HomeAssistant
from homeassistant.util import dt as dt_util

from ..battery.alarms.description import Severity
from ..battery.alarms.table import CRITICAL_WAKE_GROUPS
from ..battery.forecast import Forecast
from ..control.switchboard import switchboard_of
from ..helpers.deferred_call import DeferredCall
from ..helpers.steady_clock import steady_time
from ..model.durations import HOUR
from ..model.quantities import ALARM_PREFIX
from ..model.reading import Event
from ..runtime.battery import Battery
from .circumstances import CircumstancesReader
from .handover import leave_progress, take_progress
from .manager import get_alert_manager
from .messages import alert_message, past_alarm_message
from .notification import Notification
from .readings import is_clearing
from .rules.alert import (
    CHARGE_DUE,
    GRID_LOST,
    LOW,
    LOW_EXPECTED,
    MISSING,
    SAME_CAUSE_SECONDS,
    SILENT,
    Alert,
)
from .rules.policy import (
    NIGHT_END,
    NIGHT_START,
    Progress,
    Update,
    is_night,
    next_update,
    severity_of,
)
from .rules.treatment import Treatment, most_urgent, treatment_of
from .silence import SilenceTimers
from .sirens import Sirens

DEFAULT_SILENCE_MINUTES = 15
"""A judgement: longer than a restart, or a monitor's usual dropout."""
DEFAULT_REMINDER_HOURS = 6
"""A judgement: a few times a day is noticed, and is no reason to mute the phone."""


@dataclass(frozen=True, kw_only=True)
class NotifierOptions:
    """What an audience wants to be notified of, and when."""

    device_id: str | None = None
    """The one battery to watch, or None for all."""
    warn_of_low: bool = True
    warn_of_low_expected: bool = True
    warn_of_alarms: bool = True
    warn_of_silence: bool = True
    silence_minutes: float = DEFAULT_SILENCE_MINUTES
    """How long a battery must be silent before that is notified."""
    reminder_hours: float = DEFAULT_REMINDER_HOURS
    """The time between reminders of an unanswered alert. Zero means none."""
    wake_for: Collection[str] = CRITICAL_WAKE_GROUPS
    """The wake groups whose alerts are critical."""
    night_start: time = NIGHT_START
    night_end: time = NIGHT_END

    def wants(self, key: str) -> bool:
        """Return whether the audience wants the alerts with this key."""
        choices = {
            LOW: self.warn_of_low,
            LOW_EXPECTED: self.warn_of_low_expected,
            CHARGE_DUE: self.warn_of_low_expected,
            SILENT: self.warn_of_silence,
            MISSING: self.device_id is not None,
        }
        return choices.get(key, self.warn_of_alarms)


class _RelevantAlert(NamedTuple):
    """An alert that concerns the audience."""

    alert: Alert
    device_ids: list[str]
    """Those of the alert's batteries that concern it."""
    treatment: Treatment

    @property
    def is_critical(self) -> bool:
        return self.treatment.severity is Severity.CRITICAL


class Notifier:
    """Sends one audience its notifications, reminders, corrections and withdrawals."""

    def __init__(
        self,
        hass: HomeAssistant,
        options: NotifierOptions,
        *,
        audience: str,
        send: Callable[[Notification], None],
        sirens: Sirens | None = None,
        max_sends_per_step: int | None = None,
    ) -> None:
        """Initialize the notifier.

        `audience` identifies where `send` delivers to. A notifier that replaces one
        with the same audience does not repeat it. The caller closes the `sirens`.
        What exceeds `max_sends_per_step` follows with the next steps.
        """
        self._hass = hass
        self._options = options
        self._audience = audience
        self._send = send
        self._sirens = sirens
        self._max_sends_per_step = max_sends_per_step
        self._manager = get_alert_manager(hass)
        self._deferred_step = DeferredCall(hass, self.step)
        self._progress: dict[str, Progress] = {}
        """By alert ID."""
        self._circumstances = CircumstancesReader(hass)
        self._silence = SilenceTimers(hass, watches_all=options.device_id is None)

    @property
    def device_id(self) -> str | None:
        """Return the one battery that it watches, or None if it watches all."""
        return self._options.device_id

    def start(self) -> CALLBACK_TYPE:
        """Subscribe to the started manager, and return the function that stops."""
        self._progress = take_progress(self._hass, self._audience)
        unsubscribe = self._manager.subscribe(self)

        def stop() -> None:
            unsubscribe()
            self._deferred_step.cancel()
            leave_progress(self._hass, self._audience, self._progress)

        return stop

    def step_soon(self) -> None:
        """Step once the present job of the event loop is done."""
        self._deferred_step.ask()

    def step(self) -> None:
        """Send what is due, and set the sirens."""
        hass = self._hass
        if hass.state is not CoreState.running or switchboard_of(hass).shutting_down:
            return
        now = steady_time(hass)
        self._silence.drop_ended(self._manager.alerts)
        relevant = self._relevant_alerts(now)
        self._withdraw_all_but(relevant)
        if self._sirens is not None:
            self._sirens.sound_for(item.alert for item in relevant if item.is_critical)
        self._send_due_updates(relevant, now)

    def notify_past_alarm(self, device_id: str, event: Event) -> None:
        """Notify of an alarm that is over already, if the audience wants it."""
        if not self._watches(device_id) or not self._options.warn_of_alarms:
            return
        if self._is_covered(ALARM_PREFIX + event.type, [device_id]):
            return
        battery = Battery(self._hass, device_id)
        message = past_alarm_message(self._manager.words, battery, event)
        topic = f"_{device_id}_{event.type}"
        self._send(Notification.from_message(message, topic=topic))

    def _watches(self, device_id: str) -> bool:
        """Return whether the audience is notified of a battery."""
        return self.device_id in (None, device_id)

    def _is_covered(self, key: str, device_ids: Collection[str]) -> bool:
        """Return whether another sender notifies the audience of such an alert."""
        return False

    def _relevant_alerts(self, now: float) -> list[_RelevantAlert]:
        relevant = []
        for alert in self._manager.alerts:
            treatments = {}
            for device_id in self._relevant_batteries(alert, now):
                if treatment := self._treatment(alert, device_id):
                    treatments[device_id] = treatment
            if treatments:
                treatment = most_urgent(treatments.values())
                relevant.append(_RelevantAlert(alert, list(treatments), treatment))
        return relevant

    def _treatment(self, alert: Alert, device_id: str) -> Treatment | None:
        """Return how a battery's alert is notified, or None if it is routine."""
        severity = severity_of(alert.key, self._options.wake_for, is_mild=alert.is_mild)
        circumstances = self._circumstances.read(device_id, self._manager.hierarchy)
        return treatment_of(alert.key, severity, circumstances)

    def _relevant_batteries(self, alert: Alert, now: float) -> list[str]:
        """Return those of an alert's batteries that the audience is notified of."""
        if not self._options.wants(alert.key):
            return []
        watched = [battery for battery in alert.batteries if self._watches(battery)]
        if alert.key == SILENT:
            return [each for each in watched if self._is_overdue(each, alert, now)]
        if alert.key == LOW_EXPECTED:
            watched = [
                each for each in watched if not self._is_part_of_cut(each, alert)
            ]
        if alert.key in (LOW_EXPECTED, CHARGE_DUE) and self._options.warn_of_low:
            return [battery for battery in watched if not self._is_low(battery)]
        return watched

    def _is_part_of_cut(self, device_id: str, alert: Alert) -> bool:
        """Return whether a power cut's message stands for an expected low.

        A low that is expected only much later in the cut is news. So is that of a
        boat, whose leaving the shore power is told only once.
        """
        # Read from the device, since the cut's own alert may follow a step later.
        device = Battery(self._hass, device_id).device
        if device is None:
            return False
        if device.grid_lost_at is None:
            # The cut's forecast outlasts it until the next is made.
            forecast = device.part(Forecast)
            return bool(forecast and forecast.outlook and forecast.outlook.is_backup)
        if not self._options.wants(GRID_LOST):
            return False
        severity = severity_of(GRID_LOST, self._options.wake_for)
        circumstances = self._circumstances.read(device_id, self._manager.hierarchy)
        treatment = treatment_of(GRID_LOST, severity, circumstances)
        if treatment is None or not treatment.reminds:
            return False
        return alert.began - device.grid_lost_at < SAME_CAUSE_SECONDS

    def _has_time_left(self, item: _RelevantAlert) -> bool:
        """Return whether an alert is a power cut whose backup time is known."""
        if item.alert.key != GRID_LOST:
            return False
        device_id = self._manager.hierarchy.representative(item.device_ids)
        device = Battery(self._hass, device_id).device
        forecast = device.part(Forecast) if device else None
        return forecast is not None and forecast.has_backup_time

    def _is_low(self, device_id: str) -> bool:
        """Return whether the audience knows it as low, also by its bank or members."""
        device_ids = [device_id]
        if self.device_id is None:
            device_ids.extend(self._manager.hierarchy.relatives_of(device_id).lineage)
        return any(LOW in self._manager.alerts_of(other) for other in device_ids)

    def _is_overdue(self, device_id: str, alert: Alert, now: float) -> bool:
        """Time a battery's silence, and return whether it has lasted long enough."""
        seconds = self._silence.seconds(device_id, alert, self._manager.hierarchy, now)
        if seconds is None:
            return False
        # A notifier that replaces another does not begin a new wait.
        if alert.id in self._progress:
            return True
        return seconds >= 60 * self._options.silence_minutes

    def _withdraw_all_but(self, relevant: list[_RelevantAlert]) -> None:
        """Withdraw the notifications of alerts that no longer concern the audience."""
        ended_ids = self._progress.keys() - {item.alert.id for item in relevant}
        for alert_id in list(ended_ids)[: self._max_sends_per_step]:
            progress = self._progress.pop(alert_id)
            if progress.shown:
                withdrawal = Notification(
                    dismiss=True,
                    device_id=self.device_id or "",
                    alert_id=alert_id,
                    topic=f"_{alert_id}",
                )
                self._send(withdrawal)

    def _send_due_updates(self, relevant: list[_RelevantAlert], now: float) -> None:
        options = self._options
        night = is_night(dt_util.now().time(), options.night_start, options.night_end)
        critical_first = sorted(relevant, key=lambda item: not item.is_critical)
        sent = 0
        for item in critical_first:
            if self._is_covered(item.alert.key, item.alert.batteries):
                # The other sender also withdraws it. If that one stops, this begins.
                self._progress.pop(item.alert.id, None)
                continue
            treatment = item.treatment
            update = next_update(
                self._progress.setdefault(item.alert.id, Progress()),
                item.alert,
                now,
                self._reminder_seconds(item),
                postponed=night and treatment.severity is Severity.NOTICE,
                severity=treatment.severity,
                has_time_left=self._has_time_left(item),
            )
            if update is None:
                continue
            item.alert.notified = True
            self._send(self._notification(item, update))
            sent += 1
            if sent == self._max_sends_per_step:
                return

    def _reminder_seconds(self, item: _RelevantAlert) -> float:
        """Return the time between reminders, or zero while none is to be sent."""
        # Nobody is woken for a cause that is over. If it returns, one is due at once.
        is_over = all(
            is_clearing(Battery(self._hass, device_id), item.alert.key)
            for device_id in item.device_ids
        )
        if is_over or not item.treatment.reminds:
            return 0.0
        return HOUR * self._options.reminder_hours

    def _notification(self, item: _RelevantAlert, update: Update) -> Notification:
        alert = item.alert
        device_id = self._manager.hierarchy.representative(item.device_ids)
        battery = Battery(self._hass, device_id)
        message = alert_message(
            self._manager.words,
            battery,
            alert.key,
            item.treatment.severity,
            alert.value,
        )
        notification = Notification.from_message(
            message, alert_id=alert.id, topic=f"_{alert.id}"
        )
        if update is Update.SHOW:
            return replace(notification, message="")
        if update is Update.CORRECT:
            return replace(notification, message="", correction=notification.message)
        return replace(
            notification,
            reminder=self._progress[alert.id].reminders > 0,
            # The end of a snooze is notified in any case.
            once=not item.treatment.reminds and alert.round == 0,
        )
