"""Reads Home Assistant's History download."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
import re
from typing import NamedTuple, Self

from ..spreadsheet import (
    Record,
    TraceError,
    decimal_mark,
    parse_number,
    parse_time,
    read_table,
)

COLUMNS = ("last_changed", "entity_id", "state")
ENTITY_ID = re.compile(r"[a-z0-9_]+\.[a-z0-9_]+")
NO_VALUE = ("unavailable", "unknown")
DAY = 86400
MAX_DAYS = 366
MAX_STATE_LENGTH = 255
"""Home Assistant's own limit."""
YEARS = range(2000, 2100)
MAX_LISTED = 50
"""How many of a file's entities an error names."""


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
        """Return the timestamp of the first change."""
        return self.changes[0].time

    @property
    def days(self) -> float:
        """Return its length in days."""
        return (self.end - self.start) / DAY

    def ending_at(self, end: float) -> Self:
        """Return a copy that is moved in time, so that it ends at a timestamp."""
        moved = [
            change._replace(time=change.time - self.end + end)
            for change in self.changes
        ]
        return type(self)(moved, self.units, end)


def read_download(path: Path, units: Mapping[str, str]) -> Download:
    """Read the entities that `units` names. One with a unit must hold numbers."""
    return read_table(path, COLUMNS, (), lambda records: _download(records, units))


def _download(records: list[Record], units: Mapping[str, str]) -> Download:
    """Check a file's records, and return the changes of the entities in `units`."""
    times = {record.line: _timestamp(record) for record in records}
    _check_entities(records, units)
    _check_length(times)
    changes = _changes(records, times, units)
    valued = {change.entity_id for change in changes if change.state not in NO_VALUE}
    if silent := sorted(units.keys() - valued):
        raise TraceError(f"{silent[0]} never has a value; leave its field out")
    # However the rows were sorted, those of one instant are played in one order.
    changes.sort(key=lambda change: (change.time, change.entity_id))
    return Download(changes, units, max(times.values()))


def _check_length(times: Mapping[int, float]) -> None:
    """Refuse a file that spans too many days. `times` is by line number."""
    first = min(times, key=times.__getitem__)
    last = max(times, key=times.__getitem__)
    days = (times[last] - times[first]) / DAY
    if days > MAX_DAYS:
        raise TraceError(
            f"lines {first} and {last} are {days:.0f} days apart; "
            f"a replay takes {MAX_DAYS} at most"
        )


def _changes(
    records: list[Record], times: Mapping[int, float], units: Mapping[str, str]
) -> list[Change]:
    """Return each new state of the entities in `units`, in order of time."""
    chosen = [record for record in records if record.fields["entity_id"] in units]
    numeric = [record for record in chosen if units[record.fields["entity_id"]]]
    mark = decimal_mark(numeric, "")
    changes = []
    last_states: dict[str, str] = {}
    for line, fields in sorted(chosen, key=lambda record: times[record.line]):
        entity_id = fields["entity_id"]
        state = _state(line, fields["state"], mark if units[entity_id] else None)
        # A repeated row is an hour's mean or a changed attribute, and not a report.
        if state != last_states.get(entity_id):
            last_states[entity_id] = state
            changes.append(Change(times[line], entity_id, state))
    return changes


def _timestamp(record: Record) -> float:
    """Return when a record's state changed."""
    text = record.fields["last_changed"]
    where = f"line {record.line}: last_changed"
    time = parse_time(text, where)
    if time.year not in YEARS:
        raise TraceError(
            f"{where} is {text!r}; the year must be from {YEARS[0]} to {YEARS[-1]}"
        )
    return time.timestamp()


def _check_entities(records: list[Record], units: Mapping[str, str]) -> None:
    """Refuse a malformed entity ID, and a file without the entities in `units`."""
    for line, fields in records:
        text = fields["entity_id"]
        if not ENTITY_ID.fullmatch(text):
            raise TraceError(
                f"line {line}: entity_id is {text!r}; write one such as sensor.power"
            )
    present = sorted({record.fields["entity_id"] for record in records})
    if not present:
        raise TraceError("no rows below the header")
    listed = ", ".join(present[:MAX_LISTED])
    if len(present) > MAX_LISTED:
        listed += f" and {len(present) - MAX_LISTED} more"
    if not units:
        raise TraceError(f"name its sensors, as in soc_entity=ENTITY; it has {listed}")
    if absent := [repr(entity_id) for entity_id in units if entity_id not in present]:
        raise TraceError(f"no rows of {', '.join(absent)}; it has {listed}")


def _state(line: int, text: str, mark: str | None) -> str:
    """Return a field as a state. With a decimal mark, it must be a number."""
    if text.lower() in NO_VALUE:
        return text.lower()
    if len(text) > MAX_STATE_LENGTH:
        raise TraceError(
            f"line {line}: state is {text[:20]!r}…, over {MAX_STATE_LENGTH} characters"
        )
    if mark is None:
        return text
    value = parse_number(text, mark, f"line {line}: state")
    # Adding zero turns -0.0 into 0.0.
    return "unknown" if value is None else str(value + 0.0)
