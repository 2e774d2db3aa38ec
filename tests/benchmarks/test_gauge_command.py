"""`scripts/bench gauge`, and the forms in which it reads a trace."""

import pytest

from benchmarks.gauge import main, measured, simulated
from benchmarks.gauge.trace import Row, read_trace
from benchmarks.spreadsheet import TraceError

HEAD = "time_s,voltage_v,current_a,temperature_c,reference_soc\n"
TRACE = HEAD + "0,12.8,0,,100\n600.5,12.55,-3,21.5,junk\n"
OPTIONS = ["--chemistry", "agm", "--capacity", "100", "--cells", "6"]


@pytest.fixture
def trace(tmp_path):
    path = tmp_path / "trace.csv"
    path.write_text(TRACE)
    return path


@pytest.mark.parametrize(
    "data",
    [
        TRACE.encode("utf-8-sig"),
        ("Prüfung 1\n\n" + TRACE).encode(),
        TRACE.replace("\n", "\r\n,,,,\r\n").encode(),
        TRACE.replace("\n", "\r").encode(),
        TRACE.replace(",", ";").replace(".", ",").encode(),
        TRACE.replace(",", "\t").encode(),
        TRACE.replace(",", " , ").replace("-", "−").encode(),
        TRACE.replace("voltage_v", '"Voltage (V)"').replace(",,", ",NaN,").encode(),
        TRACE.replace(HEAD, HEAD + "s,V,A,°C,%\n").encode(),
        (TRACE + "# the end\n" + HEAD).encode(),
    ],
)
def test_reads_a_trace_however_it_was_saved(trace, data):
    trace.write_bytes(data)
    assert read_trace(trace) == [Row(0, 12.8, 0), Row(600.5, 12.55, -3, 21.5)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header"),
        ("time_s,voltage_v\n0,12\n", "no header"),
        (HEAD, "no row"),
        ("time_s,voltage_v,current_a,current_a\n", "two columns"),
        (TRACE + "700,12\n", "line 4: 2 fields"),
        (TRACE + "700,12,5,-3,0,21,90\n", "line 4: 7 fields"),
        (TRACE + "5,12,0,,\n", "line 4: time_s goes back"),
        (TRACE + "#VALUE!,12,0,,\n", "line 4: time_s is '#VALUE!'"),
        (TRACE + ",12,0,,\n", "line 4: time_s is missing"),
        (TRACE + "700,12 V,0,,\n", "line 4: voltage_v is '12 V'"),
        (TRACE + "700,12,1e999,,\n", "line 4: current_a"),
        (TRACE + '"1,200",12,0,,\n', "line 4: time_s is '1,200'"),
        (HEAD + '"1,200",12,0,,\n', "ambiguous"),
        (TRACE + '700,"12', "end of data"),
    ],
)
def test_says_what_is_wrong_with_a_trace(trace, text, message):
    trace.write_text(text)
    with pytest.raises(TraceError, match=message):
        read_trace(trace)


@pytest.mark.parametrize("row", ["1,200.5;12.5", "1.200,5;12,5", "1 200,5;12,5"])
def test_reads_thousands_where_they_are_unambiguous(trace, row):
    trace.write_text(f"time_s;voltage_v;current_a\n{row};0\n")
    assert read_trace(trace) == [Row(1200.5, 12.5, 0)]


@pytest.mark.parametrize("time", ["1 200 000", "1\xa0200\xa0000", "1,200,000"])
def test_reads_whole_numbers_in_groups(trace, time):
    trace.write_text(f"time_s;voltage_v;current_a\n{time};12.5;0\n")
    assert read_trace(trace) == [Row(1_200_000, 12.5, 0)]


def test_writes_a_row_for_each_row_and_adds_nothing_for_a_gap(trace, tmp_path):
    trace.write_text(TRACE + "660,,,,\n")
    out = tmp_path / "out.csv"
    assert main([str(trace), *OPTIONS, "--out", str(out)]) == 0
    assert [line.rpartition(",")[0] for line in out.read_text().splitlines()] == [
        "time_s,soc",
        "0,100.000",
        "600.5,99.500",
        "660,99.500",
    ]
    assert out.read_text().startswith("time_s,soc,uncertainty\n0,100.000,4.000\n")


def test_starts_from_a_guess(trace, tmp_path):
    trace.write_text(HEAD + "0,,,,\n60,12.3,0,,\n")
    out = tmp_path / "out.csv"
    assert main([str(trace), *OPTIONS, "--start", "guess", "--out", str(out)]) == 0
    assert out.read_text().startswith("time_s,soc,uncertainty\n0,,\n60,50.000,12.")


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_refuses_another_encoding_by_name(trace, encoding):
    trace.write_text("Prüfung 1\n" + TRACE, encoding=encoding)
    with pytest.raises(TraceError, match="not UTF-8"):
        read_trace(trace)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["trace.csv", *OPTIONS], "needs --out"),
        (OPTIONS, "need a TRACE"),
        (["absent.csv", *OPTIONS, "--out", "out"], "No such file"),
        (["trace.csv", *OPTIONS, "--out", "absent/out"], "No such file"),
        (["trace.csv", *OPTIONS, "--out", "trace.csv"], "overwrite"),
        (["trace.csv", *OPTIONS, "--out", "out", "--cells", "1"], "does not fit"),
        (["trace.csv", *OPTIONS, "--out", "out", "--capacity", "nan"], "above zero"),
    ],
)
def test_says_what_is_wrong_with_a_command(
    trace, monkeypatch, capsys, arguments, message
):
    monkeypatch.chdir(trace.parent)
    assert main(arguments) != 0
    assert message in capsys.readouterr().err


def test_simulates_when_the_measured_traces_are_absent(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(measured, "FOLDER", tmp_path / "absent")
    monkeypatch.setattr(simulated, "DAYS", 1)
    assert main([]) == 0
    printed = capsys.readouterr().out
    assert "are absent" in printed
    assert "SIMULATED" in printed
