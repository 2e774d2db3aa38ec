"""Reading a History download and its fields."""

from datetime import UTC, datetime

import pytest

from benchmarks import spreadsheet
from benchmarks.replay import main
from benchmarks.replay.download import read_download
from benchmarks.replay.fields import parse_fields
from benchmarks.spreadsheet import TraceError

HEADER = "entity_id,state,last_changed\n"
SAMPLE = f"""{HEADER}\
sensor.volts,13.25,2026-03-01T00:00:00.000Z
sensor.volts,unavailable,2026-03-01T00:01:00.000Z
sensor.volts,13,2026-03-01T00:02:00.500Z
sensor.volts,13.0,2026-03-01T00:03:00.000Z
binary_sensor.grid,on,2026-03-01T00:00:00.000Z
sensor.other,1,2026-03-01T00:10:00.000Z
"""
UNITS = {"sensor.volts": "V", "binary_sensor.grid": ""}
START = datetime(2026, 3, 1, tzinfo=UTC).timestamp()
ROW = "sensor.volts,13,2026-03-01T00:00:00Z\n"


def read(tmp_path, text, units=UNITS):
    (path := tmp_path / "history.csv").write_bytes(text.encode())
    return read_download(path, units)


@pytest.mark.parametrize(
    "text",
    [
        SAMPLE,
        "\ufeff" + SAMPLE.replace("\n", "\r\n"),
        SAMPLE.replace(",", ";").replace("13.", "13,"),
        "My battery\n\n" + SAMPLE.replace("unavailable", "Unavailable"),
        HEADER + "".join(reversed(SAMPLE.splitlines(keepends=True)[1:])),
        SAMPLE.replace("T00:", " 01:").replace("Z", "+01:00"),
    ],
    ids=["as it comes", "windows", "german", "title", "newest first", "offset"],
)
def test_only_changes_are_played_until_the_last_row_of_all(tmp_path, text):
    download = read(tmp_path, text)
    assert download.changes == [
        (START, "binary_sensor.grid", "on"),
        (START, "sensor.volts", "13.25"),
        (START + 60, "sensor.volts", "unavailable"),
        (START + 120.5, "sensor.volts", "13.0"),
    ]
    assert download.end == START + 600


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "no rows below the header"),
        (ROW.replace("volts", "a"), "no rows of 'sensor.volts'; it has sensor.a$"),
        ("".join(ROW.replace("volts", f"a{n}") for n in range(53)), "and 3 more$"),
        (ROW + ROW.replace("sensor.", ""), "line 3: entity_id is 'volts'"),
        (ROW + ROW.replace("13", "01. Mär"), "line 3: state is '01. Mär'"),
        (ROW.replace("13", '"13,250"'), "line 2: state is '13,250', which is ambig"),
        (ROW.replace("13", "1" * 256), "line 2: state is '1+'…, over 255"),
        (ROW.replace("13", "unknown"), "sensor.volts never has a value"),
        (ROW.replace("Z", ""), "line 2: last_changed is .* offset from UTC"),
        (ROW.replace("2026", "1926"), "line 2: .*1926.* from 2000 to 2099"),
        (ROW + ROW.replace("2026", "2028"), "lines 2 and 3 are 731 days apart"),
    ],
    ids=lambda text: text[-24:],
)
def test_a_bad_file_is_refused_with_the_cause(tmp_path, rows, message):
    with pytest.raises(TraceError, match=message):
        read(tmp_path, HEADER + rows, {"sensor.volts": "V"})


def test_without_fields_the_entities_are_listed(tmp_path):
    with pytest.raises(TraceError, match=r"name its sensors.*grid, sensor\.other, s"):
        read(tmp_path, SAMPLE, {})


def test_a_file_has_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(spreadsheet, "MAX_FILE_BYTES", len(SAMPLE))
    assert read(tmp_path, SAMPLE).changes
    with pytest.raises(TraceError, match=r"larger than .* MB"):
        read(tmp_path, SAMPLE + "\n")


def test_a_unit_is_ours_unless_given():
    fields, units = parse_fields(
        [
            "power_entity=sensor.p:kW",
            "energy_in_entity=sensor.e",
            "cell_entities=sensor.a,sensor.b:mV",
            "grid_entity=binary_sensor.g",
            "name=Van: aft",
        ]
    )
    assert list(units.values()) == ["kW", "kWh", "V", "mV", ""]
    assert fields["cell_entities"] == "sensor.a,sensor.b"
    assert fields["name"] == "Van: aft"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["capacity"], "'capacity' is not FIELD=VALUE"),
        (["cells=4", "cells=8"], "cells is given twice"),
        (["soc_entity=sensor.a", "power_entity=sensor.a"], "both '%' and 'W'"),
    ],
)
def test_bad_fields_are_refused(arguments, message):
    with pytest.raises(TraceError, match=message):
        parse_fields(arguments)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--time-zone", "is no time zone"),
        ("--integration", "holds no manifest.json"),
        ("--out", "no such folder"),
    ],
)
def test_bad_options_are_refused_before_playing(tmp_path, capsys, option, message):
    with pytest.raises(SystemExit):
        main([str(tmp_path / "history.csv"), option, str(tmp_path / "no" / "where")])
    assert message in capsys.readouterr().err
