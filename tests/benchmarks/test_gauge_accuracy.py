"""The gauge keeps its accuracy, and the scoring is what it claims to be."""

import pytest

from benchmarks.gauge import first_day, measured
from benchmarks.gauge.house import RATED, simulate
from benchmarks.gauge.scoring import Score, follow, score
from benchmarks.gauge.simulated import HOUSES
from benchmarks.gauge.trace import Row, read_trace
from custom_components.battery_gauge.estimator import Estimator
from custom_components.battery_gauge.model.chemistry import CHEMISTRIES


def test_errors_are_weighted_by_time_where_there_is_a_reference():
    references = {0: 50, 10: 50, 40: 50, 100: None}
    rows = [Row(time, 12, 0, reference=soc) for time, soc in references.items()]
    assert score(rows, [50, 58, 46, 0]) == Score(mean=5, worst=8)
    assert score(rows, [50, 58, 46, 0], since=20) == Score(mean=4, worst=4)


@pytest.mark.skipif(not measured.FOLDER.is_dir(), reason="no measured traces")
def test_meets_every_target_on_the_measured_traces(capsys):
    measured.report(measured.FOLDER)
    printed = capsys.readouterr().out
    assert printed.count("| met ") == 25, printed


@pytest.mark.parametrize("house", HOUSES, ids=lambda house: house.name)
def test_follows_a_simulated_house(house):
    # Other weather than the published run's.
    rows = list(simulate(house, days=25, seed=2))
    gauge = Estimator(
        house.chemistry, RATED, CHEMISTRIES[house.chemistry].cells_in_12_volts
    )
    gauge.set_full()
    assert score(rows, follow(gauge, rows), since=15 * 86400).mean < 4
    assert gauge.offset == pytest.approx(house.offset, abs=0.12)


needs_traces = pytest.mark.skipif(not measured.FOLDER.is_dir(), reason="no traces")


@needs_traces
def test_first_guesses_from_owners_readings():
    guesses = list(
        first_day.first_guesses(measured.FOLDER.parent / "field_readings.json")
    )
    assert sum(abs(guess - true) for true, guess, _ in guesses) / len(guesses) <= 13
    assert all(abs(guess - true) <= error for true, guess, error in guesses)


@needs_traces
@pytest.mark.parametrize("case", measured.LI_ION_CASES, ids=lambda case: case.name)
def test_lithium_ion_from_full_and_from_half_way(case):
    rows = read_trace(measured.FOLDER / case.file, with_reference=True)
    assert measured.evaluate(case, rows, "Gauge").first.mean <= 2
    assert (
        first_day.start_from_guess(case, first_day.from_level(rows, 50)).score.mean <= 5
    )


@needs_traces
@pytest.mark.parametrize("case", measured.CASES, ids=lambda case: case.name)
def test_the_uncertainty_holds_the_truth(case):
    rows = read_trace(measured.FOLDER / case.file, with_reference=True)
    runs = [
        first_day.start_from_guess(case, first_day.from_level(rows, level))
        for level in first_day.STARTS
    ]
    assert sum(run.covered for run in runs) / len(runs) >= 0.9
