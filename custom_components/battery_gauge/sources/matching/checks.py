"""Tests that several roles share.

`plain_names` means that the device leaves out the word "battery": its plain "Power" or
"Temperature" is the battery's. On an inverter it would be that of something else.
"""

from .matcher import SensorMatcher
from .roles import CURRENT, POWER, SOC
from .scoring import ScoredSensor, Tolerance, agree, keep

NOT_THE_BATTERYS = "nothing says that it is the battery's"
SAME_FLOW = {POWER: Tolerance(0.2, 25.0), CURRENT: Tolerance(0.2, 1.0)}
"""In W and A. A judgement: two sensors of one flow are read at different moments."""
SAME_VOLTAGE = Tolerance(share=0.03)
"""A judgement: two measurements of one battery's voltage differ by this much."""


def is_the_batterys(sensor: ScoredSensor, *, plain_names: bool) -> bool:
    """Return whether a name, as this device words them, is that of its battery."""
    if sensor.names_battery:
        return True
    return plain_names and sensor.entity.own and not sensor.has_unknown_word


def is_unshared(matcher: SensorMatcher, sensor: ScoredSensor) -> bool:
    """Return False for a sibling device's sensor that may measure another battery."""
    if sensor.from_layout or sensor.entity.own:
        return True
    return not matcher.may_be_of_other_battery(sensor.entity)


def of_this_battery(
    matcher: SensorMatcher, sensors: list[ScoredSensor]
) -> list[ScoredSensor]:
    """Drop the sensors of other batteries than the state of charge's, and of parts."""
    soc_sensor = matcher.match.first(SOC)
    battery_numbers = matcher.numbers(soc_sensor) if soc_sensor else ()
    numberings = {sensor.numbers for sensor in sensors if sensor.numbers}
    if battery_numbers or len(numberings) > 1:
        sensors = keep(
            sensors,
            lambda sensor: (
                sensor.from_layout or sensor.numbers in (battery_numbers, ())
            ),
            "it is of another battery, or of one among several",
        )
    return keep(
        sensors,
        lambda sensor: is_unshared(matcher, sensor),
        "it may be of another battery too",
    )


def at_this_battery(
    matcher: SensorMatcher, sensors: list[ScoredSensor], *, plain_names: bool
) -> list[ScoredSensor]:
    """Keep this battery's sensors, where a number only tells probes or flags apart."""
    sensors = keep(
        sensors,
        lambda sensor: is_the_batterys(sensor, plain_names=plain_names),
        NOT_THE_BATTERYS,
    )
    if any(matcher.has_battery_name(sensor.entity) for sensor in sensors):
        sensors = keep(
            sensors,
            lambda sensor: matcher.has_battery_name(sensor.entity),
            "it is named unlike the charge",
        )
    return keep(
        sensors,
        lambda sensor: is_unshared(matcher, sensor),
        "it may be of another battery",
    )


def same_magnitude(first: float, second: float, role: str) -> bool:
    """Return whether two powers or two currents agree, whatever their signs."""
    return agree(abs(first), abs(second), SAME_FLOW[role])
