"""What a replay's process is given, and what it hands back."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from .download import Download

MAX_EVENTS = 10_000
MAX_ERRORS = 20


@dataclass(frozen=True)
class Job:
    """A log, the answers to the forms, and the Home Assistant that gets them."""

    download: Download
    fields: dict[str, str]
    folder: Path
    time_zone: str = "UTC"
    recorder: bool = False


class Event(NamedTuple):
    """A warning or a repair that comes or goes."""

    time: str
    kind: str
    key: str
    raised: bool


@dataclass
class Result:
    """The outcome of a replay, by entity key, and the same in every run."""

    states: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    raised: dict[str, int] = field(default_factory=dict)
    repairs: list[str] = field(default_factory=list)
    """Each that was ever raised, once."""
    timeline: list[Event] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    """What Home Assistant logged as an error."""
