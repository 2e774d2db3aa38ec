"""Fits the capacity that a battery delivers to its ordinary partial cycles.

Over a stretch of time, the state of charge moves by what was charged, less what was
discharged, less a loss that the sensor misses (an inverter's own use) and that grows
with time. A robust least-squares fit of many stretches separates the three, where a
plain division would not.

The constants are judgements, checked on the logs in `docs/developers/replay.md`.
"""

from collections.abc import Iterator, Mapping, Sequence
from math import hypot, sqrt, sumprod
from statistics import median
from typing import NamedTuple

from ...model.durations import HOUR
from ...model.hourly_history import Hour, closing_socs
from ...model.usable_capacity import DEFAULT_EFFICIENCY, UsableCapacity

STRETCH_SOC_CHANGE = 10.0
"""A stretch ends after this change, of which a rounded last digit is a small part."""
MIN_STRETCH_SOC_CHANGE = 2.0
"""A stretch that is interrupted before this change is mostly rounding, and dropped."""
KEPT_STRETCHES = 120
"""The stretches that are fitted: about six full cycles, so that ageing shows."""
NEAR_FULL_SOC = 98.5
"""Above this a BMS waits or jumps to 100 %, so its changes say nothing of the flow."""
MIN_STRETCHES = 5
"""The fewest stretches for a fit, which has three unknowns."""
MIN_TOTAL_SOC_CHANGE = 50.0
"""The total fall that gives a capacity, and the rise that gives an efficiency."""
MIN_NOISE = 0.05
"""The least scatter that is assumed, so that no stretch gets an unbounded weight."""
NOISE_PER_MEDIAN_ERROR = 1.5
"""A normal distribution's standard deviation over its median absolute error."""
OUTLIER_SIGMAS = 3.0
"""A stretch that is further than this from the fit loses weight."""
REWEIGHTING_ROUNDS = 4
"""How often the fit is repeated with weights from the errors of the last."""
LOSS_SIGMA = 0.5
"""The loss (%/h) that an inverter's power may miss, as a standard deviation."""
SMALL_LOSS_SIGMA = 0.05
"""The same for a sensor at the battery, which misses next to nothing."""
EFFICIENCY_SIGMA = 0.15
"""How far the efficiency may be from the default, seen through an inverter."""
AT_BATTERY_EFFICIENCY_SIGMA = 0.05
"""The same at the battery, where there are no conversion losses."""
MIN_RATE_RATIO = 1.3
"""The load varies if its 80th percentile is this many times its 20th."""
SENSOR_ERROR = 0.02
"""The error of the flow sensor's scale, as a fraction, which no fit can see."""
MAX_UNCERTAINTY = 0.12
"""A result that is less certain than this fraction is withheld."""


class Stretch(NamedTuple):
    """A period over which both the flow and the state of charge were followed."""

    end: float
    """Seconds since the epoch."""
    soc_change: float
    """Percentage points."""
    charged: float
    """Wh or Ah."""
    discharged: float
    """In the same unit, and also positive."""
    hours: float


class _Unknowns(NamedTuple):
    """What is fitted, in units that make each about 1 or less."""

    charged_per_soc: float
    """The flow that raises the state of charge by one percentage point."""
    discharged_per_soc: float
    """The flow that one percentage point delivers."""
    loss_per_hour: float


class _Equation(NamedTuple):
    """States that the unknowns, times the coefficients, add up to the value."""

    coefficients: tuple[float, float, float]
    value: float
    weight: float


class _Fit(NamedTuple):
    """The solution of a set of equations."""

    values: _Unknowns
    variances: _Unknowns


def fit_capacity(
    stretches: Sequence[Stretch], *, at_battery: bool = False
) -> UsableCapacity | None:
    """Return the capacity, or None while the stretches are too few or disagree.

    A sensor `at_battery` misses next to nothing, and sees no inverter's losses.
    """
    discharges = [stretch for stretch in stretches if _is_discharge(stretch)]
    if len(stretches) < MIN_STRETCHES:
        return None
    if _total_soc_change(discharges) < MIN_TOTAL_SOC_CHANGE:
        return None
    # A first, plain division scales the flows, so that the unknowns are of one size.
    scale = median(
        stretch.soc_change / (stretch.charged - stretch.discharged)
        for stretch in discharges
    )
    fit = _robust_fit(stretches, scale, _priors(discharges, at_battery=at_battery))
    if fit is None:
        return None
    values, variances = fit
    discharge_error = 2 * sqrt(variances.discharged_per_soc) / values.discharged_per_soc
    uncertainty = hypot(discharge_error, SENSOR_ERROR)
    if uncertainty > MAX_UNCERTAINTY:
        return None
    return UsableCapacity(
        size=100 * values.discharged_per_soc / scale,
        uncertainty=uncertainty,
        efficiency=_efficiency(values),
        efficiency_uncertainty=_efficiency_uncertainty(stretches, fit, uncertainty),
        unmetered_loss=values.loss_per_hour / values.discharged_per_soc,
    )


def _is_discharge(stretch: Stretch) -> bool:
    """Return whether both the state of charge and the flow show a discharge."""
    is_net_discharge = stretch.discharged > stretch.charged
    return stretch.soc_change < 0 and is_net_discharge and stretch.hours > 0


def _total_soc_change(stretches: Sequence[Stretch]) -> float:
    return sum(abs(stretch.soc_change) for stretch in stretches)


def _efficiency(values: _Unknowns) -> float:
    return min(values.discharged_per_soc / values.charged_per_soc, 1.0)


def _efficiency_uncertainty(
    stretches: Sequence[Stretch], fit: _Fit, capacity_uncertainty: float
) -> float | None:
    """Return it as a fraction, or None if the efficiency does not count as measured."""
    charges = [stretch for stretch in stretches if stretch.soc_change > 0]
    if _total_soc_change(charges) < MIN_TOTAL_SOC_CHANGE:
        return None
    charge_error = 2 * sqrt(fit.variances.charged_per_soc) / fit.values.charged_per_soc
    uncertainty = hypot(capacity_uncertainty, charge_error)
    return uncertainty if uncertainty <= MAX_UNCERTAINTY else None


def _priors(discharges: Sequence[Stretch], *, at_battery: bool) -> list[_Equation]:
    """Return equations that pull towards no loss and the default efficiency."""
    rates = sorted(-stretch.soc_change / stretch.hours for stretch in discharges)
    high_rate = rates[len(rates) * 4 // 5]
    low_rate = rates[len(rates) // 5]
    # Under one steady load, a loss by the hour looks just like a smaller capacity.
    load_is_steady = high_rate < MIN_RATE_RATIO * low_rate
    loss_sigma = SMALL_LOSS_SIGMA if at_battery or load_is_steady else LOSS_SIGMA
    efficiency_sigma = AT_BATTERY_EFFICIENCY_SIGMA if at_battery else EFFICIENCY_SIGMA
    return [
        _Equation((0.0, 0.0, 1.0), 0.0, loss_sigma**-2),
        _Equation((DEFAULT_EFFICIENCY, -1.0, 0.0), 0.0, efficiency_sigma**-2),
    ]


def _robust_fit(
    stretches: Sequence[Stretch], scale: float, priors: list[_Equation]
) -> _Fit | None:
    """Fit by iteratively reweighted least squares. None if the result is impossible."""
    charges = [stretch for stretch in stretches if stretch.soc_change > 0]
    others = [stretch for stretch in stretches if stretch.soc_change <= 0]
    values = _Unknowns(1 / DEFAULT_EFFICIENCY, 1.0, 0.0)
    fit = None
    for _ in range(REWEIGHTING_ROUNDS):
        # Charging and discharging scatter differently, so each has its own weights.
        equations = _weighted_equations(charges, scale, values)
        equations += _weighted_equations(others, scale, values)
        fit = _least_squares(equations + priors)
        values = fit.values
        if values.charged_per_soc <= 0 or values.discharged_per_soc <= 0:
            return None
    return fit


def _equation(stretch: Stretch, scale: float, efficiency: float) -> _Equation:
    """Explain the flow by the change of SoC, since the flow is the noisier of the two.

    The variance of a stretch grows with its length, which sets its weight.
    """
    if stretch.soc_change > 0:
        coefficients = (stretch.soc_change, 0.0, stretch.hours / efficiency)
        net_flow = stretch.charged - stretch.discharged / efficiency
    else:
        coefficients = (0.0, stretch.soc_change, stretch.hours)
        net_flow = stretch.charged * efficiency - stretch.discharged
    return _Equation(coefficients, scale * net_flow, 1 / abs(stretch.soc_change))


def _weighted_equations(
    stretches: Sequence[Stretch], scale: float, last_fit: _Unknowns
) -> list[_Equation]:
    """Return each stretch's equation, weighted by its agreement with the last fit."""
    if not stretches:
        return []
    efficiency = _efficiency(last_fit)
    equations = [_equation(stretch, scale, efficiency) for stretch in stretches]
    errors = [
        abs(value - sumprod(coefficients, last_fit)) * sqrt(weight)
        for coefficients, value, weight in equations
    ]
    noise = max(NOISE_PER_MEDIAN_ERROR * median(errors), MIN_NOISE)
    weighted = []
    for equation, error in zip(equations, errors, strict=True):
        trust = min(1, OUTLIER_SIGMAS * noise / (error or 1))
        weight = equation.weight * (trust / noise) ** 2
        weighted.append(_Equation(equation.coefficients, equation.value, weight))
    return weighted


def _least_squares(equations: Sequence[_Equation]) -> _Fit:
    """Solve the normal equations of the three unknowns, by their cofactors."""
    normal = [[0.0] * 3 for _ in range(3)]
    right_side = [0.0] * 3
    for coefficients, value, weight in equations:
        for row in range(3):
            weighted = weight * coefficients[row]
            right_side[row] += weighted * value
            for column in range(3):
                normal[row][column] += weighted * coefficients[column]
    cofactors = [
        [_cofactor(normal, row, column) for column in range(3)] for row in range(3)
    ]
    determinant = sumprod(normal[0], cofactors[0])
    values = [sumprod(row, right_side) / determinant for row in cofactors]
    variances = [cofactors[row][row] / determinant for row in range(3)]
    return _Fit(_Unknowns(*values), _Unknowns(*variances))


def _cofactor(matrix: list[list[float]], row: int, column: int) -> float:
    """Return a cofactor of a 3 by 3 matrix. The indices wrap, which gives its sign."""
    upper = matrix[row - 2]
    lower = matrix[row - 1]
    return upper[column - 2] * lower[column - 1] - upper[column - 1] * lower[column - 2]


_NO_STRETCH = Stretch(0.0, 0.0, 0.0, 0.0, 0.0)


def hourly_stretches(hours: Mapping[int, Hour]) -> Iterator[Stretch]:
    """Join into stretches the hours in which the battery was clear of its limits."""
    socs = closing_socs(hours)
    stretch = _NO_STRETCH
    for number, hour in hours.items():
        if hour.watts is None or not _is_clear_of_limits(hours, socs, number):
            if abs(stretch.soc_change) >= MIN_STRETCH_SOC_CHANGE:
                yield stretch
            stretch = _NO_STRETCH
            continue
        stretch = Stretch(
            end=(number + 1.0) * HOUR,
            soc_change=stretch.soc_change + socs[number] - socs[number - 1],
            charged=stretch.charged + max(hour.watts, 0.0),
            discharged=stretch.discharged + max(-hour.watts, 0.0),
            hours=stretch.hours + 1,
        )
        if abs(stretch.soc_change) >= STRETCH_SOC_CHANGE:
            yield stretch
            stretch = _NO_STRETCH


def _is_clear_of_limits(
    hours: Mapping[int, Hour], socs: Mapping[int, float], number: int
) -> bool:
    """Return whether an hour is known to be neither near full nor next to a rest."""
    if any(number + offset not in socs for offset in (-2, -1, 0, 1)):
        return False
    if max(socs[number - 1], socs[number]) >= NEAR_FULL_SOC:
        return False
    return not any(_is_resting(hours, number + offset) for offset in (-1, 0, 1))


def _is_resting(hours: Mapping[int, Hour], number: int) -> bool:
    """Return whether an hour had no flow, and the same SoC as the hour before."""
    hour = hours[number]
    return not hour.watts and hour.soc == hours[number - 1].soc
