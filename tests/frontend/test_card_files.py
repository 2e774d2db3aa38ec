"""The card's size, and its texts against each other and the integration's."""

import json
import re
import shutil
import subprocess

import pytest

from custom_components.battery_gauge.frontend import CARD_FOLDER

SOURCES = {path.name: path.read_text() for path in CARD_FOLDER.iterdir()}
ENTITIES = json.loads((CARD_FOLDER.parents[1] / "translations/en.json").read_text())[
    "entity"
]


@pytest.fixture(scope="module")
def texts():
    if not shutil.which("node"):
        pytest.skip("node is not on PATH")
    script = (
        f"{SOURCES['en.js']}{SOURCES['de.js']}console.log(JSON.stringify({{en, de}}))"
    )
    command = ["node", "--input-type=module", "--eval", script]
    return json.loads(subprocess.check_output(command))


def flatten(tree, prefix=""):
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def test_it_is_under_50_kb():
    assert sum(path.stat().st_size for path in CARD_FOLDER.iterdir()) < 50_000


def test_it_names_no_other_host():
    addresses = re.findall(r"\w+://[^\s\"]+", "".join(SOURCES.values()))
    assert addresses == ["http://www.w3.org/2000/svg"]


def test_german_has_every_text_with_the_same_gaps(texts):
    english, german = (
        {key: text.count("{}") for key, text in flatten(texts[language]) if text}
        for language in ("en", "de")
    )
    assert german == english


def test_every_alarm_has_advice_and_no_advice_is_left_over(texts):
    flags = ENTITIES["binary_sensor"]
    alarms = {key.removeprefix("alarm_") for key in flags if key.startswith("alarm_")}
    others = {"low", "power_off", "self_test"}
    assert others <= flags.keys()
    assert texts["en"]["advice"].keys() == alarms | others


def test_short_labels_belong_to_entities(texts):
    keys = ENTITIES["sensor"].keys() | ENTITIES["binary_sensor"].keys()
    assert texts["en"]["labels"].keys() <= keys
