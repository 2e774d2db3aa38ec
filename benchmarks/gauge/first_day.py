"""Starts as owners do: part-way through, with no hint, and with faults."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
import json
from pathlib import Path
from statistics import fmean

from custom_components.battery_gauge.estimator import Estimator

from ..table import print_table
from .measured import CASES, FAULTS, LI_ION_CASES, NO_FAULT, Case, Fault
from .scoring import Score, estimates, score
from .trace import Row, read_trace

STARTS = (80, 65, 50, 35)
"""The true states of charge (%) from which the gauge is started."""
HALF_WAY = 50
DEAD_ZONE = 0.04
"""C-rate. It hides the slow trace's whole discharge."""


@dataclass(frozen=True, slots=True)
class Start:
    """How a run from a guess went."""

    score: Score
    covered: float
    """The share of the time in which the truth lay within the uncertainty."""
    uncertainty: float
    """Its mean, in percentage points."""


def from_level(rows: Sequence[Row], soc: float) -> Sequence[Row]:
    """Return the rows from where the first discharge passes a state of charge (%)."""
    below = (index for index, row in enumerate(rows) if (row.reference or 100) <= soc)
    return rows[next(below) :]


def start_from_guess(case: Case, rows: Sequence[Row], fault: Fault = NO_FAULT) -> Start:
    """Run the gauge with no knowledge of the state of charge, and score it."""
    estimator = Estimator(case.chemistry, case.rated * fault.entered, case.cells)
    found = list(estimates(estimator, rows, case.rated * fault.offset))
    inside = 0.0
    total = 0.0
    width = 0.0
    for before, row, (soc, error) in zip(rows, rows[1:], found[1:], strict=False):
        if row.reference is not None and soc is not None and error is not None:
            seconds = row.time - before.time
            inside += seconds * (abs(soc - row.reference) <= error)
            width += seconds * error
            total += seconds
    socs = (soc or 0.0 for soc, _ in found)
    return Start(score(rows, socs), inside / total, width / total)


def first_guesses(file: Path) -> Iterator[tuple[float, float, float]]:
    """Yield the BMS's state of charge, our first guess and its uncertainty, in %."""
    for reading in json.loads(file.read_text(encoding="utf-8"))["readings"]:
        estimator = Estimator("lifepo4", 100, reading["cells"])
        estimator.update(0, reading["voltage_v"], reading["current_a"])
        yield reading["bms_soc"], estimator.soc or 0.0, estimator.uncertainty or 0.0


def with_dead_zone(case: Case, rows: Sequence[Row]) -> dict[int, float]:
    """Return the shown by the true state of charge, if small currents read as zero."""
    min_amps = DEAD_ZONE * case.rated
    blind = [
        replace(row, current=0.0) if abs(row.current or 0) < min_amps else row
        for row in rows
    ]
    estimator = Estimator(case.chemistry, case.rated, case.cells)
    estimator.set_full()
    shown: dict[int, float] = {}
    for row, (soc, _) in zip(blind, estimates(estimator, blind), strict=True):
        if row.reference is None or soc is None:
            continue
        for true_soc in (50, 30, 20, 10):
            if row.reference <= true_soc:
                shown.setdefault(true_soc, soc)
    return shown


def report(folder: Path) -> None:
    """Print the tables of first guesses and of runs that start from one."""
    _report_first_guesses(folder)
    _report_starts(folder)
    _report_dead_zone(folder)


def _report_first_guesses(folder: Path) -> None:
    guesses = list(first_guesses(folder.parent / "field_readings.json"))
    mean = fmean(abs(guess - true) for true, guess, _ in guesses)
    print_table(
        f"First guesses from owners' readings: a mean error of {mean:.1f}. Target: 20.",
        ["The BMS", "Our guess"],
        [
            [f"{true:.0f}", f"{guess:.0f} ± {error:.0f}"]
            for true, guess, error in guesses
        ],
    )


def _report_starts(folder: Path) -> None:
    table = []
    for case in (*CASES, *LI_ION_CASES):
        rows = read_trace(folder / case.file, with_reference=True)
        line = [
            case.name,
            str(start_from_guess(case, from_level(rows, HALF_WAY)).score),
        ]
        for faults in ((NO_FAULT,), FAULTS):
            runs = [
                start_from_guess(case, from_level(rows, soc), fault)
                for soc in STARTS
                for fault in faults
            ]
            covered = fmean(run.covered for run in runs)
            width = fmean(run.uncertainty for run in runs)
            line.append(f"{100 * covered:.0f} % within ± {width:.0f}")
        table.append(line)
    print_table(
        f"Measured, from a guess at {', '.join(map(str, STARTS))} %.\n"
        "Target: the truth within the uncertainty 90 % of the time.",
        ["Trace", "From half-way", "No fault", "With faults"],
        table,
    )


def _report_dead_zone(folder: Path) -> None:
    slow = next(case for case in CASES if "slow" in case.file)
    shown = with_dead_zone(slow, read_trace(folder / slow.file, with_reference=True))
    print_table(
        f"{slow.name}, from full, with a sensor that reads zero throughout.",
        ["True", "Shown"],
        [[str(true_soc), f"{soc:.0f}"] for true_soc, soc in shown.items()],
    )
