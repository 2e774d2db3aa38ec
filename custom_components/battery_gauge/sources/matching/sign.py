"""Proves the sign of a flow, or leaves it open. It is never assumed."""

from .candidate import FLAG, TEXT, Candidate
from .matcher import SensorMatcher, agree
from .roles import CURRENT, POWER, VOLTAGE

CLEAR_FLOW = {"A": 1.0, "W": 20.0}
"""A smaller one may be the sensor's offset."""
BALANCE_SHARE, BALANCE_WATTS = 0.12, 30.0
_STATES = {"charging": True, "charge": True, "discharging": False, "discharge": False}


def prove_sign(ballot: SensorMatcher) -> None:
    match = ballot.match
    flows = [one for role in (POWER, CURRENT) if (one := match.first(role))]
    recorded = {match.record(one.entity_id).inverted for one in flows} - {None}
    if len(recorded) == 1:
        match.inverted, match.sign_reason = recorded.pop(), "the recorded charge"
    elif flows and ballot.layout and ballot.layout.signs(flows[0]):
        match.inverted, match.sign_reason = ballot.layout.inverted, "the layout"
    elif clear := [one for one in flows if abs(one.value or 0) >= CLEAR_FLOW[one.unit]]:
        said = {
            reason: charging
            for reason, charging in (
                ("its status", _by_status(ballot)),
                ("the balance of powers", _by_balance(ballot, clear[0])),
            )
            if charging is not None
        }
        if len(set(said.values())) == 1:
            match.sign_reason, charging = said.popitem()
            match.inverted = ((clear[0].value or 0) > 0) != charging


def _by_status(ballot: SensorMatcher) -> bool | None:
    """Say whether a status says that it charges now."""
    answers = set[bool | None]()
    for one in ballot.own:
        said, text = ballot.says(one), (one.text or "").lower()
        if one.unit == FLAG and "discharge" in said and text == "on":
            # Beside it, a flag for charging may be the switch that allows that.
            answers.add(None)
        elif not said <= {"battery", "status", "charge", "both_ways"}:
            continue
        elif one.device_class == "battery_charging" and text:
            answers.add(text == "on")
        elif one.unit == TEXT and text in _STATES:
            answers.add(_STATES[text])
    if answers == {None, False}:
        return False
    return answers.pop() if len(answers) == 1 else None


def _by_balance(ballot: SensorMatcher, flow: Candidate) -> bool | None:
    """Say whether sun, grid and load leave only charging, whatever the grid's sign."""
    volts = 1.0 if flow.unit == "W" else ballot.match.value(VOLTAGE)
    found: dict[str, list[float]] = {}
    for one in ballot.own:
        said = ballot.says(one) - {"total"}
        if one.unit == "W" and len(said) == 1 and not ballot.numbers(one):
            found.setdefault(said.pop(), []).append(abs(one.value or 0))
    parts = [found.get(name, []) for name in ("solar", "grid", "load")]
    if not volts or any(len(p) != 1 for p in parts) or any(found.get("generator", ())):
        return None
    (solar,), (grid,), (load,) = parts
    watts = abs(flow.value or 0) * volts
    fitting = {
        charging
        for charging in (True, False)
        for imported in (grid, -grid)
        if agree(
            solar + imported - load,
            watts if charging else -watts,
            BALANCE_SHARE,
            BALANCE_WATTS,
        )
    }
    return fitting.pop() if len(fitting) == 1 and watts > 3 * BALANCE_WATTS else None
