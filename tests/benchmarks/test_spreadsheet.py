"""The reader of traces, on text and numbers that nobody chose."""

from contextlib import suppress

from hypothesis import given
from hypothesis import strategies as st
import pytest

from benchmarks import forecast, gauge
from benchmarks.spreadsheet import TraceError

READERS = {
    "time_s,voltage_v,current_a\n": gauge.trace.read_trace,
    "time,power_w,state_of_charge\n": forecast.trace.read_trace,
}
PIECES = [*",;\t\n\r\"'#%-−.e 019", "nan", "e999", "2026-06-01T00:00+02:00"]


@pytest.mark.parametrize("header", READERS, ids=["gauge", "forecast"])
@given(pieces=st.lists(st.sampled_from(PIECES) | st.text(max_size=2), max_size=30))
def test_any_text_gives_ordered_rows_or_a_message(tmp_path, header, pieces):
    path = tmp_path / "trace.csv"
    path.write_text(header + "".join(pieces), encoding="utf-8")
    with suppress(TraceError):
        times = [row.time for row in READERS[header](path)]
        assert times
        assert times == sorted(times)


@given(
    hundredths=st.integers(-(10**9), 10**9),
    marks=st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), (" ", ",")]),
)
def test_a_number_is_the_same_in_every_spelling(tmp_path, hundredths, marks):
    spelling = str.maketrans(dict(zip(",.", marks, strict=True)))
    row = f"0;12.5;{hundredths / 100:,.2f}".translate(spelling)
    path = tmp_path / "trace.csv"
    path.write_text(f"time_s;voltage_v;current_a\n{row}\n")
    assert gauge.trace.read_trace(path)[0].current == hundredths / 100
