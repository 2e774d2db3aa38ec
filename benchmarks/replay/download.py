"""Reads Home Assistant's History download."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
import re
from typing import NamedTuple, Self

from ..spreadsheet import Record, TraceError, decimal_mark, moment, number, read_table

COLUMNS = ("last_changed", "entity_id", "state")
ENTITY_ID = re.compile(r"[a-z0-9_]+\.[a-z0-9_]+")
NO_VALUE = ("unavailable", "unknown")
DAY = 86400
LONGEST_DAYS = 366
LONGEST_STATE = 255
"""Home Assistant's own limit."""
YEARS = range(2000, 2100)
MOST_LISTED = 50


class Change(NamedTuple):
    """An entity's state from this time on."""

    time: float
    entity_id: str
    state: str


@dataclass(frozen=True)
class Download:
    """The chosen entities' changes in order of time, and their units."""

    changes: list[Change]
    units: Mapping[str, str]
    end: float
    """The last row of any entity: until then, the others had not changed."""

    @property
    def start(self) -> float:
        return self.changes[0].time

    @property
    def days(self) -> float:
        return (self.end - self.start) / DAY

    def ending_at(self, end: float) -> Self:
        moved = [one._replace(time=one.time - self.end + end) for one in self.changes]
        return type(self)(moved, self.units, end)


def read_download(path: Path, units: Mapping[str, str]) -> Download:
    """Read the entities that `units` names. One with a unit must hold numbers."""
    return read_table(path, COLUMNS, (), lambda records: _download(records, units))


def _download(records: list[Record], units: Mapping[str, str]) -> Download:
    times = {line: _time(line, record) for line, record in records}
    _check_entities(records, units)
    first, last = min(times, key=times.__getitem__), max(times, key=times.__getitem__)
    if (days := (times[last] - times[first]) / DAY) > LONGEST_DAYS:
        raise TraceError(
            f"lines {first} and {last} are {days:.0f} days apart; "
            f"a replay takes {LONGEST_DAYS} at most"
        )
    chosen = [one for one in records if one[1]["entity_id"] in units]
    mark = decimal_mark([one for one in chosen if units[one[1]["entity_id"]]], "")
    changes, present = [], dict[str, str]()
    for line, record in sorted(chosen, key=lambda one: times[one[0]]):
        entity_id = record["entity_id"]
        state = _state(line, record["state"], mark if units[entity_id] else None)
        # A repeated row is an hour's mean or a changed attribute, and not a report.
        if state != present.get(entity_id):
            present[entity_id] = state
            changes.append(Change(times[line], entity_id, state))
    valued = {one.entity_id for one in changes if one.state not in NO_VALUE}
    if silent := sorted(units.keys() - valued):
        raise TraceError(f"{silent[0]} never has a value; leave its field out")
    # However the rows were sorted, those of one instant are played in one order.
    changes.sort(key=lambda one: (one.time, one.entity_id))
    return Download(changes, units, times[last])


def _time(line: int, record: Mapping[str, str]) -> float:
    text, where = record["last_changed"], f"line {line}: last_changed"
    if (time := moment(text, where)).year not in YEARS:
        raise TraceError(
            f"{where} is {text!r}; the year must be from {YEARS[0]} to {YEARS[-1]}"
        )
    return time.timestamp()


def _check_entities(records: list[Record], units: Mapping[str, str]) -> None:
    for line, record in records:
        if not ENTITY_ID.fullmatch(text := record["entity_id"]):
            raise TraceError(
                f"line {line}: entity_id is {text!r}; write one such as sensor.power"
            )
    present = sorted({record["entity_id"] for _, record in records})
    if not present:
        raise TraceError("no rows below the header")
    listed = ", ".join(present[:MOST_LISTED])
    if len(present) > MOST_LISTED:
        listed += f" and {len(present) - MOST_LISTED} more"
    if not units:
        raise TraceError(f"name its sensors, as in soc_entity=ENTITY; it has {listed}")
    if absent := [repr(one) for one in units if one not in present]:
        raise TraceError(f"no rows of {', '.join(absent)}; it has {listed}")


def _state(line: int, text: str, mark: str | None) -> str:
    if text.lower() in NO_VALUE:
        return text.lower()
    if len(text) > LONGEST_STATE:
        raise TraceError(
            f"line {line}: state is {text[:20]!r}…, over {LONGEST_STATE} characters"
        )
    if mark is None:
        return text
    value = number(text, mark, f"line {line}: state")
    return "unknown" if value is None else str(value + 0.0)
