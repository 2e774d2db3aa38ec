"""The command line of `scripts/bench forecast`."""

import argparse
from collections.abc import Iterable, Iterator, Sequence
from math import isfinite, isnan
from pathlib import Path
from statistics import fmean, median, quantiles
import sys
import time

from .. import CAPTURES
from ..spreadsheet import TraceError, write_result
from ..table import print_table
from . import methods, simulated
from .scoring import Score, score
from .trace import Row, read_trace

HOMES = CAPTURES / "homes"
HOME_KWH = 10
LOW_LEVEL = 20
METHODS = {
    "The present power goes on": methods.present_power,
    "The mean of the last seven days": methods.last_week,
    "Battery Gauge": methods.product,
}
KINDS = {"worn": 6.7, "capped": 4.8, "reserve": 5.0, "tariff": 10.0}
"""Each kind of battery, with the target for its mean error."""
HEAD = ("Mean error", "Lows foreseen", "Warnings right", "In range", "Spare held")


def main(argv: list[str]) -> int:
    """Run the benchmark, and return the exit status."""
    try:
        args = _parse(argv)
        if args.trace is None:
            _compare()
        else:
            _run_trace(args.trace, args.capacity_energy, args.low, args.out)
    except SystemExit as stop:
        return 2 if stop.code else 0
    except TraceError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return 0


def _parse(argv: list[str]) -> argparse.Namespace:
    """Return the checked arguments, or exit with the usage."""
    parser = argparse.ArgumentParser(
        prog="scripts/bench forecast",
        description="Compare the forecast with two simpler ones or, given a trace, "
        "write what it says after each row.",
    )
    parser.add_argument(
        "trace",
        nargs="?",
        type=Path,
        metavar="TRACE",
        help="CSV of time, power_w (positive while charging) and state_of_charge",
    )
    parser.add_argument("--capacity-energy", type=float, metavar="KWH")
    parser.add_argument("--low", type=float, default=20.0, metavar="PERCENT")
    parser.add_argument("--out", type=Path, metavar="FILE")
    args = parser.parse_args(argv)
    size = args.capacity_energy
    if args.trace is None:
        if size is not None or args.out:
            parser.error("these options need a TRACE")
    elif size is None or args.out is None:
        parser.error("a TRACE needs --capacity-energy and --out")
    elif not (isfinite(size) and size > 0 and 0 < args.low < 100):
        parser.error("--capacity-energy must be above 0, and --low between 0 and 100")
    return args


def _run_trace(trace: Path, size: float, low: float, out: Path) -> None:
    """Run the forecast of a battery of `size` kWh over a trace, and write it out."""
    rows = read_trace(trace)
    lines = ["time,lowest,lowest_p10,lowest_p90,low_expected"]
    for row, said in zip(rows, methods.product(rows, size, low), strict=True):
        fields = [""] * 4
        if said and said.range:
            fields = [f"{soc:.2f}" for soc in (said.lowest, *said.range)]
            fields.append(f"{said.low_expected:d}")
        lines.append(",".join((row.time_as_written, *fields)))
    write_result(out, trace, lines)


def _cells(scores: Sequence[Score]) -> list[str]:
    """Return the mean of each figure as a table's cell."""
    error, *shares = (fmean(column) for column in zip(*scores, strict=True))
    cells = ["" if isnan(share) else f"{share:.1f} %" for share in shares]
    return [f"{error:.2f}", *cells]


def _timed[T](items: Iterable[T], times: list[float]) -> Iterator[T]:
    """Yield the items, and add the milliseconds that each took to `times`."""
    began = time.perf_counter()
    for item in items:
        times.append(1000 * (time.perf_counter() - began))
        yield item
        began = time.perf_counter()


def _table(title: str, traces: Sequence[Sequence[Row]], size: float) -> None:
    """Print each method's mean score on the traces of a battery of `size` kWh."""
    table = []
    for name, method in METHODS.items():
        times: list[float] = []
        scores = [
            score(rows, _timed(method(rows, size, LOW_LEVEL), times), LOW_LEVEL)
            for rows in traces
        ]
        took = f"{median(times):.2f} / {quantiles(times, n=100)[-1]:.2f}"
        table.append([name, *_cells(scores), took])
    print_table(title, ("Method", *HEAD, "ms: median / 99th percentile"), table)


def kind_error(kind: str) -> float:
    """Return the mean error over the homes with one kind of battery."""
    traces = map(read_trace, sorted(HOMES.glob(f"kinds/{kind}_*.csv")))
    return fmean(
        score(rows, methods.product(rows, HOME_KWH, LOW_LEVEL), LOW_LEVEL).error
        for rows in traces
    )


def _kinds() -> None:
    rows = [
        [kind, f"{kind_error(kind):.2f}", f"{most:.1f}"] for kind, most in KINDS.items()
    ]
    title = "Three of them with other batteries, each labelled 10 kWh"
    print_table(title, ("Kind", "Mean error", "Target"), rows)


def _compare() -> None:
    """Print every table that compares the forecast with the simpler methods."""
    if homes := [read_trace(path) for path in sorted(HOMES.glob("*.csv"))]:
        _table(
            "Five homes: measured load and sun, a simulated battery", homes, HOME_KWH
        )
        _kinds()
    else:
        print(f"The homes are absent ({HOMES}), so are skipped.")
    for name, life in simulated.LIVES.items():
        rows = simulated.simulate(*life)
        _table(f"Simulated: {name}", [rows], simulated.KILOWATT_HOURS)
