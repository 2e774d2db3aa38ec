"""Compare what the benchmarks of accuracy print with their recorded results.

A change that should keep the behaviour must leave them the same. After one that is
meant to change a result, record them again and say why in the commit.
"""

import argparse
from contextlib import redirect_stdout
from difflib import unified_diff
from importlib import import_module
import io
from pathlib import Path
import re

from .. import CAPTURES

FOLDER = Path(__file__).parent
NAMES = ("matching", "gauge", "forecast", "replay")
_TIMING_COLUMN = "ms: median"
_TIMING_LINE = "Discovery among"


def without_timings(output: str) -> str:
    """Return a benchmark's output without what depends on the machine's speed."""
    lines = []
    in_timed_table = False
    for line in output.splitlines():
        if _TIMING_COLUMN in line:
            in_timed_table = True
        elif not line.startswith("|"):
            in_timed_table = False
        if in_timed_table:
            lines.append(re.sub(r"[^|]*\|$", "", line))
        elif not line.startswith(_TIMING_LINE):
            lines.append(line)
    return "\n".join(lines).strip() + "\n"


def _run(name: str) -> str:
    """Run a benchmark of accuracy, and return what it prints."""
    with redirect_stdout(io.StringIO()) as output:
        import_module(f"..{name}", __package__).main([])
    return without_timings(output.getvalue())


def main(arguments: list[str]) -> int:
    """Print each difference, and return the exit status: 1 if there is one."""
    parser = argparse.ArgumentParser(
        prog="scripts/bench references", description=__doc__
    )
    parser.add_argument("names", nargs="*", choices=NAMES)
    parser.add_argument("--record", action="store_true", help="replace the records")
    options = parser.parse_args(arguments)
    if not CAPTURES.is_dir():
        parser.error(f"the records are made from {CAPTURES}, which is not there")
    status = 0
    for name in options.names or NAMES:
        path = FOLDER / f"{name}.txt"
        output = _run(name)
        recorded = path.read_text(encoding="utf-8")
        differences = list(
            unified_diff(
                recorded.splitlines(),
                output.splitlines(),
                "recorded",
                "now",
                lineterm="",
            )
        )
        print(f"{name}: {'differs' if differences else 'the same'}")
        print(*differences, sep="\n", flush=True)
        if options.record:
            path.write_text(output, encoding="utf-8")
        elif differences:
            status = 1
    return status
