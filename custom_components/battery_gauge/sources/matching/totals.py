"""Tell which of an installation's batteries is the total of others, its packs.

Each battery is given as the `Match` of its own device's sensors.
"""

from collections.abc import Sequence
from itertools import combinations

from ..sensors import CELLS_FIELD
from .candidate import Match
from .matcher import SAME_SOC
from .neighbours import SAME_SYSTEM
from .roles import CAPACITY, CURRENT, LOWEST_CELL, SOC, VOLTAGE
from .scoring import Tolerance, agree
from .words import meanings_of, split

SAME_CAPACITY = Tolerance(share=0.05)
"""A judgement: a total's capacity is its packs' sum, but for rounding and delay."""
SAME_CURRENT = Tolerance(share=0.1, amount=0.3)
"""In A. A judgement: a total and its packs are read at different moments."""
MIN_TELLING_AMPS = 1.0
"""A judgement: batteries nearer to rest add up to each other by chance."""
MAX_PACKS_LEFT_OUT = 2
"""Batteries of a total's voltage that may be none of its packs.

A judgement: a starter and a thruster battery. It bounds the search.
"""


def find_packs(total: Match, others: Sequence[Match]) -> list[Match]:
    """Return the batteries that `total` sums up or repeats. Empty if there are none."""
    peers = [other for other in others if _may_be_pack(other, total)]
    if total.repeats_battery:
        soc = total.value(SOC)
        return [peer for peer in peers if agree(peer.value(SOC), soc, SAME_SOC)]
    fewest = max(len(peers) - MAX_PACKS_LEFT_OUT, 1)
    for count in range(len(peers), fewest - 1, -1):
        for packs in combinations(peers, count):
            if _adds_up(total, packs):
                return list(packs)
    return []


def _may_be_pack(battery: Match, total: Match) -> bool:
    if battery is total or battery.repeats_battery:
        return False
    if _is_called_total(battery) and not total.repeats_battery:
        return False
    return agree(battery.value(VOLTAGE), total.value(VOLTAGE), SAME_SYSTEM)


def _is_called_total(battery: Match) -> bool:
    sensor = battery.first(SOC)
    if sensor is None:
        return False
    return "total" in meanings_of(split(f"{sensor.device_name} {sensor.device_model}"))


def _adds_up(total: Match, packs: Sequence[Match]) -> bool:
    """Return whether the values show `total` to be the sum of exactly these packs."""
    if not _soc_is_between(total, packs):
        return False
    capacities_agree = _sum_agrees(total, packs, CAPACITY, SAME_CAPACITY)
    currents_agree = bool(_sum_agrees(total, packs, CURRENT, SAME_CURRENT))
    if _is_called_total(total):
        return currents_agree if capacities_agree is None else capacities_agree
    # Without the name, only a flow that the packs share proves how they are wired.
    has_cells = CELLS_FIELD in total.picks or LOWEST_CELL in total.picks
    if has_cells or len(packs) < 2 or capacities_agree is False:
        return False
    return currents_agree and _share_a_flow(packs)


def _soc_is_between(total: Match, packs: Sequence[Match]) -> bool:
    soc = total.value(SOC) or 0.0
    pack_socs = [pack.value(SOC) or 0.0 for pack in packs]
    margin = SAME_SOC.amount
    return min(pack_socs) - margin <= soc <= max(pack_socs) + margin


def _share_a_flow(packs: Sequence[Match]) -> bool:
    """Return whether the packs all clearly charge, or all clearly discharge."""
    currents = [pack.value(CURRENT) or 0.0 for pack in packs]
    return min(currents) >= MIN_TELLING_AMPS or max(currents) <= -MIN_TELLING_AMPS


def _sum_agrees(
    total: Match, packs: Sequence[Match], role: str, tolerance: Tolerance
) -> bool | None:
    """Return whether a role's values add up to the total's. None if one is unknown."""
    values = [pack.value(role) for pack in packs]
    if total.value(role) is None or None in values:
        return None
    return agree(total.value(role), sum(filter(None, values)), tolerance)
