"""The format of an entry's store, and its parser. Nothing is built from raw JSON."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, fields, is_dataclass, replace
from functools import cache, reduce
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints, is_typeddict

import probatio as vol

from ..battery.state import DeviceState
from ..history.importing.planning import Plan
from ..model.profile import Profile

VERSION = 1
MINOR_VERSION = 3


class DamagedError(Exception):
    """The store is JSON, but not of our format."""


@dataclass(frozen=True)
class StoredEvent:
    """An event that waits for Home Assistant to start."""

    key: str
    type: str
    data: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class StoredDevice(DeviceState):
    """A device's state, and what its entities need."""

    keys: list[str] = field(default_factory=list)
    events: list[StoredEvent] = field(default_factory=list)

    @classmethod
    def of(cls, state: DeviceState, **more: Any) -> StoredDevice:
        return cls(
            **{one.name: getattr(state, one.name) for one in fields(state)} | more
        )


@dataclass(frozen=True, kw_only=True)
class StoredEntry:
    """All that an entry stores."""

    identity: str | None = None
    """The hardware that the counters and the driver's memory belong to."""
    packs: dict[str, StoredDevice] = field(default_factory=dict)
    memory: dict[str, Any] = field(default_factory=dict)
    plan: Plan = field(default_factory=Plan)


_NAMES_ON_DISK = {"packs": "units", "plan": "import"}


def migrate(minor_version: int, data: Any) -> Any:
    """Bring the JSON of an earlier minor version up to date.

    So far each has only added fields, which the parser fills with their defaults.
    """
    return data


@cache
def _schema(kind: type) -> Any:
    # A newer release's further fields must not make the store look damaged.
    build = vol.DataclassSchema if kind is StoredEntry else vol.TypedDictSchema
    return build(kind, extra=vol.REMOVE_EXTRA)


def parse(data: Any, profile: Profile) -> StoredEntry:
    """Return typed values, or raise DamagedError."""
    if not isinstance(data, dict):
        raise DamagedError("not an object")
    names = {disk: name for name, disk in _NAMES_ON_DISK.items()}
    data = {names.get(key, key): value for key, value in data.items()}
    entry_schema = _schema(StoredEntry)
    memory_schema = _schema(profile.memory) if profile.memory else dict
    try:
        stored: StoredEntry = entry_schema(data)
        memory = _with_tuples(memory_schema(stored.memory), profile.memory)
    except (vol.Invalid, ValueError) as error:
        raise DamagedError(str(error)) from error
    typed: StoredEntry = _with_tuples(stored, StoredEntry)
    return replace(typed, memory=memory)


_hints: Callable[[Any], dict[str, Any]] = cache(get_type_hints)


def _with_tuples(value: Any, hint: Any) -> Any:
    """The schema leaves a tuple a list, which neither equals one nor sorts with it."""
    origin, parts = get_origin(hint), get_args(hint)
    if origin is UnionType:
        return reduce(_with_tuples, parts, value)
    if isinstance(value, list) and origin is tuple:
        return tuple(value)
    if isinstance(value, list) and origin is list:
        return [_with_tuples(one, parts[0]) for one in value]
    if isinstance(value, dict) and origin is dict:
        return {key: _with_tuples(one, parts[1]) for key, one in value.items()}
    if isinstance(value, dict) and is_typeddict(hint):
        return {key: _with_tuples(one, _hints(hint)[key]) for key, one in value.items()}
    if type(value) is hint and is_dataclass(value):
        hints, names = _hints(hint), (one.name for one in fields(value))
        return hint(**{n: _with_tuples(getattr(value, n), hints[n]) for n in names})
    return value


def to_json(stored: StoredEntry) -> dict[str, Any]:
    """Return a deep copy, under the names that the file uses."""
    return asdict(stored, dict_factory=_on_disk)


def _on_disk(items: list[tuple[str, Any]]) -> dict[str, Any]:
    # Nearly all of the fifty gaps and their lumps owe nothing.
    return {_NAMES_ON_DISK.get(k, k): one for k, one in items if one or k != "owed"}
