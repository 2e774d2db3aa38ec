"""Choose the sensor whose value is the battery's capacity."""

from .candidate import Candidate
from .checks import at_this_battery, of_this_battery
from .matcher import SensorMatcher
from .roles import CAPACITY, SOC
from .scoring import ScoredSensor, Tolerance, agree, best, keep

SAME_CAPACITY = Tolerance(share=0.1)
"""A judgement: a rated and a measured capacity this near are equally good."""
SAME_REMAINING = Tolerance(share=0.04)
"""A judgement: what remains is the capacity times a rounded state of charge."""
MAX_TELLING_FRACTION = 0.9
"""A judgement: in a fuller battery, what remains is too like the capacity itself."""
REMAINING_FITS_SCORE = 2
"""A judgement: fitting the remaining charge is worth the word "capacity"."""
AMP_HOURS_SCORE = 0.5
"""A judgement: just over a tie, so that a capacity in Ah comes before one in kWh."""


def choose_capacity(matcher: SensorMatcher) -> None:
    """Pick the capacity. A layout may name several sensors, which add up to it."""
    sensors = _possible_capacities(matcher)
    if sensors and sensors[0].from_layout:
        matcher.pick(CAPACITY, sensors)
        return
    fraction = (matcher.match.value(SOC) or 0) / 100
    entities = [sensor.entity for sensor in sensors if sensor.value]

    def is_capacity(sensor: ScoredSensor) -> bool:
        return not any(
            _is_remaining(sensor.entity, capacity, fraction) for capacity in entities
        )

    sensors = keep(sensors, is_capacity, "it is what is left of another")
    for sensor in sensors:
        if any(
            _is_remaining(entity, sensor.entity, fraction)
            for entity in matcher.own_entities
        ):
            sensor.note("what is left fits it and the charge", REMAINING_FITS_SCORE)
        if sensor.entity.unit == "Ah":
            sensor.note("Ah come before kWh", AMP_HOURS_SCORE)
    matcher.pick(CAPACITY, best(sensors, SAME_CAPACITY))


def _possible_capacities(matcher: SensorMatcher) -> list[ScoredSensor]:
    """Return this battery's sensors in Ah or kWh that are not running totals."""
    sensors = of_this_battery(matcher, matcher.scored(CAPACITY))
    # Only a battery has a capacity in Ah or kWh, whatever else the device is.
    plain_names = not any(sensor.entity.has_no_device for sensor in sensors)
    sensors = keep(
        at_this_battery(matcher, sensors, plain_names=plain_names),
        lambda sensor: sensor.from_layout or not sensor.entity.is_running_total,
        "it is a running total",
    )
    sensors = keep(sensors, _is_clearly_capacity, "it may be a running total")
    sensors = keep(
        sensors, lambda sensor: sensor.value is None or sensor.value > 0, "it is zero"
    )
    return matcher.usable(CAPACITY, sensors)


def _is_clearly_capacity(sensor: ScoredSensor) -> bool:
    if sensor.from_layout or sensor.entity.device_class == "energy_storage":
        return True
    return sensor.means_any("capacity", "rated", "full")


def _is_remaining(part: Candidate, capacity: Candidate, fraction: float) -> bool:
    """Return whether `part` is what remains of `capacity` at this fraction of it."""
    is_comparable = (
        part.unit == capacity.unit
        and part is not capacity
        and not part.is_running_total
    )
    if not is_comparable or capacity.value is None:
        return False
    if not 0 < fraction < MAX_TELLING_FRACTION:
        return False
    return agree(part.value, capacity.value * fraction, SAME_REMAINING)
