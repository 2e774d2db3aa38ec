"""What a battery is, and who said so."""

from dataclasses import dataclass
from enum import StrEnum
from math import log

from .chemistry import CHEMISTRIES, Chemistry

_USUAL_VOLTAGES = (12, 24, 36, 48, 72, 96)
OVER_NOMINAL = 1.08
"""A battery in use stands about this far above the voltage that it is sold as."""


class Source(StrEnum):
    """Who gave a value."""

    USER = "user"
    DEVICE = "device"
    MEASUREMENT = "measurement"
    GUESS = "guess"
    DEFAULT = "default"


@dataclass(frozen=True, slots=True)
class Known[T]:
    """A value, and who gave it."""

    value: T
    source: Source


@dataclass(frozen=True, slots=True, kw_only=True)
class Ratings:
    """What the user, or the device, says about the battery. None says nothing."""

    chemistry: str | None = None
    cells: int | None = None
    system_voltage: float | None = None
    capacity: float | None = None
    """Ah."""
    energy: float | None = None
    """kWh."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Description:
    """The one account of a battery that every part works from."""

    chemistry: Known[Chemistry] | None = None
    cells: Known[int] | None = None
    """In series."""
    fewest_cells: int | None = None
    """Less than `cells` where those are a guess, and the voltage fits both."""
    voltage: Known[float] | None = None
    """The nominal voltage, which turns Ah into kWh."""
    rated_capacity: Known[float] | None = None
    """Ah when new."""
    capacity: Known[float] | None = None
    """Ah at present."""
    energy: Known[float] | None = None
    """The same in kWh."""
    given_in_energy: bool = False
    """The kWh were given, and any Ah only follow from them."""


def value_of[T](known: Known[T] | None) -> T | None:
    return known.value if known else None


def guess_system_voltage(measured: float) -> float:
    """Return the system voltage that a measured one most likely belongs to."""
    if not 8 <= measured <= 125:
        return round(measured * 0.91, 1) if measured < 8 else round(measured * 0.91)
    return min(
        _USUAL_VOLTAGES, key=lambda usual: abs(log(measured / usual / OVER_NOMINAL))
    )


def describe(user: Ratings, device: Ratings, measured: float | None) -> Description:
    """Join what the user and the device say, and guess the rest from a voltage.

    The user's word comes first, but for the present capacity: a device counts its
    charge by its own figure, so times and cycles must use that one too.
    """
    name = _first(user.chemistry, device.chemistry)
    chemistry = Known(CHEMISTRIES[name.value], name.source) if name else None
    system = _first(user.system_voltage, device.system_voltage)
    if system is None and measured:
        system = Known(guess_system_voltage(measured), Source.GUESS)
    # The user's system voltage also comes before a device's count of cells.
    cells = _first(user.cells, None if user.system_voltage else device.cells)
    voltage, fewest = system, None
    if chemistry:
        guessed = cells is None and system and system.source is Source.GUESS
        if guessed and measured:
            likely = chemistry.value.likely_cells(measured)
            cells = Known(likely[-1], Source.GUESS) if likely else None
            fewest = min(likely, default=None)
        elif cells is None and system:
            cells = Known(chemistry.value.cells_in(system.value), system.source)
        if cells:
            voltage = Known(cells.value * chemistry.value.nominal_voltage, cells.source)
    capacity = _first(None, device.capacity) or _first(user.capacity, None)
    energy = _first(None, device.energy) or _first(user.energy, None)
    given_in_energy = bool(energy and not capacity)
    if voltage and voltage.value and capacity and not energy:
        energy = _converted(capacity, voltage.value / 1000, voltage.source)
    elif voltage and voltage.value and energy and not capacity:
        capacity = _converted(energy, 1000 / voltage.value, voltage.source)
    return Description(
        chemistry=chemistry,
        cells=cells,
        fewest_cells=fewest or value_of(cells),
        voltage=voltage,
        rated_capacity=_first(user.capacity, None) or capacity,
        capacity=capacity,
        energy=energy,
        given_in_energy=given_in_energy,
    )


def _first[T](user: T | None, device: T | None) -> Known[T] | None:
    if user:
        return Known(user, Source.USER)
    return Known(device, Source.DEVICE) if device else None


def _converted(known: Known[float], factor: float, by: Source) -> Known[float]:
    return Known(known.value * factor, by if by is Source.GUESS else known.source)
