"""The thresholds of the alarms on a battery's voltage, in the present conditions.

A limit that the owner has set is taken as it is. A default one allows for what is
ordinary: the sag under a load, a charger's compensation for the cold, and the hours of
absorbing or equalising.
"""

from math import exp, inf

from ...model.builds import Build
from ...model.chemistry import CHEMISTRIES
from ...model.use import Use
from ..part import DeviceContext
from .conditions import FAR_BEYOND_RATIO, by_cell_count

LEAD_CELL_VOLTS_PER_CELSIUS = 0.004
"""How far a charger raises a lead cell's voltage in the cold, and lowers it in heat.

A judgement: the middle of the usual 3 to 5 mV of temperature compensation.
"""
COMPENSATE_BELOW_CELSIUS = 20.0
"""The upper limit rises below this. A judgement: the lower usual reference point."""
COMPENSATE_ABOVE_CELSIUS = 25.0
"""The float limit falls above this. A judgement: the higher usual reference point."""
MAX_COMPENSATION_CELSIUS = 35.0
"""Most degrees compensated. A judgement: a faulty probe must not void the limit."""
VOLTAGE_HYSTERESIS_RATIO = 0.025
"""Of a voltage limit, without a chemistry. A judgement: 0.3 V at 12 V, as for lead."""
CHARGER_LOST_RATIO = 0.99
"""Of the float voltage, below which no charger is on. A judgement: allows for noise."""
SAG_CELL_VOLTS_PER_C_RATE = 0.2
"""How far a healthy cell and its wiring sag at a discharge of 1 C, in a warm room.

A judgement: lead's usual cut-off falls from 1.8 to 1.6 V at that rate, and lithium sags
no further.
"""
LIGHT_LOAD_C_RATE = 0.1
"""The low limits already allow for this load. A judgement: lead's ten-hour rate."""
MAX_LEAD_CELL_VOLTS = CHEMISTRIES["wet"].harmful_voltage
"""No cold makes a higher voltage harmless to any lead cell."""


def default_low_volts(battery: DeviceContext) -> float | None:
    """Return the lowest limit (V) of any way in which the battery may be built."""
    builds = battery.description.builds
    return min((build.low_volts for build in builds), default=None)


def default_high_volts(battery: DeviceContext) -> float | None:
    """Return the highest limit (V) of any way in which the battery may be built."""
    builds = battery.description.builds
    return max((build.high_volts for build in builds), default=None)


_chemistry_hysteresis = by_cell_count(lambda chemistry: chemistry.hysteresis)


def voltage_hysteresis(battery: DeviceContext, threshold: float) -> float:
    """Return the volts by which the battery must come back inside a threshold."""
    return _chemistry_hysteresis(battery) or threshold * VOLTAGE_HYSTERESIS_RATIO


def cell_count_may_be_right(battery: DeviceContext, _is_on: bool) -> bool | None:
    """Return None while the voltage limits come from a cell count that is wrong."""
    return None if battery.derived.cell_count_is_wrong else True


def _loaded_low_volts(battery: DeviceContext, build: Build) -> float:
    """Return a build's default low limit (V), less the sag from the recent load."""
    chemistry = build.chemistry
    extra_c_rate = max(battery.derived.recent_load_c_rate - LIGHT_LOAD_C_RATE, 0.0)
    sag = SAG_CELL_VOLTS_PER_C_RATE * extra_c_rate
    sag *= exp(chemistry.resistance_per_degree * _degrees_of_cold(battery))
    return build.cells * max(chemistry.low_voltage - sag, chemistry.min_loaded_voltage)


def _default_low_threshold(battery: DeviceContext) -> float | None:
    builds = battery.description.builds
    return min((_loaded_low_volts(battery, build) for build in builds), default=None)


def low_voltage_threshold(battery: DeviceContext, limit: float) -> float:
    """Return the limit (V), lowered under load unless the owner set it."""
    if "low_voltage" in battery.settings.limits:
        return limit
    return _default_low_threshold(battery) or limit


def low_voltage_hysteresis(battery: DeviceContext, threshold: float) -> float:
    """Return the hysteresis (V) plus the sag, since a load must clear no alarm."""
    limit = battery.settings.limits.get("low_voltage") or default_low_volts(battery)
    limit = limit or threshold
    return limit - threshold + voltage_hysteresis(battery, limit)


def critical_low_volts(battery: DeviceContext, threshold: float) -> float:
    """Return the voltage that is far below the threshold, or below the default one."""
    highest = max(threshold, _default_low_threshold(battery) or 0.0)
    return highest * (1 - FAR_BEYOND_RATIO)


def _degrees_of_cold(battery: DeviceContext) -> float:
    """Return by how many °C the battery is colder than a room. Zero if unknown."""
    celsius = battery.observations.number("temperature")
    if celsius is None:
        return 0.0
    return min(max(COMPENSATE_BELOW_CELSIUS - celsius, 0.0), MAX_COMPENSATION_CELSIUS)


def _lead_compensation_volts(battery: DeviceContext, degrees: float) -> float:
    """Return how far a charger moves its voltage for so many °C. Zero if not lead."""
    builds = battery.description.builds
    cells = max((build.cells for build in builds if build.chemistry.is_lead), default=0)
    degrees = min(max(degrees, 0.0), MAX_COMPENSATION_CELSIUS)
    return degrees * LEAD_CELL_VOLTS_PER_CELSIUS * cells


def high_voltage_threshold(battery: DeviceContext, limit: float) -> float:
    """Return the limit (V), raised in the cold unless the owner set it."""
    if "high_voltage" in battery.settings.limits:
        return limit
    return limit + _lead_compensation_volts(battery, _degrees_of_cold(battery))


def _in_the_cold(battery: DeviceContext, build: Build, cell_volts: float) -> float:
    """Return a build's voltage at `cell_volts`, which the cold raises if it is lead."""
    if build.chemistry.is_lead:
        cell_volts += _degrees_of_cold(battery) * LEAD_CELL_VOLTS_PER_CELSIUS
        cell_volts = min(cell_volts, MAX_LEAD_CELL_VOLTS)
    return build.cells * cell_volts


def max_charger_volts(battery: DeviceContext, threshold: float) -> float:
    """Return the highest voltage that a sound charger holds, however it is built."""
    if "high_voltage" in battery.settings.limits:
        return threshold
    each = [
        _in_the_cold(battery, build, build.chemistry.max_charger_voltage)
        for build in battery.description.builds
    ]
    return min(each, default=threshold)


def critical_high_volts(battery: DeviceContext, threshold: float) -> float:
    """Return the voltage that harms the battery, or is far above the owner's limit."""
    each = [
        _in_the_cold(battery, build, build.chemistry.harmful_voltage)
        for build in battery.description.builds
    ]
    harmful_volts = max(each, default=inf)
    if "high_voltage" in battery.settings.limits:
        return min(harmful_volts, threshold * (1 + FAR_BEYOND_RATIO))
    return harmful_volts


default_float_volts = by_cell_count(lambda chemistry: chemistry.float_voltage)
_charged_rest_volts = by_cell_count(lambda chemistry: chemistry.charged_rest_voltage)


def _float_volts(battery: DeviceContext, limit: float) -> float:
    """Return the lowest voltage of a float charge. Heat lowers a default one."""
    celsius = battery.observations.number("temperature")
    if celsius is None or "charger_lost" in battery.settings.limits:
        return limit
    return limit - _lead_compensation_volts(battery, celsius - COMPENSATE_ABOVE_CELSIUS)


def charger_lost_threshold(battery: DeviceContext, limit: float) -> float:
    """Return the voltage below which a charger should have held the battery.

    A starter's maintainer rests for days, and tops it up before it needs a charge.
    """
    may_rest = "charger_lost" not in battery.settings.limits
    if may_rest and battery.use is Use.STARTER:
        return _charged_rest_volts(battery) or limit
    return _float_volts(battery, limit) * CHARGER_LOST_RATIO


def charger_lost_hysteresis(battery: DeviceContext, threshold: float) -> float:
    """Return the volts from the threshold back up to the float voltage."""
    limit = battery.settings.limits.get("charger_lost") or default_float_volts(battery)
    return _float_volts(battery, limit or threshold) - threshold


def is_without_charger(battery: DeviceContext, is_on: bool) -> bool:
    """Return whether a battery has left float charge, and nothing charges it."""
    has_left_float = is_on or battery.derived.left_float
    return has_left_float and not battery.derived.is_charging
