"""One trouble in words: what, the reading and its limit, since when, and what to do."""

from datetime import datetime, timedelta
import time

from homeassistant.const import UnitOfTemperature
from homeassistant.util import dt as dt_util

from ..battery.device import Device
from ..battery.forecast import Forecast
from ..helpers.local_time import local
from ..helpers.words import Words
from ..model.durations import HOUR
from ..model.quantities import ALARM_PREFIX
from ..runtime.battery import Battery

LONGEST_TEXT = 120
"""Of what a device says of its alarm."""
_DIGITS = {"V": 2, "s": 1, "A": 1, "°C": 1, "°F": 0}
_READINGS = {
    "low_voltage": ("voltage", "V"),
    "high_voltage": ("voltage", "V"),
    "deep_voltage": ("voltage", "V"),
    "reserve_voltage": ("voltage", "V"),
    "overcharge": ("voltage", "V"),
    "undercharge": ("voltage", "V"),
    "start_voltage": ("start_voltage", "V"),
    "start_time": ("start_time", "s"),
    "low_charge": ("state_of_charge", "%"),
    "reserve": ("state_of_charge", "%"),
    "high_temperature": ("temperature", "°C"),
    "low_temperature": ("temperature", "°C"),
    "overcurrent": ("current", "A"),
}
"""What goes with an alarm that a device raises itself, by a limit that it keeps."""
_OWN_WORDS = ("cold_charge", "high_temperature")


def clock_time(moment: float) -> str:
    return f"{local(moment):%H:%M}"


def when(words: Words, local_isoformat: str) -> str:
    moment = datetime.fromisoformat(local_isoformat).timestamp()
    if (away := local(moment) - dt_util.now()) > timedelta(hours=36):
        return words.say("in_days", days=round(away / timedelta(days=1)))
    return words.say("at_time", time=clock_time(moment))


def _since(words: Words, moment: float | None) -> str | None:
    if moment is None or (age := time.time() - moment) < -60:
        return None
    if age < 20 * HOUR:
        return words.say("since", time=clock_time(moment))
    return words.say("for", duration=words.duration(age, dative=True))


class Sentence:
    """`subject` is the battery's name, or "It" where that was said before."""

    def __init__(self, words: Words, battery: Battery, key: str, subject: str) -> None:
        self._words, self._battery, self._key = words, battery, key
        self._subject, self._name = subject, key.removeprefix(ALARM_PREFIX)

    def standing(self, value: float | None = None) -> str:
        """`value` is what the device sent with its alarm."""
        if self._key == "missing":
            return self._words.say("missing")
        if self._key == "silent":
            return self._silent()
        device, members = self._battery.device, self._members()
        if members:
            device = members[0].device
            names = ", ".join(one.name for one in members)
            self._subject = f"{self._subject} ({names})"
        if device is None:
            return self._joined(self._alarm(None, ""), [], [])
        since = _since(self._words, device.event_log.raised_at(self._key))
        if self._key == "low":
            return self._low(device, since)
        if self._key == "low_expected":
            return self._joined(self._low_expected(device), [], [self._drain(device)])
        reading, limit = self._reading(device, value)
        what = self._alarm(reading, device.warnings.texts.get(self._key, ""))
        return self._joined(what, [limit, since], [self._backup()])

    def past(self, value: float | None, *, missed: bool) -> str:
        words, unit = self._words, _READINGS.get(self._name, ("", ""))[1]
        what = self._say("had_alarm", alarm=words.alarm(self._name))
        reading = None if value is None else self._amount(value, unit)
        return self._joined(what, [reading], [words.say("missed") if missed else None])

    def _say(self, key: str, **values: object) -> str:
        return self._words.say(key, name=self._subject, **values)

    def _joined(
        self, what: str, details: list[str | None], more: list[str | None]
    ) -> str:
        aside = ", ".join(filter(None, details))
        advice = self._words.lookup(f"common.card_advice_{self._advised()}", "")
        first = f"{what} ({aside})." if aside else f"{what}."
        return " ".join(filter(None, (first, *more, advice)))

    def _advised(self) -> str:
        """Nobody can charge in a power cut."""
        device = self._battery.device
        cut = device is not None and "alarm_grid_lost" in device.warnings.active
        return "grid_lost" if cut and self._key.startswith("low") else self._name

    def _members(self) -> list[Battery]:
        """Return those of a bank's members that have this warning, the worst first."""
        found = {
            one: (device.trusted_soc or 0.0) if self._key == "low" else 0.0
            for one in self._battery.members
            if (device := one.device) and self._key in device.warnings.active
        }
        # A bank's forecast is its own, and so is its charge while that is known.
        bank = self._battery.device
        own = self._key == "low" and bank is not None and bank.trusted_soc is not None
        if own or self._key == "low_expected":
            return []
        return sorted(found, key=found.__getitem__)

    def _amount(self, value: float, unit: str) -> str:
        if unit == UnitOfTemperature.CELSIUS:
            units = self._battery.hass.config.units
            value, unit = units.temperature(value, unit), units.temperature_unit
        return self._words.amount(value, unit, _DIGITS.get(unit, 0))

    def _limit(self, limit: float, unit: str) -> str:
        return self._words.say("limit", limit=self._amount(limit, unit))

    def _reading(
        self, device: Device, value: float | None
    ) -> tuple[str | None, str | None]:
        warnings = device.warnings
        if self._name == "grid_lost":
            return None, None
        if warnings.judged.get(self._name) and (
            found := warnings.violations.get(self._name)
        ):
            unit = found.unit
            return self._amount(found.value, unit), self._limit(found.limit, unit)
        quantity, unit = _READINGS.get(self._name, ("", ""))
        if value is None and quantity:
            value = device.observations.number(quantity)
        return None if value is None else self._amount(value, unit), None

    def _alarm(self, reading: str | None, text: str) -> str:
        if reading and self._name in _OWN_WORDS:
            return self._say(f"is_{self._name}", value=reading)
        alarm = self._words.alarm(self._name)
        text = text[:LONGEST_TEXT]
        if text and self._name == "cell_voltage" and text.isdecimal():
            text = self._words.say("cell", number=text)
        elif text and self._name == "imbalance":
            text = self._words.say("carries_nothing", names=text)
        if text:
            alarm += f", {text}"
        if reading:
            return self._say("has_alarm_at", alarm=alarm, value=reading)
        return self._say("has_alarm", alarm=alarm)

    def _low(self, device: Device, since: str | None) -> str:
        limit, weakest = device.low_level, device.weakest_soc
        level = device.observations.number("state_of_charge")
        if weakest is not None and weakest < limit:
            what = self._say("has_low_member", value=self._amount(weakest, "%"))
        elif weakest is not None:
            # Those that are heard have recovered, but they cannot clear the warning.
            return self._say("low_unjudged")
        elif level is None or not device.connected:
            what = self._say("is_low_unheard")
        else:
            kind = "is_low" if level <= limit else "is_still_low"
            kind = "is_low_guessed" if device.soc_is_guess else kind
            what = self._say(kind, value=self._amount(level, "%"))
        details = [self._limit(limit, "%"), since]
        return self._joined(what, details, [self._drain(device)])

    def _low_expected(self, device: Device) -> str:
        handle = self._battery.handle
        at = handle.forecast().get("low_at") if handle else None
        moment = at and when(self._words, at)
        return self._say(
            "will_be_low",
            limit=self._amount(device.low_level, "%"),
            when=moment or self._words.say("soon"),
        )

    def _drain(self, device: Device) -> str | None:
        """What runs a laid-up battery down is what its owner can mend."""
        if not device.laid_up or not (forecast := device.part(Forecast)):
            return None
        if not (drain := forecast.daily_drain(time.time())):
            return None
        return self._words.say("drain", value=self._words.amount(drain, "%", 1))

    def _backup(self) -> str | None:
        if self._name != "grid_lost":
            return None
        handle = self._battery.handle
        minutes = handle.forecast().get("backup_time") if handle else None
        if minutes is None:
            return self._words.say("backup_unknown")
        return self._words.say("backup", duration=self._words.duration(60 * minutes))

    def _silent(self) -> str:
        words, device = self._words, self._battery.device
        if silent := [one for one in self._battery.members if one.is_silent]:
            names, device = ", ".join(one.name for one in silent), silent[0].device
            self._subject = f"{self._subject} ({names})"
        heard = device.event_log.heard if device else None
        if heard is None or heard > time.time():
            return self._say("is_unheard")
        duration = words.duration(time.time() - heard, dative=True)
        return self._say("is_silent", duration=duration)
