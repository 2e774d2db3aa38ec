"""The gauge's one set of defaults for each chemistry.

Throughout the package, voltages are those of a 12 V block, charge is a share of the
rated capacity, and a rate is that share an hour (1.0 is 1 C), positive while charging.
"""

from dataclasses import dataclass
from itertools import pairwise

from ...model.chemistry import CHEMISTRIES, MAP_LEVELS, Chemistry

MINUTE = 60.0
HOUR = 3600.0
TAIL_RATE = 0.03

type Curve = tuple[tuple[float, float], ...]
"""Rising pairs of voltage and state of charge (0 to 1)."""


@dataclass(frozen=True, slots=True)
class Belief:
    """A value and its standard deviation."""

    value: float
    doubt: float


@dataclass(frozen=True, slots=True)
class Tail:
    """A battery is full after `seconds` above `voltage` and below `rate`."""

    voltage: float
    rate: float
    seconds: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Traits:
    """How one chemistry behaves, and how far each sign of its charge is trusted."""

    peukert: Belief
    charge_loss: Belief
    """The share of a charge from empty to full that is not stored."""
    gasses: bool
    """Whether it wastes charge near the top, and so draws current when full."""
    count_doubt: float
    size_doubt: float
    """How far the count and the capacity wander as one capacity's worth is moved."""

    tails: tuple[Tail, ...]
    float_voltage: float
    """A full battery stays full above this."""
    volts_per_kelvin: float
    """How chargers move their voltages with temperature."""
    full_doubt: float
    tail_hours: float
    """The charge still to come on the tail, as hours of the present current."""

    start_curve: Curve
    rest_curve: Curve
    rest_seconds: float
    rest_margin: float
    """Volts by which make, hysteresis and the sensor may move a resting voltage."""
    sag: float
    lift: float
    """The most that a load or a charge moves the voltage, per root of its rate."""
    relax_seconds: float

    knee_curve: Curve
    """The collapse at the end of a discharge, with the load's drop added back."""
    resistance: float
    worst_resistance: float
    """Volts lost at 1 C: usually, and by a cold or tired battery."""


def look_up(curve: Curve, voltage: float) -> float:
    """Interpolate a state of charge, level beyond the curve's ends."""
    if voltage <= curve[0][0]:
        return curve[0][1]
    for (low, low_soc), (high, high_soc) in pairwise(curve):
        if voltage <= high:
            return low_soc + (high_soc - low_soc) * (voltage - low) / (high - low)
    return curve[-1][1]


def _table(chemistry: Chemistry) -> Curve:
    levels = (level / 100 for level in MAP_LEVELS)
    return tuple(zip(chemistry.voltage_map, levels, strict=True))


def _tails(absorption: float, upper_float: float, low_float: float) -> tuple[Tail, ...]:
    # Weak sun also gives a small current at a modest voltage, long before full. So
    # the lower the voltage, the smaller the current or the longer the wait.
    return (
        Tail(absorption, TAIL_RATE, 5 * MINUTE),
        Tail(upper_float, TAIL_RATE / 3, 15 * MINUTE),
        Tail(upper_float, TAIL_RATE, 3 * HOUR),
        Tail(low_float, TAIL_RATE / 3, 6 * HOUR),
    )


def _lead(chemistry: Chemistry, peukert: float) -> Traits:
    table = _table(chemistry)
    return Traits(
        peukert=Belief(peukert, 0.08),
        charge_loss=Belief(0.05, 0.025),
        gasses=True,
        count_doubt=0.015,
        size_doubt=0.02,
        # Just under the tail voltage, where a 13.5 V float may well be read.
        tails=_tails(14.1, chemistry.tail_voltage - 0.05, 13.15),
        float_voltage=13.15,
        volts_per_kelvin=-0.018,
        full_doubt=0.02,
        tail_hours=1.0,
        start_curve=table,
        # The table keeps a reserve below its zero; the gauge counts to the cut-off.
        rest_curve=((11.35, 0.0), (11.65, 0.1), *table[2:]),
        rest_seconds=2 * HOUR,
        rest_margin=0.15,
        sag=1.5,
        lift=8.0,
        relax_seconds=8 * HOUR,
        knee_curve=((10.7, 0.0), (10.9, 0.02), (11.15, 0.05), (11.4, 0.1)),
        resistance=1.0,
        worst_resistance=2.0,
    )


def _lithium(chemistry: Chemistry) -> Traits:
    knee = ((10.0, 0.0), (11.2, 0.015), (11.6, 0.03), (12.2, 0.055))
    plateau = ((12.8, 0.1), (12.96, 0.2), (13.1, 0.3), (13.22, 0.6), (13.34, 0.8))
    return Traits(
        peukert=Belief(1.01, 0.01),
        charge_loss=Belief(0.005, 0.005),
        gasses=False,
        count_doubt=0.008,
        size_doubt=0.01,
        tails=_tails(chemistry.tail_voltage, 13.7, 13.55),
        float_voltage=13.55,
        volts_per_kelvin=0.0,
        full_doubt=0.01,
        tail_hours=0.2,
        start_curve=_table(chemistry),
        # The table lies well above what a LiFePO4 cell shows at rest.
        rest_curve=(*knee, *plateau, (13.38, 0.95), (13.6, 1.0)),
        rest_seconds=30 * MINUTE,
        rest_margin=0.14,
        sag=2.0,
        lift=1.5,
        relax_seconds=30 * MINUTE,
        knee_curve=knee,
        resistance=0.5,
        worst_resistance=2.4,
    )


# Sealed batteries hold up better under load than flooded ones.
_LEAD_PEUKERT = {"agm": 1.1, "gel": 1.12, "wet": 1.18, "calcium": 1.15}

TRAITS = {
    "lifepo4": _lithium(CHEMISTRIES["lifepo4"]),
    **{name: _lead(CHEMISTRIES[name], k) for name, k in _LEAD_PEUKERT.items()},
}
