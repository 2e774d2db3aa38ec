"""The format of an entry's store. Nothing is built from raw JSON."""

from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from ..battery.state import DeviceState
from ..history.importing.planning import Plan
from ..model.profile import Profile
from .typed_json import parse_as

_NAMES_ON_DISK = {"packs": "units", "plan": "import"}
_NAMES_IN_CODE = {on_disk: name for name, on_disk in _NAMES_ON_DISK.items()}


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
    """The keys that have entities, so that these exist before the first reading."""
    events: list[StoredEvent] = field(default_factory=list)

    @classmethod
    def of(cls, state: DeviceState, **changes: Any) -> StoredDevice:
        """Return a device's state with further or changed fields."""
        values = {item.name: getattr(state, item.name) for item in fields(state)}
        return cls(**values | changes)


@dataclass(frozen=True, kw_only=True)
class StoredEntry:
    """All that an entry stores."""

    identity: str | None = None
    """The hardware that the counters and the driver's memory belong to."""
    packs: dict[str, StoredDevice] = field(default_factory=dict)
    memory: dict[str, Any] = field(default_factory=dict)
    """The driver's memory, in the type that its profile names."""
    plan: Plan = field(default_factory=Plan)
    """The import that is under way."""


def from_json(data: Any, profile: Profile) -> StoredEntry:
    """Return a store's content as typed values, or raise as `parse_as` does."""
    if not isinstance(data, dict):
        raise ValueError("not an object")
    renamed = {_NAMES_IN_CODE.get(name, name): value for name, value in data.items()}
    stored = parse_as(StoredEntry, renamed)
    if profile.memory is None:
        return stored
    return replace(stored, memory=parse_as(profile.memory, stored.memory))


def to_json(stored: StoredEntry) -> dict[str, Any]:
    """Return a deep copy, under the names that the file uses."""
    return asdict(stored, dict_factory=_object_on_disk)


def _object_on_disk(items: list[tuple[str, Any]]) -> dict[str, Any]:
    """Return the fields of one dataclass as they are written."""
    written = {_NAMES_ON_DISK.get(name, name): value for name, value in items}
    # Nearly all of the fifty gaps and their lumps owe nothing.
    if not written.get("owed"):
        written.pop("owed", None)
    return written
