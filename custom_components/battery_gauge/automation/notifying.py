"""The triggers behind the blueprints that only tell."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Any, ClassVar, override
from weakref import ref

from homeassistant.core import callback
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.util import dt as dt_util
import probatio as vol

from ..model.debounce import Debounce
from ..model.quantities import ALARM_PREFIX
from ..model.reading import Event
from ..rules.telling import (
    ReminderOptions,
    Telling,
    Told,
    reminder_is_due,
    what_to_tell,
)
from ..runtime.handle import ALARMED, WARNED
from .battery import steady_time
from .messages import (
    days_since_full,
    full_charge_reminder,
    message,
    trouble_message,
    trouble_sentences,
    troubles_of,
)
from .supervisor import AMOUNT, Supervisor

_SWITCHES = {
    "low": "warn_of_low_charge",
    "low_expected": "warn_of_low_expected",
    "silent": "warn_of_silence",
}


class WarningsTrigger(Supervisor):
    """One notification stands for all that is wrong now. An alarm also gets its own."""

    options_schema: ClassVar[dict[Any, Any]] = {
        **{
            vol.Optional(option, default=True): cv.boolean
            for option in (*_SWITCHES.values(), "warn_of_alarms")
        },
        vol.Optional("silence_minutes", default=15): AMOUNT,
        vol.Optional("reminder_hours", default=6): AMOUNT,
    }

    @override
    def begin(self) -> Iterable[str]:
        self._silence = Debounce()
        self._alarms: list[Event] = []
        # What was told before this automation was saved again is not told again.
        self._device, told = self.memory.told.get(self.battery.id, (None, Told()))
        self._told = replace(told)
        self.undo += [
            async_dispatcher_connect(self._hass, WARNED, self._changed),
            async_dispatcher_connect(self._hass, ALARMED, self._alarmed),
        ]
        return ()

    @callback
    def _changed(self, device_id: str, *_: object) -> None:
        if device_id == self.battery.id:
            self.step_soon()

    @callback
    def _alarmed(self, device_id: str, event: Event) -> None:
        if device_id == self.battery.id and self.options["warn_of_alarms"]:
            self._alarms.append(event)
            self.step_soon()

    def _troubles(self, now: float) -> frozenset[str]:
        battery, troubles = self.battery, troubles_of(self.battery)
        silent = battery.is_silent and "missing" not in troubles
        if self._silence.seconds(silent, now) >= 60 * self.options["silence_minutes"]:
            troubles.add("silent")
        elif battery.device is None:
            # It is being reloaded, so nothing has ended.
            troubles |= self._told.troubles
        return frozenset(
            key
            for key in troubles
            if key == "missing" or self.options[_SWITCHES.get(key, "warn_of_alarms")]
        )

    @override
    def step(self) -> None:
        now, device, told = steady_time(self._hass), self.battery.device, self._told
        if device and not (isinstance(self._device, ref) and self._device() is device):
            # A restart takes the notifications with it, so all is told anew.
            self._device, told.troubles = ref(device), frozenset()
        troubles = self._troubles(now)
        while self._alarms:
            self._tell_alarm(event := self._alarms.pop(0), troubles)
            told.troubles |= {ALARM_PREFIX + event.type}
            told.time = now
        telling = what_to_tell(
            told, troubles, now, 3600 * self.options["reminder_hours"]
        )
        self.memory.told[self.battery.id] = self._device, told
        if telling is Telling.DISMISS:
            self.fire(dismiss=True)
        elif telling:
            said = trouble_message(self.words, self.battery, troubles)
            self.fire(**said | ({"message": ""} if telling is Telling.CORRECT else {}))

    def _tell_alarm(self, event: Event, troubles: frozenset[str]) -> None:
        words, battery, own = self.words, self.battery, {ALARM_PREFIX + event.type}
        missed = words.say("missed") if event.data.get("missed") else None
        alone, whole = (
            message(
                battery.name,
                words.say("title_alarm"),
                [*trouble_sentences(words, battery, keys), missed],
            )
            for keys in (own, own | troubles)
        )
        # Its notification stays, so it must say nothing else that may end.
        self.fire(**whole | {"markdown": alone["markdown"], "topic": f"_{event.type}"})


class FullChargeTrigger(Supervisor):
    """Reminds of a full charge, and withdraws the reminder after one."""

    options_schema: ClassVar[dict[Any, Any]] = {
        vol.Optional("days_without_full_charge", default=7): AMOUNT,
        vol.Optional("reminder_time", default="09:00"): cv.time,
        vol.Optional("reminder_days", default=1): AMOUNT,
    }

    @override
    def begin(self) -> Iterable[str]:
        self._options = ReminderOptions(
            after_days=self.options["days_without_full_charge"],
            not_before=self.options["reminder_time"],
            every_days=self.options["reminder_days"],
        )
        last = self.memory.stored.reminded.get(self.battery.id)
        self._last = date.fromisoformat(last) if last else None
        self._told_missing = False
        return ()

    @override
    def step(self) -> None:
        battery, reminded, now = (
            self.battery,
            self.memory.stored.reminded,
            dt_util.now(),
        )
        if battery.registered is None and not self._told_missing:
            self._told_missing = True
            self.fire(**full_charge_reminder(self.words, battery))
        if (since := days_since_full(battery)) is None:
            return
        if since[0] < self._options.after_days:
            if self._last:
                self._last = None
                reminded.pop(battery.id, None)
                self.fire(dismiss=True)
        elif reminder_is_due(self._options, now, self._last):
            self._last, reminded[battery.id] = now.date(), now.date().isoformat()
            self.fire(**full_charge_reminder(self.words, battery))
