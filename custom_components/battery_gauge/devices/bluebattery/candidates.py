"""What can be read when a scanner shows many payloads, and hides the newest.

That happens only while the device repeats payloads that it has sent before.
"""

from collections.abc import Sequence
from statistics import median_low

from ...model.errors import BadFrameError
from ...model.quantities import Value
from ...model.reading import Draft
from . import broadcast

MAX_PAYLOADS = 1024
"""A judgement: more would take too long to decode."""
MAX_SOC_CHANGE = 1
"""In percentage points. A larger change would have produced a new payload."""
TOLERANCES = {
    "voltage": 0.05,
    "current": 0.2,
    "state_of_charge": 1.0,
    "starter_voltage": 0.1,
    "solar_current": 0.2,
    "solar_power": 3.0,
    "temperature": 1.0,
}
"""How far candidates may differ, in each key's unit. Judged too little to matter."""


def common_values(payloads: Sequence[bytes], last_soc: Value) -> Draft:
    """Return the values that are right, within tolerance, whichever is the newest."""
    draft = Draft()
    if len(payloads) > MAX_PAYLOADS:
        return draft
    candidates = _possible_values(payloads, last_soc)
    for key, tolerance in TOLERANCES.items():
        values = [candidate.get(key) for candidate in candidates]
        numbers = [value for value in values if isinstance(value, float)]
        if not numbers:
            continue
        median = median_low(numbers)
        if max(max(numbers) - median, median - min(numbers)) <= tolerance:
            draft.values[key] = median
    return draft


def _possible_values(
    payloads: Sequence[bytes], last_soc: Value
) -> list[dict[str, Value]]:
    """Return the values of each payload that could be the newest."""
    possible = []
    for payload in payloads:
        try:
            values = broadcast.decode(payload).values
        except BadFrameError:
            continue
        soc = values.get("state_of_charge")
        is_outdated = (
            isinstance(soc, float)
            and isinstance(last_soc, float)
            and abs(soc - last_soc) > MAX_SOC_CHANGE
        )
        if not is_outdated:
            possible.append(values)
    return possible
