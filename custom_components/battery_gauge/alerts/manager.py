"""Keeps an alert for each warning of every battery, and takes the owner's answers.

The manager outlives its subscribers. They decide whom to notify of what. It remembers
where an alert's notifications are, and withdraws them when it is answered or over.
"""

import asyncio
from collections.abc import Collection
import time
from typing import NamedTuple, Protocol

from homeassistant.const import EVENT_CORE_CONFIG_UPDATE, EVENT_HOMEASSISTANT_STOP
from homeassistant.core import CALLBACK_TYPE, CoreState, HomeAssistant, callback
from homeassistant.core import Event as BusEvent
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.singleton import singleton
from homeassistant.util.hass_dict import HassKey

from ..helpers.deferred_call import DeferredCall
from ..helpers.permissions import may_control_any
from ..helpers.ticker import on_every_tick
from ..helpers.words import Words
from ..model.const import DOMAIN
from ..model.quantities import ALARM_PREFIX
from ..model.reading import Event
from ..runtime.battery import Battery
from ..runtime.handle import SIGNAL_ALARM_EVENT, SIGNAL_WARNING_CHANGED
from .buttons import EVENT_BUTTON_PRESSED, parse_press
from .delivery import Delivery, Recipients
from .hierarchy import Hierarchy
from .messages import event_value
from .notification import Notification
from .pushes import summary_tag
from .rules.alert import (
    MISSING,
    SILENT,
    Alert,
    alerts_to_answer,
    find_same_cause,
    new_id,
    reassign_banks,
)
from .store import AlertStore, StoredAlerts


class Subscriber(Protocol):
    """Notifies an audience of the manager's alerts."""

    @property
    def device_id(self) -> str | None:
        """Return the one battery that it watches, or None if it watches all."""

    def step_soon(self) -> None:
        """Look at the alerts soon. Called on every tick, and after a change."""

    def notify_past_alarm(self, device_id: str, event: Event) -> None:
        """Notify of an alarm that is over already, and so has no alert."""


class _AlarmEvent(NamedTuple):
    device_id: str
    event: Event


class AlertManager:
    """Steps on every tick while there is work, and soon after a warning changes."""

    words: Words
    """The texts in Home Assistant's language, once `start` was awaited."""

    def __init__(self, hass: HomeAssistant) -> None:
        """Initialize without alerts. Await `start` before any other use."""
        self._stored = StoredAlerts()
        self._hass = hass
        self._store = AlertStore(hass)
        self._delivery = Delivery(hass, self._stored)
        self._subscribers: list[Subscriber] = []
        self._alarm_events: list[_AlarmEvent] = []
        self._hierarchy: Hierarchy | None = None
        self._start_lock = asyncio.Lock()
        self._listeners: list[CALLBACK_TYPE] = []
        self._stop_ticking: CALLBACK_TYPE | None = None
        self._deferred_step = DeferredCall(hass, self._step)
        self._deferred_save = DeferredCall(hass, self._save)

    async def start(self) -> None:
        """Load the stored alerts and begin to listen, unless that was done."""
        async with self._start_lock:
            if self._listeners:
                return
            self._stored = await self._store.load()
            self._delivery = Delivery(self._hass, self._stored)
            await self._load_words()
            hass = self._hass
            listen = hass.bus.async_listen
            self._listeners = [
                async_dispatcher_connect(
                    hass, SIGNAL_WARNING_CHANGED, self._on_warning_changed
                ),
                async_dispatcher_connect(
                    hass, SIGNAL_ALARM_EVENT, self._on_alarm_event
                ),
                listen(dr.EVENT_DEVICE_REGISTRY_UPDATED, self._forget_hierarchy),
                listen(EVENT_CORE_CONFIG_UPDATE, self._load_words),
                listen(EVENT_HOMEASSISTANT_STOP, self.close),
                listen(EVENT_BUTTON_PRESSED, self._on_button_pressed),
            ]
            self._step_soon()

    @callback
    def close(self, _event: object = None) -> None:
        """Stop listening and stepping."""
        self._deferred_step.cancel()
        while self._listeners:
            self._listeners.pop()()
        self._set_ticking(ticking=False)

    @property
    def alerts(self) -> list[Alert]:
        """Return the alerts, oldest first."""
        return self._stored.alerts

    @property
    def hierarchy(self) -> Hierarchy:
        """Return which batteries are made of which."""
        if self._hierarchy is None:
            self._hierarchy = Hierarchy(self._hass)
        return self._hierarchy

    def subscribe(self, subscriber: Subscriber) -> CALLBACK_TYPE:
        """Add a subscriber, and return the function that removes it."""
        self._subscribers.append(subscriber)
        self._step_soon()
        return lambda: self._subscribers.remove(subscriber)

    def alerts_of(self, device_id: str) -> dict[str, Alert]:
        """Return a battery's alerts by their keys."""
        return {
            alert.key: alert for alert in self.alerts if device_id in alert.batteries
        }

    def deliver(
        self, notification: Notification, recipients: Recipients, tag: str
    ) -> None:
        """Deliver a notification. `tag` identifies its sender and its topic."""
        delivery = self._delivery
        if not notification.alert_id:
            delivery.deliver_message(notification, recipients, tag)
        elif alert := self._find(notification.alert_id):
            # An alert that has ended meanwhile is not found, and was withdrawn then.
            delivery.deliver_alert(notification, recipients, alert, self.words, tag)
        self._deferred_save.ask()

    def answer(self, device_id: str, snooze_seconds: float | None) -> list[str]:
        """Snooze a battery's alerts, or acknowledge them for None. Return the keys."""
        self._step()
        alerts = alerts_to_answer(self.alerts, device_id)
        self._answer(alerts, snooze_seconds)
        return sorted(alert.key for alert in alerts)

    def _answer(self, alerts: list[Alert], snooze_seconds: float | None) -> None:
        for alert in alerts:
            alert.answer(time.time(), snooze_seconds)
            self._delivery.pushes.clear(alert)
        self._publish()
        self._tick_while_needed()

    def _find(self, alert_id: str) -> Alert | None:
        return next((alert for alert in self.alerts if alert.id == alert_id), None)

    async def _load_words(self, _event: object = None) -> None:
        self.words = await Words.load(self._hass)

    @callback
    def _forget_hierarchy(self, _event: object = None) -> None:
        self._hierarchy = None

    @callback
    def _on_warning_changed(self, device_id: str, key: str, is_on: bool | None) -> None:
        """Handle a warning's new state. None means that nothing checks it any more."""
        alert = self.alerts_of(device_id).get(key)
        # At once, since the warning may be back before the next step.
        if alert is not None and not is_on:
            self._remove_battery(alert, device_id, recovered=is_on is False)
        self._step_soon()

    @callback
    def _on_alarm_event(self, device_id: str, event: Event) -> None:
        if self._hass.state is CoreState.running:
            self._alarm_events.append(_AlarmEvent(device_id, event))
            self._step_soon()

    async def _on_button_pressed(self, event: BusEvent) -> None:
        """Answer an alert, or those of a summary, as far as the phone's user may."""
        press = parse_press(event.data.get("action"))
        if press is None:
            return
        tag = summary_tag(press.alert_id)
        permitted = []
        for alert in list(self.alerts):
            is_meant = alert.id == press.alert_id or tag in alert.tags.values()
            if is_meant and await may_control_any(
                self._hass, event.context, alert.batteries
            ):
                permitted.append(alert)
        self._answer(permitted, press.snooze_seconds)

    def _step_soon(self) -> None:
        if self._listeners:
            self._deferred_step.ask()

    def _step(self) -> None:
        """Bring the alerts up to date with the batteries and the clock."""
        self._deferred_step.cancel()
        if self._hass.state is CoreState.running:
            now = time.time()
            earlier_ids = {alert.id for alert in self.alerts}
            self._update_alerts(now)
            self._handle_alarm_events(earlier_ids)
            for alert in self.alerts:
                alert.end_snooze_if_due(now)
                self._escalate_if_due(alert)
            self._delivery.pushes.send_due_summaries(self.words)
            self._publish()
        self._tick_while_needed()

    def _save(self) -> None:
        self._store.save(self._stored)

    def _publish(self) -> None:
        """Pass the alerts on to the store and the subscribers."""
        self._save()
        # A copy, since a subscriber may add or remove others.
        for subscriber in list(self._subscribers):
            subscriber.step_soon()

    def _tick_while_needed(self) -> None:
        """Tick while anybody subscribes, or a notification or answer has to end."""
        any_known = any(alert.is_known_to_owner for alert in self.alerts)
        self._set_ticking(ticking=bool(self._subscribers) or any_known)

    def _set_ticking(self, *, ticking: bool) -> None:
        if ticking and self._stop_ticking is None:
            self._stop_ticking = on_every_tick(self._hass, self._step)
        elif not ticking and self._stop_ticking is not None:
            self._stop_ticking()
            self._stop_ticking = None

    def _escalate_if_due(self, alert: Alert) -> None:
        """Escalate a mild alert once any of its batteries is far beyond the limit."""
        if not alert.is_mild:
            return
        if not all(self._is_mild(each, alert.key) for each in alert.batteries):
            alert.escalate()

    def _is_mild(self, device_id: str, key: str) -> bool:
        """Return whether a battery's warning is mild. A reload makes it no worse."""
        device = Battery(self._hass, device_id).device
        if device is None:
            return key.startswith(ALARM_PREFIX)
        return device.warnings.is_mild(key)

    def _update_alerts(self, now: float) -> None:
        """Add each battery to the alerts that it has now, and remove it from others."""
        named = [each.device_id for each in self._subscribers if each.device_id]
        device_ids = [*self.hierarchy.device_ids, *named]
        for alert in self.alerts:
            device_ids.extend(alert.batteries)
        for device_id in dict.fromkeys(device_ids):
            alerts = self.alerts_of(device_id)
            keys = self._present_keys(device_id, alerts, is_named=device_id in named)
            for key in alerts.keys() - keys:
                self._remove_battery(alerts[key], device_id, recovered=False)
            for key in sorted(keys - alerts.keys()):
                self._add_battery(device_id, key, now)

    def _present_keys(
        self, device_id: str, earlier_keys: Collection[str], *, is_named: bool
    ) -> set[str]:
        """Return the keys of the alerts that a battery should have now."""
        battery = Battery(self._hass, device_id)
        if (device := battery.device) is not None:
            keys = set(device.warnings.active)
            if battery.is_silent:
                keys.add(SILENT)
            return keys
        if self.hierarchy.is_enabled(device_id):
            # It is being reloaded, or failed to load, so nothing has ended.
            return {*earlier_keys, SILENT}
        # It was disabled or deleted, which matters only to a subscriber that names it.
        if not is_named:
            return set()
        return {SILENT if battery.registered else MISSING}

    def _add_battery(self, device_id: str, key: str, now: float) -> None:
        """Add a battery to a related alert with the same cause, or to a new one."""
        # An entry's members may have changed without an event of the device registry.
        self._forget_hierarchy()
        relatives = self.hierarchy.relatives_of(device_id)
        if shared := find_same_cause(self.alerts, key, device_id, relatives, now):
            shared.batteries.append(device_id)
            return
        self.alerts.append(
            Alert(
                id=new_id(),
                key=key,
                began=now,
                batteries=[device_id],
                is_mild=self._is_mild(device_id, key),
            )
        )

    def _remove_battery(self, alert: Alert, device_id: str, *, recovered: bool) -> None:
        """Remove a battery from an alert, and end the alert with its last battery.

        `recovered` is False if the warning was only turned off, or the battery deleted.
        """
        alert.mark_recovered(device_id)
        reassign_banks(alert, self.alerts, self.hierarchy.parts_of)
        if alert.batteries:
            return
        self.alerts.remove(alert)
        if not alert.notified:
            return
        self._delivery.withdraw(alert)
        if recovered:
            self._delivery.announce_recovery(alert, device_id, self.words)

    def _handle_alarm_events(self, earlier_ids: set[str]) -> None:
        """Handle the alarm events since the last step, whose alerts had these IDs."""
        alarm_events = self._alarm_events
        self._alarm_events = []
        for device_id, event in alarm_events:
            alert = self.alerts_of(device_id).get(ALARM_PREFIX + event.type)
            if alert is None or event.data.get("missed"):
                self._publish_past_alarm(device_id, event, alarm_events)
            elif "value" in event.data or event.data.get("again"):
                alert.value = event_value(event)
                # A BatteryMole's next start, or a further flag or sensor, raises an
                # alarm anew while it is still on.
                if alert.id in earlier_ids:
                    alert.renew()

    def _publish_past_alarm(
        self, device_id: str, event: Event, simultaneous: list[_AlarmEvent]
    ) -> None:
        parts = self.hierarchy.parts_of(device_id)
        comes_from_part = any(
            other.device_id in parts and other.event.type == event.type
            for other in simultaneous
        )
        for subscriber in self._subscribers:
            # A subscriber to all batteries gets the part's own event.
            if subscriber.device_id or not comes_from_part:
                subscriber.notify_past_alarm(device_id, event)


@singleton(HassKey[AlertManager](f"{DOMAIN}_alert_manager"))
def get_alert_manager(hass: HomeAssistant) -> AlertManager:
    """Return the one alert manager, which may not have been started."""
    return AlertManager(hass)


async def acknowledged(hass: HomeAssistant, device_id: str) -> dict[str, float | None]:
    """Return when each of a battery's answers ends, by the key of its alert.

    That is a Unix time for a snooze, and None for an acknowledgement.
    """
    manager = get_alert_manager(hass)
    await manager.start()
    alerts = manager.alerts_of(device_id).values()
    return {alert.key: alert.snoozed_until for alert in alerts if alert.answered}


def is_silence_notified(hass: HomeAssistant, device_id: str) -> bool:
    """Return whether a battery's silence was notified, and so can be answered."""
    alert = get_alert_manager(hass).alerts_of(device_id).get(SILENT)
    return alert is not None and alert.notified
