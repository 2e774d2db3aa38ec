"""Find the sign of the chosen flow for the set-up form, or leave it open.

The verdict of `SignJudge` on the recorder's history comes first. Where the state of
charge has not moved enough for one, the sign is taken from the integration's known
layout, or from what the device's other entities say of this moment. It is never
assumed, and the judge goes on checking it once the battery runs.
"""

from .candidate import FLAG, TEXT, Candidate
from .matcher import SensorMatcher
from .roles import CURRENT, POWER, VOLTAGE
from .scoring import Tolerance, agree

CLEAR_FLOW = {"A": 1.0, "W": 20.0}
"""By unit. A judgement: the sign of a smaller flow may be the sensor's offset."""
BALANCE_SHARE = 0.12
"""A judgement: an inverter's losses leave its powers out of balance by this share."""
BALANCE_WATTS = 30.0
"""A judgement: an inverter's own use leaves them out of balance by this much."""
MIN_BALANCED_WATTS = 3 * BALANCE_WATTS
"""A judgement: a smaller flow is too near that tolerance to prove anything."""

IS_CHARGING_BY_STATUS = {
    "charging": True,
    "charge": True,
    "discharging": False,
    "discharge": False,
}
"""The states of a status sensor that tell the direction, in lower case."""
_STATUS_WORDS = frozenset(("battery", "status", "charge", "both_ways"))
"""The meanings that the name of a battery's charging status may have."""


def prove_sign(matcher: SensorMatcher) -> None:
    """Set the match's `inverted` and `sign_reason`, if anything proves the sign."""
    match = matcher.match
    flows = [flow for role in (POWER, CURRENT) if (flow := match.first(role))]
    if not flows:
        return
    recorded = {match.assessment(flow.entity_id).inverted for flow in flows} - {None}
    if len(recorded) == 1:
        match.inverted = recorded.pop()
        match.sign_reason = "the recorded charge"
    elif matcher.layout and matcher.layout.knows_sign_of(flows[0]):
        match.inverted = matcher.layout.inverted
        match.sign_reason = "the layout"
    elif clear_flow := next(filter(_is_clear, flows), None):
        _prove_by_present_state(matcher, clear_flow)


def _is_clear(flow: Candidate) -> bool:
    """Return whether a flow is now large enough for its sign to mean something."""
    return abs(flow.value or 0) >= CLEAR_FLOW[flow.unit]


def _prove_by_present_state(matcher: SensorMatcher, flow: Candidate) -> None:
    """Compare the flow with the status and the other powers, unless those disagree."""
    by_status = _is_charging_by_status(matcher)
    by_balance = _is_charging_by_balance(matcher, flow)
    answers = {by_status, by_balance} - {None}
    if len(answers) != 1:
        return
    match = matcher.match
    is_positive = (flow.value or 0) > 0
    match.inverted = is_positive != answers.pop()
    match.sign_reason = "its status" if by_balance is None else "the balance of powers"


def _is_charging_by_status(matcher: SensorMatcher) -> bool | None:
    """Return whether the device's status says that it charges. None if unclear."""
    answers = set[bool]()
    has_discharge_flag = False
    for entity in matcher.own_entities:
        words = matcher.meanings(entity)
        text = (entity.text or "").lower()
        is_set_flag = entity.unit == FLAG and text == "on"
        if is_set_flag and "discharge" in words:
            has_discharge_flag = True
        elif not words <= _STATUS_WORDS:
            continue
        elif entity.device_class == "battery_charging" and text:
            answers.add(text == "on")
        elif entity.unit == TEXT and text in IS_CHARGING_BY_STATUS:
            answers.add(IS_CHARGING_BY_STATUS[text])
    if len(answers) != 1:
        return None
    is_charging = answers.pop()
    # Beside a flag for discharging, one for charging may be the switch that allows it.
    return None if is_charging and has_discharge_flag else is_charging


def _is_charging_by_balance(matcher: SensorMatcher, flow: Candidate) -> bool | None:
    """Return whether solar, grid and load balance only if the battery charges.

    The grid's sign is unknown, so both are tried. None if both directions fit, or
    neither does.
    """
    volts = 1.0 if flow.unit == "W" else matcher.match.value(VOLTAGE)
    watts = abs(flow.value or 0) * (volts or 0)
    if watts <= MIN_BALANCED_WATTS:
        return None
    tolerance = Tolerance(BALANCE_SHARE, BALANCE_WATTS)
    answers = set[bool]()
    for surplus in _possible_surpluses(matcher):
        if agree(surplus, watts, tolerance):
            answers.add(True)
        if agree(surplus, -watts, tolerance):
            answers.add(False)
    return answers.pop() if len(answers) == 1 else None


def _possible_surpluses(matcher: SensorMatcher) -> list[float]:
    """Return the watts left for the battery if the grid imports, and if it exports.

    Return nothing unless there is one power each for solar, grid and load, and no
    generator runs.
    """
    powers: dict[str, list[float]] = {}
    for entity in matcher.own_entities:
        words = matcher.meanings(entity) - {"total"}
        is_plain = len(words) == 1 and not matcher.numbers(entity)
        if entity.unit == "W" and is_plain:
            powers.setdefault(words.pop(), []).append(abs(entity.value or 0))
    if any(powers.get("generator", ())):
        return []
    match powers:
        case {"solar": [solar], "grid": [grid], "load": [load]}:
            return [solar + grid - load, solar - grid - load]
    return []
