"""The card's size, and its texts against its code and the integration's entities."""

from dataclasses import fields
import json
import re

import pytest

from custom_components.battery_gauge.battery.verdict import Verdict, VerdictKind
from custom_components.battery_gauge.battery.wear.fade import Outlook
from custom_components.battery_gauge.frontend import CARD_FOLDER

CODE = "".join(path.read_text() for path in CARD_FOLDER.rglob("*.js"))
ENGLISH = json.loads((CARD_FOLDER.parents[1] / "translations/en.json").read_text())
ENTITIES = ENGLISH["entity"]
EXTREMES = re.findall(r"\w+", re.search(r"const EXTREMES = (.*);", CODE)[1])


def texts(prefix):
    keys = (key for key in ENGLISH["common"] if key.startswith(f"card_{prefix}"))
    return {key.removeprefix(f"card_{prefix}") for key in keys}


@pytest.mark.parametrize(
    ("part", "most"),
    [("", 70), ("tester", 15), ("switching", 5), ("dashboard", 70), ("years", 20)],
)
def test_each_part_keeps_to_its_kilobytes(part, most):
    modules = (CARD_FOLDER / part).glob("*.js")
    assert 0 < sum(path.stat().st_size for path in modules) < 1000 * most


def test_the_cards_types_have_every_kind_and_field_of_a_verdict():
    types = (CARD_FOLDER / "types.d.ts").read_text()
    kinds = re.search(r"type VerdictKind =(.*?);", types, re.DOTALL)[1]
    assert re.findall(r"\w+", kinds) == list(VerdictKind)
    body = re.search(r"interface Verdict {(.*?)}", types, re.DOTALL)[1]
    assert re.findall(r"(\w+):", body) == [field.name for field in fields(Verdict)]


def test_it_names_no_other_host():
    assert re.findall(r"\w+://[^\s\"]+", CODE) == ["http://www.w3.org/2000/svg"]


def test_every_text_that_it_says_exists_and_none_is_left_over():
    assert set(re.findall(r'say\("(\w+)"', CODE)) <= texts("")
    families = "advice|label|editor|choose|model|about|title|period|mark|column|trend"
    composed = rf"({families})_.*|(low|full)_(at|on)"
    life = {f"life_{end}" for end in (*Outlook, "not_before", *EXTREMES)}
    assert life <= texts("")
    plain = (key for key in texts("") - life if not re.fullmatch(composed, key))
    assert [key for key in plain if f'"{key}"' not in CODE] == []


def test_it_fills_in_the_placeholders_of_its_texts():
    calls = re.findall(r'say\("(\w+)", {(.*)', CODE)
    assert len(calls) > 25
    unfilled = [
        (key, name)
        for key, values in calls
        for name in re.findall(r"{(\w+)}", ENGLISH["common"][f"card_{key}"])
        if not re.search(rf"\b{name}(:|,| }})", values)
    ]
    assert unfilled == []


def test_every_alarm_has_advice_and_no_advice_is_left_over():
    flags = ENTITIES["binary_sensor"]
    alarms = {key.removeprefix("alarm_") for key in flags if key.startswith("alarm_")}
    others = {"low", "low_expected", "charge_due", "power_off", "self_test"}
    assert others <= flags.keys()
    assert texts("advice_") == alarms | others


def test_short_labels_belong_to_entities():
    assert (
        texts("label_") <= ENTITIES["sensor"].keys() | ENTITIES["binary_sensor"].keys()
    )
