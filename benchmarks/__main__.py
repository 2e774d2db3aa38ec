"""Run the benchmarks. With no names, all of them: about two and a half hours.

`gauge`, `forecast`, `replay` and `matching` take arguments: add `--help` to see them.
`references` compares what those four print with the results that are recorded.
"""

import argparse
import asyncio
from collections.abc import Awaitable, Callable
from importlib import import_module
import sys

from .cost import adopted, cpu, day, flood, history, latency, scale, steady
from .cost.rig import Rig, start_rig

type Measure = Callable[[Rig], Awaitable[None]]

IN_REAL_TIME: dict[str, Measure] = {
    # First, while the process has not yet grown to hold a peer's backlog.
    "memory": flood.memory,
    "cpu": cpu.over_floor,
    "peers": cpu.beside_peers,
    "adoption": adopted.adoption,
    "latency": latency.latency,
    "throughput": flood.throughput,
}
IN_TIME_LAPSE: dict[str, Measure] = {"steady": steady.steady_hour, "day": day.busy_day}
OF_ACCURACY = ("gauge", "forecast", "replay", "matching")
"""Each is a package with a `main`."""


def _run_accuracy(name: str, arguments: list[str]) -> int:
    """Run one benchmark of accuracy, and return its exit status."""
    # Imported late, so that a replay needs none of the integration's modules.
    package = import_module(f"{__package__}.{name}")
    return int(package.main(arguments))


async def _run_in_one_process(
    measures: dict[str, Measure], names: list[str], *, time_lapse: bool
) -> None:
    """Run those of the measures that are named, in one Home Assistant."""
    chosen = [measure for name, measure in measures.items() if name in names]
    if not chosen:
        return
    yaml = day.INTEGRAL_HELPERS if time_lapse else ""
    async with start_rig(shifted_clock=time_lapse, yaml=yaml) as rig:
        for measure in chosen:
            await measure(rig)
            print(flush=True)


async def _run_cost(names: list[str]) -> None:
    """Run the named benchmarks of cost."""
    await _run_in_one_process(IN_REAL_TIME, names, time_lapse=False)
    await _run_in_one_process(IN_TIME_LAPSE, names, time_lapse=True)
    if "scale" in names:
        await scale.scale()
    if "history" in names:
        await history.history()


def main(arguments: list[str]) -> int:
    """Run the benchmarks that the arguments name, and return the exit status."""
    if arguments and arguments[0] in (*OF_ACCURACY, "references"):
        return _run_accuracy(arguments[0], arguments[1:])
    all_names = [*IN_REAL_TIME, *IN_TIME_LAPSE, "scale", "history", *OF_ACCURACY]
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("names", nargs="*", choices=all_names)
    names = parser.parse_args(arguments).names or all_names
    asyncio.run(_run_cost(names))
    statuses = [_run_accuracy(name, []) for name in names if name in OF_ACCURACY]
    return max(statuses, default=0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
