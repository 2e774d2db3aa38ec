"""Run the benchmarks. With no names, all of them: about two and a half hours.

`gauge`, `forecast`, `replay` and `matching` take arguments: add `--help` to see them.
"""

import argparse
import asyncio
from importlib import import_module
import sys

from .cost import adopted, day, live, scale
from .cost.rig import start_rig

IN_REAL_TIME = {
    # First, while the process has not yet grown to hold a peer's backlog.
    "memory": live.memory,
    "cpu": live.cpu,
    "peers": live.peers,
    "adoption": adopted.adoption,
    "latency": live.latency,
    "throughput": live.throughput,
}
ON_A_FAST_CLOCK = {"steady": day.steady_rows, "day": day.busy_day}
OF_ACCURACY = ("gauge", "forecast", "replay", "matching")


def _accuracy(name: str, arguments: list[str]) -> int:
    # Imported late, so that a replay needs none of the integration's modules.
    return int(import_module(f"{__package__}.{name}").main(arguments))


async def _run(names: list[str]) -> None:
    for measures in (IN_REAL_TIME, ON_A_FAST_CLOCK):
        fast = measures is ON_A_FAST_CLOCK
        if chosen := [measure for name, measure in measures.items() if name in names]:
            yaml = day.INTEGRAL_HELPERS if fast else ""
            async with start_rig(shifted_clock=fast, yaml=yaml) as rig:
                for measure in chosen:
                    await measure(rig)
                    print(flush=True)
    if "scale" in names:
        await scale.scale()


def main(arguments: list[str]) -> int:
    if arguments and arguments[0] in OF_ACCURACY:
        return _accuracy(arguments[0], arguments[1:])
    every = [*IN_REAL_TIME, *ON_A_FAST_CLOCK, "scale", *OF_ACCURACY]
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("names", nargs="*", choices=every)
    names = parser.parse_args(arguments).names or every
    asyncio.run(_run(names))
    return max((_accuracy(n, []) for n in names if n in OF_ACCURACY), default=0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
