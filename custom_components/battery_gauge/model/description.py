"""A battery's chemistry, cell count and capacity, each with its source."""

from dataclasses import dataclass, replace
from enum import StrEnum
from math import log
from typing import NamedTuple

from .builds import Build, possible_builds
from .chemistry import CHEMISTRIES, Chemistry
from .inference import Inference

DEFAULT_LOW_SOC = 20
"""The low level (%) unless the battery is lead. A judgement: it leaves time to act."""
LEAD_LOW_SOC = 50
"""The low level (%) of a lead battery, which wears out quickly below it."""
MAX_LOW_SOC = 90
"""The highest low level (%). A judgement: above it, the warning could hardly clear."""
_SYSTEM_VOLTS = (12, 24, 36, 48, 72, 96)
"""The system voltages that batteries are sold as."""
MIN_SYSTEM_VOLTS = 8
"""A measured voltage below this is no 12 V system. A judgement: it is far past flat."""
_MAX_SYSTEM_VOLTS = 125
"""A measured voltage above this is no 96 V system. A judgement: it is far past full."""
WORKING_TO_NOMINAL_RATIO = 1.08
"""A working voltage over the system voltage. A judgement: 12 V systems read 13 V."""
_NOMINAL_TO_WORKING_RATIO = 0.91
"""Gives a nominal voltage where no system fits. A judgement: 12 V for 13.2 V."""


class Source(StrEnum):
    """Where a value came from."""

    USER = "user"
    DEVICE = "device"
    MEASUREMENT = "measurement"
    GUESS = "guess"
    DEFAULT = "default"


@dataclass(frozen=True, slots=True)
class Known[T]:
    """A value, and where it came from."""

    value: T
    source: Source


@dataclass(frozen=True, slots=True, kw_only=True)
class Ratings:
    """What the user, or the device, states about the battery. None is not stated.

    A device's ratings are stored, so these names are part of the store's format.
    """

    chemistry: str | None = None
    cells: int | None = None
    """In series."""
    system_voltage: float | None = None
    """V."""
    capacity: float | None = None
    """Ah."""
    energy: float | None = None
    """The capacity in kWh."""
    low_level: float | None = None
    """The state of charge (%) below which the battery is low."""
    is_set_to_lead: bool = False
    """The device knows only lead and lithium, and is set to lead."""

    @property
    def capacity_units(self) -> list[str]:
        """Return the units in which the capacity is stated."""
        stated = {"Ah": self.capacity, "kWh": self.energy}
        return [unit for unit, value in stated.items() if value]


@dataclass(frozen=True, slots=True, kw_only=True)
class Description:
    """The description of a battery that every part works from. None is unknown."""

    chemistry: Known[Chemistry] | None = None
    cells: Known[int] | None = None
    """In series."""
    fewest_cells: int | None = None
    """Less than `cells` if those are a guess and the voltage fits both counts."""
    builds: tuple[Build, ...] = ()
    """Each way in which it may be built: several while chemistry or cells are open."""
    low_level: Known[float] = Known(DEFAULT_LOW_SOC, Source.DEFAULT)
    """The low level (%), before a reserve lowers it."""
    voltage: Known[float] | None = None
    """The nominal voltage (V), which converts Ah to kWh."""
    rated_capacity: Known[float] | None = None
    """Ah when new."""
    capacity: Known[float] | None = None
    """Ah at present."""
    energy: Known[float] | None = None
    """The present capacity in kWh."""
    given_in_energy: bool = False
    """The capacity was stated in kWh, and any Ah are converted from that."""


class _CellCount(NamedTuple):
    """The cells in series, and the lowest count that fits if they are a guess."""

    cells: Known[int] | None
    fewest: int | None = None


class _Inferred(NamedTuple):
    """An inferred chemistry, and its cells in series."""

    chemistry: Known[Chemistry] | None
    cells: int | None


def value_of[T](known: Known[T] | None) -> T | None:
    """Return a value without its source, or None if it is unknown."""
    return known.value if known else None


def guess_system_voltage(measured_volts: float) -> float:
    """Return the system voltage (V) that a measured voltage most likely belongs to."""
    if measured_volts < MIN_SYSTEM_VOLTS:
        return round(measured_volts * _NOMINAL_TO_WORKING_RATIO, 1)
    if measured_volts > _MAX_SYSTEM_VOLTS:
        return round(measured_volts * _NOMINAL_TO_WORKING_RATIO)

    def mismatch(system_volts: float) -> float:
        return abs(log(measured_volts / system_volts / WORKING_TO_NOMINAL_RATIO))

    return min(_SYSTEM_VOLTS, key=mismatch)


def describe(
    user: Ratings,
    device: Ratings,
    measured_volts: float | None,
    inference: Inference | None = None,
) -> Description:
    """Merge the user's and the device's ratings, and guess the rest from a voltage.

    The user's ratings take precedence, except for the present capacity: a device
    computes its state of charge from its own figure, so times and cycles must too.
    """
    chemistry = _chemistry(user, device)
    inferred_cells = None
    if chemistry is None:
        chemistry, inferred_cells = _inferred(inference)
    if _cells_are_of_other_chemistry(user, value_of(chemistry), measured_volts):
        user = replace(user, cells=None)
    count = _cell_count(
        user, device, value_of(chemistry), measured_volts, inferred_cells
    )
    voltage = _stated_system_voltage(user, device)
    builds = _builds(value_of(chemistry), count, value_of(voltage), measured_volts)
    if chemistry and count.cells:
        nominal_volts = count.cells.value * chemistry.value.nominal_voltage
        voltage = Known(nominal_volts, count.cells.source)
    elif voltage is None and measured_volts:
        voltage = Known(guess_system_voltage(measured_volts), Source.GUESS)

    capacity = _from_device(device.capacity) or _from_user(user.capacity)
    energy = _from_device(device.energy) or _from_user(user.energy)
    given_in_energy = energy is not None and capacity is None
    if voltage and voltage.value:
        capacity, energy = _in_both_units(capacity, energy, voltage)

    return Description(
        chemistry=chemistry,
        cells=count.cells,
        fewest_cells=count.fewest or value_of(count.cells),
        builds=builds,
        low_level=_low_level(user, device, value_of(chemistry)),
        voltage=voltage,
        rated_capacity=_from_user(user.capacity) or capacity,
        capacity=capacity,
        energy=energy,
        given_in_energy=given_in_energy,
    )


def _in_both_units(
    capacity: Known[float] | None, energy: Known[float] | None, voltage: Known[float]
) -> tuple[Known[float] | None, Known[float] | None]:
    """Return the capacity in Ah and in kWh, converting the one that is missing."""
    capacity = capacity or _converted(energy, 1000 / voltage.value, voltage.source)
    energy = energy or _converted(capacity, voltage.value / 1000, voltage.source)
    return capacity, energy


def _from_user[T](value: T | None) -> Known[T] | None:
    return Known(value, Source.USER) if value else None


def _from_device[T](value: T | None) -> Known[T] | None:
    return Known(value, Source.DEVICE) if value else None


def _chemistry(user: Ratings, device: Ratings) -> Known[Chemistry] | None:
    key = _from_user(user.chemistry) or _from_device(device.chemistry)
    return Known(CHEMISTRIES[key.value], key.source) if key else None


def _inferred(inference: Inference | None) -> _Inferred:
    """Return the chemistry and the cells of an inference that limits may follow."""
    if inference is None or not inference.is_conclusive:
        return _Inferred(None, None)
    chemistry = Known(CHEMISTRIES[inference.chemistry], Source.GUESS)
    return _Inferred(chemistry, inference.cells)


def _cells_are_of_other_chemistry(
    user: Ratings, chemistry: Chemistry | None, measured_volts: float | None
) -> bool:
    """Return whether a device's chemistry has changed since the user gave the cells."""
    cells = user.cells
    if user.chemistry or not (cells and chemistry and measured_volts):
        return False
    if chemistry.fits(measured_volts, cells):
        return False
    # A count that its chemistry is sold with stays: the voltage may be the fault.
    if cells in chemistry.usual_cells and not chemistry.cells_that_fit(measured_volts):
        return False
    return any(other.fits(measured_volts, cells) for other in CHEMISTRIES.values())


def _low_level(
    user: Ratings, device: Ratings, chemistry: Chemistry | None
) -> Known[float]:
    """Return the user's low level (%), or else the device's, or the chemistry's."""
    if stated := _from_user(user.low_level) or _from_device(device.low_level):
        return stated
    is_lead = chemistry is not None and chemistry.is_lead
    return Known(LEAD_LOW_SOC if is_lead else DEFAULT_LOW_SOC, Source.DEFAULT)


def _builds(
    chemistry: Chemistry | None,
    count: _CellCount,
    system_volts: float | None,
    measured_volts: float | None,
) -> tuple[Build, ...]:
    """Return the builds that are possible with what is known."""
    cells = value_of(count.cells)
    if chemistry is None:
        return possible_builds(cells, system_volts, measured_volts)
    counts = filter(None, dict.fromkeys((count.fewest, cells)))
    return tuple(Build(chemistry, in_series) for in_series in counts)


def _stated_system_voltage(user: Ratings, device: Ratings) -> Known[float] | None:
    return _from_user(user.system_voltage) or _from_device(device.system_voltage)


def _cell_count(
    user: Ratings,
    device: Ratings,
    chemistry: Chemistry | None,
    measured_volts: float | None,
    inferred_cells: int | None,
) -> _CellCount:
    """Return the stated count, or else derive it from a stated or measured voltage."""
    if user.cells:
        return _CellCount(_from_user(user.cells))
    # The user's system voltage also takes precedence over a device's cell count.
    if device.cells and not user.system_voltage:
        return _CellCount(_from_device(device.cells))
    if chemistry is None:
        return _CellCount(None)
    if system := _stated_system_voltage(user, device):
        return _CellCount(Known(chemistry.cells_in(system.value), system.source))
    if inferred_cells:
        return _CellCount(Known(inferred_cells, Source.GUESS))
    likely = chemistry.likely_cells(measured_volts) if measured_volts else []
    if not likely:
        return _CellCount(None)
    return _CellCount(Known(max(likely), Source.GUESS), fewest=min(likely))


def _converted(
    known: Known[float] | None, factor: float, factor_source: Source
) -> Known[float] | None:
    """Return a value times a factor. It is a guess if the factor is one."""
    if known is None:
        return None
    source = Source.GUESS if factor_source is Source.GUESS else known.source
    return Known(known.value * factor, source)
