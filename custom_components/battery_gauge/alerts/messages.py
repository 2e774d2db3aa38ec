"""Composes the messages about a battery, for a phone, the sidebar or Assist."""

from ast import literal_eval
from collections.abc import Awaitable, Callable, Iterable, Mapping
import time
from typing import NamedTuple

from ..battery.alarms.description import Severity
from ..battery.device import Device
from ..battery.status.milestones import Milestones
from ..helpers.markdown import escape_markdown
from ..helpers.words import Words
from ..model.durations import DAY, HOUR
from ..model.quantities import ALARM_PREFIX
from ..model.reading import Event
from ..runtime.battery import Battery
from .outlook import say_when, verdict_sentences
from .rules.alert import CHARGE_DUE, GRID_LOST, LOW, LOW_EXPECTED, MISSING, SILENT
from .sentences import AlertText

type Message = dict[str, str]
"""The variables that a blueprint gets.

They are `title`, `message` and, for the sidebar, `markdown`. A message about a battery
also has `severity` and `device_id`, which is empty if the battery was deleted.
"""

_TEMPLATE_GUARD = "\N{WORD JOINER}"

TEST_TOPIC = "_test"
"""The `topic` of a test message."""
_TEST = {"topic": TEST_TOPIC}

_COLD_CHARGE = f"{ALARM_PREFIX}cold_charge"

_SUMMARY_DAYS = 7
_SUMMARY_DECIMALS = {
    "energy_charged": 1,
    "energy_discharged": 1,
    "solar_energy": 1,
    "lowest_charge": 0,
    "days_since_full": 0,
    "state_of_health": 0,
}
"""The report's figures that the summary gives, in order, with their decimals."""


def add_template_guard(text: str) -> str:
    """Prefix an invisible character if a template would misread the text.

    A template parses its result as a Python literal, and so reads "None #2 is low" as
    None and a comment. Our own delivery takes the character off again.
    """
    if "#" not in text:
        return text
    try:
        literal_eval(text)
    except SyntaxError, TypeError, ValueError:
        return text
    return _TEMPLATE_GUARD + text


def remove_template_guard(text: str) -> str:
    """Undo `add_template_guard`."""
    return text.removeprefix(_TEMPLATE_GUARD)


def compose_message(name: str, title: str, sentences: Iterable[str | None]) -> Message:
    """Return a message whose title and text begin with a name. None is left out."""
    return _variables(name, title, f"{name}: {' '.join(filter(None, sentences))}")


def _variables(name: str, title: str, text: str) -> Message:
    return {
        "title": add_template_guard(f"{name}: {title}"),
        "message": add_template_guard(text),
        "markdown": escape_markdown(text),
    }


def _about(battery: Battery, texts: Message, severity: Severity) -> Message:
    """Add the severity and the battery's device ID to a message."""
    device_id = battery.id if battery.registered else ""
    return texts | {"severity": severity.value, "device_id": device_id}


def _notice(battery: Battery, title: str, sentences: Iterable[str]) -> Message:
    return _about(
        battery, compose_message(battery.name, title, sentences), Severity.NOTICE
    )


def _alert_title(words: Words, key: str) -> str:
    if key.startswith(ALARM_PREFIX):
        return words.alarm(key.removeprefix(ALARM_PREFIX))
    return words.say(f"title_{key}")


def alert_message(
    words: Words,
    battery: Battery,
    key: str,
    severity: Severity = Severity.WARNING,
    value: float | None = None,
) -> Message:
    """Return the message of an alert. `value` is what a device sent with its alarm."""
    text = AlertText(words, battery, key, battery.name).active(value)
    texts = _variables(battery.name, _alert_title(words, key), text)
    return _about(battery, texts, severity)


def event_value(event: Event) -> float | None:
    """Return the reading that came with an alarm's event, or None if none did."""
    value = event.data.get("value")
    return value if isinstance(value, int | float) else None


def past_alarm_message(words: Words, battery: Battery, event: Event) -> Message:
    """Return the message of an alarm that is over, and so is never critical."""
    key = ALARM_PREFIX + event.type
    missed = bool(event.data.get("missed"))
    alert_text = AlertText(words, battery, key, battery.name)
    text = alert_text.past(event_value(event), missed=missed)
    texts = _variables(battery.name, _alert_title(words, key), text)
    return _about(battery, texts, Severity.WARNING)


def ended_message(words: Words, battery: Battery, key: str, ended_at: float) -> Message:
    """Return the message that an alert ended at a Unix time."""
    time_of_day = words.time_of_day(ended_at)
    text = words.say("ended", what=_alert_title(words, key), time=time_of_day)
    return compose_message(battery.name, words.say("title_ended"), [text])


def _keys_to_mention(battery: Battery) -> list[str]:
    """Return the alert keys of all that is wrong with a battery now."""
    if battery.registered is None:
        return [MISSING]
    device = battery.device
    keys = list(device.warnings.active) if device else []
    if LOW in keys and LOW_EXPECTED in keys:
        keys.remove(LOW_EXPECTED)
    if CHARGE_DUE in keys and (LOW in keys or LOW_EXPECTED in keys):
        keys.remove(CHARGE_DUE)
    if battery.is_silent:
        keys.append(SILENT)
    return keys


def _alert_sentences(words: Words, battery: Battery, keys: Iterable[str]) -> list[str]:
    """Describe each alert, in a message that has named the battery already."""
    subject = words.say("it")
    return [
        AlertText(words, battery, key, subject, gives_verdict=key == GRID_LOST).active()
        for key in keys
    ]


def _unloaded_message(words: Words, battery: Battery) -> Message:
    """Return the message that a battery is silent or deleted."""
    return alert_message(words, battery, _keys_to_mention(battery)[-1])


def _cannot_warn_of_low(battery: Battery) -> bool:
    device = battery.device
    if device is None or not device.profile.is_battery:
        return False
    return device.warnings.judged.get(LOW) is None


async def test_message(words: Words, battery: Battery) -> Message:
    """Return a message that tests the notifications, and says what is wrong now."""
    keys = _keys_to_mention(battery)
    if _cannot_warn_of_low(battery):
        verdict = words.say("no_level")
    elif keys:
        verdict = words.say("works")
    else:
        verdict = words.say("all_well")
    sentences = [verdict, *_alert_sentences(words, battery, keys)]
    return _notice(battery, words.say("title_test"), sentences) | _TEST


def test_message_for_all(words: Words, batteries: list[Battery]) -> Message:
    """Return a test that names the batteries, and those that cannot warn of low."""
    names = ", ".join(battery.name for battery in batteries) or "-"
    sentences = [words.say("works"), words.say("watching", names=names)]
    unchecked = [battery.name for battery in batteries if _cannot_warn_of_low(battery)]
    if unchecked:
        sentences.append(words.say("no_levels", names=", ".join(unchecked)))
    texts = compose_message("Battery Gauge", words.say("title_test"), sentences)
    return texts | {"severity": Severity.NOTICE.value, "device_id": ""} | _TEST


class TimeSinceFull(NamedTuple):
    """How long a battery has gone without a full charge."""

    days: float
    was_ever_full: bool
    """If False, the days count from when the battery was added or replaced."""


def time_since_full(battery: Battery) -> TimeSinceFull | None:
    """Return the time since the last full charge, or None if it is not loaded."""
    registered = battery.registered
    device = battery.device
    if registered is None or device is None:
        return None
    milestones = device.part(Milestones)
    last_full = milestones.state.last_full if milestones else None
    since = last_full or device.replaced_at or registered.created_at.timestamp()
    days = (time.time() - since) / DAY
    return TimeSinceFull(days, was_ever_full=last_full is not None)


def full_charge_reminder(words: Words, battery: Battery) -> Message:
    """Return the message of how many days a battery has not been full."""
    since_full = time_since_full(battery)
    if since_full is None:
        return _unloaded_message(words, battery)
    key = "not_full" if since_full.was_ever_full else "never_full"
    text = words.say(key, days=int(since_full.days))
    return _notice(battery, words.say("title_full_charge"), [text])


async def _full_charge_message(words: Words, battery: Battery) -> Message:
    """Return the reminder from a coroutine, as `MESSAGES` needs."""
    return full_charge_reminder(words, battery)


async def status_message(words: Words, battery: Battery) -> Message:
    """Return the message of how a battery is, and how long it will last."""
    keys = _keys_to_mention(battery)
    device = battery.device
    soc = device.observations.number("state_of_charge") if device else None
    sentences = []
    if device is not None and soc is not None:
        # The sentence of a low battery gives the state of charge itself.
        if LOW not in keys:
            sentences.append(_soc_sentence(words, device, soc))
    elif not keys:
        sentences.append(words.say("no_charge"))
    # The sentence of a cold charge says itself that it is charging.
    if battery.is_charging and _COLD_CHARGE not in keys:
        sentences.append(words.say("charging"))
    sentences.extend(_alert_sentences(words, battery, keys))
    sentences.extend(_forecast_sentences(words, battery, keys))
    return _notice(battery, words.say("title_status"), sentences)


def _soc_sentence(words: Words, device: Device, soc: float) -> str:
    if device.soc_is_guess:
        key = "charge_guessed"
    elif device.connected:
        key = "charge_is"
    else:
        key = "charge_was"
    return words.say(key, level=round(soc))


def _forecast_sentences(words: Words, battery: Battery, keys: list[str]) -> list[str]:
    """Say when it will be full and how long it lasts, if its SOC is trusted."""
    handle = battery.handle
    if handle is None or handle.device.trusted_soc is None:
        return []
    verdict = handle.predict().verdict
    sentences = []
    if verdict.charging and verdict.full_at:
        sentences.append(say_when(words, "full", verdict.full_at))
    # The sentences of these warnings answer it themselves.
    if {LOW, LOW_EXPECTED, CHARGE_DUE, GRID_LOST}.isdisjoint(keys):
        sentences.extend(verdict_sentences(words, verdict))
    return sentences


async def summary_message(words: Words, battery: Battery) -> Message:
    """Return the summary of the last week. What is unknown is left out."""
    handle = battery.handle
    if handle is None:
        return _unloaded_message(words, battery)
    report = await handle.report(_SUMMARY_DAYS)
    if handle.device.laid_up:
        # Neither is news of a battery that is not in use.
        report["days_since_full"] = None
        report["hours_unheard"] = None

    sentences = []
    for key, decimals in _SUMMARY_DECIMALS.items():
        if report[key] is not None:
            value = words.number(report[key], decimals)
            sentences.append(words.say(f"summary_{key}", value=value))
    if report["weaker"]:
        sentences.append(words.say("summary_weaker"))
    if report["times_low"]:
        sentences.append(words.say("summary_times_low", value=report["times_low"]))
    sentences.append(_alarm_counts_sentence(words, report["alarms"]))
    if report["hours_unheard"]:
        seconds = HOUR * report["hours_unheard"]
        sentences.append(words.say_duration("summary_unheard", seconds))
    return _notice(battery, words.say("title_summary"), sentences)


def _alarm_counts_sentence(words: Words, counts: Mapping[str, int]) -> str:
    if not counts:
        return words.say("summary_no_alarms")
    alarms = [f"{words.alarm(name)} ({count})" for name, count in counts.items()]
    return words.say("summary_alarms", names=", ".join(alarms))


MESSAGES: dict[str, Callable[[Words, Battery], Awaitable[Message]]] = {
    "status": status_message,
    "summary": summary_message,
    "full_charge": _full_charge_message,
    "test": test_message,
}
"""What the action `get_message` can return, by its field `kind`."""
