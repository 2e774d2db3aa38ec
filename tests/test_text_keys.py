"""Every text that the code asks for exists, and no message is left over.

A missing message raises `KeyError`, and its alert is lost. So the keys are read from
the source, including those of branches that no other test reaches.
"""

import ast
import re

from custom_components.battery_gauge.alerts import messages, outlook
from custom_components.battery_gauge.alerts.rules.alert import MISSING, SILENT
from custom_components.battery_gauge.battery.alarms.table import ALARMS
from custom_components.battery_gauge.battery.energy.state import ENERGY_KEYS
from custom_components.battery_gauge.battery.wear.holding import Symptom
from custom_components.battery_gauge.control.rules.controller import Notice
from custom_components.battery_gauge.control.rules.generator import conditions, problems
from custom_components.battery_gauge.control.rules.shedding import LoadStatus
from custom_components.battery_gauge.flows import in_force
from custom_components.battery_gauge.model.health import FLAGS, GRID, Health
from custom_components.battery_gauge.sources.matching.roles import CAPACITY
from custom_components.battery_gauge.sources.sensors import ENTITY_FIELDS
from tests.support.texts import ENGLISH, ROOT

PREFIX = "common.message_"
MESSAGES = {
    key.removeprefix(PREFIX): text
    for key, text in ENGLISH.items()
    if key.startswith(PREFIX)
}
SOURCES = [path.read_text(encoding="utf-8") for path in ROOT.rglob("*.py")]
CODE = "".join(SOURCES)

CALLS = {
    # The key's place among the arguments, its suffixes, and what the call fills in.
    "say": (0, ("",), set()),
    "_text": (0, ("",), set()),
    "_say": (0, ("",), {"name"}),
    "say_count": (0, ("",), {"count"}),
    "say_duration": (0, ("_minutes", "_hours", "_days"), {"count"}),
    "say_when": (1, ("_at", "_in_days"), {"time", "count"}),
    "_notify_and_show": (1, ("",), set()),
}


def quoted_after(pattern):
    return set(re.findall(rf'(?:{pattern})\s*"(\w+)"', CODE))


def generator_problems():
    stops = (*conditions.SAFETY_STOP_CONDITIONS, *conditions.NORMAL_STOP_CONDITIONS)
    return {
        *(stop.key for stop in stops if stop.notifies),
        *filter(None, (each.wait_message for each in conditions.INHIBIT_CONDITIONS)),
        *problems._INCIDENT_TOPICS,
        *quoted_after(r"_Symptom\(|_count_failure\(situation.memory,"),
    }


FAMILIES = {
    "added_": ENERGY_KEYS,
    "generator_": generator_problems(),
    "in_force_": {
        *in_force._ORIGIN_BY_SOURCE.values(),
        *in_force._ORIGIN_BY_ALARM.values(),
        *("chemistry", "inferred_chemistry", "no_chemistry"),
    },
    "is_": [alarm.name for alarm in ALARMS.values() if alarm.has_own_sentence],
    "is_failing_": Symptom,
    "role_": [field.removesuffix("_entity") for field in (*ENTITY_FIELDS, CAPACITY)],
    "sensor_": set(Health) - {Health.LIVE},
    "sensor_role_": {
        *(name for a in ALARMS.values() if a.check for name in a.check.sensors),
        *(GRID, FLAGS),
    },
    "summary_": messages._SUMMARY_DECIMALS,
    "switch_": Notice,
    "title_": [MISSING, SILENT, *(a.key for a in ALARMS.values() if not a.is_alarm)],
}
"""What can follow each beginning of a key that the code completes."""

FROM_TABLES = {
    *outlook._LOWEST_TEXTS.values(),
    *filter(None, (alarm.text_message for alarm in ALARMS.values())),
    *(set(LoadStatus) - {LoadStatus.SWITCHING}),
    *quoted_after("_title_key ="),
}
"""The whole keys that reach a call from elsewhere."""


def keys_of(node, function):
    """Yield the keys that an argument can be, as far as its function shows them."""
    match node:
        case ast.Constant(value=str(key)):
            yield key
        case ast.IfExp():
            yield from keys_of(node.body, function)
            yield from keys_of(node.orelse, function)
        case ast.JoinedStr(values=[ast.Constant(value=start), _]):
            yield from (f"{start}{end}" for end in FAMILIES[start])
        case ast.Name(id=name):
            for other in ast.walk(function):
                match other:
                    case ast.Assign(targets=[ast.Name(id=target)]) if target == name:
                        yield from keys_of(other.value, function)


def calls():
    """Yield each key that a call asks for, with the placeholders that it fills in."""
    nodes = (node for source in SOURCES for node in ast.walk(ast.parse(source)))
    for function in nodes:
        if not isinstance(function, ast.FunctionDef | ast.AsyncFunctionDef):
            continue
        for call in ast.walk(function):
            if not isinstance(call, ast.Call):
                continue
            name = getattr(call.func, "attr", getattr(call.func, "id", None))
            if name not in CALLS:
                continue
            place, suffixes, filled = CALLS[name]
            given = filled | {keyword.arg for keyword in call.keywords}
            for key in keys_of(call.args[place], function):
                yield from ((key + suffix, given) for suffix in suffixes)


ASKED = list(calls())


def test_the_messages_are_those_that_the_code_asks_for():
    wanted = {key for key, _ in ASKED} | FROM_TABLES
    wanted |= {f"sensor_role_{sensor}" for sensor in FAMILIES["sensor_role_"]}
    assert wanted - MESSAGES.keys() == set()
    assert MESSAGES.keys() - wanted == set()


def test_each_call_fills_in_its_messages_placeholders():
    unfilled = [
        (key, name)
        for key, given in ASKED
        for name in re.findall(r"{(\w+)}", MESSAGES[key])
        if name not in given
    ]
    assert unfilled == []


def test_only_a_counted_message_has_plural_forms():
    counted = {PREFIX + key for key, given in ASKED if "count" in given}
    assert {key for key, text in ENGLISH.items() if "|" in text} - counted == set()


def test_every_error_has_its_message():
    pattern = re.compile(r'(?:DeviceError|InvalidInputError|_refuse)\(\s*"(\w+)"')
    for path in ROOT.rglob("*.py"):
        for key in pattern.findall(path.read_text(encoding="utf-8")):
            places = {f"exceptions.{key}.message"}
            if path.parent.name == "flows":
                places.add(f"config.error.{key}")
            assert places & ENGLISH.keys(), key
    raised = quoted_after(r"Error\(\s*translation_domain=DOMAIN,\s*translation_key=")
    assert raised
    assert {f"exceptions.{key}.message" for key in raised} - ENGLISH.keys() == set()


def test_every_repair_has_its_title():
    keys = quoted_after(r"set_issue\(|_issues\.set\(")
    keys |= {f"changed_{part}" for part in quoted_after(r"private_part\(hass,")}
    assert len(keys) > 10
    assert {f"issues.{key}.title" for key in keys} - ENGLISH.keys() == set()
