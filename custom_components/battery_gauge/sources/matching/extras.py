"""Choose the temperatures, the alarms, the energy counters and the simple roles."""

from ..sensors import ALARM_FIELD, MAX_ALARMS
from ..validation.plausibility import OPEN_PROBE_CELSIUS
from .checks import NOT_THE_BATTERYS, at_this_battery, of_this_battery
from .matcher import SensorMatcher
from .roles import ENERGY_IN, ENERGY_OUT, FLOWS, ROLES, TEMPERATURE
from .scoring import ScoredSensor, Tolerance, best, keep, reject
from .words import UNKNOWN

MIN_PROBE_CELSIUS = -40.0
"""A judgement: a probe that reads this or less is not connected."""
MAX_PROBE_CELSIUS = 100.0
"""A judgement: a probe that reads this or more is not connected."""
CLEARLY_WARM_CELSIUS = 10.0
"""A judgement: beside a probe this warm, one that reads exactly 0 is not connected."""
MAX_PICKS = 16
"""A judgement: more temperatures or alarms than this would swamp the form."""
MAX_GRADED_PICKS = MAX_ALARMS - MAX_PICKS
"""As many graded alarms as the form takes beside the others."""
CLEAR_NAME_SCORE = 3
"""That of a name which identifies its role. A higher score does not raise the bar."""
SCORE_MARGIN = 1.8
"""A judgement: a name may fall short of the best by an unknown word, but no more."""
SAME_COUNTER = Tolerance(share=0.01)
"""A judgement: two sensors of one counter differ only by rounding and delay."""
SAME_VALUE = Tolerance(share=0.02)
"""A judgement: the same for two sensors of a simple role."""

_ALARM_CAUSES = ("lowest", "highest", "charge", "discharge", "soc", "setting")
_ALARM_RULES = ROLES[ALARM_FIELD].allowing(dict.fromkeys(_ALARM_CAUSES, 0))


def choose_temperatures(matcher: SensorMatcher, *, plain_names: bool) -> None:
    """Pick every connected probe of the battery."""
    sensors = matcher.scored(TEMPERATURE)
    sensors = at_this_battery(matcher, sensors, plain_names=plain_names)
    sensors = keep(sensors, _is_connected_probe, "no probe is connected")
    if any((sensor.value or 0) >= CLEARLY_WARM_CELSIUS for sensor in sensors):
        sensors = keep(
            sensors, lambda sensor: sensor.value != 0, "no probe is connected"
        )
    if not all(map(_is_extreme, sensors)):
        # "Highest cell temperature" is of now. "Highest temperature" may be of ever.
        sensors = keep(
            sensors,
            lambda sensor: sensor.means_any("cell") or not _is_extreme(sensor),
            "it may be a record",
        )
    _pick_several(matcher, TEMPERATURE, sensors)


def _is_connected_probe(sensor: ScoredSensor) -> bool:
    if sensor.value in OPEN_PROBE_CELSIUS:
        return False
    return MIN_PROBE_CELSIUS < (sensor.value or 0) < MAX_PROBE_CELSIUS


def _is_extreme(sensor: ScoredSensor) -> bool:
    return sensor.means_any("lowest", "highest")


def choose_alarms(matcher: SensorMatcher, *, plain_names: bool) -> None:
    """Pick every alarm of the battery for which we can tell when it is off."""
    sensors = matcher.scored(ALARM_FIELD, _ALARM_RULES)
    if graded := _graded_alarms(matcher, plain_names=plain_names):
        matcher.pick(ALARM_FIELD, graded[:MAX_GRADED_PICKS])
        # The battery speaks for itself, so a neighbour's opinion of it is left out.
        sensors = keep(
            sensors,
            lambda sensor: sensor.entity.own and not sensor.entity.is_graded_alarm,
            "the battery has its own alarms",
        )
    for sensor in sensors:
        if sensor.entity.device_class == "problem":
            # Such a flag is named for its cause, in words that we need not know.
            sensor.meanings -= {UNKNOWN, "setting"}
    sensors = keep(
        sensors, lambda sensor: not sensor.means_any("setting"), "it is a setting"
    )
    sensors = keep(
        at_this_battery(matcher, sensors, plain_names=plain_names),
        _is_readable_alarm,
        "it is no alarm, or we cannot tell when it is off",
    )
    _pick_several(matcher, ALARM_FIELD, sensors)


def _graded_alarms(matcher: SensorMatcher, *, plain_names: bool) -> list[ScoredSensor]:
    """Return the device's graded alarms, which are named for their causes alone."""
    return [
        matcher.allow(ALARM_FIELD, entity, "its states are those of an alarm")
        for entity in sorted(matcher.own_entities, key=lambda own: own.entity_id)
        if entity.is_graded_alarm
        and not entity.disabled
        and (plain_names or "battery" in matcher.meanings(entity))
    ]


def _is_readable_alarm(sensor: ScoredSensor) -> bool:
    entity = sensor.entity
    if sensor.from_layout or entity.device_class == "problem":
        return True
    is_off_or_unknown = entity.alarm_is_off or not entity.text
    return sensor.means_any("alarm") and is_off_or_unknown


def _pick_several(
    matcher: SensorMatcher, role: str, sensors: list[ScoredSensor]
) -> None:
    """Pick all the sensors that score about as well as the best."""
    sensors = matcher.usable(role, sensors)
    top_score = max((sensor.score for sensor in sensors), default=0)
    min_score = min(top_score, CLEAR_NAME_SCORE) - SCORE_MARGIN
    sensors = keep(
        sensors, lambda sensor: sensor.score > min_score, "others are better"
    )
    sensors.sort(key=lambda sensor: sensor.entity.entity_id)
    matcher.pick(role, sensors[:MAX_PICKS])


def choose_counters(matcher: SensorMatcher) -> None:
    """Pick the counters of energy in and out, if there are both and also a flow."""
    energy_in = _find_counter(matcher, ENERGY_IN)
    energy_out = _find_counter(matcher, ENERGY_OUT)
    has_both = bool(energy_in and energy_out)
    has_flow = any(role in matcher.match.picks for role in FLOWS)
    if has_both and has_flow:
        matcher.pick(ENERGY_IN, energy_in)
        matcher.pick(ENERGY_OUT, energy_out)
    else:
        reject([*energy_in, *energy_out], "the other counter, or a flow, is missing")


def _find_counter(matcher: SensorMatcher, role: str) -> list[ScoredSensor]:
    sensors = of_this_battery(matcher, matcher.scored(role))
    sensors = keep(sensors, _is_battery_counter, NOT_THE_BATTERYS)
    return best(matcher.usable(role, sensors), SAME_COUNTER)


def _is_battery_counter(sensor: ScoredSensor) -> bool:
    if sensor.from_layout:
        return True
    if sensor.has_unknown_word or sensor.entity.device_class == "energy_storage":
        return False
    return sensor.names_battery or sensor.means_any("charge", "discharge")


def choose_simple(matcher: SensorMatcher, role: str) -> None:
    """Pick the sensor for one of `SIMPLE_ROLES`."""
    sensors = of_this_battery(matcher, matcher.scored(role))
    sensors = keep(sensors, _is_own_and_clearly_named, NOT_THE_BATTERYS)
    if not ROLES[role].may_be_zero:
        sensors = keep(sensors, lambda sensor: sensor.value != 0, "it reads zero")
    matcher.pick(role, best(matcher.usable(role, sensors), SAME_VALUE))


def _is_own_and_clearly_named(sensor: ScoredSensor) -> bool:
    if sensor.from_layout:
        return True
    return sensor.entity.own and not sensor.has_unknown_word
