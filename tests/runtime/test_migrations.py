"""The migration steps, on JSON alone. test_stored_formats.py loads their results."""

from collections import Counter
from copy import deepcopy
import json
from pathlib import Path

import pytest

from custom_components.battery_gauge.runtime.migrations import (
    ENTRY_STORE_STEPS,
    Version,
    migrate,
    rename_fields,
)

SAMPLES = Path(__file__).parents[1] / "samples"


def leaves(data):
    """Count the values in some JSON, whatever their fields are called."""
    if isinstance(data, dict):
        return leaves(list(data.values()))
    if isinstance(data, list):
        return sum(map(leaves, data), Counter())
    return Counter([repr(data)])


@pytest.mark.parametrize(
    "path",
    sorted(SAMPLES.glob("*/entry-*.json")),
    ids=lambda path: f"{path.parent.name}-{path.stem}",
)
def test_migrating_an_entrys_store_loses_no_value(path):
    store = json.loads(path.read_text())["store"]
    before = store["data"]
    version = Version(store["version"], store["minor_version"])
    after = migrate(ENTRY_STORE_STEPS, version, deepcopy(before))
    assert before["memory"].pop("sign_fault", None) is None
    assert leaves(before) - leaves(after) == Counter()


@pytest.mark.parametrize("inverted", [True, False])
def test_a_sign_fault_moves_into_the_direction(inverted):
    data = {"memory": {"sign_fault": [f"a sensor {inverted}", "sign_reversed"]}}
    memory = migrate(ENTRY_STORE_STEPS, Version(1, 2), data)["memory"]
    assert memory == {
        "direction": {
            "sensor": "a sensor",
            "inverted": inverted,
            "fault": "sign_reversed",
        }
    }


def test_a_sign_fault_does_not_replace_a_later_direction():
    direction = {"sensor": "new"}
    data = {"memory": {"sign_fault": ["old True", "x"], "direction": direction}}
    memory = migrate(ENTRY_STORE_STEPS, Version(1, 3), data)["memory"]
    assert memory == {"direction": {"sensor": "new"}}


def test_the_journal_and_the_logbook_become_one_event_log():
    event_log = {"heard": 9.0, "silences": [[1.0, 2.0]]}
    logbook = {"generator_runs": [[3.0, 4.0]]}
    data = {"units": {"": {"journal": event_log, "logbook": logbook}}}
    unit = migrate(ENTRY_STORE_STEPS, Version(1, 3), data)["units"][""]
    assert unit == {
        "event_log": {
            "heard": 9.0,
            "gaps": [[1.0, 2.0]],
            "generator_runs": [[3.0, 4.0]],
        }
    }


def test_a_pending_import_keeps_its_energy_and_lumps():
    total = {"flows": [[0.0, 60.0, 0.5]], "moved": [[0.0, 7.0, 0.4]]}
    data = {"import": {"totals": {"energy_charged": total}}}
    totals = migrate(ENTRY_STORE_STEPS, Version(1, 3), data)["import"]["totals"]
    assert totals["energy_charged"] == {
        "additions": [[0.0, 60.0, 0.5]],
        "removals": [[0.0, 7.0, 0.4]],
    }


@pytest.mark.parametrize(
    ("stored", "applied"),
    [(Version(1), "ab"), (Version(1, 2), "b"), (Version(2), ""), (Version(2, 5), "")],
)
def test_only_newer_steps_run_and_in_order(stored, applied):
    steps = {
        Version(2): lambda data: data + "b",
        Version(1, 2): lambda data: data + "a",
    }
    assert migrate(steps, stored, "") == applied


def test_renaming_follows_objects_and_lists_and_skips_what_is_absent():
    data = {"units": {"a": {"old": [{"x": 1}, {"z": 2}]}, "b": {"old": None}, "c": 7}}
    rename_fields(data, {"units/*/old": "new", "units/*/new/*/x": "y", "no/x": "y"})
    assert data == {
        "units": {"a": {"new": [{"y": 1}, {"z": 2}]}, "b": {"new": None}, "c": 7}
    }
