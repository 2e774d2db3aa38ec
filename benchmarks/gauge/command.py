"""The command line of `scripts/bench gauge`."""

import argparse
from math import isfinite
from pathlib import Path
from statistics import median
import sys

from custom_components.battery_gauge.estimator import Estimator
from custom_components.battery_gauge.estimator.traits import TRAITS
from custom_components.battery_gauge.model.chemistry import CHEMISTRIES

from ..spreadsheet import TraceError, write_result
from . import first_day, measured, simulated
from .scoring import estimates
from .trace import read_trace

TRACE_OPTIONS = ("chemistry", "capacity", "cells", "out")


def main(argv: list[str]) -> int:
    """Run the benchmark, and return the exit status."""
    try:
        args = _parse(argv)
    except SystemExit as stop:
        return 2 if stop.code else 0
    try:
        if args.trace is None:
            _compare()
        else:
            _run_trace(
                args.trace,
                args.chemistry,
                args.capacity,
                args.cells,
                args.out,
                args.start,
            )
    except TraceError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return 0


def _parse(argv: list[str]) -> argparse.Namespace:
    """Return the checked arguments, or exit with the usage."""
    parser = argparse.ArgumentParser(
        prog="scripts/bench gauge",
        description="Compare the gauge with two simpler estimators or, given a trace, "
        "run it and write its state of charge.",
    )
    parser.add_argument(
        "trace",
        nargs="?",
        type=Path,
        metavar="TRACE",
        help="CSV of time_s, voltage_v, current_a (positive while charging) and, "
        "optionally, temperature_c",
    )
    parser.add_argument("--chemistry", type=str.lower, choices=CHEMISTRIES)
    parser.add_argument("--capacity", type=float, metavar="AH", help="as rated")
    parser.add_argument("--cells", type=int, metavar="N", help="in series")
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="gets time_s,soc,uncertainty"
    )
    parser.add_argument(
        "--start",
        type=str.lower,
        choices=("full", "guess"),
        default="full",
        help="guess: with no knowledge of the charge",
    )
    args = parser.parse_args(argv)
    missing = [f"--{name}" for name in TRACE_OPTIONS if getattr(args, name) is None]
    if args.trace is None:
        if len(missing) < len(TRACE_OPTIONS):
            parser.error("these options need a TRACE")
    elif missing:
        parser.error(f"a TRACE needs {', '.join(missing)}")
    elif not (isfinite(args.capacity) and args.capacity > 0 and args.cells > 0):
        parser.error("--capacity and --cells must be above zero")
    return args


def _compare() -> None:
    """Print every table that compares the gauge with the baselines."""
    print("Errors are in points of charge: time-weighted mean / worst.")
    if measured.FOLDER.is_dir():
        measured.report(measured.FOLDER)
        measured.report_li_ion(measured.FOLDER)
        first_day.report(measured.FOLDER)
    else:
        print(f"\nThe measured traces are absent ({measured.FOLDER}), so are skipped.")
    simulated.report()


def _run_trace(
    trace: Path, chemistry: str, capacity: float, cells: int, out: Path, start: str
) -> None:
    """Run the gauge over a trace, and write its estimates to `out`."""
    rows = read_trace(trace)
    voltage = median(row.voltage for row in rows if row.voltage is not None)
    if not TRAITS[chemistry].is_plausible(voltage / cells):
        raise TraceError(
            f"{trace}: {voltage:g} V does not fit --chemistry {chemistry} "
            f"--cells {cells}; check them, and that voltage_v is in volts"
        )
    gauge = Estimator(chemistry, capacity, cells)
    if start == "full":
        gauge.set_full()
    lines = ["time_s,soc,uncertainty"]
    for row, estimate in zip(rows, estimates(gauge, rows), strict=True):
        seconds = repr(row.time).removesuffix(".0")
        figures = ("" if figure is None else f"{figure:.3f}" for figure in estimate)
        lines.append(",".join((seconds, *figures)))
    write_result(out, trace, lines)
