"""A reading: what a source reported at one moment, in shared names and units."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, NamedTuple, Self

from .description import Ratings
from .electrical import with_sign_inverted
from .health import Health
from .quantities import Value

MAX_TEXT = 64
"""Most characters kept of a device's text. A judgement: enough for any model name."""


@dataclass(frozen=True, slots=True)
class Facts:
    """What the device page shows. None leaves a line as it is."""

    manufacturer: str | None = None
    model: str | None = None
    serial_number: str | None = None
    hw_version: str | None = None
    sw_version: str | None = None


class Counter(NamedTuple):
    """A source's own running count, from which the energy of a gap is recovered."""

    value: float
    unit: str
    """`Ah`, `Wh` or `kWh`."""
    uptime: float | None = None
    """Seconds since the counter started from zero. None if the device does not say."""
    modulus: float | None = None
    """The value at which it rolls over. None if it does not."""
    origin: str | None = None
    """Which hardware counted it, and with which sign. Not set by drivers."""
    capacity: float | None = None
    """The capacity (Ah) of the battery that it counts for. Not set by drivers."""


class Report(NamedTuple):
    """When and how often a sensor of another integration reports."""

    time: float
    """Monotonic time of its last report."""
    pace: float
    """The usual seconds between its reports."""
    settled: bool = False
    """The pace was measured over several reports."""
    polled: bool = False
    """It also reports a value that has not changed."""
    regular: bool = False
    """It has done that so often that its silence means a fault."""


class Booking(NamedTuple):
    """Energy that a source kept back until the direction of its flow was known."""

    charged: float
    """kWh."""
    discharged: float
    """kWh."""
    discharged_amp_hours: float


@dataclass(frozen=True, slots=True)
class Event:
    """Something that happened once. `key` names the event entity."""

    key: str
    type: str
    data: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of_further_cause(cls, alarm_name: str) -> Self:
        """Return the event of an alarm that was on already, and has a further cause."""
        return cls("alarm", alarm_name, {"again": True})


@dataclass(frozen=True, slots=True, kw_only=True)
class EnergyDetails:
    """How to count a reading's energy, where integrating its power is not enough."""

    meters: Mapping[str, Counter] | None = None
    """The source's own kWh counters, by the key of the total that follows each."""
    booking: Booking | None = None
    """Energy to add as it is. The reading's power is then not integrated."""
    pass_through_watts: float = 0.0
    """Power that goes in and out at the same time, and so is not in `power`."""
    effective_amps: float | None = None
    """The current as it affects the state of charge, after losses. None if equal."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Quality:
    """How far a reading's values can be trusted. By default all are new and firm."""

    repeated: frozenset[str] = frozenset()
    """Keys whose values come from older samples. They show, but are no new evidence."""
    reports: Mapping[str, Report] | None = None
    """When each value was really reported, by key. None if all were just now."""
    is_stepwise: bool = False
    """The flow kept its previous value until now, as a sensor's state does."""
    soc_is_guess: bool = False
    """The state of charge is too uncertain to act on."""
    soc_is_estimate: bool = False
    """That guess is counted on from the flow, since a sensor is lost. It can warn."""
    health: Mapping[str, Health] | None = None
    """The source's verdict on each sensor. None if a value alone shows its health."""
    source_pace: float = 0.0
    """The seconds between the source's reports, with `health`. Zero if unknown."""
    guessed_flows: Mapping[str, float] | None = None
    """Flows whose direction is a guess, by key. They show, and nothing uses them."""
    weakest_soc: float | None = None
    """The lowest state of charge (%) among a bank's members, if its own is unknown."""


@dataclass(frozen=True)
class Reading:
    """A partial set of quantities. A value of None means that it is not known.

    A driver in `devices/` sets the fields down to `new_start`, and `Draft.finish`
    sets `routine` and `bad_fields`. Only `sources/` sets the last three.
    """

    # What was measured.
    values: Mapping[str, Value] = field(default_factory=dict)
    alarms: Mapping[str, bool | None] | None = None
    """The source's own alarms, by name. None for one that is no longer checked."""
    events: tuple[Event, ...] = ()
    attributes: Mapping[str, Mapping[str, Any]] | None = None
    """Details to show beside a value, by its key."""
    net_counter: Counter | None = None
    solar_counter: Counter | None = None

    # What the device says about itself.
    facts: Facts | None = None
    ratings: Ratings | None = None
    """What the device's settings say about its battery."""
    settings: Mapping[str, Value] | None = None
    """The device's settings, by the field names of the action that sets them."""

    # How to treat the reading.
    pack: str = ""
    """Which battery on a shared link; empty for the entry's first."""
    lifetime: float | None = None
    """Seconds for which the values are valid. None for the profile's timeout."""
    live: bool = True
    """False if it did not come from the device just now, so proves no connection."""
    provisional: bool = False
    """It may repeat older samples. Its energy counts only if a firm reading follows."""
    new_start: bool = False
    """Its `start_voltage` belongs to an engine start that was not reported before."""

    routine: bool = False
    """It has only values and counters, so it may be averaged with others like it."""
    bad_fields: int = 0
    """How many values the decoder left out as impossible."""

    alarm_texts: Mapping[str, str] | None = None
    """What the source says of an alarm in its own words, by the alarm's name."""
    energy: EnergyDetails = EnergyDetails()
    quality: Quality = Quality()

    def __post_init__(self) -> None:
        """Make the values read-only: gauges and banks get this same object."""
        object.__setattr__(self, "values", MappingProxyType(dict(self.values)))

    def replace(self, values: dict[str, Value] | None = None, **changes: Any) -> Self:
        """Return a changed copy, at a fraction of the cost of `dataclasses.replace`."""
        copy = object.__new__(type(self))
        vars(copy).update(vars(self), **changes)
        if values is not None:
            vars(copy)["values"] = MappingProxyType(values)
        return copy

    def number(self, key: str) -> float | None:
        """Return a value, or None if it is missing or is not a number."""
        value = self.values.get(key)
        return value if isinstance(value, float) else None

    def measures(self, key: str) -> bool:
        """Return whether the reading has a new sample of a quantity."""
        if key in self.quality.repeated:
            return False
        if key in self.values:
            return True
        return key == "state_of_charge" and self.quality.weakest_soc is not None

    def with_sign_inverted(self) -> Self:
        """Return the reading as it would be with the shunt wired the other way."""
        counter = self.net_counter
        if counter is not None:
            counter = counter._replace(value=-counter.value)
        return self.replace(with_sign_inverted(self.values), net_counter=counter)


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

    def finish(self, **driver_fields: Any) -> Reading:
        """Return the reading, with further fields that only the driver knows."""
        has_details = self.alarms or self.attributes or self.facts
        fields = {
            "values": MappingProxyType(self.values.copy()),
            "alarms": self.alarms,
            "attributes": self.attributes,
            "facts": self.facts,
            "net_counter": self.net_counter,
            "solar_counter": self.solar_counter,
            "bad_fields": self.bad_fields,
            "routine": not (has_details or any(driver_fields.values())),
            **driver_fields,
        }
        # The other fields find their defaults on the class. Setting each of them, as
        # `__init__` does, costs a tenth more CPU for each packet.
        reading = object.__new__(Reading)
        object.__setattr__(reading, "__dict__", fields)
        return reading


def printable(data: bytes, limit: int = MAX_TEXT) -> str:
    """Return at most `limit` printable characters of a device's NUL-ended text."""
    text = data.partition(b"\0")[0].decode(errors="replace")
    return "".join(char for char in text if char.isprintable())[:limit]
