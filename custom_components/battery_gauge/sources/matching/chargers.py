"""Find the charging sources, on the battery's own device and on its siblings.

A sensor is a source if its name, its key or its device says which kind it is, and it
says nothing else but that it is an output. A sibling must be on the battery's voltage.
"""

from collections.abc import Collection, Iterable, Sequence

from ...model.chemistry import MAX_GUESSABLE_VOLTS
from .candidate import Candidate, Evaluation, Match
from .matcher import SAME_SOC, SensorMatcher
from .neighbours import MIN_SYSTEM_VOLTS, SAME_SYSTEM
from .roles import FLOWS, SOC, SOLAR, VOLTAGE
from .scoring import agree
from .words import meanings_of, numbers_in, split

ALTERNATOR = "alternator_entity"
MAINS = "mains_entity"
OTHER_SOURCE = "other_source_entity"

MAX_PICKS = 32
"""As many sensors as a field of the form takes."""

_WORDS_BY_ROLE = {
    SOLAR: "solar pv mppt panel panels photovoltaic photovoltaics",
    ALTERNATOR: "alternator booster ladebooster lichtmaschine dcdc orion",
    MAINS: "shore landstrom vebus multiplus quattro",
    OTHER_SOURCE: "wind hydro hydrogenerator fuelcell efoy",
}
_ROLE_BY_WORD = {
    word: role for role, words in _WORDS_BY_ROLE.items() for word in words.split()
}
_MAINS_WORDS = frozenset(("mains", "ac"))
"""These name a source only beside "charger". Alone they may be of an inverter."""
_ROLE_BY_KEY_PREFIX = {"dcsource_": OTHER_SOURCE, "charger_dc_": MAINS}
"""Victron's keys for a source of which only the device's name may say more."""
_NO_SOURCE_KEY_PREFIXES = (
    "acload_",
    "dcload_",
    "evcharger_",
    "grid_",
    "heatpump_",
    "pvinverter_",
)
"""Victron's keys of loads and of the AC side, whatever their devices are called.

What a PV inverter gives the battery passes an inverter/charger, and is counted there.
"""
_BUILT_IN_SOLAR_KEYS = ("multi_pv_power_total", "inverter_pv_power_total")
"""Victron's keys of an inverter's own solar input, which shows no battery voltage."""
_FILLER_WORDS = frozenset(("charger", "yield", "turbine", "generator"))
_OUTPUT_MEANINGS = frozenset(("battery", "out", "total", "charge"))
_BATTERY_SIDE_WORDS = frozenset(("dc", "battery", "charge", "charging", "charger"))
_SIDE_BATTERY_WORDS = frozenset(("starter", "start", "engine", "thruster", "bow"))
_HOUSE_BATTERY_WORDS = frozenset(("house", "service", "leisure", "domestic"))


def choose_chargers(
    matcher: SensorMatcher, monitors: Collection[str], rivals: Sequence[Match]
) -> None:
    """Fill the sources' roles that are still empty.

    `monitors` are the sibling devices that measure a battery, and `rivals` the matches
    of those whose battery is not this one or a part of it.
    """
    found = matcher.match
    volts = found.value(VOLTAGE) or 0.0
    is_low_voltage = MIN_SYSTEM_VOLTS <= volts <= MAX_GUESSABLE_VOLTS
    if not is_low_voltage or found.picks.keys().isdisjoint(FLOWS):
        return
    by_device: dict[str, list[Candidate]] = {}
    for entity in matcher.names:
        if not entity.own and not entity.has_no_device:
            by_device.setdefault(entity.device, []).append(entity)
    siblings = [by_device[device] for device in by_device if device not in monitors]
    if not _is_main_battery(found, rivals):
        siblings = []
    is_only_battery = all(rival.repeats_battery for rival in rivals)
    for role in _WORDS_BY_ROLE:
        if role in found.picks:
            continue
        sensors = _own_outputs(matcher, role) or _sibling_outputs(
            matcher, role, siblings, is_only_battery=is_only_battery
        )
        if sensors:
            _pick(found, role, sensors[:MAX_PICKS])


def _is_main_battery(battery: Match, rivals: Sequence[Match]) -> bool:
    """Return whether the chargers on a battery's voltage are known to be its own."""
    same_voltage = [
        rival
        for rival in rivals
        if agree(rival.value(VOLTAGE), battery.value(VOLTAGE), SAME_SYSTEM)
    ]
    contenders = [
        rival
        for rival in same_voltage
        if not rival.repeats_battery and not _is_named(rival, _SIDE_BATTERY_WORDS)
    ]
    if not contenders or battery.repeats_battery:
        return True
    batteries = [battery, *contenders]
    for controller in (rival for rival in same_voltage if rival.repeats_battery):
        if shown := _battery_shown_by(controller, batteries):
            return shown is battery
    houses = [each for each in batteries if _is_named(each, _HOUSE_BATTERY_WORDS)]
    return len(houses) == 1 and houses[0] is battery


def _battery_shown_by(controller: Match, batteries: Sequence[Match]) -> Match | None:
    """Return the battery that a controller's system runs on. None if that is open."""
    soc = controller.value(SOC) or 0.0
    near = [each for each in batteries if agree(each.value(SOC), soc, SAME_SOC)]
    # A BMS and a shunt measure one battery. Like devices may be packs side by side,
    # of which none takes all that the chargers give.
    models = {sensor.device_model for each in near if (sensor := each.first(SOC))}
    if not near or len(models) < len(near):
        return None
    distances = [abs((each.value(SOC) or 0.0) - soc) for each in near]
    least = min(distances)
    return near[distances.index(least)] if distances.count(least) == 1 else None


def _is_named(battery: Match, words: frozenset[str]) -> bool:
    """Return whether the name of a battery's device has one of these words."""
    sensor = battery.first(SOC)
    return sensor is not None and not words.isdisjoint(split(sensor.device_name))


def _own_outputs(matcher: SensorMatcher, role: str) -> list[Candidate]:
    """Return the sensors on the battery's own device that are named for a source."""
    picked = {sensor for sensors in matcher.match.picks.values() for sensor in sensors}
    sensors = [
        entity
        for entity in matcher.own_entities
        if entity not in picked and _role_of(matcher.names[entity].words) == role
    ]
    return _outputs(matcher, role, sensors)


def _sibling_outputs(
    matcher: SensorMatcher,
    role: str,
    siblings: Sequence[list[Candidate]],
    *,
    is_only_battery: bool,
) -> list[Candidate]:
    """Return the outputs of the sibling devices that charge this battery."""
    battery_volts = matcher.match.value(VOLTAGE)
    proven: list[Candidate] = []
    unproven: list[Candidate] = []
    unmeasured: list[Candidate] = []
    has_other_voltage = not is_only_battery
    for entities in siblings:
        sensors = [
            entity for entity in entities if _sibling_role(matcher, entity) == role
        ]
        outputs = _outputs(matcher, role, sensors)
        voltages = _output_voltages(matcher, entities)
        if any(agree(volts, battery_volts, SAME_SYSTEM) for volts in voltages if volts):
            proven.extend(outputs)
        elif any(voltages):
            has_other_voltage = has_other_voltage or bool(outputs)
        elif voltages or any(map(_is_built_in_solar, outputs)):
            unproven.extend(outputs)
        else:
            unmeasured.extend(outputs)
    if has_other_voltage:
        return proven
    # A device with no voltage may be a controller that adds up the others.
    return proven + unproven or unmeasured


def _is_built_in_solar(sensor: Candidate) -> bool:
    return sensor.translation_key in _BUILT_IN_SOLAR_KEYS


def _role_of(words: Collection[str]) -> str | None:
    """Return the one kind of source that some words name, or None."""
    roles = {_ROLE_BY_WORD[word] for word in words if word in _ROLE_BY_WORD}
    if "charger" in words and not _MAINS_WORDS.isdisjoint(words):
        roles.add(MAINS)
    return roles.pop() if len(roles) == 1 else None


def _sibling_role(matcher: SensorMatcher, entity: Candidate) -> str | None:
    """Return the kind of source that a sibling's sensor measures, or None."""
    key = entity.translation_key
    if entity.platform == "victron_gx" and key.startswith(_NO_SOURCE_KEY_PREFIXES):
        return None
    for words in (matcher.names[entity].words, split(key)):
        if role := _role_of(words):
            return role
    for prefix, role in _ROLE_BY_KEY_PREFIX.items():
        if key.startswith(prefix):
            return _role_of(split(entity.device_name)) or role
    device_words = split(f"{entity.device_name} {entity.device_model}")
    # A "Solar battery" is no source, and nor is the meter of the "Shore loads".
    if {"battery", "load"} & meanings_of(device_words):
        return None
    return _role_of(device_words)


def _outputs(
    matcher: SensorMatcher, role: str, sensors: Iterable[Candidate]
) -> list[Candidate]:
    """Return one device's outputs: its powers or else its currents, each only once."""
    by_number: dict[tuple[int, ...], Candidate] = {}
    outputs = [sensor for sensor in sensors if _is_output(matcher, role, sensor)]
    for sensor in sorted(outputs, key=lambda output: output.unit != "W"):
        by_number.setdefault(numbers_in(matcher.names[sensor].words), sensor)
    if () in by_number:
        return [by_number[()]]
    numbered = [by_number[numbers] for numbers in sorted(by_number)]
    # A charger's further outputs are for other batteries.
    is_output_number = all("output" in matcher.names[each].words for each in numbered)
    return numbered[:1] if is_output_number else numbered


def _is_output(matcher: SensorMatcher, role: str, sensor: Candidate) -> bool:
    """Return whether a source's sensor measures what it delivers, and nothing else."""
    if sensor.unit not in ("W", "A") or sensor.disabled:
        return False
    words = set(matcher.names[sensor].words)
    further_words = words - _ROLE_BY_WORD.keys() - _FILLER_WORDS
    if "charger" in words:
        further_words -= _MAINS_WORDS
    if not meanings_of(further_words) <= _OUTPUT_MEANINGS:
        return False
    if not words.isdisjoint(_BATTERY_SIDE_WORDS):
        return True
    if role == MAINS:
        # Its other currents and its "Output power" are those of the AC side.
        is_supply = sensor.unit == "W" and _role_of(words) == MAINS
        return is_supply or sensor.translation_key.startswith("dcsource_")
    # The current of the panels flows at their own voltage.
    is_panel_current = sensor.unit == "A" and not words.isdisjoint(("pv", "panel"))
    return not is_panel_current


def _output_voltages(
    matcher: SensorMatcher, entities: Iterable[Candidate]
) -> list[float | None]:
    """Return the voltages at the battery terminals. None is one without a value."""
    return [
        entity.value
        for entity in entities
        if entity.unit == "V" and not entity.disabled
        if meanings_of(matcher.names[entity].words) <= _OUTPUT_MEANINGS
    ]


def _pick(found: Match, role: str, sensors: list[Candidate]) -> None:
    """Make these a role's sensors, and say why."""
    found.picks[role] = sensors
    picked_ids = [sensor.entity_id for sensor in sensors]
    earlier = found.evaluations.get(role, ())
    evaluations = [each for each in earlier if each.entity_id not in picked_ids]
    for entity_id in picked_ids:
        reasons = ["it is the output of a source on this battery"]
        evaluations.append(Evaluation(entity_id, picked=True, reasons=reasons))
    found.evaluations[role] = evaluations
