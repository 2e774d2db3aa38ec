"""Puts an alert in words: what, the reading and limit, since when, and what to do."""

from collections.abc import Iterable
import time
from typing import NamedTuple

from homeassistant.const import PERCENTAGE, UnitOfTemperature

from ..battery.alarms.table import describe_warning
from ..battery.device import Device
from ..battery.forecast import Forecast
from ..battery.verdict import VerdictKind
from ..battery.wear.failing import FailingMonitor
from ..control.limits import charging_alarms
from ..helpers.words import Words
from ..model.durations import DAY, HOUR
from ..model.quantities import ALARM_PREFIX
from ..runtime.battery import Battery
from .lost_sensors import SENSOR_LOST, lost_sensor_sentences
from .outlook import say_when, verdict_sentences
from .readings import OLD_READING_SECONDS, is_clearing, present_value, reading_age
from .rules.alert import (
    CHARGE_DUE,
    CLOCK_TOLERANCE_SECONDS,
    GRID_LOST,
    LOW,
    LOW_EXPECTED,
    MISSING,
    SILENT,
)

MAX_DEVICE_TEXT_CHARACTERS = 120
"""How much of a device's own text is quoted. A judgement of what a phone shows."""
PAST_TIME_OF_DAY_HOURS = 20
"""An earlier moment is given as a duration, since its time of day would be ambiguous.

A judgement: somewhat less than a day.
"""

_FAILING = f"{ALARM_PREFIX}failing"
_COLD_CHARGE = f"{ALARM_PREFIX}cold_charge"
_NEARLY_EMPTY = f"{ALARM_PREFIX}nearly_empty"
_NEEDS_CHARGE = (
    LOW,
    "nearly_empty",
    "low_charge",
    "low_voltage",
    "deep_voltage",
    "reserve",
    "reserve_voltage",
)
"""The names of the warnings whose advice is to charge."""
_DECIMALS_BY_UNIT = {"V": 2, "s": 1, "A": 1, "°C": 1, "°F": 0}


def _describe_since(words: Words, timestamp: float | None) -> str | None:
    """Describe since when something lasts. Return None if unknown, or in the future."""
    if timestamp is None:
        return None
    age_seconds = time.time() - timestamp
    if age_seconds < -CLOCK_TOLERANCE_SECONDS:
        return None
    if age_seconds < PAST_TIME_OF_DAY_HOURS * HOUR:
        return words.say("since", time=words.time_of_day(timestamp))
    return words.say_duration("for", age_seconds)


def _soc_or_zero(battery: Battery) -> float:
    device = battery.device
    if device is None or device.trusted_soc is None:
        return 0.0
    return device.trusted_soc


class _Figures(NamedTuple):
    """The formatted numbers of an alarm. Each is None if there is none to give."""

    reading: str | None = None
    limit: str | None = None
    age: str | None = None
    """The sentence that the reading is old."""


class AlertText:
    """Writes the text of one alert of one battery. Use an instance for one text."""

    def __init__(
        self,
        words: Words,
        battery: Battery,
        key: str,
        subject: str,
        *,
        gives_verdict: bool = True,
    ) -> None:
        """Initialize. `subject` is the battery's name, or "It" if that was said.

        `gives_verdict` is False if another sentence of the message gives that.
        """
        self._gives_verdict = gives_verdict
        self._words = words
        self._battery = battery
        self._key = key
        self._subject = subject
        self._name = key.removeprefix(ALARM_PREFIX)
        self._description = describe_warning(key)

    def active(self, value: float | None = None) -> str:
        """Describe the alert as it is now. `value` came with a device's own alarm."""
        if self._key == MISSING:
            return self._words.say("missing")
        if self._key == SILENT:
            return self._silent()
        origin = self._battery
        if members := self._affected_members():
            self._add_to_subject(members)
            origin = members[0]
        device = origin.device
        if device is None:
            return self._assemble(self._alarm_statement(reading=None, device_text=""))
        if self._key == SENSOR_LOST:
            statement = self._say("is_partly_watched")
            sentences = lost_sensor_sentences(self._words, origin, device)
            return self._assemble(statement, remark=" ".join(sentences))
        if self._key == LOW:
            return self._low(device)
        if self._key == LOW_EXPECTED:
            return self._low_expected(device)
        if self._key == CHARGE_DUE:
            return self._charge_due(device)
        if self._key == _FAILING:
            return self._failing(device)
        if self._key == _COLD_CHARGE and self._has_stopped_charging(device):
            # The alarm clears only minutes after the charging has stopped.
            return self._say("has_stopped_charging")
        if is_clearing(self._battery, self._key):
            return self._say("is_clearing", alarm=self._words.alarm(self._name))
        return self._alarm(device, value)

    def past(self, value: float | None, *, missed: bool) -> str:
        """Describe an alarm that is over. It was `missed` if raised out of range."""
        statement = self._say("had_alarm", alarm=self._words.alarm(self._name))
        remark = self._words.say("missed") if missed else None
        return self._assemble(statement, [self._format_quoted(value)], remark)

    def _silent(self) -> str:
        device = self._battery.device
        if not all(member.registered for member in self._battery.members):
            return self._say("has_deleted_member")
        if members := [member for member in self._battery.members if member.is_silent]:
            self._add_to_subject(members)
            device = members[0].device
        heard_at = device.event_log.heard if device else None
        if heard_at is None or heard_at > time.time():
            return self._say("is_unheard")
        seconds = time.time() - heard_at
        return self._words.say_duration("is_silent", seconds, name=self._subject)

    def _low(self, device: Device) -> str:
        weakest_soc = device.weakest_soc
        if weakest_soc is None:
            statement = self._low_statement(device)
        elif weakest_soc < device.low_level:
            value = self._format(weakest_soc, PERCENTAGE)
            statement = self._say("has_low_member", value=value)
        else:
            # The members that are heard have recovered, but cannot clear the warning.
            return self._say("low_unjudged")
        limit = self._format_limit(device.low_level, PERCENTAGE)
        details = [limit, self._since(device)]
        remarks = (
            self._age_of_soc(device),
            self._outage_remark(),
            self._drain_remark(device),
        )
        return self._assemble(statement, details, " ".join(filter(None, remarks)))

    def _age_of_soc(self, device: Device) -> str | None:
        if device.weakest_soc is not None:
            return None
        soc = device.observations.number("state_of_charge")
        is_known = device.connected and soc is not None
        return self._age_remark(device, "state_of_charge", is_known=is_known)

    def _age_remark(self, device: Device, key: str, *, is_known: bool) -> str | None:
        """Say how old a quantity's last reading is, unless it is a present one."""
        age_seconds = reading_age(device, key, self._battery.hass.loop.time())
        if is_known and (age_seconds or 0.0) < OLD_READING_SECONDS:
            return None
        if age_seconds is None:
            return self._words.say("no_present_reading")
        return self._words.say_duration("old_reading", age_seconds)

    def _low_statement(self, device: Device) -> str:
        soc = device.observations.number("state_of_charge")
        if soc is not None and device.soc_is_estimate:
            return self._say("is_low_estimated", value=self._format(soc, PERCENTAGE))
        if soc is None or not device.connected:
            return self._say("is_low_unheard")
        if device.soc_is_guess:
            key = "is_low_guessed"
        elif soc <= device.low_level:
            key = "is_low"
        else:
            key = "is_still_low"
        return self._say(key, value=self._format(soc, PERCENTAGE))

    def _low_expected(self, device: Device) -> str:
        words = self._words
        handle = self._battery.handle
        verdict = handle.predict().verdict if handle else None
        limit = self._format(device.low_level, PERCENTAGE)
        if verdict and verdict.kind is VerdictKind.OUTAGE:
            statement = self._say("will_be_low_in_outage", limit=limit)
        elif verdict and verdict.low_at:
            statement = say_when(
                words, "will_be_low", verdict.low_at, name=self._subject, limit=limit
            )
        else:
            statement = self._say("will_be_low_soon", limit=limit)
        remarks = (self._outage_remark(), self._drain_remark(device))
        return self._assemble(statement, remark=" ".join(filter(None, remarks)))

    def _charge_due(self, device: Device) -> str:
        """Give the date by which a battery in storage gets low, and its drain."""
        words = self._words
        handle = self._battery.handle
        outlook = handle.predict().outlook if handle else None
        low_at = outlook.low_at(device.low_level) if outlook else None
        if outlook is None or low_at is None or not outlook.storage_drain:
            return self._assemble(self._say("needs_charging_soon"))
        statement = words.say_count(
            "needs_charging_by",
            max(round((low_at - outlook.time) / DAY), 1),
            name=self._subject,
            date=words.date(low_at),
        )
        drain = words.amount(outlook.storage_drain, PERCENTAGE, 1)
        return self._assemble(statement, remark=words.say("drain", value=drain))

    def _failing(self, device: Device) -> str:
        """Give the evidence, which a restart may have to measure again first."""
        monitor = device.part(FailingMonitor)
        finding = monitor.finding if monitor else None
        if finding is None:
            return self._alarm(device, None)
        value = self._format(finding.value, finding.unit)
        return self._assemble(self._say(f"is_failing_{finding.evidence}", value=value))

    def _alarm(self, device: Device, value: float | None) -> str:
        remark: str | None
        if self._key == GRID_LOST:
            figures = _Figures()
            remark = self._outage_remark()
        else:
            figures = self._figures(device, value)
            remark = figures.age
        device_text = device.warnings.texts.get(self._key, "")
        soc = device.observations.number("state_of_charge")
        if self._key == _NEARLY_EMPTY and soc is not None and device.soc_is_guess:
            # The alarm is judged by an end of the guess's range, which is no reading.
            estimate = self._format(soc, PERCENTAGE)
            statement = self._say("is_nearly_empty_estimated", value=estimate)
        else:
            statement = self._alarm_statement(figures.reading, device_text)
        return self._assemble(statement, [figures.limit, self._since(device)], remark)

    def _has_stopped_charging(self, device: Device) -> bool:
        """Return whether our own check for a cold charge sees no charging any more."""
        is_ours = bool(device.warnings.judged.get(self._name))
        return is_ours and device.connected and device.derived.is_charging is False

    def _figures(self, device: Device, value: float | None) -> _Figures:
        """Return the reading and, unless the device raised the alarm, its limit."""
        violation = device.warnings.violations.get(self._name)
        check = self._description.check
        if violation and check and device.warnings.judged.get(self._name):
            present = present_value(device, check)
            reading = violation.value if present is None else present
            return _Figures(
                reading=self._format(reading, violation.unit),
                limit=self._format_limit(violation.limit, violation.unit),
                age=self._age_remark(
                    device, check.keys[0], is_known=present is not None
                ),
            )
        quoted = self._description.quoted
        if value is None and quoted is not None:
            value = device.observations.number(quoted.key)
        return _Figures(reading=self._format_quoted(value))

    def _alarm_statement(self, reading: str | None, device_text: str) -> str:
        if reading and self._description.has_own_sentence:
            return self._say(f"is_{self._name}", value=reading)
        alarm = self._words.alarm(self._name)
        if device_text:
            alarm = f"{alarm}, {self._explain(device_text)}"
        if reading:
            return self._say("has_alarm_at", alarm=alarm, value=reading)
        return self._say("has_alarm", alarm=alarm)

    def _explain(self, device_text: str) -> str:
        """Return the text that came with an alarm, in a phrase if it has one."""
        text = device_text[:MAX_DEVICE_TEXT_CHARACTERS]
        phrase = self._description.text_message
        if phrase is None:
            return text
        # A source may send words where our own check gives a cell's number.
        if phrase == "cell" and not text.isdecimal():
            return text
        # A bank's text is either its idle members' names, or two readings.
        if phrase == "carries_nothing" and device_text.endswith((" %", " V")):
            return text
        return self._words.say(phrase, number=text, names=text)

    def _drain_remark(self, device: Device) -> str | None:
        """Give a laid-up battery's daily drain, which its owner can reduce."""
        forecast = device.part(Forecast)
        if not device.laid_up or forecast is None:
            return None
        drain = forecast.daily_drain(time.time())
        if not drain:
            return None
        return self._words.say("drain", value=self._words.amount(drain, PERCENTAGE, 1))

    def _outage_remark(self) -> str | None:
        """Give the verdict in an outage, so that each of its alerts has one answer."""
        handle = self._battery.handle
        if handle is None or not self._gives_verdict:
            return None
        if handle.device.grid_lost_at is None:
            # A bank may have the alarm from a member, and no backup time of its own.
            return self._words.say("backup_unknown") if self._key == GRID_LOST else None
        return " ".join(verdict_sentences(self._words, handle.predict().verdict))

    def _advice(self) -> str:
        """Return the advice that the card gives too. It is empty if there is none."""
        name = self._name
        device = self._battery.device
        in_power_cut = device is not None and GRID_LOST in device.warnings.active
        if in_power_cut and self._description.is_about_soc:
            if not self._gives_verdict:
                # The power cut's own sentence, in the same message, has the advice.
                return ""
            # The usual advice is to charge, which nobody can in a power cut.
            name = GRID_LOST.removeprefix(ALARM_PREFIX)
        if name in _NEEDS_CHARGE and charging_alarms(self._battery):
            return self._words.lookup("common.card_do_not_charge", "")
        return self._words.lookup(f"common.card_advice_{name}", "")

    def _affected_members(self) -> list[Battery]:
        """Return the members that a bank has the warning from. The lowest is first."""
        bank = self._battery.device
        # A bank's forecast is its own, and so is its state of charge while it is known.
        if self._key in (LOW_EXPECTED, CHARGE_DUE):
            return []
        has_own_soc = bank is not None and bank.trusted_soc is not None
        if self._key == LOW and has_own_soc:
            return []
        members = [
            member
            for member in self._battery.members
            if member.device is not None and self._key in member.device.warnings.active
        ]
        if self._key == LOW:
            members.sort(key=_soc_or_zero)
        ongoing = [member for member in members if not is_clearing(member, self._key)]
        return ongoing or members

    def _add_to_subject(self, members: list[Battery]) -> None:
        names = ", ".join(member.name for member in members)
        self._subject = f"{self._subject} ({names})"

    def _assemble(
        self,
        statement: str,
        details: Iterable[str | None] = (),
        remark: str | None = None,
    ) -> str:
        """Return "Statement (details). Remark. Advice.", without the absent parts."""
        if aside := ", ".join(filter(None, details)):
            statement = f"{statement} ({aside})"
        return " ".join(filter(None, (f"{statement}.", remark, self._advice())))

    def _say(self, key: str, **values: object) -> str:
        """Return a text about the subject."""
        return self._words.say(key, name=self._subject, **values)

    def _since(self, device: Device) -> str | None:
        return _describe_since(self._words, device.event_log.raised_at(self._key))

    def _format(self, value: float, unit: str) -> str:
        """Format a value, and give a temperature in the owner's unit."""
        if unit == UnitOfTemperature.CELSIUS:
            units = self._battery.hass.config.units
            value = units.temperature(value, unit)
            unit = units.temperature_unit
        return self._words.amount(value, unit, _DECIMALS_BY_UNIT.get(unit, 0))

    def _format_limit(self, limit: float, unit: str) -> str:
        return self._words.say("limit", limit=self._format(limit, unit))

    def _format_quoted(self, value: float | None) -> str | None:
        """Format the reading of a device's own alarm, if there is one."""
        if value is None:
            return None
        quoted = self._description.quoted
        return self._format(value, quoted.unit if quoted else "")
