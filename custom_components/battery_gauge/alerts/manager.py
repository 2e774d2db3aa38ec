"""Knows every battery's troubles, and takes the owner's answers to them.

It outlives the automations. They decide what to tell to whom; it remembers where a
trouble's notifications stand, and withdraws them when that is answered or over.
"""

import asyncio
from collections.abc import Collection
from contextlib import suppress
import re
import time
from typing import Protocol
from uuid import uuid4

from homeassistant.auth.permissions.const import POLICY_CONTROL
from homeassistant.const import EVENT_CORE_CONFIG_UPDATE, EVENT_HOMEASSISTANT_STOP
from homeassistant.core import CALLBACK_TYPE, CoreState, HomeAssistant, callback
from homeassistant.core import Event as BusEvent
from homeassistant.exceptions import Unauthorized
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.singleton import singleton
from homeassistant.util.hass_dict import HassKey

from ..helpers.deferred_call import DeferredCall
from ..helpers.permissions import authorise
from ..helpers.ticker import on_every_tick
from ..helpers.words import Words
from ..model.const import DOMAIN
from ..model.quantities import ALARM_PREFIX
from ..model.reading import Event
from ..runtime.battery import Battery
from ..runtime.handle import SIGNAL_ALARM_EVENT, SIGNAL_WARNING_CHANGED
from .delivery import BUTTON_PREFIX, SNOOZE_SECONDS, Delivery
from .family import Families
from .rules.alert import Alert, hand_on, same_cause, to_answer
from .store import AlarmStore

PHONE_EVENT = "mobile_app_notification_action"
_BUTTON = re.compile(rf"{BUTTON_PREFIX}_(ACKNOWLEDGE|SNOOZE)_(\w+)")


class Watcher(Protocol):
    """An automation's trigger."""

    @property
    def named(self) -> str | None:
        """The one battery that it watches, or None for all."""

    def step_soon(self) -> None: ...

    def tell_past(self, device_id: str, event: Event) -> None:
        """Tell of an alarm that is over already."""


class AlertManager:
    """Steps on every tick while there is work, and soon after a warning changes."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self._store = AlarmStore(hass)
        self._lock = asyncio.Lock()
        self._watchers: list[Watcher] = []
        self._events: list[tuple[str, Event]] = []
        self._families: Families | None = None
        self._undo: list[CALLBACK_TYPE] = []
        self._untick: CALLBACK_TYPE | None = None
        self._soon = DeferredCall(hass, self.step)
        self.troubles: list[Alert] = []

    async def start(self) -> None:
        async with self._lock:
            if self._undo:
                return
            hass, listen = self._hass, self._hass.bus.async_listen
            self.troubles = await self._store.load()
            self.delivery = Delivery(hass, await Words.load(hass))
            self._undo = [
                async_dispatcher_connect(hass, SIGNAL_WARNING_CHANGED, self._warned),
                async_dispatcher_connect(hass, SIGNAL_ALARM_EVENT, self._alarmed),
                listen(dr.EVENT_DEVICE_REGISTRY_UPDATED, self._forget_families),
                listen(EVENT_CORE_CONFIG_UPDATE, self._load_words),
                listen(EVENT_HOMEASSISTANT_STOP, self.close),
                listen(PHONE_EVENT, self._button_pressed),
            ]
            self.step_soon()

    async def _load_words(self, _event: object) -> None:
        self.delivery.words = await Words.load(self._hass)

    @callback
    def close(self, _event: object = None) -> None:
        self._soon.cancel()
        for undo in (*self._undo, self._untick):
            if undo:
                undo()
        self._undo, self._untick = [], None

    @property
    def families(self) -> Families:
        self._families = self._families or Families(self._hass)
        return self._families

    @callback
    def _forget_families(self, _event: object) -> None:
        self._families = None

    def watch(self, watcher: Watcher) -> CALLBACK_TYPE:
        self._watchers.append(watcher)
        self.step_soon()
        return lambda: self._watchers.remove(watcher)

    def find(self, trouble_id: str) -> Alert | None:
        return next((one for one in self.troubles if one.id == trouble_id), None)

    def of(self, device_id: str) -> dict[str, Alert]:
        return {one.key: one for one in self.troubles if device_id in one.batteries}

    @callback
    def _warned(self, device_id: str, key: str, on: bool | None) -> None:
        # At once, since it may be back before the next step.
        if not on and (trouble := self.of(device_id).get(key)):
            self._leave(trouble, device_id, recovered=on is False)
        self.step_soon()

    @callback
    def _alarmed(self, device_id: str, event: Event) -> None:
        if self._hass.state is CoreState.running:
            self._events.append((device_id, event))
            self.step_soon()

    def _leave(self, trouble: Alert, device_id: str, *, recovered: bool) -> None:
        trouble.leave(device_id)
        hand_on(trouble, self.troubles, self.families.below)
        if not trouble.batteries:
            self.troubles.remove(trouble)
            self.delivery.end(trouble, device_id, recovered=recovered)

    @callback
    def step_soon(self) -> None:
        if self._undo:
            self._soon.ask()

    @callback
    def step(self) -> None:
        self._soon.cancel()
        if self._hass.state is CoreState.running:
            known, now = {one.id for one in self.troubles}, time.time()
            self._look(now)
            self._take_events(known)
            for trouble in self.troubles:
                trouble.end_snooze_if_due(now)
            self._tell_watchers()
        self._keep_ticking()

    def _tell_watchers(self) -> None:
        self.save()
        for watcher in self._watchers if self.troubles else ():
            watcher.step_soon()

    def save(self) -> None:
        self._store.save(self.troubles)

    def _keep_ticking(self) -> None:
        work = self._watchers or any(t.told or t.answered for t in self.troubles)
        if work and not self._untick:
            self._untick = on_every_tick(self._hass, self.step)
        elif self._untick and not work:
            self._untick()
            self._untick = None

    def _look(self, now: float) -> None:
        named = [one.named for one in self._watchers if one.named]
        troubled = [one for trouble in self.troubles for one in trouble.batteries]
        for device_id in dict.fromkeys((*self.families.parts, *named, *troubled)):
            old = self.of(device_id)
            keys = self._keys(device_id, old, is_named=device_id in named)
            for key in old.keys() - keys:
                self._leave(old[key], device_id, recovered=False)
            for key in sorted(keys - old.keys()):
                self._enter(device_id, key, now)

    def _keys(
        self, device_id: str, old: Collection[str], *, is_named: bool
    ) -> set[str]:
        battery = Battery(self._hass, device_id)
        if device := battery.device:
            return {*device.warnings.active, *(["silent"] if battery.is_silent else [])}
        if device_id in self.families.parts:
            # It is being reloaded, or failed to load, so nothing has ended.
            return {*old, "silent"}
        if not is_named:
            return set()
        return {"silent" if battery.registered else "missing"}

    def _enter(self, device_id: str, key: str, now: float) -> None:
        # An entry's members may have changed without a word to the device registry.
        self._families = None
        kin = self.families.kin(device_id)
        if shared := same_cause(self.troubles, key, device_id, kin, now):
            shared.batteries.append(device_id)
        else:
            # Never used twice, so that an old notification's button answers nothing.
            name = uuid4().hex[:12].upper()
            self.troubles.append(
                Alert(id=name, key=key, began=now, batteries=[device_id])
            )

    def _take_events(self, known: set[str]) -> None:
        events, self._events = self._events, []
        alarmed = {(device_id, event.type) for device_id, event in events}
        for device_id, event in events:
            trouble = self.of(device_id).get(ALARM_PREFIX + event.type)
            if trouble is None or event.data.get("missed"):
                parts = self.families.below(device_id)
                echoes = [one for one in parts if (one, event.type) in alarmed]
                for watcher in self._watchers:
                    if watcher.named or not echoes:
                        watcher.tell_past(device_id, event)
            elif "value" in event.data:
                # A BatteryMole raises an alarm anew while the last one still stands.
                value = event.data["value"]
                trouble.value = value if isinstance(value, int | float) else None
                if trouble.id in known:
                    trouble.renew()

    def answer(self, device_id: str, seconds: float | None) -> list[str]:
        """Acknowledge or snooze what a battery has now, and return the keys."""
        self.step()
        troubles = to_answer(self.troubles, device_id)
        self._answer(troubles, seconds)
        return sorted(one.key for one in troubles)

    def _answer(self, troubles: list[Alert], seconds: float | None) -> None:
        for trouble in troubles:
            trouble.answer(time.time(), seconds)
            self.delivery.clear_phones(trouble)
        self._tell_watchers()
        self._keep_ticking()

    async def _button_pressed(self, event: BusEvent) -> None:
        button = _BUTTON.fullmatch(str(event.data.get("action")))
        if not button or not (trouble := self.find(button[2])):
            return
        for device_id in list(trouble.batteries):
            with suppress(Unauthorized):
                await authorise(self._hass, event.context, device_id, POLICY_CONTROL)
                seconds = SNOOZE_SECONDS if button[1] == "SNOOZE" else None
                self._answer([trouble], seconds)
                return


@singleton(HassKey[AlertManager](f"{DOMAIN}_alarm_centre"))
def get_alert_manager(hass: HomeAssistant) -> AlertManager:
    return AlertManager(hass)


async def acknowledged(hass: HomeAssistant, device_id: str) -> dict[str, float | None]:
    """Return, by key, the warnings that are acknowledged (None) or snoozed (until)."""
    await (centre := get_alert_manager(hass)).start()
    return {
        key: trouble.snooze[1] if trouble.snooze else None
        for key, trouble in centre.of(device_id).items()
        if trouble.answered
    }
