"""How rightly other integrations' batteries are filled in, and what discovery costs."""

import argparse
import asyncio
from pathlib import Path

from ..table import print_table
from .cases import PEERS, peers
from .further import FURTHER
from .home import Case, empty_home
from .score import Outcome, try_case
from .speed import ENTITIES, time_discovery

# The targets: CPU time of discovery, its longest turn, and the share of batteries
# that need no correction.
MAX_SECONDS = 0.5
MAX_TURN_SECONDS = 0.05
MIN_RIGHT_SHARE = 0.9


def main(arguments: list[str]) -> int:
    """Run the benchmark, and return the exit status: 1 if a target is missed."""
    parser = argparse.ArgumentParser(prog="scripts/bench matching", description=__doc__)
    parser.add_argument(
        "file", nargs="?", type=Path, help="cases shaped like peers.json"
    )
    path = parser.parse_args(arguments).file
    if path and not path.is_file():
        parser.error(f"{path} is not a file")
    path = path or PEERS
    sets = {"This repository's cases": FURTHER}
    if path.is_file():
        sets[path.name] = peers(path)
    else:
        print(f"Skipped: {path} is not there.")
    return 0 if asyncio.run(_run(sets)) else 1


async def _run(sets: dict[str, list[Case]]) -> bool:
    """Print each set of cases and the cost of discovery; return whether all passed."""
    passed = True
    for title, cases in sets.items():
        outcomes = []
        for case in cases:
            async with empty_home() as hass:
                outcomes.append(await try_case(hass, case))
        passed &= _report(title, outcomes)
    async with empty_home() as hass:
        seconds, step = await time_discovery(hass)
    print(
        f"\nDiscovery among {ENTITIES:,} entities: {seconds:.2f} s,"
        f" longest step {1000 * step:.0f} ms"
    )
    return passed and seconds < MAX_SECONDS and step < MAX_TURN_SECONDS


def _report(title: str, outcomes: list[Outcome]) -> bool:
    """Print a set's table and its sums, and return whether it meets the targets."""
    rows = [_row(outcome) for outcome in outcomes]
    print_table(title, ("Case", "Offered", "Sign", "Wrong", "Left empty"), rows)
    batteries = _originals(outcomes, should_be_offered=True)
    gadgets = _originals(outcomes, should_be_offered=False)
    wrong = sum(bool(outcome.wrong) for outcome in outcomes)
    offered = sum(gadget.offered for gadget in gadgets)
    right = sum(battery.needs_no_correction for battery in batteries)
    asking = sum(battery.sign == "asked" for battery in batteries)
    complete = sum(not (battery.wrong or battery.missing) for battery in batteries)
    print(
        f"\nWrong in silence: {wrong} of {len(outcomes)}."
        f" Gadgets offered: {offered} of {len(gadgets)}."
        f" Offered, with charge and flow right: {right} of {len(batteries)},"
        f" of which {asking} ask for the sign. Complete: {complete}."
    )
    return not wrong and not offered and right >= MIN_RIGHT_SHARE * len(batteries)


def _originals(outcomes: list[Outcome], *, should_be_offered: bool) -> list[Outcome]:
    """Return the batteries, or the gadgets, without the variants of other cases."""
    return [
        outcome
        for outcome in outcomes
        if not outcome.is_variant and outcome.should_be_offered is should_be_offered
    ]


def _row(outcome: Outcome) -> tuple[str, ...]:
    return (
        outcome.name,
        "yes" if outcome.offered else "no",
        outcome.sign,
        ", ".join(outcome.wrong),
        ", ".join(outcome.missing),
    )
