"""Every diagnostics download in `reports` plays, and gives the values that it holds."""

import json
from pathlib import Path

import pytest

from custom_components.battery_gauge.catalog import PROFILES
from tests.support.diagnostics import play

HERE = Path(__file__).parent
REPORTS = sorted(
    [*HERE.glob("reports/*.json"), *HERE.parent.glob("samples/1.3/diagnostics*.json")]
)


@pytest.mark.parametrize(
    "path", REPORTS, ids=lambda item: f"{item.parent.name}/{item.stem}"
)
async def test_a_report_gives_its_values(radio, plug, path):
    data = json.loads(path.read_bytes())["data"]
    _, _, values = await play(radio, plug, path)
    keys = PROFILES[data["config"]["profile"]].keys
    told = data["devices"][0]["values"].items()
    expected = {key: value for key, value in told if key in keys and value is not None}
    assert expected, "Add what the vendor's app showed to the first device's values"
    assert {key: values.get(key) for key in expected} == pytest.approx(expected)


async def test_the_first_format_still_plays(radio, plug):
    path = HERE.parent / "samples/1/diagnostics.json"
    _, answers, values = await play(radio, plug, path)
    assert (answers, values["current"], values["capacity"]) == ([], -5, 194)
