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
MIN_TELLING_DEFICIT = 5.0
"""Percentage points below full. Rounding to a whole one is then an error of 10 %."""
MIN_TELLING_FINE_DEFICIT = 1.0
"""The same for a state of charge with tenths, whose rounding is then 5 %."""
MIN_TELLING_CONSUMED_AH = 1.0
"""Rounding to a tenth of an Ah is then an error of 5 %."""


def choose_capacity(matcher: SensorMatcher) -> None:
    """Pick the capacity. A layout may name several sensors, which add up to it."""
    matcher.match.implied_capacity_ah = _implied_capacity_ah(matcher)
    sensors = _possible_capacities(matcher)
    if sensors and sensors[0].from_layout:
        matcher.pick(CAPACITY, sensors)
        return
    fraction = (matcher.match.value(SOC) or 0) / 100
    if fraction < MAX_TELLING_FRACTION and matcher.match.implied_capacity_ah:
        # Some BMSs call what remains their capacity.
        remaining_ah = matcher.match.implied_capacity_ah * fraction
        sensors = keep(
            sensors,
            lambda sensor: not agree(sensor.value, remaining_ah, SAME_REMAINING),
            "it is what is left, by the consumed Ah",
        )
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


def _implied_capacity_ah(matcher: SensorMatcher) -> float | None:
    """Return the capacity that a shunt counts with, from the Ah taken since full."""
    soc = matcher.match.value(SOC)
    layout = matcher.layout
    consumed_ah = layout.consumed_ah(matcher.own_entities) if layout else None
    # At 0 % a shunt goes on counting, while its state of charge stands.
    if not soc or consumed_ah is None or consumed_ah < MIN_TELLING_CONSUMED_AH:
        return None
    deficit = 100 - soc
    min_deficit = MIN_TELLING_FINE_DEFICIT if soc % 1 else MIN_TELLING_DEFICIT
    return 100 * consumed_ah / deficit if deficit >= min_deficit else None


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
