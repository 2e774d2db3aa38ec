"""Puts a verdict into words. Nothing is decided here."""

import time

from ..battery.verdict import Verdict, VerdictKind
from ..helpers.words import Words
from ..model.durations import DAY, HOUR, MINUTE

FUTURE_TIME_OF_DAY_HOURS = 24
"""A later moment is given in days, since its time of day would be read as today's."""

_LOWEST_TEXTS = {
    VerdictKind.AT_RESERVE: "at_reserve",
    VerdictKind.UNDER_RESERVE: "rests_under",
    VerdictKind.REACHES_RESERVE: "rests",
    VerdictKind.CLOSE: "close",
    VerdictKind.LASTS: "lasts",
    VerdictKind.LASTS_WITHOUT_FALLING: "lasts_rising",
}
"""The text of each verdict that has a forecast and no warning to speak for it."""
_KINDS_OF_WARNINGS = frozenset(
    (
        VerdictKind.LOW_RECOVERING,
        VerdictKind.LOW_FALLING,
        VerdictKind.LOW_STEADY,
        VerdictKind.LOW_EXPECTED,
    )
)


def say_when(words: Words, key: str, timestamp: float, /, **values: object) -> str:
    """Return the text `<key>_at` for a future Unix time or, if far, `<key>_in_days`."""
    remaining_seconds = timestamp - time.time()
    if remaining_seconds > FUTURE_TIME_OF_DAY_HOURS * HOUR:
        days = round(remaining_seconds / DAY)
        return words.say_count(f"{key}_in_days", days, **values)
    return words.say(f"{key}_at", time=words.time_of_day(timestamp), **values)


def verdict_sentences(words: Words, verdict: Verdict) -> list[str]:
    """Say how long the battery lasts. It is empty if a warning says that."""
    if verdict.kind is VerdictKind.OUTAGE:
        return _outage_sentences(words, verdict)
    if verdict.kind in _KINDS_OF_WARNINGS:
        return []
    if verdict.kind is VerdictKind.STANDBY:
        return [words.say("standby"), *_backup_times(words, verdict)]
    if verdict.kind is VerdictKind.AT_RESERVE and verdict.charging:
        return [words.say("at_reserve_charging")]
    if verdict.kind is VerdictKind.IN_STORAGE and verdict.low_at:
        return [say_when(words, "low_expected", verdict.low_at)]
    key = _LOWEST_TEXTS.get(verdict.kind)
    if key is None or verdict.lowest_soc is None or verdict.lowest_at is None:
        return [words.say("no_forecast")]
    lowest_at = words.time_of_day(verdict.lowest_at)
    sentences = [words.say(key, level=round(verdict.lowest_soc), time=lowest_at)]
    if verdict.low_at:
        sentences.append(say_when(words, "low_expected", verdict.low_at))
    return sentences


def _outage_sentences(words: Words, verdict: Verdict) -> list[str]:
    sentences = _backup_times(words, verdict)
    if not sentences:
        return [words.say("backup_unknown")]
    if verdict.charging and not verdict.at_present_load:
        sentences.append(words.say("backup_uncharged"))
    return sentences


def _backup_times(words: Words, verdict: Verdict) -> list[str]:
    if verdict.backup_minutes is None:
        return []
    key = "backup_present" if verdict.at_present_load else "backup"
    sentences = [words.say_duration(key, MINUTE * verdict.backup_minutes)]
    if verdict.usual_backup_minutes is not None:
        seconds = MINUTE * verdict.usual_backup_minutes
        sentences.append(words.say_duration("backup_usual", seconds))
    return sentences
