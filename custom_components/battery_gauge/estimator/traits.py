"""The estimator's one set of constants for each chemistry, by the cell.

They are tuned, but for the resting curves, each of which names its source.
"""

from dataclasses import dataclass
from itertools import pairwise
from math import sqrt

from ..model.durations import HOUR, MINUTE

TAIL_RATE = 0.03
"""The current at the end of a charge, from the BatteryCheck 2 specification."""
COLD_CELSIUS = 10.0
"""Below this, the voltage says less about the state of charge. Tuned."""
SURFACE_CHARGE = 0.02
"""This much charge the other way undoes most of a sag or a lift. Tuned."""
GUESS_SIGMA = 0.15
PLATEAU_GUESS_SIGMA = 0.1
"""A vaguer state of charge is only a guess. A judgement, stricter on a plateau."""

type Curve = tuple[tuple[float, float], ...]
"""Rising pairs of voltage and state of charge (0 to 1)."""


@dataclass(frozen=True, slots=True)
class Gaussian:
    """A value and its standard deviation."""

    value: float
    sigma: float


@dataclass(frozen=True, slots=True)
class Tail:
    """A battery is full after `seconds` above `voltage` and below `rate`."""

    voltage: float
    rate: float
    seconds: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Drop:
    """How far a current moves a usual cell's voltage from its resting value."""

    resistance: float
    """Volts at 1 C."""
    discharge_root: float
    charge_root: float
    """Further volts for the root of the rate."""
    step_resistance: float
    """Volts at 1 C, from one minute to the next."""
    error: float
    """By what share of it another cell may differ."""

    def volts(self, rate: float) -> float:
        """Return the change of voltage at a rate, which is negative under a load."""
        root = self.charge_root if rate > 0 else -self.discharge_root
        return self.resistance * rate + root * sqrt(abs(rate))


@dataclass(frozen=True, slots=True, kw_only=True)
class Traits:
    """How one chemistry behaves, and how far each sign of its charge is trusted."""

    peukert: Gaussian
    charge_loss: Gaussian
    """The share of a charge from empty to full that is not stored."""
    gasses: bool
    """Whether it wastes charge near the top, and so draws current when full."""
    count_sigma: float
    capacity_sigma: float
    """How far the count and the capacity wander as one capacity's worth is moved."""

    tails: tuple[Tail, ...]
    float_voltage: float
    """A full battery stays full above this."""
    volts_per_kelvin: float
    """How chargers move their voltages with temperature."""
    full_sigma: float
    tail_hours: float
    """The charge still to come on the tail, as hours of the present current."""

    plausible: tuple[float, float]
    """Outside these volts the battery is disconnected, or the sensor is at fault."""
    is_flat: bool
    """Whether most of its charge lies on a plateau of the resting curve."""
    reads_under_load: bool
    """Whether its voltage shows its state of charge even while it is in use."""
    drop: Drop
    rest_curve: Curve
    """The open-circuit voltage against the state of charge."""
    make_sigma: float = 0.0
    """By how much makes differ in what they call full, which no reading shows."""
    rest_seconds: float
    """For how long it must rest before its voltage is on that curve."""
    rest_margin: float
    """Volts by which make, hysteresis and the sensor may move a resting voltage."""
    sag: float
    lift: float
    """The most that a load or a charge moves the voltage, per root of its rate."""
    lasting_lift: float
    """Any more volts than this vanish with the current that caused them."""
    relax_seconds: float
    """The time constant with which a sag or a lift fades."""

    knee_curve: Curve
    """The collapse at the end of a discharge, with the load's drop added back."""
    resistance: float
    worst_resistance: float
    """Volts lost at 1 C: usually, and by a cold or tired battery."""
    cut_off_voltage: float = 0.0
    """A steady load that pulls it this low has emptied it. 0 for lead, which sags."""

    @property
    def highest_rest_voltage(self) -> float:
        """Return the voltage above which a charger is on, or has just been."""
        return self.rest_curve[-1][0] + self.rest_margin

    @property
    def charging_voltage(self) -> float:
        """Return the lowest voltage at which a charger fills it within hours."""
        return min(tail.voltage for tail in self.tails if tail.rate >= TAIL_RATE)

    @property
    def empty_voltage(self) -> float:
        """Return the voltage below which it is empty under any small load."""
        return self.knee_curve[1][0]

    def is_guess(self, sigma: float) -> bool:
        """Return whether a state of charge read from the voltage is too vague."""
        return sigma > (PLATEAU_GUESS_SIGMA if self.is_flat else GUESS_SIGMA)

    def is_plausible(self, voltage: float) -> bool:
        """Return whether a connected cell can show this voltage."""
        return self.plausible[0] < voltage < self.plausible[1]


def clamp(value: float, lowest: float, highest: float) -> float:
    """Return the value, or the nearer end of the range if it lies outside."""
    return min(max(value, lowest), highest)


def look_up(curve: Curve, voltage: float) -> float:
    """Return the state of charge at a voltage, constant beyond the curve's ends."""
    if voltage <= curve[0][0]:
        return curve[0][1]
    for (low, low_soc), (high, high_soc) in pairwise(curve):
        if voltage <= high:
            return low_soc + (high_soc - low_soc) * (voltage - low) / (high - low)
    return curve[-1][1]


def _table(*volts: float) -> Curve:
    """Return a curve from the voltages at the specification's seven steps."""
    return tuple(zip(volts, (0.0, 0.1, 0.25, 0.5, 0.75, 0.9, 1.0), strict=True))


def _tails(absorption: float, upper_float: float, low_float: float) -> tuple[Tail, ...]:
    """Return the ways of being full, for a charger's three voltages."""
    # Weak sun also gives a small current at a modest voltage, long before full. So
    # the lower the voltage, the smaller the current or the longer the wait.
    return (
        Tail(absorption, TAIL_RATE, 5 * MINUTE),
        Tail(upper_float, TAIL_RATE / 3, 15 * MINUTE),
        Tail(upper_float, TAIL_RATE, 3 * HOUR),
        Tail(low_float, TAIL_RATE / 3, 6 * HOUR),
    )


def _lead(peukert: float, *upper_half: float) -> Traits:
    """Return lead's traits. `upper_half` has the volts at 50, 75, 90 and 100 %."""
    # The resting voltages are those of the BatteryCheck 2 specification.
    table = _table(1.9667, 1.9833, 2.0, *upper_half)
    return Traits(
        peukert=Gaussian(peukert, 0.08),
        charge_loss=Gaussian(0.05, 0.025),
        gasses=True,
        count_sigma=0.015,
        capacity_sigma=0.02,
        # The second is just under 2.25 V, where such a float may well be read.
        tails=_tails(2.35, 2.2416, 2.1916),
        float_voltage=2.1916,
        volts_per_kelvin=-0.003,
        full_sigma=0.02,
        tail_hours=1.0,
        plausible=(1.1667, 2.8333),
        is_flat=False,
        reads_under_load=False,
        drop=Drop(
            resistance=0.15,
            discharge_root=0.12,
            charge_root=0.5,
            step_resistance=0.4,
            error=0.9,
        ),
        # The table keeps a reserve below its zero; we count to the cut-off.
        rest_curve=((1.8917, 0.0), (1.9417, 0.1), *table[2:]),
        rest_seconds=2 * HOUR,
        rest_margin=0.025,
        sag=0.25,
        lift=1.3333,
        lasting_lift=0.1,
        relax_seconds=8 * HOUR,
        knee_curve=((1.7833, 0.0), (1.8167, 0.02), (1.8583, 0.05), (1.9, 0.1)),
        resistance=0.1667,
        worst_resistance=0.3333,
    )


def _lifepo4() -> Traits:
    """Return the traits of LiFePO4."""
    # A measured cell's curve. The specification's lies above a real resting voltage.
    knee = ((2.5, 0.0), (2.8, 0.015), (2.9, 0.03), (3.05, 0.055))
    plateau = ((3.2, 0.1), (3.24, 0.2), (3.275, 0.3), (3.305, 0.6), (3.335, 0.8))
    return Traits(
        peukert=Gaussian(1.01, 0.01),
        charge_loss=Gaussian(0.005, 0.005),
        gasses=False,
        count_sigma=0.008,
        capacity_sigma=0.01,
        tails=_tails(3.5, 3.425, 3.3875),
        float_voltage=3.3875,
        volts_per_kelvin=0.0,
        full_sigma=0.01,
        tail_hours=0.2,
        plausible=(1.75, 4.25),
        is_flat=True,
        reads_under_load=False,
        drop=Drop(
            resistance=0.05,
            discharge_root=0.06,
            charge_root=0.08,
            step_resistance=0.07,
            error=1.0,
        ),
        rest_curve=(*knee, *plateau, (3.345, 0.95), (3.4, 1.0)),
        rest_seconds=30 * MINUTE,
        rest_margin=0.035,
        sag=0.5,
        lift=0.375,
        lasting_lift=0.15,
        relax_seconds=30 * MINUTE,
        knee_curve=knee,
        resistance=0.125,
        worst_resistance=0.6,
        cut_off_voltage=2.7,
    )


def _li_ion() -> Traits:
    """Return the traits of lithium-ion, such as NMC."""
    knee = ((2.8, 0.0), (3.15, 0.02), (3.3, 0.04))
    # A little above a measured NMC111 cell, since cells with more nickel lie higher.
    volts = (3.47, 3.545, 3.605, 3.645, 3.69, 3.755, 3.85, 3.955, 4.065, 4.19)
    slope = [(voltage, tenth / 10) for tenth, voltage in enumerate(volts, 1)]
    return Traits(
        peukert=Gaussian(1.003, 0.01),
        charge_loss=Gaussian(0.003, 0.003),
        gasses=False,
        count_sigma=0.008,
        capacity_sigma=0.01,
        tails=(Tail(4.15, 2 * TAIL_RATE, 5 * MINUTE),),
        float_voltage=4.17,
        volts_per_kelvin=0.0,
        full_sigma=0.015,
        tail_hours=0.2,
        plausible=(2.0, 4.6),
        is_flat=False,
        reads_under_load=True,
        drop=Drop(
            resistance=0.09,
            discharge_root=0.02,
            charge_root=0.02,
            step_resistance=0.09,
            error=0.25,
        ),
        rest_curve=(*knee, *slope),
        rest_seconds=30 * MINUTE,
        rest_margin=0.05,
        make_sigma=0.035,
        sag=0.5,
        lift=0.4,
        lasting_lift=0.05,
        relax_seconds=20 * MINUTE,
        knee_curve=knee,
        resistance=0.1,
        worst_resistance=0.6,
        cut_off_voltage=3.0,
    )


TRAITS = {
    "li_ion": _li_ion(),
    "lifepo4": _lifepo4(),
    # Sealed batteries hold up better under load than flooded ones.
    "agm": _lead(1.1, 2.05, 2.1, 2.1167, 2.1333),
    "gel": _lead(1.12, 2.0583, 2.1083, 2.125, 2.1417),
    "wet": _lead(1.18, 2.0333, 2.075, 2.1, 2.1167),
    "calcium": _lead(1.15, 2.05, 2.1, 2.1167, 2.1333),
}
