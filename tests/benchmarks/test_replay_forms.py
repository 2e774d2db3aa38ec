"""The replay fills in forms that it has never seen."""

from homeassistant.data_entry_flow import section
from homeassistant.helpers.selector import selector
import probatio as vol
import pytest

from benchmarks.replay.inside.forms import fill
from benchmarks.spreadsheet import TraceError

INNER = {
    vol.Optional("cell_entities"): selector({"entity": {"multiple": True}}),
    vol.Optional("kept", description={"suggested_value": 3}): selector({"number": {}}),
}
SCHEMA = vol.Schema(
    {
        vol.Required("size"): selector({"number": {"min": 1, "max": 9}}),
        vol.Required("turned", default=True): selector({"boolean": {}}),
        vol.Optional("more"): section(vol.Schema(INNER)),
    }
)


def test_each_field_gets_its_type_and_its_section():
    fields = {"size": "2", "turned": "false", "cell_entities": "sensor.a,sensor.b"}
    assert fill(SCHEMA, fields) == {
        "size": 2.0,
        "turned": False,
        "more": {"cell_entities": ["sensor.a", "sensor.b"], "kept": 3},
    }


@pytest.mark.parametrize(
    ("fields", "message"),
    [({}, "add size=VALUE"), ({"size": "10"}, "size is '10': .*too large")],
)
def test_a_missing_or_wrong_value_is_named(fields, message):
    with pytest.raises(TraceError, match=message):
        fill(SCHEMA, fields)
