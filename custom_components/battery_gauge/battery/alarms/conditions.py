"""The values, limits and conditions that the table of alarms refers to."""

from collections.abc import Callable
from typing import NamedTuple

from ...model.chemistry import CHEMISTRIES, Chemistry
from ...model.description import value_of
from ...model.health import FLOW, Health
from ...model.inference import ANY_LEAD
from ...model.quantities import split_cell_key
from ...model.use import Use
from ..part import DeviceContext
from ..status.cells import cell_voltage_spread

MIN_STARTER_VOLTS = 5.0
"""Below this, no starter battery is connected.

A judgement: an open input reads about zero, and a battery that is this flat has raised
the alarm on its way down.
"""
UNKNOWN_SOC_UNCERTAINTY = 100.0
"""Percentage points by which a guess may be wrong if it does not say: all of them."""

FAR_BEYOND_RATIO = 0.02
"""A voltage this far beyond its threshold is critical.

A judgement: 0.25 V at 12 V, which is about half of what is left at the low limit.
"""

type LimitFn = Callable[[DeviceContext], float | None]
type ChemistryFn = Callable[[Chemistry], float | None]


def by_chemistry(limit_fn: ChemistryFn, fallback: float | None = None) -> LimitFn:
    """Make a default limit from the chemistry, or `fallback` if that is unknown."""

    def default_limit(battery: DeviceContext) -> float | None:
        chemistry = value_of(battery.description.chemistry)
        return limit_fn(chemistry) if chemistry else fallback

    return default_limit


def by_cell_count(cell_volts_fn: ChemistryFn) -> LimitFn:
    """Make a value (V) from one cell's, times the cells. It needs a chemistry."""

    def default_limit(battery: DeviceContext) -> float | None:
        chemistry = value_of(battery.description.chemistry)
        cells = value_of(battery.description.cells)
        if chemistry is None or not cells:
            return None
        cell_volts = cell_volts_fn(chemistry)
        return cell_volts * cells if cell_volts else None

    return default_limit


def default_min_charge_celsius(battery: DeviceContext) -> float:
    """Return the chemistry's limit (°C), or else lithium's unless it is a starter."""
    chemistry = value_of(battery.description.chemistry)
    if chemistry is None:
        chemistry = CHEMISTRIES[ANY_LEAD if battery.use is Use.STARTER else "lifepo4"]
    return chemistry.min_charge_celsius


def can_run_out(battery: DeviceContext, _is_on: bool) -> bool | None:
    """Return False while the grid backs a home battery up, unless a limit is set.

    Return None for an estimate from a frozen source, which must wake nobody.
    """
    if battery.source_health.get(FLOW) is Health.STUCK:
        return None
    if "nearly_empty" in battery.settings.limits:
        return True
    return battery.use is not Use.HOME or battery.grid_may_be_down


def soc_for_low(battery: DeviceContext, is_on: bool) -> float | None:
    """Return the state of charge (%) to compare with the low level."""
    # A bank's weakest member can raise the warning, but not clear it.
    weakest_soc = battery.weakest_soc
    if weakest_soc is not None and (not is_on or weakest_soc < battery.low_level):
        return weakest_soc
    soc = battery.observations.number("state_of_charge")
    if soc is None or battery.soc_is_estimate or not battery.soc_is_guess:
        return soc
    # Of a guess's range, take the end that leaves the warning as it is.
    uncertainty = battery.observations.number("charge_uncertainty")
    uncertainty = uncertainty or UNKNOWN_SOC_UNCERTAINTY
    return soc - uncertainty if is_on else soc + uncertainty


def grid_state(battery: DeviceContext, _is_on: bool) -> float | None:
    """Return 1 while the grid is up, 0 while it is down, and None if unknown."""
    grid_is_up = battery.surroundings.grid
    return None if grid_is_up is None else float(grid_is_up)


def lowest_temperature(battery: DeviceContext, _is_on: bool) -> float | None:
    """Return the temperature (°C) of the battery's coldest probe."""
    return min(_temperatures(battery), default=None)


def highest_temperature(battery: DeviceContext, _is_on: bool) -> float | None:
    """Return the temperature (°C) of the battery's hottest probe."""
    return max(_temperatures(battery), default=None)


def _temperatures(battery: DeviceContext) -> list[float]:
    """Return the present temperatures (°C) that are known."""
    keys = ["temperature", "external_temperature"]
    # On a device, this key is the record of its whole life.
    if battery.profile.is_virtual:
        keys.append("lowest_temperature")
    temperatures = map(battery.observations.number, keys)
    return [celsius for celsius in temperatures if celsius is not None]


def critical_cold(battery: DeviceContext, threshold: float) -> float:
    """Return the temperature (°C) below which the battery is surely too cold."""
    return threshold - battery.profile.temperature_error


def critical_heat(battery: DeviceContext, threshold: float) -> float:
    """Return the temperature (°C) above which the battery is surely too hot."""
    return threshold + battery.profile.temperature_error


def current_magnitude(battery: DeviceContext, _is_on: bool) -> float | None:
    """Return the current (A), whichever way it flows."""
    amps = battery.observations.number("current")
    return None if amps is None else abs(amps)


def starter_is_connected(battery: DeviceContext, _is_on: bool) -> bool | None:
    """Return None while nothing is connected to the starter battery's input."""
    volts = battery.observations.number("starter_voltage") or 0.0
    return True if volts >= MIN_STARTER_VOLTS else None


def starter_threshold(battery: DeviceContext, limit: float) -> float:
    """Return the limit (V), doubled for a 24 V starter unless the owner set it."""
    if battery.derived.starter_is_24v and "starter_low" not in battery.settings.limits:
        return limit * 2
    return limit


def cell_spread_is_meaningful(battery: DeviceContext, _is_on: bool) -> bool | None:
    """Return None when nearly full or empty, where healthy cells also drift apart."""
    spread = cell_voltage_spread(battery.observations.values(), None)
    chemistry = value_of(battery.description.chemistry)
    return True if spread and spread.is_meaningful(chemistry) else None


def default_max_cell_volts(battery: DeviceContext) -> float | None:
    """Return the upper limit (V) of one cell, the highest if unknown. None for lead."""
    chemistry = value_of(battery.description.chemistry) or CHEMISTRIES["li_ion"]
    return None if chemistry.is_lead else chemistry.high_voltage


class _WorstCell(NamedTuple):
    """The cell that is furthest beyond, or nearest to, one of its two limits."""

    volts: float
    limit_volts: float
    is_high: bool


def _worst_cell(battery: DeviceContext) -> _WorstCell | None:
    spread = cell_voltage_spread(battery.observations.values(), None)
    max_volts = battery.settings.limits.get(
        "cell_voltage", default_max_cell_volts(battery)
    )
    if spread is None or max_volts is None:
        return None
    chemistries = [build.chemistry for build in battery.description.builds]
    if chemistry := value_of(battery.description.chemistry):
        chemistries = [chemistry]
    min_volts = min((cell.min_cell_voltage for cell in chemistries), default=0.0)
    if spread.highest - max_volts >= min_volts - spread.lowest:
        return _WorstCell(spread.highest, max_volts, is_high=True)
    return _WorstCell(spread.lowest, min_volts, is_high=False)


def worst_cell_volts(battery: DeviceContext, _is_on: bool) -> float | None:
    """Return the voltage of the worst cell, or None unless every cell is known."""
    cell = _worst_cell(battery)
    return cell.volts if cell else None


def worst_cell_threshold(battery: DeviceContext, limit: float) -> float:
    """Return the upper or the lower limit (V), whichever the worst cell is near."""
    cell = _worst_cell(battery)
    return cell.limit_volts if cell else limit


def worst_cell_critical_volts(battery: DeviceContext, threshold: float) -> float:
    """Return the voltage beyond which the worst cell is critical."""
    if not worst_cell_is_high(battery):
        return threshold * (1 - FAR_BEYOND_RATIO)
    chemistry = value_of(battery.description.chemistry) or CHEMISTRIES["li_ion"]
    return min(threshold * (1 + FAR_BEYOND_RATIO), chemistry.harmful_voltage)


def worst_cell_is_high(battery: DeviceContext) -> bool:
    """Return whether the worst cell is the highest one, and not the lowest."""
    cell = _worst_cell(battery)
    return cell is not None and cell.is_high


def number_of_cell_at(battery: DeviceContext, volts: float) -> str:
    """Return the number of the first cell with this voltage, or an empty text."""
    for key, value in battery.observations.values().items():
        number, _ = split_cell_key(key)
        if number and value == volts:
            return str(number)
    return ""
