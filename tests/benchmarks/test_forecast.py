"""`scripts/bench forecast`: its trace, its result, and the accuracy that it shows."""

from datetime import datetime, timedelta
from statistics import fmean

import pytest

from benchmarks.forecast import main, methods, simulated
from benchmarks.forecast.command import HOMES
from benchmarks.forecast.methods import Said
from benchmarks.forecast.scoring import LEARNING_ROWS, Score, score
from benchmarks.forecast.trace import Row, read_trace
from benchmarks.spreadsheet import TraceError

HEAD = "time,power_w,state_of_charge\n"
TRACE = HEAD + "2026-06-01T00:00+02:00,,80\n2026-06-01T01:00+02:00,-120.5,78.5\n"
MIDNIGHT = datetime.fromisoformat("2026-06-01T00:00+02:00")
HOUR = timedelta(hours=1)


@pytest.fixture
def trace(tmp_path):
    return tmp_path / "trace.csv"


def like_days(days):
    """Return a trace of 10 kWh that falls from 90 to 30 % by noon, and recovers."""
    lines = [
        f"{(MIDNIGHT + n * HOUR).isoformat()},{-500 if 0 < n % 24 <= 12 else 500},"
        f"{30 + 5 * abs(n % 24 - 12)}\n"
        for n in range(days * 24 + 1)
    ]
    return HEAD + "".join(lines)


def result_of(trace, text, low):
    trace.write_text(text)
    out = trace.with_name("out.csv")
    options = ["--capacity-energy", "10", "--low", str(low), "--out", str(out)]
    assert main([str(trace), *options]) == 0
    return [line.split(",") for line in out.read_text().splitlines()]


@pytest.mark.parametrize(
    "text",
    [
        TRACE,
        TRACE.replace(",", ";").replace(".", ","),
        TRACE.replace("T", " ").replace("78.5", "78.5 %"),
        TRACE.replace("01T00:00+02:00", "01T01:00+03:00"),
        TRACE.replace(HEAD, "Time,Power (W),State of charge (%)\n,W,%\n"),
        TRACE + HEAD + "ISO,W,%\n",
    ],
)
def test_reads_a_trace_however_it_was_saved(trace, text):
    trace.write_text(text)
    assert [row[:3] for row in read_trace(trace)] == [
        (MIDNIGHT, None, 80),
        (MIDNIGHT + HOUR, -120.5, 78.5),
    ]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2026-06-01T02:00,0,70", "line 4: .* offset from UTC"),
        ("01/06/2026 02:00,0,70", "line 4: time is '01/06/2026 02:00'"),
        ("2026-06-01T00:30+02:00,0,70", "line 4: time goes back"),
        ("2026-06-01T02:00+02:00,0,101", "line 4: .* from 0 to 100"),
    ],
)
def test_says_what_is_wrong_with_a_trace(trace, row, message):
    trace.write_text(TRACE + row)
    with pytest.raises(TraceError, match=message):
        read_trace(trace)


@pytest.mark.parametrize(("low", "expected"), [(20, "0"), (40, "1")])
def test_says_nothing_at_first_and_then_foresees_the_day(trace, low, expected):
    head, first, *_, last = result_of(trace, like_days(10), low)
    assert head == ["time", "lowest", "lowest_p10", "lowest_p90", "low_expected"]
    assert first == ["2026-06-01T00:00:00+02:00", "", "", "", ""]
    lowest, least, most = map(float, last[1:4])
    assert least <= lowest <= most
    assert lowest == pytest.approx(30, abs=3)
    assert last[4] == expected


def test_sees_only_the_past(trace):
    early = result_of(trace, like_days(5), 20)
    later = like_days(5) + f"{(MIDNIGHT + 121 * HOUR).isoformat()},-8000,10\n"
    assert result_of(trace, later, 20)[:-1] == early


def test_scores_are_what_they_claim_to_be():
    charges = [50] * (LEARNING_ROWS + 25) + [10]
    rows = [Row(MIDNIGHT + n * HOUR, 0, soc) for n, soc in enumerate(charges)]
    # Two rows are scored. The first has 50 % ahead of it, and the second 10 %.
    said = [Said(46, low_expected=True, range=(40, 55))] * len(rows)
    assert score(rows, said, 20)[:4] == (20, 100, 50, 50)


def test_beats_last_week_in_a_simulated_van(monkeypatch):
    monkeypatch.setattr(simulated, "DAYS", 45)
    # Other weather than the published run's, and a low level that it reaches.
    rows = simulated.simulate(*simulated.LIVES["Van, touring"], seed=2)
    ours, simpler = (
        score(rows, method(rows, simulated.KILOWATT_HOURS, 50), 50)
        for method in (methods.product, methods.last_week)
    )
    assert ours.error < simpler.error
    assert ours.foreseen > simpler.foreseen


@pytest.mark.slow
@pytest.mark.timeout(900)
@pytest.mark.skipif(not HOMES.is_dir(), reason="no measured homes")
def test_meets_every_target_in_the_measured_homes():
    homes = [read_trace(path) for path in HOMES.glob("*.csv")]
    scores = [score(rows, methods.product(rows, 10, 20), 20) for rows in homes]
    mean = Score(*map(fmean, zip(*scores, strict=True)))
    assert mean.error <= 5.3
    assert mean.foreseen >= 70
    assert mean.right >= 78
    assert 75 <= mean.in_range <= 90
    assert mean.spare_held >= 90
