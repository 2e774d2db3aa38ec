"""What a device said at one moment, whatever the wire."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, NamedTuple, Self

from .description import Ratings
from .electrical import with_sign_inverted
from .quantities import Value

MAX_TEXT = 64


@dataclass(frozen=True, slots=True)
class Facts:
    """What the device page shows. None leaves a line as it is."""

    manufacturer: str | None = None
    model: str | None = None
    serial_number: str | None = None
    hw_version: str | None = None
    sw_version: str | None = None


class Counter(NamedTuple):
    """A device's own running count, which bridges the energy of a silence."""

    value: float
    unit: str
    """`Ah`, `Wh` or `kWh`."""
    uptime: float | None = None
    """Seconds since the counter started from zero, if the device says."""
    modulus: float | None = None
    """Where it rolls over."""
    origin: str | None = None
    """Which hardware counted it, and with which sign. Its device adds this."""
    capacity: float | None = None
    """The Ah of the battery that it counts for. Its device adds this too."""


class Report(NamedTuple):
    """When a sensor last reported, and the usual seconds between its reports."""

    time: float
    pace: float
    settled: bool = False
    """The pace rests on several reports."""
    polled: bool = False
    """It also reports a value that has not changed."""


class Booking(NamedTuple):
    """Energy that the source held back until its direction was known."""

    charged: float
    discharged: float
    """Both in kWh."""
    discharged_amp_hours: float


@dataclass(frozen=True, slots=True)
class Event:
    """Something that happened once. `key` names the event entity."""

    key: str
    type: str
    data: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Reading:
    """A partial set of quantities. None means that the device does not know."""

    values: Mapping[str, Value] = field(default_factory=dict)
    alarms: Mapping[str, bool | None] | None = None
    """None for one that nothing checks any more."""
    alarm_texts: Mapping[str, str] | None = None
    """What the source says of an alarm, in its own words."""
    events: tuple[Event, ...] = ()
    attributes: Mapping[str, Mapping[str, Any]] | None = None
    """Details to show beside a value, by its key."""
    facts: Facts | None = None
    ratings: Ratings | None = None
    """What the device's settings say about its battery."""
    settings: Mapping[str, Value] | None = None
    """What the device holds, by the names of its setter's fields."""
    net_counter: Counter | None = None
    solar_counter: Counter | None = None
    meters: Mapping[str, Counter] | None = None
    """The source's own kWh, by the total that follows them instead of the power."""
    booking: Booking | None = None
    """With one, the flow is not integrated: the source books its energy itself."""
    through: float = 0.0
    """Watts that go in and out at once, and so do not show in the power."""
    guesses: Mapping[str, float] | None = None
    """Flows whose direction is a guess. They show, and nothing else uses them."""
    drain: float | None = None
    """The current's effect on the charge, where losses make the two differ."""
    pack: str = ""
    """Which battery on a shared link; empty for the entry's first."""
    lifetime: float | None = None
    """Seconds for which the values hold, if not the device's limit of silence."""
    live: bool = True
    """False when the news is ours, and no proof that the device is there."""
    provisional: bool = False
    """It repeats older samples, so its energy counts only if a firm reading follows."""
    held: bool = False
    """The flow stayed at its last value until now, as a sensor's state does."""
    guessed: bool = False
    """Its charge rests on too little to set anything off."""
    new_start: bool = False
    """Its `start_voltage` is of a start that has not been told before."""
    repeated: frozenset[str] = frozenset()
    """Keys whose values rest on older samples. They show, but are no new evidence."""
    reports: Mapping[str, Report] | None = None
    """By key, from a source whose values were not all reported just now."""
    weakest_soc: float | None = None
    """Of a bank whose own charge is unknown; it can raise `low`, but not clear it."""
    routine: bool = False
    """It has only values and counters, so it may be averaged with others like it."""
    bad_fields: int = 0

    def __post_init__(self) -> None:
        # Gauges and banks get this same object, so nobody may change it.
        object.__setattr__(self, "values", MappingProxyType(dict(self.values)))

    def replace(self, values: dict[str, Value] | None = None, **changes: Any) -> Self:
        """Return a changed copy, at a fraction of the cost of `dataclasses.replace`."""
        copy = object.__new__(type(self))
        vars(copy).update(vars(self), **changes)
        if values is not None:
            vars(copy)["values"] = MappingProxyType(values)
        return copy

    def number(self, key: str) -> float | None:
        value = self.values.get(key)
        return value if isinstance(value, float) else None

    def measures(self, key: str) -> bool:
        """Say whether it has news of a quantity."""
        weakest = key == "state_of_charge" and self.weakest_soc is not None
        return key not in self.repeated and (weakest or key in self.values)

    def with_sign_inverted(self) -> Self:
        counter = self.net_counter
        counter = counter and counter._replace(value=-counter.value)
        return self.replace(with_sign_inverted(self.values), net_counter=counter)


_BLANK = object.__new__(Reading)
"""Leaves each default on the class. Setting all of them costs a packet a tenth more."""


@dataclass(slots=True)
class Draft:
    """A reading that a decoder is still putting together."""

    values: dict[str, Value] = field(default_factory=dict)
    alarms: Mapping[str, bool] | None = None
    attributes: Mapping[str, Mapping[str, Any]] | None = None
    facts: Facts | None = None
    net_counter: Counter | None = None
    solar_counter: Counter | None = None
    bad_fields: int = 0

    def put(self, key: str, value: float, low: float, high: float) -> None:
        """Add a value, or count it as bad if it lies outside its range."""
        if low <= value <= high:
            self.values[key] = float(value)
        else:
            self.bad_fields += 1

    def finish(self, **more: Any) -> Reading:
        """Return the reading, with further fields that only the driver knows."""
        return _BLANK.replace(
            dict(self.values),
            alarms=self.alarms,
            attributes=self.attributes,
            facts=self.facts,
            net_counter=self.net_counter,
            solar_counter=self.solar_counter,
            bad_fields=self.bad_fields,
            routine=not (
                self.alarms or self.attributes or self.facts or any(more.values())
            ),
            **more,
        )


def printable(data: bytes, limit: int = MAX_TEXT) -> str:
    """Return a device's text without control characters."""
    text = data.partition(b"\0")[0].decode(errors="replace")
    return "".join(char for char in text if char.isprintable())[:limit]
