"""Choose the battery's flow: a pair of powers, or a signed power and current."""

from typing import NamedTuple

from ...model.chemistry import MAX_GUESSABLE_VOLTS
from ..sensors import CELLS_FIELD
from .checks import (
    NOT_THE_BATTERYS,
    SAME_FLOW,
    is_the_batterys,
    of_this_battery,
    same_magnitude,
)
from .flow_history import FlowAssessment
from .matcher import SensorMatcher
from .pair import PAIR, find_pair, pick_pair
from .roles import CURRENT, POWER, ROLES, VOLTAGE
from .scoring import TIE_MARGIN, ScoredSensor, best, keep, reject
from .voltage import is_mains

HISTORY_SCORE = 5
"""A judgement: following the state of charge both ways outweighs any name."""
PRODUCT_SCORE = 1.5
"""A judgement: fitting volts times amps makes up for an unknown word."""
DIAGNOSTIC_SCORE = -1
"""A judgement: an integration seldom files its main flow under diagnostics."""
TIE_BREAK_SCORE = 0.5
"""Just over `TIE_MARGIN`."""
CHARGER_MARGIN_FACTOR = 1.1
"""A judgement: a solar charger's output may read this many times its panels' power."""
CHARGER_MARGIN_WATTS = 5.0
"""A judgement: and this much more, for the offsets of the two sensors."""

_DIRECTIONS = ("charge", "discharge", "in", "out")
_DIRECTION_SCORES = dict.fromkeys(_DIRECTIONS, -1)
"""A "Charge current" may be signed after all, which the values must then prove."""


class _SignedFlow(NamedTuple):
    """The signed sensors. Each list has one sensor or none."""

    power: list[ScoredSensor]
    current: list[ScoredSensor]

    def watts(self, volts: float | None) -> float | None:
        """Return the present power, or None if it is unknown."""
        if self.power:
            return self.power[0].value
        if volts == 0:
            return 0.0
        amps = self.current[0].value if self.current else None
        if volts is None or amps is None:
            return None
        return volts * amps


def choose_flow(matcher: SensorMatcher, *, plain_names: bool) -> None:
    """Pick a pair of powers if there is one, or else the signed power and current."""
    volts = matcher.match.value(VOLTAGE)
    current = _find_signed(matcher, CURRENT, plain_names=plain_names)
    power = _find_signed(matcher, POWER, plain_names=plain_names)
    signed = _without_contradiction(_SignedFlow(power, current), volts)
    signed_sensors = [*signed.power, *signed.current]
    try_ports = not signed_sensors and matcher.layout is None
    if pair := find_pair(matcher, signed.watts(volts), try_ports=try_ports):
        reject(signed_sensors, "a pair cannot have the wrong sign")
        pick_pair(matcher, pair)
    else:
        matcher.pick(POWER, signed.power)
        matcher.pick(CURRENT, signed.current)
    matcher.report_disabled(POWER, CURRENT, *PAIR)


def _history(matcher: SensorMatcher, sensor: ScoredSensor) -> FlowAssessment:
    return matcher.match.assessment(sensor.entity.entity_id)


def _find_signed(
    matcher: SensorMatcher, role: str, *, plain_names: bool
) -> list[ScoredSensor]:
    """Return a list of the battery's signed power or current, or an empty one."""
    sensors = matcher.scored(role, ROLES[role].allowing(_DIRECTION_SCORES))
    matcher.match.needs_history.extend(
        sensor.entity for sensor in sensors if sensor.value is not None
    )
    _score_by_values(matcher, role, sensors)

    def is_proven(sensor: ScoredSensor) -> bool:
        return sensor.from_layout or _history(matcher, sensor).both_ways

    sensors = keep(
        sensors,
        lambda sensor: not _history(matcher, sensor).unfit,
        "it has not followed the charge",
    )
    sensors = keep(
        sensors,
        lambda sensor: is_proven(sensor) or _looks_signed(sensor),
        "it may tell only one direction",
    )
    if _is_solar_charger(matcher):
        sensors = _without_charger_output(matcher, sensors)
    else:
        sensors = keep(
            sensors,
            lambda sensor: (
                is_proven(sensor) or is_the_batterys(sensor, plain_names=plain_names)
            ),
            NOT_THE_BATTERYS,
        )
    sensors = matcher.usable(role, of_this_battery(matcher, sensors))
    _break_tie_of_signs(role, sensors)
    return best(sensors, SAME_FLOW[role])


def _score_by_values(
    matcher: SensorMatcher, role: str, sensors: list[ScoredSensor]
) -> None:
    """Add to the scores what the history and the device's other values show."""
    expected = _expected_values(matcher, role)
    for sensor in sensors:
        if _history(matcher, sensor).both_ways:
            sensor.note("it has followed the charge both ways", HISTORY_SCORE)
        value = sensor.value
        if value and any(same_magnitude(value, other, role) for other in expected):
            sensor.note("power is volts times amps with it", PRODUCT_SCORE)
        if sensor.entity.diagnostic:
            sensor.note("it is a diagnostic", DIAGNOSTIC_SCORE)


def _expected_values(matcher: SensorMatcher, role: str) -> list[float]:
    """Return the powers that the device's currents imply, or the other way round."""
    volts = matcher.match.value(VOLTAGE)
    if not volts:
        return []
    other_unit = "A" if role == POWER else "W"
    factor = volts if role == POWER else 1 / volts
    expected = []
    for entity in matcher.own_entities:
        if not entity.value or entity.unit != other_unit:
            continue
        if matcher.meanings(entity) <= ROLES[role].scores.keys():
            expected.append(entity.value * factor)
    return expected


def _looks_signed(sensor: ScoredSensor) -> bool:
    """Return whether its name has no direction, or it is the battery's and negative."""
    if not sensor.means_any(*_DIRECTIONS):
        return True
    return sensor.names_battery and (sensor.value or 0) < 0


def _break_tie_of_signs(role: str, sensors: list[ScoredSensor]) -> None:
    """Prefer the first of two sensors whose magnitudes are near, but not equal.

    Their signs may be opposite. They are then equally good, but `best` would take
    neither.
    """
    if len(sensors) < 2:
        return
    first = abs(sensors[0].value or 0)
    second = abs(sensors[1].value or 0)
    if first != second and same_magnitude(first, second, role):
        sensors[0].note("another reads as much", TIE_BREAK_SCORE)


def _without_contradiction(flow: _SignedFlow, volts: float | None) -> _SignedFlow:
    """Keep both the power and the current only if they are of one flow and sign."""
    if not flow.power or not flow.current:
        return flow
    power = flow.power[0]
    current = flow.current[0]
    if power.from_layout and current.from_layout:
        return flow
    if power.value is None or current.value is None:
        return flow
    if volts is None and _is_mains_current(current, power.value):
        current.note("it is the mains current")
        return flow._replace(current=[])
    fits = volts is None or same_magnitude(power.value, volts * current.value, POWER)
    if fits and power.value * current.value >= 0:
        return flow
    if fits:
        # Only the signs differ. A negative value proves that its sensor is signed.
        current_is_better = current.value < 0
    else:
        current_is_better = current.score > power.score + TIE_MARGIN
    if volts and current_is_better:
        power.note("it is not volts times amps")
        return flow._replace(power=[])
    current.note("it does not fit the power")
    return flow._replace(current=[])


def _is_mains_current(current: ScoredSensor, watts: float) -> bool:
    """Return whether a plainly named current gives the power at the mains voltage."""
    if not current.value or current.names_battery:
        return False
    return is_mains(abs(watts / current.value))


def _is_solar_charger(matcher: SensorMatcher) -> bool:
    """Return whether the device measures solar power, at low voltage and with no AC."""
    circuits = matcher.other_circuits()
    if "grid" in circuits or "ac" in circuits:
        return False
    volts = matcher.match.value(VOLTAGE) or 0
    return "solar" in circuits and volts <= MAX_GUESSABLE_VOLTS


def _without_charger_output(
    matcher: SensorMatcher, sensors: list[ScoredSensor]
) -> list[ScoredSensor]:
    """Drop a solar charger's "Battery current": its output, which misses the loads."""
    # A layout or cells show a battery monitor, perhaps on one device with the charger.
    has_monitor = matcher.layout is not None or CELLS_FIELD in matcher.match.picks

    def is_net_flow(sensor: ScoredSensor) -> bool:
        if not is_the_batterys(sensor, plain_names=True):
            return False
        if sensor.from_layout or _has_discharged(matcher, sensor):
            return True
        if has_monitor:
            return len(sensors) == 1 or not sensor.names_battery
        return sensor.names_battery and _exceeds_solar_power(matcher, sensor)

    return keep(sensors, is_net_flow, "it may be only a solar charger's output")


def _has_discharged(matcher: SensorMatcher, sensor: ScoredSensor) -> bool:
    return (sensor.value or 0) < 0 or _history(matcher, sensor).both_ways


def _exceeds_solar_power(matcher: SensorMatcher, sensor: ScoredSensor) -> bool:
    """Return whether a flow is clearly more than the panels deliver now."""
    powers = [entity for entity in matcher.own_entities if entity.unit == "W"]
    solar_watts = [
        entity.value
        for entity in powers
        if entity.value is not None and "solar" in matcher.meanings(entity)
    ]
    if not solar_watts:
        return False
    watts = sensor.value or 0
    if sensor.entity.unit == "A":
        watts *= matcher.match.value(VOLTAGE) or 0
    return watts > CHARGER_MARGIN_FACTOR * sum(solar_watts) + CHARGER_MARGIN_WATTS
