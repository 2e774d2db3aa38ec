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


def from_level(rows: Sequence[Row], level: float) -> Sequence[Row]:
    """Return the rows from where the first discharge passes a level."""
    below = (i for i, row in enumerate(rows) if (row.reference or 100) <= level)
    return rows[next(below) :]


def start_from_guess(case: Case, rows: Sequence[Row], fault: Fault = NO_FAULT) -> Start:
    estimator = Estimator(case.chemistry, case.rated * fault.entered, case.cells)
    found = list(estimates(estimator, rows, case.rated * fault.offset))
    inside = total = width = 0.0
    for before, row, (soc, error) in zip(rows, rows[1:], found[1:], strict=False):
        if row.reference is not None and soc is not None and error is not None:
            seconds = row.time - before.time
            inside += seconds * (abs(soc - row.reference) <= error)
            width += seconds * error
            total += seconds
    socs = (soc or 0.0 for soc, _ in found)
    return Start(score(rows, socs), inside / total, width / total)


def first_guesses(file: Path) -> Iterator[tuple[float, float, float]]:
    """Yield the BMS's charge, our first guess and its uncertainty."""
    for one in json.loads(file.read_text(encoding="utf-8"))["readings"]:
        estimator = Estimator("lifepo4", 100, one["cells"])
        estimator.update(0, one["voltage_v"], one["current_a"])
        yield one["bms_soc"], estimator.soc or 0.0, estimator.uncertainty or 0.0


def with_dead_zone(case: Case, rows: Sequence[Row]) -> dict[int, float]:
    """Return what the gauge shows at true levels, if small currents read as zero."""
    least = DEAD_ZONE * case.rated
    blind = [
        replace(r, current=0.0) if abs(r.current or 0) < least else r for r in rows
    ]
    estimator = Estimator(case.chemistry, case.rated, case.cells)
    estimator.set_full()
    shown: dict[int, float] = {}
    for row, (soc, _) in zip(blind, estimates(estimator, blind), strict=True):
        for level in (50, 30, 20, 10):
            if row.reference is not None and row.reference <= level and soc is not None:
                shown.setdefault(level, soc)
    return shown


def report(folder: Path) -> None:
    """Print the tables of first guesses and of runs that start from one."""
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
    table = []
    for case in (*CASES, *LI_ION_CASES):
        rows = read_trace(folder / case.file, with_reference=True)
        line = [
            case.name,
            str(start_from_guess(case, from_level(rows, HALF_WAY)).score),
        ]
        for faults in ((NO_FAULT,), FAULTS):
            runs = [
                start_from_guess(case, from_level(rows, level), fault)
                for level in STARTS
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
    slow = next(case for case in CASES if "slow" in case.file)
    shown = with_dead_zone(slow, read_trace(folder / slow.file, with_reference=True))
    print_table(
        f"{slow.name}, from full, with a sensor that reads zero throughout.",
        ["True", "Shown"],
        [[str(level), f"{soc:.0f}"] for level, soc in shown.items()],
    )
