"""The languages, the inputs that users rely on, and the docs, kept in step."""

from pathlib import Path

from homeassistant.components.automation.config import AUTOMATION_BLUEPRINT_SCHEMA
from homeassistant.components.blueprint.models import Blueprint
from homeassistant.components.conversation.trigger import TRIGGER_SCHEMA
from homeassistant.util import yaml
import pytest

from custom_components.battery_gauge.blueprints.render import (
    SOURCES,
    TRANSLATIONS,
    render_blueprints,
)

LANGUAGES = [path.stem for path in TRANSLATIONS.iterdir()]
NAMES = sorted(path.name for path in SOURCES.iterdir())
SHARED_INPUTS = "device notify_targets persistent_notification notify_actions"
PROMISED_INPUTS = {
    "warnings.yaml": """warn_of_low_charge warn_of_alarms warn_of_silence
        silence_minutes reminder_hours""",
    "generator.yaml": """generator_switch start_level stop_level minimum_run_minutes
        maximum_run_minutes rest_minutes quiet_hours_start quiet_hours_end
        inhibit_switches override_switches running_sensor start_timeout_minutes
        on_data_loss data_loss_minutes""",
    "load_shedding.yaml": """loads shed_level restore_level
        override_switches on_data_loss data_loss_minutes""",
    "full_charge_reminder.yaml": "days_without_full_charge reminder_time reminder_days",
}


def load(name, language="en"):
    data = yaml.parse_yaml(render_blueprints(language)[name])
    return Blueprint(data, schema=AUTOMATION_BLUEPRINT_SCHEMA)


@pytest.mark.parametrize("name", NAMES)
def test_each_source_is_a_valid_blueprint(name):
    data = yaml.load_yaml_dict(SOURCES / name)
    assert Blueprint(data, schema=AUTOMATION_BLUEPRINT_SCHEMA).validate() is None


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("name", NAMES)
def test_each_is_valid_and_labelled_in_every_language(name, language):
    blueprint = load(name, language)
    assert blueprint.validate() is None
    assert all(field["name"] for field in blueprint.inputs.values())
    assert ": null\n" not in render_blueprints(language)[name]


@pytest.mark.parametrize("language", LANGUAGES)
def test_assist_takes_the_questions_of_every_language(language):
    questions = load("assist.yaml", language).inputs["sentences"]["default"]
    TRIGGER_SCHEMA({"platform": "conversation", "command": questions})
    assert len(set(questions)) >= 3


@pytest.mark.parametrize("name", PROMISED_INPUTS)
def test_each_has_the_inputs_that_saved_automations_name(name):
    promised = set(f"{SHARED_INPUTS} {PROMISED_INPUTS[name]}".split())
    inputs = load(name).inputs
    assert inputs.keys() >= promised
    assert all("default" in inputs[key] for key in inputs.keys() - promised)


@pytest.mark.parametrize("name", NAMES)
def test_the_docs_name_every_input(name):
    folder = Path(__file__).parents[2] / "docs"
    pages = ("automations.md", "notifications.md", "switching.md")
    docs = "".join((folder / page).read_text() for page in pages)
    assert [key for key in load(name).inputs if f"`{key}`" not in docs] == []


@pytest.mark.parametrize(
    ("language", "words"),
    [("en", ("Exhaust", "unattended")), ("de", ("Abgase", "unbeaufsichtigt"))],
)
def test_the_generator_warns_of_exhaust_and_unattended_starts(language, words):
    description = load("generator.yaml", language).metadata["description"]
    assert all(word in description for word in words)
