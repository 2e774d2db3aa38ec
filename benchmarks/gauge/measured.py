"""The comparison on measured cycles."""

from dataclasses import dataclass
from math import inf
from pathlib import Path

from .. import CAPTURES
from ..table import percent_error, print_table
from .scoring import ESTIMATORS, Score, follow, score
from .trace import Row, read_trace

FOLDER = CAPTURES / "cycles"


@dataclass(frozen=True, slots=True)
class Case:
    """A measured trace, and the facts needed to judge an estimator on it."""

    name: str
    file: str
    chemistry: str
    rated: float
    """The capacity on the label (Ah)."""
    cells: int
    last_discharge: float
    """In Ah, as the publisher's instruments measured it."""
    cold: bool = False


CASES = (
    Case("LiFePO4, dynamic, 25 °C", "lfp_dynamic_25c.csv", "lifepo4", 2.5, 1, 2.540),
    Case(
        "LiFePO4, dynamic, −15 °C",
        "lfp_dynamic_minus15c.csv",
        "lifepo4",
        2.5,
        1,
        2.488,
        cold=True,
    ),
    Case("LiFePO4, slow", "lfp_slow_25c.csv", "lifepo4", 2.5, 1, 2.591),
    Case("LiFePO4, fast", "lfp_fast_25c.csv", "lifepo4", 2.5, 1, 2.427),
    Case("Lead, ten days", "lead_12v_10days.csv", "agm", 17.0, 6, 18.5),
)
LI_ION_CASES = (
    Case("NMC, slow", "nmc_slow_25c.csv", "li_ion", 12.5, 1, 13.10),
    Case("NMC, dynamic", "nmc_dynamic_25c.csv", "li_ion", 12.5, 1, 12.96),
)


@dataclass(frozen=True, slots=True)
class Fault:
    """Something wrong with the installation, in shares of the rated capacity."""

    name: str
    offset: float = 0.0
    """The current sensor's offset, as a C-rate."""
    entered: float = 1.0
    """The capacity that the owner typed."""


NO_FAULT = Fault("none")
FAULTS = (
    Fault("offset +0.5 %", offset=0.005),
    Fault("offset −0.5 %", offset=-0.005),
    Fault("capacity +20 %", entered=1.2),
)


@dataclass(frozen=True, slots=True)
class Result:
    """How one estimator did on one trace."""

    first: Score
    """Over the trace as it was measured."""
    capacity: float
    """At the end of that."""
    later: Score
    """After the first full cycle."""


def second_cycle_start(rows: list[Row]) -> float | None:
    """Return when the battery is first full again, if it is emptied after that."""
    emptied = False
    start = None
    for row in rows:
        if row.reference == 0:
            if start is not None:
                return start
            emptied = True
        elif row.reference == 100 and emptied and start is None:
            start = row.time
    return None


def evaluate(case: Case, rows: list[Row], name: str, fault: Fault = NO_FAULT) -> Result:
    """Run the estimator called `name`, repeating a trace of only one cycle."""
    estimator = ESTIMATORS[name](case.chemistry, case.rated * fault.entered, case.cells)
    estimator.set_full()
    offset = case.rated * fault.offset
    socs = list(follow(estimator, rows, offset))
    first = score(rows, socs)
    capacity = estimator.capacity
    since = second_cycle_start(rows)
    if since is None:
        if rows[-1].reference != 100:
            estimator.set_full()
        socs = list(follow(estimator, rows, offset))
        since = -inf
    return Result(first, capacity, score(rows, socs, since))


def report(folder: Path) -> None:
    """Print the three tables of measured results."""
    first = []
    later = []
    faulty = []
    for case in CASES:
        rows = read_trace(folder / case.file, with_reference=True)
        label = _label(case, rows)
        results = [evaluate(case, rows, name) for name in ESTIMATORS]
        gauge = results[0]
        limit = 3 if case.cold else 2
        first.append(
            [
                case.name,
                *(str(result.first) for result in results),
                _verdict(gauge.first.mean <= limit),
            ]
        )
        close = abs(gauge.capacity / case.last_discharge - 1) <= 0.05
        later.append(
            [
                label,
                *(
                    f"{each.later}, {percent_error(each.capacity, case.last_discharge)}"
                    for each in results
                ),
                _verdict(gauge.later.worst <= 5 and close),
            ]
        )
        for fault in FAULTS:
            scores = [evaluate(case, rows, name, fault).later for name in ESTIMATORS]
            halved = scores[0].mean <= scores[-1].mean / 2
            faulty.append([label, fault.name, *map(str, scores), _verdict(halved)])

    print_table(
        "Measured, from full. Target: a mean of at most 2, or 3 at −15 °C.",
        ["Trace", *ESTIMATORS, "Target"],
        first,
    )
    print_table(
        "Measured, after the first full cycle, with the capacity error at the end of\n"
        "the first pass. Target: at most 5 at worst, and capacity within 5 %.",
        ["Trace", *ESTIMATORS, "Target"],
        later,
    )
    print_table(
        "Measured, with a fault added, after the first full cycle.\n"
        "Target: at most half the plain counter's mean.",
        ["Trace", "Fault", *ESTIMATORS, "Target"],
        faulty,
    )
    print(
        "\n(repeated): the trace holds one cycle, so its second pass is scored."
        "\n(reset): likewise, but it ends empty, so each estimator is set to full."
        "\nThe references come from the same current sensors, which flatters a counter."
    )


def report_li_ion(folder: Path) -> None:
    """Print the table for lithium-ion, which the two baselines do not know."""
    table = []
    for case in LI_ION_CASES:
        rows = read_trace(folder / case.file, with_reference=True)
        results = [
            evaluate(case, rows, "Gauge", fault) for fault in (NO_FAULT, *FAULTS)
        ]
        capacity = percent_error(results[0].capacity, case.last_discharge)
        scores = [str(result.first) for result in results]
        table.append([case.name, *scores, capacity])
    print_table(
        "Measured lithium-ion, from full, first pass. Target: a mean of at most 2.",
        ["Trace", "No fault", *(fault.name for fault in FAULTS), "Capacity error"],
        table,
    )


def _label(case: Case, rows: list[Row]) -> str:
    """Return a trace's name, marked if its second pass is the one that is scored."""
    if second_cycle_start(rows) is not None:
        return case.name
    ends_full = rows[-1].reference == 100
    return f"{case.name} ({'repeated' if ends_full else 'reset'})"


def _verdict(met: bool) -> str:
    return "met" if met else "MISSED"
