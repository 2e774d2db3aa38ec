"""The triggers behind the blueprints that only tell."""

from collections import defaultdict, deque
from collections.abc import Iterable
from datetime import date
from hashlib import sha256
from typing import Any, ClassVar, NamedTuple, override

from homeassistant.core import HomeAssistant
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.singleton import singleton
from homeassistant.util import dt as dt_util
from homeassistant.util.hass_dict import HassKey
import probatio as vol

from ..alerts.manager import get_alert_manager
from ..alerts.messages import (
    days_since_full,
    full_charge_reminder,
    past_message,
    trouble_message,
)
from ..alerts.rules import policy as telling
from ..alerts.rules.alert import Alert
from ..alerts.rules.policy import (
    ReminderOptions,
    Severity,
    Telling,
    Told,
    reminder_is_due,
)
from ..alerts.sirens import Sirens
from ..helpers.steady_clock import steady_time
from ..model.const import DOMAIN
from ..model.debounce import Debounce
from ..model.reading import Event
from ..runtime.battery import Battery
from .blueprint import AMOUNT, BlueprintTrigger

HANDOVER_SECONDS = 10.0
"""A trigger that follows one like it this soon is the same one, saved again."""
MOST_HANDOVERS = 100
MOST_AT_ONCE = 8
"""The rest follow with the next step: the blueprint drops what exceeds its 40 runs."""
_SWITCHES = {
    "low": "warn_of_low_charge",
    "low_expected": "warn_of_low_expected",
    "silent": "warn_of_silence",
}
_AUDIENCE = {
    vol.Optional("notify_targets", default=[]): cv.entity_ids,
    vol.Optional("persistent_notification", default=True): cv.boolean,
}


def device_or_all(value: object) -> str:
    """The editor leaves an empty field in more ways than one."""
    return cv.string(value) if value else ""


class _Handover(NamedTuple):
    audience: str
    time: float
    told: dict[str, Told]


@singleton(HassKey[deque[_Handover]](f"{DOMAIN}_handovers"))
def _handovers(hass: HomeAssistant) -> deque[_Handover]:
    return deque(maxlen=MOST_HANDOVERS)


class _TellingTrigger(BlueprintTrigger):
    @override
    async def load(self) -> None:
        self._centre = get_alert_manager(self._hass)
        await self._centre.start()
        await super().load()

    def name_by(self, *options: str) -> str:
        """Home Assistant does not say which automation this is; its options do."""
        values = repr([self.options[one] for one in options])
        return f"{self.battery.id}:{sha256(values.encode()).hexdigest()[:8]}"


class WarningsTrigger(_TellingTrigger):
    """Tells each of the alarm centre's troubles, of one battery or of all."""

    options_schema: ClassVar[dict[Any, Any]] = {
        vol.Required("device"): device_or_all,
        **{
            vol.Optional(option, default=True): cv.boolean
            for option in (*_SWITCHES.values(), "warn_of_alarms")
        },
        vol.Optional("silence_minutes", default=15): AMOUNT,
        vol.Optional("reminder_hours", default=6): AMOUNT,
        vol.Optional("wake_for", default=list(telling.USUALLY_WAKING)): vol.All(
            cv.ensure_list, [vol.In(telling.WAKING_KINDS)]
        ),
        vol.Optional("night_start", default=str(telling.NIGHT_START)): cv.time,
        vol.Optional("night_end", default=str(telling.NIGHT_END)): cv.time,
        vol.Optional("sirens", default=[]): cv.entity_ids,
        **_AUDIENCE,
    }

    @property
    def named(self) -> str | None:
        return self.battery.id or None

    @override
    def begin(self) -> Iterable[str]:
        self._silences: defaultdict[str, Debounce] = defaultdict(Debounce)
        self._told = self._take_over()
        name = self.name_by(*sorted(self.options))
        self._sirens = Sirens(self._hass, name, self.options["sirens"])
        self.undo += [self._sirens.close, self._centre.watch(self)]
        return list(self.options["notify_targets"])

    def _take_over(self) -> dict[str, Told]:
        """What was told before this automation was saved again is not told again."""
        hass, left = self._hass, _handovers(self._hass)
        audience = self.name_by("notify_targets", "persistent_notification")
        told: dict[str, Told] = {}
        for one in left:
            fresh = steady_time(hass) - one.time < HANDOVER_SECONDS
            if fresh and one.audience == audience:
                left.remove(one)
                told = one.told
                break
        self.undo.append(
            lambda: left.append(_Handover(audience, steady_time(hass), told))
        )
        return told

    def _watched(self, trouble: Alert, now: float) -> list[str]:
        """Return those of its batteries that this automation has to tell of."""
        key = trouble.key
        if key != "missing" and not self.options[_SWITCHES.get(key, "warn_of_alarms")]:
            return []
        batteries = [one for one in trouble.batteries if self.named in (None, one)]
        if key == "silent":
            return [one for one in batteries if self._is_missed(one, trouble, now)]
        if key == "missing":
            return batteries if self.named else []
        if key == "low_expected" and self.options["warn_of_low_charge"]:
            return [one for one in batteries if not self._is_told_as_low(one)]
        return batteries

    def _is_told_as_low(self, device_id: str) -> bool:
        kin = () if self.named else self._centre.families.kin(device_id).line
        return any("low" in self._centre.of(one) for one in (device_id, *kin))

    def _is_missed(self, device_id: str, trouble: Alert, now: float) -> bool:
        families, device = self._centre.families, Battery(self._hass, device_id).device
        # A cell tester is unplugged most of the time, and a disabled entry is meant.
        unasked = device_id not in families.parts or (
            device is not None and not device.profile.is_battery
        )
        matters = not (
            families.may_be_silent(device_id) or (unasked and not self.named)
        )
        seconds = self._silences[device_id].seconds(matters, now)
        # Saving the automation again begins no new wait.
        waited = trouble.id in self._told
        return matters and (waited or seconds >= 60 * self.options["silence_minutes"])

    @override
    def step(self) -> None:
        now, troubles = steady_time(self._hass), self._centre.troubles
        silent = {b for one in troubles if one.key == "silent" for b in one.batteries}
        for device_id in self._silences.keys() - silent:
            del self._silences[device_id]
        standing = {
            trouble.id: (trouble, batteries)
            for trouble in troubles
            if (batteries := self._watched(trouble, now))
        }
        for gone in list(self._told.keys() - standing.keys())[:MOST_AT_ONCE]:
            if self._told.pop(gone).shown:
                self.fire(dismiss=True, trouble=gone, topic=f"_{gone}")
        self._tell_all(standing.values(), now)

    def _tell_all(
        self, standing: Iterable[tuple[Alert, list[str]]], now: float
    ) -> None:
        given, clock, fired = self.options, dt_util.now().time(), 0
        night = telling.is_night(clock, given["night_start"], given["night_end"])
        rated = [
            (telling.severity_of(trouble.key, given["wake_for"]), trouble, batteries)
            for trouble, batteries in standing
        ]
        self._sirens.sound_for(t for s, t, _ in rated if s is Severity.CRITICAL)
        rated.sort(key=lambda one: one[0] is not Severity.CRITICAL)
        for severity, trouble, batteries in rated:
            if fired < MOST_AT_ONCE and (
                how := telling.what_to_tell(
                    self._told.setdefault(trouble.id, Told()),
                    trouble,
                    now,
                    3600 * given["reminder_hours"],
                    waits=night and severity is Severity.NOTICE,
                )
            ):
                fired += 1
                self._tell(trouble, batteries, severity, how)

    def _tell(
        self, trouble: Alert, batteries: list[str], severity: Severity, how: Telling
    ) -> None:
        battery = Battery(self._hass, self._centre.families.spokesman(batteries))
        said = trouble_message(
            self.words, battery, trouble.key, severity, trouble.value
        )
        if how is Telling.CORRECT:
            said["correction"] = said["message"]
        if how is not Telling.TELL:
            said["message"] = ""
        trouble.told = True
        self.fire(**said, trouble=trouble.id, topic=f"_{trouble.id}")

    def tell_past(self, device_id: str, event: Event) -> None:
        if self.named in (None, device_id) and self.options["warn_of_alarms"]:
            said = past_message(self.words, Battery(self._hass, device_id), event)
            self.fire(**said, topic=f"_{device_id}_{event.type}")


class FullChargeTrigger(_TellingTrigger):
    """Reminds of a full charge, and withdraws the reminder after one."""

    options_schema: ClassVar[dict[Any, Any]] = {
        vol.Optional("days_without_full_charge", default=7): AMOUNT,
        vol.Optional("reminder_time", default="09:00"): cv.time,
        vol.Optional("reminder_days", default=1): AMOUNT,
        **_AUDIENCE,
    }

    @override
    def begin(self) -> Iterable[str]:
        self._options = ReminderOptions(
            after_days=self.options["days_without_full_charge"],
            not_before=self.options["reminder_time"],
            every_days=self.options["reminder_days"],
        )
        reminded, battery = self.memory.stored.reminded, self.battery.id
        audience = self.name_by("notify_targets", "persistent_notification")
        self._key = f"{audience}:{self._options.after_days:g}"
        # Earlier releases kept one day for each battery.
        if battery in reminded:
            reminded[self._key] = reminded.pop(battery)
        last = reminded.get(self._key)
        self._last = date.fromisoformat(last) if last else None
        # Its notification may be from before the number of days was changed.
        self._shown = any(key.startswith(audience) for key in reminded)
        self._told_missing = False
        return list(self.options["notify_targets"])

    @override
    def step(self) -> None:
        battery, reminded = self.battery, self.memory.stored.reminded
        if battery.registered is None and not self._told_missing:
            self._told_missing = True
            self.fire(**full_charge_reminder(self.words, battery))
        if (since := days_since_full(battery)) is None:
            return
        laid_up = self._centre.families.is_laid_up(battery.id)
        if laid_up or since[0] < self._options.after_days:
            if self._shown:
                self._last, self._shown = None, False
                reminded.pop(self._key, None)
                self.fire(dismiss=True)
        elif reminder_is_due(self._options, now := dt_util.now(), self._last):
            self._last, self._shown = now.date(), True
            reminded[self._key] = now.date().isoformat()
            self.fire(**full_charge_reminder(self.words, battery))
