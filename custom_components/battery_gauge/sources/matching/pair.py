"""Choose a flow that has separate power sensors for charging and discharging."""

from dataclasses import dataclass

from .checks import NOT_THE_BATTERYS, SAME_FLOW, of_this_battery, same_magnitude
from .matcher import SensorMatcher
from .roles import CHARGE_POWER, DISCHARGE_POWER, POWER, SOC, Role
from .scoring import ScoredSensor, best, keep, reject

PAIR = (CHARGE_POWER, DISCHARGE_POWER)

_INPUT_RULES = Role(
    units=("W",),
    scores=dict.fromkeys(("total", "ac", "port", "in", "solar", "grid"), 0),
    needs_any=("in", "solar"),
)
_OUTPUT_RULES = Role(
    units=("W",),
    scores=dict.fromkeys(("total", "ac", "port", "out", "load"), 0),
    needs_any=("out", "port"),
)


@dataclass(frozen=True, slots=True)
class Pair:
    """The flow is the sum of the charging powers less that of the discharging ones."""

    charging: list[ScoredSensor]
    discharging: list[ScoredSensor]

    @property
    def sensors(self) -> list[ScoredSensor]:
        """Return the sensors of both directions."""
        return [*self.charging, *self.discharging]


def find_pair(
    matcher: SensorMatcher, signed_watts: float | None, *, try_ports: bool
) -> Pair | None:
    """Return the battery's pair of powers, or None if it has none.

    `signed_watts` is what a signed sensor reads, if there is one. With `try_ports`,
    a power station's inputs and outputs may serve as the pair.
    """
    pair = _battery_pair(matcher, signed_watts)
    if pair is None and try_ports:
        pair = _port_pair(matcher)
    if pair is None:
        return None
    return _checked_by_history(matcher, pair)


def pick_pair(matcher: SensorMatcher, pair: Pair) -> None:
    """Assign a pair's sensors to their roles, and record the sign of each."""
    matcher.pick(CHARGE_POWER, pair.charging)
    matcher.pick(DISCHARGE_POWER, pair.discharging)
    for sensor in pair.charging:
        matcher.match.pair[sensor.entity.entity_id] = 1
    for sensor in pair.discharging:
        matcher.match.pair[sensor.entity.entity_id] = -1


def _battery_pair(matcher: SensorMatcher, signed_watts: float | None) -> Pair | None:
    """Return the sensors that are named as the battery's charging and discharging."""
    pair = Pair(
        charging=_find_direction(matcher, CHARGE_POWER),
        discharging=_find_direction(matcher, DISCHARGE_POWER),
    )
    if objection := _objection(pair, signed_watts):
        reject(pair.sensors, objection)
        return None
    return pair


def _find_direction(matcher: SensorMatcher, role: str) -> list[ScoredSensor]:
    sensors = keep(matcher.scored(role), _names_battery_direction, NOT_THE_BATTERYS)
    sensors = keep(
        sensors,
        lambda sensor: sensor.names_battery or not sensor.has_unknown_word,
        "its name is unclear",
    )
    sensors = matcher.usable(role, of_this_battery(matcher, sensors))
    return best(sensors, SAME_FLOW[POWER])


def _names_battery_direction(sensor: ScoredSensor) -> bool:
    if sensor.names_battery:
        return True
    return sensor.entity.own and sensor.means_any("charge", "discharge")


def _objection(pair: Pair, signed_watts: float | None) -> str | None:
    """Return why these sensors are not the battery's flow, or None if they may be."""
    if not pair.charging or not pair.discharging:
        return "the other half of the pair is missing"
    if all(sensor.from_layout for sensor in pair.sensors):
        return None
    charging_watts = abs(pair.charging[0].value or 0)
    discharging_watts = abs(pair.discharging[0].value or 0)
    if signed_watts is None:
        is_clear = charging_watts > SAME_FLOW[POWER].amount
        if is_clear and charging_watts == discharging_watts:
            return "both read the same, as limits do"
    elif not same_magnitude(charging_watts - discharging_watts, signed_watts, POWER):
        return "the pair does not add up to the battery's power"
    return None


def _checked_by_history(matcher: SensorMatcher, pair: Pair) -> Pair | None:
    """Return the pair in the order that its history shows, or None if it is unfit.

    Some devices name a pair as they see it: their output charges the battery.
    """
    entity_ids = [sensor.entity.entity_id for sensor in pair.sensors]
    history = matcher.match.assessment(*entity_ids)
    is_doubtfully_inverted = history.inverted and not history.both_ways
    if history.unfit or is_doubtfully_inverted:
        reject(pair.sensors, "the pair has not followed the charge")
        return None
    if not history.inverted:
        return pair
    for sensor in pair.sensors:
        sensor.note("the charge shows that it is the pair's other half")
    return Pair(charging=pair.discharging, discharging=pair.charging)


def _port_pair(matcher: SensorMatcher) -> Pair | None:
    """Return a power station's inputs and outputs, whose difference is its flow."""
    if not _is_power_station(matcher):
        return None
    inputs = _own_ports(matcher, CHARGE_POWER, _INPUT_RULES)
    inputs = _complete_ports(matcher, CHARGE_POWER, inputs)
    outputs = _own_ports(matcher, DISCHARGE_POWER, _OUTPUT_RULES)
    outputs = keep(outputs, lambda port: not port.means_any("in"), "it is an input")
    outputs = _complete_ports(matcher, DISCHARGE_POWER, outputs)
    if not inputs or not outputs:
        return None
    return Pair(charging=inputs, discharging=outputs)


def _is_power_station(matcher: SensorMatcher) -> bool:
    """Return whether all of the battery's power passes the inputs and outputs."""
    if not matcher.match.first(SOC):
        return False
    directions: set[str] = set()
    for entity in matcher.own_entities:
        meanings = matcher.meanings(entity)
        if entity.unit == "%" and "load" in meanings:
            # A UPS reports its load in %. Its losses would look like charging.
            return False
        if entity.unit != "W":
            continue
        direction = meanings & {"in", "out"}
        # What supplies a house or the grid has more paths than these sensors show.
        is_other_path = meanings & {"grid", "load"} and not direction
        if "battery" in meanings or is_other_path:
            return False
        directions.update(direction)
    return directions == {"in", "out"}


def _own_ports(matcher: SensorMatcher, role: str, rules: Role) -> list[ScoredSensor]:
    return keep(matcher.scored(role, rules), lambda port: port.entity.own, "elsewhere")


def _complete_ports(
    matcher: SensorMatcher, role: str, sensors: list[ScoredSensor]
) -> list[ScoredSensor]:
    """Return one direction's total, or else its ports if they surely add up to that."""
    totals = [sensor for sensor in sensors if _is_total(matcher, sensor)]
    ports = [sensor for sensor in sensors if sensor not in totals]
    if total := best(matcher.usable(role, totals), SAME_FLOW[POWER]):
        reject(ports, "the total has it")
        return total
    usable = matcher.usable(role, ports)
    if len(usable) < len(ports) or _may_overlap(matcher, ports):
        reject(usable, "the ports may not add up to the whole")
        return []
    return usable


def _is_dc(matcher: SensorMatcher, port: ScoredSensor) -> bool:
    return "dc" in matcher.names[port.entity].words


def _is_total(matcher: SensorMatcher, sensor: ScoredSensor) -> bool:
    if sensor.numbers or _is_dc(matcher, sensor):
        return False
    return sensor.meanings <= {"total", "in", "out"}


def _may_overlap(matcher: SensorMatcher, ports: list[ScoredSensor]) -> bool:
    """Return whether one of these powers may include another."""
    if any(port.has_unknown_word or port.means_any("total") for port in ports):
        return True
    # "DC input" may include the solar input, and "DC output" the USB ports.
    has_dc = any(_is_dc(matcher, port) for port in ports)
    return has_dc and any(port.means_any("solar", "port") for port in ports)
