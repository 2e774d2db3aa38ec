"""What is said of a battery, to a phone or by Assist."""

from collections.abc import Collection, Iterable
from datetime import timedelta
import time

from homeassistant.util import dt as dt_util

from ..battery.status.milestones import Milestones
from ..helpers.markdown import plain_text
from ..helpers.words import Words
from ..model.quantities import ALARM_PREFIX
from .battery import Battery

type Message = dict[str, str]

DAY = 86400


def message(name: str, title: str, sentences: Iterable[str | None]) -> Message:
    """`markdown` is for Home Assistant's own notifications."""
    text = f"{name}: {' '.join(filter(None, sentences))}"
    return {"title": f"{name}: {title}", "message": text, "markdown": plain_text(text)}


def _when(words: Words, moment: float) -> str:
    local = dt_util.as_local(dt_util.utc_from_timestamp(moment))
    if (away := local - dt_util.now()) > timedelta(hours=36):
        return words.say("in_days", days=round(away / timedelta(days=1)))
    return words.say("at_time", time=f"{local:%H:%M}")


def troubles_of(battery: Battery) -> set[str]:
    """Return the keys of its warnings, or `missing`; never silence."""
    if battery.registered is None:
        return {"missing"}
    troubles = set(battery.device.warnings.active if battery.device else ())
    return troubles - {"low_expected"} if "low" in troubles else troubles


def _low(words: Words, battery: Battery) -> str:
    device = battery.device
    if device and device.weakest_charge is not None:
        return words.say("member_low", level=round(device.weakest_charge))
    level = device.observations.number("state_of_charge") if device else None
    if level is None:
        return words.say("member_was_low" if battery.members else "was_low")
    return words.say("low_at", level=round(level))


def _low_expected(words: Words, battery: Battery) -> str:
    snapshot = battery.snapshot()
    at = snapshot.outlook and snapshot.outlook.low_at(snapshot.low_level, expected=True)
    return words.say("low_expected", when=_when(words, at) if at else words.say("soon"))


def _silent(words: Words, battery: Battery) -> str:
    if silent := [one.name for one in battery.members if one.is_silent]:
        return words.say("members_silent", names=", ".join(silent))
    heard = battery.device.journal.heard if battery.device else None
    if heard is None or heard > time.time():
        return words.say("not_heard")
    return words.say("silent", minutes=round((time.time() - heard) / 60))


def trouble_sentences(
    words: Words, battery: Battery, troubles: Collection[str]
) -> list[str | None]:
    texts = battery.device.warnings.texts if battery.device else {}
    alarms = [
        words.alarm(key.removeprefix(ALARM_PREFIX))
        + (f" ({text})" if (text := texts.get(key)) else "")
        for key in sorted(troubles)
        if key.startswith(ALARM_PREFIX)
    ]
    return [
        words.say("missing") if "missing" in troubles else None,
        _low(words, battery) if "low" in troubles else None,
        _low_expected(words, battery) if "low_expected" in troubles else None,
        words.say("alarm", names=", ".join(alarms)) if alarms else None,
        _silent(words, battery) if "silent" in troubles else None,
    ]


def trouble_message(
    words: Words, battery: Battery, troubles: Collection[str]
) -> Message:
    kinds = {"alarm" if key.startswith(ALARM_PREFIX) else key for key in troubles}
    order = ("missing", "low", "alarm", "low_expected", "silent")
    title = words.say(f"title_{next(kind for kind in order if kind in kinds)}")
    return message(battery.name, title, trouble_sentences(words, battery, troubles))


def _all_troubles(battery: Battery) -> set[str]:
    silent = battery.registered is not None and battery.is_silent
    return troubles_of(battery) | ({"silent"} if silent else set())


async def test_message(words: Words, battery: Battery) -> Message:
    device, troubles = battery.device, _all_troubles(battery)
    judged = device.warnings.judged.get("low") if device else None
    blind = bool(device and device.profile.is_battery and judged is None)
    if troubles and not blind:
        return trouble_message(words, battery, troubles)
    sentences = trouble_sentences(words, battery, troubles)
    verdict = words.say("no_level" if blind else "all_well")
    return message(battery.name, words.say("title_test"), [verdict, *sentences])


def days_since_full(battery: Battery) -> tuple[float, bool] | None:
    """Return the days, and whether it was ever full; if not, since it was added."""
    entry, device = battery.registered, battery.device
    if entry is None or device is None:
        return None
    milestones = device.part(Milestones)
    last = milestones.state.last_full if milestones else None
    since = last or device.replaced or entry.created_at.timestamp()
    return (time.time() - since) / DAY, last is not None


async def full_charge_message(words: Words, battery: Battery) -> Message:
    return full_charge_reminder(words, battery)


def full_charge_reminder(words: Words, battery: Battery) -> Message:
    if (since := days_since_full(battery)) is None:
        return trouble_message(words, battery, _all_troubles(battery))
    text = words.say("not_full" if since[1] else "never_full", days=int(since[0]))
    return message(battery.name, words.say("title_full_charge"), [text])


async def status_message(words: Words, battery: Battery) -> Message:
    """Say how it is, and how long it will last."""
    device, snapshot, troubles = (
        battery.device,
        battery.snapshot(),
        _all_troubles(battery),
    )
    level = device.observations.number("state_of_charge") if device else None
    sentences: list[str | None] = []
    if device and level is not None and "low" not in troubles:
        kind = "charge_is" if device.connected else "charge_was"
        kind = "charge_guessed" if device.guessed else kind
        sentences.append(words.say(kind, level=round(level)))
    elif not troubles:
        sentences.append(words.say("no_charge"))
    if snapshot.charging:
        sentences.append(words.say("charging"))
    sentences += trouble_sentences(words, battery, troubles)
    if snapshot.level is not None and troubles.isdisjoint(("low", "low_expected")):
        sentences.append(_lasts(words, battery))
    return message(battery.name, words.say("title_status"), sentences)


def _lasts(words: Words, battery: Battery) -> str:
    snapshot = battery.snapshot()
    if (outlook := snapshot.outlook) is None:
        return words.say("no_forecast")
    if low_at := outlook.low_at(snapshot.low_level):
        return words.say("low_expected", when=_when(words, low_at))
    lowest = round(min(outlook.lowest().middle, outlook.percent))
    verdict = "close" if outlook.is_close(snapshot.low_level) else "lasts"
    return words.say(verdict, level=lowest, when=_when(words, outlook.lowest_at()))


async def summary_message(words: Words, battery: Battery) -> Message:
    """Sum the last week up. What is unknown is left out."""
    if (handle := battery.handle) is None:
        return trouble_message(words, battery, _all_troubles(battery))
    report, sentences = await handle.report(7), []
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
        sentences.append(words.say("summary_unheard", value=words.number(hours, 1)))
    return message(battery.name, words.say("title_summary"), sentences)


MESSAGES = {
    "status": status_message,
    "summary": summary_message,
    "full_charge": full_charge_message,
    "test": test_message,
}
