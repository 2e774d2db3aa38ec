"""Puts `sensor_lost` in words: which sensors are lost, and what is unwatched."""

from ..battery.device import Device
from ..battery.health.watch import SensorWatch
from ..helpers.words import Words
from ..model.health import Health
from ..model.quantities import ALARM_PREFIX
from ..runtime.battery import Battery
from .rules.alert import LOW, LOW_EXPECTED

MAX_NAME_CHARACTERS = 80
"""How much of the entities' names is quoted. A judgement of what a phone shows."""

SENSOR_LOST = f"{ALARM_PREFIX}sensor_lost"


def lost_sensor_sentences(words: Words, battery: Battery, device: Device) -> list[str]:
    """Return what is wrong with each lost sensor, and what follows from that."""
    watch = device.part(SensorWatch)
    if watch is None:
        return []
    sentences = []
    if Health.CUT_OFF in watch.lost.values():
        sentences.append(words.say("sensor_cut_off"))
    for sensor, health in watch.lost.items():
        if health is not Health.CUT_OFF:
            name = _sensor_name(words, battery, sensor)
            sentences.append(words.say(f"sensor_{health}", sensor=name))
    if watch.unwatched:
        names = ", ".join(_warning_name(words, name) for name in watch.unwatched)
        sentences.append(words.say("unwatched", names=names))
    if device.soc_is_estimate and LOW not in watch.unwatched:
        sentences.append(words.say("charge_is_estimated"))
    return sentences


def _sensor_name(words: Words, battery: Battery, sensor: str) -> str:
    """Return what a sensor measures and, if it is an entity, that entity's name."""
    role = words.lookup(f"common.message_sensor_role_{sensor}", sensor)
    runtime = battery.runtime
    entity_ids = runtime.entity_ids_of(sensor) if runtime else []
    names = []
    for entity_id in entity_ids:
        state = battery.hass.states.get(entity_id)
        names.append(state.name if state else entity_id)
    if not names:
        return role
    return f"{role} ({', '.join(names)[:MAX_NAME_CHARACTERS]})"


def _warning_name(words: Words, name: str) -> str:
    if name in (LOW, LOW_EXPECTED):
        return words.lookup(f"entity.binary_sensor.{name}.name", name)
    return words.alarm(name)
