"""Join the entities that give a source's own alarms into the one alarm `source`."""

from collections.abc import Mapping
import re
from typing import NamedTuple, TypedDict

from ..model.driver import VirtualHost
from ..model.health import Health
from ..model.reading import MAX_TEXT

MAX_ALARM_TEXT = 4 * MAX_TEXT
"""The most characters of all alarm entities' texts together: four at full length."""

_MEASUREMENT = re.compile(r"\d+[.,]\d+")


class FlagsMemory(TypedDict, total=False):
    """What is stored of the source's own alarms."""

    alarm_text: str
    """The texts of those that are on. Empty if all was well."""
    alarm_flags: dict[str, str]
    """The text of each one that is on, by the stored reference to its entity."""


class FlagsVerdict(NamedTuple):
    """What a source's alarm entities say together."""

    text: str | None
    """Empty if all is well, and None if that is unknown."""
    has_new_cause: bool
    """The alarm was on already, and now has a further cause."""
    health: Health | None
    """None if no entity has said anything yet."""


def join_flags(host: VirtualHost, flags: Mapping[str, str | None]) -> FlagsVerdict:
    """Return the verdict, and store it. `flags` is as `sensors.read_flags` gives it.

    A flag that was on stays on while its entity is unavailable. Any other unknown flag
    is ignored, so that it cannot keep the alarm on.
    """
    memory = host.memory
    before: dict[str, str] = memory.get("alarm_flags", {})
    active = {}
    for reference, text in flags.items():
        if known_text := before.get(reference) if text is None else text:
            active[reference] = known_text
    is_blind = all(text is None for text in flags.values())
    is_blind = is_blind or any(flags[reference] is None for reference in active)
    health = None
    if not is_blind:
        health = Health.LIVE
    elif flags and "alarm_text" in memory:
        health = Health.UNAVAILABLE
    if is_blind and not active and not before:
        return FlagsVerdict(None, has_new_cause=False, health=health)
    joined = ", ".join(dict.fromkeys(active.values()))[:MAX_ALARM_TEXT]
    memory["alarm_flags"] = active
    memory["alarm_text"] = joined
    has_new_cause = bool(before) and not _causes(active) <= _known_causes(before)
    return FlagsVerdict(joined, has_new_cause, health)


def _known_causes(before: Mapping[str, str]) -> set[str]:
    """Return the causes that are no news. An alarm that eases to a warning is none."""
    causes = _causes(before)
    return causes | {cause.replace(": alarm", ": warning") for cause in causes}


def _causes(active: Mapping[str, str]) -> set[str]:
    """Return the flags' texts without any measurement, which changes all the time."""
    return {_MEASUREMENT.sub("", text) for text in active.values()}
