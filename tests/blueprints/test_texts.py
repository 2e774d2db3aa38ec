"""The languages, the inputs that users rely on, and the docs, kept in step."""

import json
from pathlib import Path
import re

from homeassistant.components.automation.config import AUTOMATION_BLUEPRINT_SCHEMA
from homeassistant.components.blueprint.models import Blueprint
from homeassistant.util import yaml
import pytest

from custom_components.battery_gauge.blueprints.render import (
    FOLDER,
    assemble,
    render_blueprints,
)
from custom_components.battery_gauge.devices import PROFILES

TEXTS = {p.stem: json.loads(p.read_text()) for p in FOLDER.glob("texts/*.json")}
FROM_ENTITIES = {"alarm_types", "alarm_names", "problem_name"}
SHARED_INPUTS = "device notify_targets persistent_notification notify_actions"
PROMISED_INPUTS = {
    "warnings.yaml": """warn_of_low_charge warn_of_alarms warn_of_silence
        silence_minutes reminder_hours""",
    "generator.yaml": """generator_switch start_level stop_level minimum_run_minutes
        maximum_run_minutes rest_minutes quiet_hours_start quiet_hours_end
        inhibit_switches override_switches running_sensor start_timeout_minutes
        on_data_loss data_loss_minutes""",
    "load_shedding.yaml": """loads memory_helper shed_level restore_level
        override_switches on_data_loss data_loss_minutes""",
    "full_charge_reminder.yaml": "days_without_full_charge reminder_time reminder_days",
}


def load(name, language="en"):
    data = yaml.parse_yaml(render_blueprints(language)[name])
    return Blueprint(data, schema=AUTOMATION_BLUEPRINT_SCHEMA)


def placeholders(texts):
    return {
        (section, key): set(re.findall(r"\{\w*\}", text))
        for section, entries in texts.items()
        for key, text in entries.items()
    }


def test_every_language_has_the_same_keys_and_placeholders():
    assert TEXTS.keys() == {p.stem for p in FOLDER.parent.glob("translations/*.json")}
    for texts in TEXTS.values():
        assert placeholders(texts) == placeholders(TEXTS["en"])


def test_no_text_is_unused():
    used_anywhere = set()
    for source in FOLDER.glob("sources/*.yaml"):
        used = set(assemble(source).get_identifiers()) - FROM_ENTITIES
        assert TEXTS["en"][source.stem].keys() <= used
        used_anywhere |= used
    assert TEXTS["en"]["shared"].keys() <= used_anywhere


@pytest.mark.parametrize("language", TEXTS)
@pytest.mark.parametrize("name", render_blueprints("en"))
def test_each_is_valid_and_has_the_inputs_that_saved_automations_name(name, language):
    blueprint = load(name, language)
    assert blueprint.validate() is None
    assert set(blueprint.inputs) == set(
        f"{SHARED_INPUTS} {PROMISED_INPUTS[name]}".split()
    )


@pytest.mark.parametrize("name", PROMISED_INPUTS)
def test_the_docs_name_every_input(name):
    docs = (Path(__file__).parents[2] / "docs" / "automations.md").read_text()
    assert [key for key in load(name).inputs if f"`{key}`" not in docs] == []


@pytest.mark.parametrize(
    ("language", "words"),
    [("en", ("Exhaust", "unattended")), ("de", ("Abgase", "unbeaufsichtigt"))],
)
def test_the_generator_warns_of_exhaust_and_unattended_starts(language, words):
    description = load("generator.yaml", language).metadata["description"]
    assert all(word in description for word in words)


def test_every_model_that_sleeps_is_excused_its_silence():
    excused = load("warnings.yaml").data["variables"]["sleeping_models"]
    assert excused == [one.model for one in PROFILES if one.sleeps]
