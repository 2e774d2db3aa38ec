"""Give a total the cells, temperatures and alarms of its packs."""

from collections.abc import Sequence

from ..sensors import ALARM_FIELD, CELLS_FIELD, MAX_ALARMS, MAX_CELLS
from .candidate import Candidate, Evaluation, Match
from .roles import HIGHEST_CELL, LOWEST_CELL, TEMPERATURE

_MAX_PICKS_BY_ROLE = {
    TEMPERATURE: MAX_CELLS,
    ALARM_FIELD: MAX_ALARMS,
    LOWEST_CELL: MAX_CELLS,
    HIGHEST_CELL: MAX_CELLS,
}
"""The roles in which the packs' sensors stand side by side, and the form's limits."""


def add_packs(total: Match, packs: Sequence[Match]) -> None:
    """Add the packs' sensors to a total's picks, in place of any neighbour's."""
    for role, max_picks in _MAX_PICKS_BY_ROLE.items():
        of_packs = [sensor for pack in packs for sensor in pack.picks.get(role, ())]
        if of_packs:
            own = [sensor for sensor in total.picks.get(role, ()) if sensor.own]
            _pick(total, role, [*own, *of_packs][:max_picks])
    # The cells of several packs would be read as one string.
    if len(packs) == 1 and CELLS_FIELD in packs[0].picks:
        _pick(total, CELLS_FIELD, packs[0].picks[CELLS_FIELD])


def _pick(total: Match, role: str, sensors: list[Candidate]) -> None:
    """Make these a role's sensors, and correct its evaluations."""
    total.picks[role] = sensors
    total.disabled.pop(role, None)
    evaluations = total.evaluations.setdefault(role, [])
    unexplained = dict.fromkeys(sensor.entity_id for sensor in sensors)
    for evaluation in evaluations:
        is_picked = evaluation.entity_id in unexplained
        unexplained.pop(evaluation.entity_id, None)
        if is_picked != evaluation.picked:
            evaluation.picked = is_picked
            evaluation.reasons.append("the packs' own sensors come first")
    evaluations.extend(
        Evaluation(entity_id, picked=True, reasons=["it is of a pack"])
        for entity_id in unexplained
    )
