"""What is said of a battery, to a phone or by Assist."""

from ast import literal_eval
from collections.abc import Iterable, Mapping
import time
from typing import Any

from ..battery.status.milestones import Milestones
from ..helpers.markdown import escape_markdown
from ..helpers.words import Words
from ..model.durations import DAY
from ..model.quantities import ALARM_PREFIX
from ..model.reading import Event
from ..runtime.battery import Battery
from .rules.policy import Severity
from .sentences import Sentence, clock_time, when

type Message = dict[str, str]

_GUARD = "\N{WORD JOINER}"


def guarded(text: str) -> str:
    """Keep it text in a template, which reads "None #2 is low" as None and a comment.

    The guard cannot be seen, and our own delivery takes it off again.
    """
    if "#" not in text:
        return text
    try:
        literal_eval(text)
    except SyntaxError, TypeError, ValueError:
        return text
    return _GUARD + text


def unguarded(text: str) -> str:
    return text.removeprefix(_GUARD)


def _said(name: str, title: str, text: str) -> Message:
    """`markdown` is for Home Assistant's own notifications."""
    return {
        "title": guarded(f"{name}: {title}"),
        "message": guarded(text),
        "markdown": escape_markdown(text),
    }


def message(name: str, title: str, sentences: Iterable[str | None]) -> Message:
    return _said(name, title, f"{name}: {' '.join(filter(None, sentences))}")


def _about(battery: Battery, said: Message, severity: Severity) -> Message:
    device_id = battery.id if battery.registered else ""
    return said | {"severity": severity.value, "device_id": device_id}


def _title(words: Words, key: str) -> str:
    if key.startswith(ALARM_PREFIX):
        return words.alarm(key.removeprefix(ALARM_PREFIX))
    return words.say(f"title_{key}")


def trouble_message(
    words: Words,
    battery: Battery,
    key: str,
    severity: Severity = Severity.WARNING,
    value: float | None = None,
) -> Message:
    text = Sentence(words, battery, key, battery.name).standing(value)
    return _about(battery, _said(battery.name, _title(words, key), text), severity)


def past_message(words: Words, battery: Battery, event: Event) -> Message:
    """For an alarm that is over already, and so is no reason to wake anybody."""
    key, value = ALARM_PREFIX + event.type, event.data.get("value")
    text = Sentence(words, battery, key, battery.name).past(
        value if isinstance(value, int | float) else None,
        missed=bool(event.data.get("missed")),
    )
    said = _said(battery.name, _title(words, key), text)
    return _about(battery, said, Severity.WARNING)


def ended_message(words: Words, battery: Battery, key: str, at: float) -> Message:
    text = words.say("ended", what=_title(words, key), time=clock_time(at))
    return message(battery.name, words.say("title_ended"), [text])


def _troubles(battery: Battery) -> list[str]:
    if battery.registered is None:
        return ["missing"]
    keys = list(battery.device.warnings.active if battery.device else ())
    if "low" in keys and "low_expected" in keys:
        keys.remove("low_expected")
    return [*keys, "silent"] if battery.is_silent else keys


def _sentences(words: Words, battery: Battery, keys: Iterable[str]) -> list[str]:
    return [Sentence(words, battery, key, words.say("it")).standing() for key in keys]


def _unloaded(words: Words, battery: Battery) -> Message:
    return trouble_message(words, battery, _troubles(battery)[-1])


def _cannot_warn_of_low(battery: Battery) -> bool:
    if (device := battery.device) is None or not device.profile.is_battery:
        return False
    return device.warnings.judged.get("low") is None


async def test_message(words: Words, battery: Battery) -> Message:
    blind, troubles = _cannot_warn_of_low(battery), _troubles(battery)
    verdict = words.say("no_level" if blind else "works" if troubles else "all_well")
    sentences = [verdict, *_sentences(words, battery, troubles)]
    said = message(battery.name, words.say("title_test"), sentences)
    return _about(battery, said, Severity.NOTICE)


def test_message_for_all(words: Words, batteries: list[Battery]) -> Message:
    """Name those that are watched, and those that cannot warn of a low battery."""
    blind = [one.name for one in batteries if _cannot_warn_of_low(one)]
    names = ", ".join(one.name for one in batteries) or "-"
    sentences = [words.say("works"), words.say("watching", names=names)]
    if blind:
        sentences.append(words.say("no_levels", names=", ".join(blind)))
    said = message("Battery Gauge", words.say("title_test"), sentences)
    return said | {"severity": Severity.NOTICE.value, "device_id": ""}


def days_since_full(battery: Battery) -> tuple[float, bool] | None:
    """Return the days, and whether it was ever full; if not, since it was added."""
    entry, device = battery.registered, battery.device
    if entry is None or device is None:
        return None
    milestones = device.part(Milestones)
    last = milestones.state.last_full if milestones else None
    since = last or device.replaced_at or entry.created_at.timestamp()
    return (time.time() - since) / DAY, last is not None


async def full_charge_message(words: Words, battery: Battery) -> Message:
    return full_charge_reminder(words, battery)


def full_charge_reminder(words: Words, battery: Battery) -> Message:
    if (since := days_since_full(battery)) is None:
        return _unloaded(words, battery)
    text = words.say("not_full" if since[1] else "never_full", days=int(since[0]))
    said = message(battery.name, words.say("title_full_charge"), [text])
    return _about(battery, said, Severity.NOTICE)


async def status_message(words: Words, battery: Battery) -> Message:
    """Say how it is, and how long it will last."""
    device, handle, troubles = battery.device, battery.handle, _troubles(battery)
    level = device.observations.number("state_of_charge") if device else None
    sentences: list[str | None] = []
    if device and level is not None and "low" not in troubles:
        kind = "charge_is" if device.connected else "charge_was"
        kind = "charge_guessed" if device.soc_is_guess else kind
        sentences.append(words.say(kind, level=round(level)))
    elif not troubles:
        sentences.append(words.say("no_charge"))
    charging = battery.is_charging
    if charging and "alarm_cold_charge" not in troubles:
        sentences.append(words.say("charging"))
    sentences += _sentences(words, battery, troubles)
    if handle and device and device.trusted_soc is not None:
        forecast = handle.forecast()
        if charging and forecast.get("full_at"):
            sentences.append(words.say("full", when=when(words, forecast["full_at"])))
        # Each of these has said how long it lasts.
        if {"low", "low_expected", "alarm_grid_lost"}.isdisjoint(troubles):
            sentences.append(_lasts(words, forecast))
    said = message(battery.name, words.say("title_status"), sentences)
    return _about(battery, said, Severity.NOTICE)


def _lasts(words: Words, forecast: Mapping[str, Any]) -> str:
    if low_at := forecast.get("low_at"):
        return words.say("low_expected", when=when(words, low_at))
    lowest, at = forecast.get("lowest_charge"), forecast.get("lowest_charge_at")
    if lowest is None or at is None:
        return words.say("no_forecast")
    verdict = "close" if forecast.get("close") else "lasts"
    verdict = "rests" if forecast.get("rests_at_reserve") else verdict
    return words.say(verdict, level=round(lowest), when=when(words, at))


async def summary_message(words: Words, battery: Battery) -> Message:
    """Sum the last week up. What is unknown is left out."""
    if (handle := battery.handle) is None:
        return _unloaded(words, battery)
    report, sentences = await handle.report(7), []
    if handle.device.laid_up:
        report |= {"days_since_full": None, "hours_unheard": None}
    for key, digits in (
        ("energy_charged", 1),
        ("energy_discharged", 1),
        ("solar_energy", 1),
        ("lowest_charge", 0),
        ("days_since_full", 0),
        ("state_of_health", 0),
    ):
        if report[key] is not None:
            value = words.number(report[key], digits)
            sentences.append(words.say(f"summary_{key}", value=value))
    if report["weaker"]:
        sentences.append(words.say("summary_weaker"))
    if report["times_low"]:
        sentences.append(words.say("summary_times_low", value=report["times_low"]))
    alarms = [f"{words.alarm(name)} ({n})" for name, n in report["alarms"].items()]
    sentences.append(
        words.say("summary_alarms", names=", ".join(alarms))
        if alarms
        else words.say("summary_no_alarms")
    )
    if hours := report["hours_unheard"]:
        sentences.append(
            words.say("summary_unheard", duration=words.duration(3600 * hours))
        )
    said = message(battery.name, words.say("title_summary"), sentences)
    return _about(battery, said, Severity.NOTICE)


MESSAGES = {
    "status": status_message,
    "summary": summary_message,
    "full_charge": full_charge_message,
    "test": test_message,
}
