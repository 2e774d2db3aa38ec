"""What passes from a link to the validator, and on to the driver."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..model.health import Health
from ..model.quantities import Value
from ..model.reading import Booking, Counter, Report
from .validation.freeze import Staleness
from .validation.sign import SignFault


class CounterPeriod(NamedTuple):
    """The day, or other period, that an energy counter is counting."""

    age_seconds: float | None = None
    """The time since its last reset. None if it does not say."""
    previous_kwh: float | None = None
    """What it had reached by then. None if it does not say."""


@dataclass(frozen=True, slots=True)
class Sample:
    """What a source reports at one moment, unchecked and with its own sign."""

    values: Mapping[str, float | None]
    """By key, in our units. None for a sensor that has no value."""
    is_stepwise: bool = False
    """The previous values were true until now, as a sensor's state is."""
    repeated_at: float | None = None
    """The Unix time at which a main sensor last reported an unchanged value."""
    repeated: frozenset[str] = frozenset()
    """The keys whose values come from older reports."""
    reports: Mapping[str, Report] = field(default_factory=dict)
    """Each sensor's latest report, by key. Empty for one of our devices."""
    gone: frozenset[str] = frozenset()
    """The keys whose sensors are removed or have a wrong unit."""
    cells: Sequence[float | None] = ()
    """The voltage of each cell input, spare inputs included."""
    incomplete: frozenset[str] = frozenset()
    """The keys whose values lack one of their several probes, which used to work."""
    flags: Mapping[str, str | None] | None = None
    """The source's own alarms, as `sensors.read_flags` gives them. None if not read."""
    periods: Mapping[str, CounterPeriod] = field(default_factory=dict)
    """What the energy counters say of their last reset, by key."""
    counter: Counter | None = None
    """The source's own counter of net charge."""
    reversed_shunt: bool = False
    """The source is one of our devices, and its own option has inverted its sign."""


@dataclass(slots=True, kw_only=True)
class ValidatedSample:
    """What is accepted of a sample, with flows that are positive while charging."""

    values: Mapping[str, float | None]
    """By key. None for a value that is missing or was not accepted."""
    cells: Sequence[float | None]
    """The voltages of the cells to show."""
    cell_count: int | None
    """The number of cells, if this sample has cells and their number is known."""
    counter: Counter | None
    """The counter of net charge, with our sign. None while that sign is in doubt."""
    is_stepwise: bool
    repeated: frozenset[str]
    """The keys whose values come from older reports, or are bridged."""
    reports: Mapping[str, Report]
    flow_is_bridged: bool
    """The flow or the voltage is an older value, in place of a missing one."""
    staleness: Staleness
    health: dict[str, Health]
    """By sensor. The current and the power count as one, `FLOW`."""
    estimated_soc: float | None
    """The state of charge (%) as counted on, while its sensor is not live."""
    inverted: bool
    """The sensor's sign was inverted, by a setting or on the judge's verdict."""
    sign_fault: SignFault | None
    sign_is_guess: bool
    booking: Booking | None
    """Energy to book in place of integrating the flow."""
    pass_through_watts: float
    """Power that goes in and out at once, by a pair of sensors."""


@dataclass(frozen=True, slots=True)
class SocEstimate:
    """What we add to a sample from a source that has no state of charge."""

    values: Mapping[str, Value] = field(default_factory=dict)
    """The state of charge and the values that go with it, by key."""
    is_guess: bool = False
    """The state of charge is too uncertain to act on."""
    stands_in: bool = False
    """It is counted on from the flow because a sensor is lost, and so it can warn."""
    effective_amps: float | None = None
    """The current as it affects the state of charge, after losses."""


UNKNOWN_SOC: Mapping[str, Value] = {"state_of_charge": None, "charge_uncertainty": None}
"""The values of an estimate that cannot be made."""
