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

MOST_SECONDS, LONGEST_STEP, LEAST_RIGHT = 0.5, 0.05, 0.9


def main(arguments: list[str]) -> int:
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
    return passed and seconds < MOST_SECONDS and step < LONGEST_STEP


def _report(title: str, outcomes: list[Outcome]) -> bool:
    rows = [
        (
            one.name,
            "yes" if one.offered else "no",
            one.sign,
            ", ".join(one.wrong),
            ", ".join(one.missing),
        )
        for one in outcomes
    ]
    print_table(title, ("Case", "Offered", "Sign", "Wrong", "Left empty"), rows)
    counted = [one for one in outcomes if not one.is_variant]
    batteries = [one for one in counted if one.should_be_offered]
    gadgets = [one for one in counted if one.should_be_offered is False]
    wrong = sum(bool(one.wrong) for one in outcomes)
    offered = sum(one.offered for one in gadgets)
    right = sum(one.needs_no_correction for one in batteries)
    print(
        f"\nWrong in silence: {wrong} of {len(outcomes)}."
        f" Gadgets offered: {offered} of {len(gadgets)}."
        f" Offered, with charge and flow right: {right} of {len(batteries)},"
        f" of which {sum(one.sign == 'asked' for one in batteries)} ask for the sign."
        f" Complete: {sum(not (o.wrong or o.missing) for o in batteries)}."
    )
    return not wrong and not offered and right >= LEAST_RIGHT * len(batteries)
