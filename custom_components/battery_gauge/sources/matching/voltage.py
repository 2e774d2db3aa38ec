"""Choose the battery's voltage."""

from ...model.builds import possible_builds
from ...model.chemistry import MAX_GUESSABLE_VOLTS
from ..validation.plausibility import MIN_UPS_VOLTS
from .checks import NOT_THE_BATTERYS, SAME_VOLTAGE, is_the_batterys, of_this_battery
from .matcher import SensorMatcher
from .roles import VOLTAGE
from .scoring import ScoredSensor, agree, best, keep

MIN_BATTERY_VOLTS = 1.0
"""A judgement: less than a single cell of any chemistry."""
MAX_BATTERY_VOLTS = 1500.0
"""A judgement: more than any home or vehicle battery."""
MAINS_RANGES_VOLTS = ((100.0, 130.0), (200.0, 260.0))
"""A judgement: the usual spread of 120 V and 230 V mains."""
CELL_SUM_SCORE = 4
"""A judgement: agreeing with the cells outweighs the word "battery" in a name."""
ZERO_VOLTS_SCORE = -3
"""A judgement: reading 0 V, as an unused input does, cancels the word "battery"."""


def is_mains(volts: float | None) -> bool:
    """Return whether a voltage is known and looks like that of the mains."""
    return any(low <= (volts or 0) <= high for low, high in MAINS_RANGES_VOLTS)


def choose_voltage(
    matcher: SensorMatcher, cell_sum_volts: float | None, *, plain_names: bool
) -> list[ScoredSensor]:
    """Pick the voltage, and return a list of the pick or an empty one."""
    sensors = keep(matcher.scored(VOLTAGE), _is_possible, "no battery has this voltage")
    if matcher.layout and matcher.layout.is_ups:
        sensors = keep(sensors, _fits_a_ups, "it is zero, one cell's or scaled wrongly")
    sensors = keep(
        sensors,
        lambda sensor: sensor.names_battery or not is_mains(sensor.value),
        "it looks like the mains",
    )

    def equals_cell_sum(sensor: ScoredSensor) -> bool:
        return agree(sensor.value, cell_sum_volts, SAME_VOLTAGE)

    def is_battery_voltage(sensor: ScoredSensor) -> bool:
        may_be_plain = plain_names or _is_plain_low_voltage(matcher, sensor)
        is_named = is_the_batterys(sensor, plain_names=may_be_plain)
        return is_named or equals_cell_sum(sensor)

    for sensor in filter(equals_cell_sum, sensors):
        sensor.note("the cells add up to it", CELL_SUM_SCORE)
    sensors = keep(sensors, is_battery_voltage, NOT_THE_BATTERYS)
    sensors = matcher.usable(VOLTAGE, of_this_battery(matcher, sensors))
    for sensor in sensors:
        if sensor.value == 0:
            sensor.note("it reads zero", ZERO_VOLTS_SCORE)
    picked = best(sensors, SAME_VOLTAGE)
    matcher.pick(VOLTAGE, picked)
    return picked


def _is_possible(sensor: ScoredSensor) -> bool:
    if sensor.from_layout or not sensor.value:
        return True
    return MIN_BATTERY_VOLTS <= sensor.value <= MAX_BATTERY_VOLTS


def _fits_a_ups(sensor: ScoredSensor) -> bool:
    """Return whether a UPS's voltage can be its whole battery's.

    One between two systems, such as 16 or 20 V, would alarm for good.
    """
    volts = sensor.value
    if volts is None:
        return True
    if volts < MIN_UPS_VOLTS:
        return False
    builds = possible_builds(None, None, volts)
    is_within = any(build.low_volts <= volts <= build.high_volts for build in builds)
    return is_within or not builds


def _is_plain_low_voltage(matcher: SensorMatcher, sensor: ScoredSensor) -> bool:
    """Return whether this is a low "Voltage": the battery's, beside "Grid voltage".

    "DC voltage" and "Voltage 1" may be those of a solar panel.
    """
    if sensor.numbers or sensor.entity.has_no_device:
        return False
    words = matcher.names[sensor.entity].words
    if "dc" in words or "bus" in words:
        return False
    return 0 < (sensor.value or 0) <= MAX_GUESSABLE_VOLTS
