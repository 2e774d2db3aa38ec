"""What can be read when a scanner shows many payloads, and hides the newest.

That happens only while the device repeats payloads that it has sent before.
"""

from collections.abc import Sequence
from contextlib import suppress
from statistics import median_low

from ...model.errors import BadFrameError
from ...model.quantities import Value
from ...model.reading import Draft
from . import broadcast

MOST_PAYLOADS = 1024
"""More would take too long to decode."""
TOLERANCES = {
    "voltage": 0.05,
    "current": 0.2,
    "state_of_charge": 1.0,
    "starter_voltage": 0.1,
    "solar_current": 0.2,
    "solar_power": 3.0,
    "temperature": 1.0,
}


def common_to(payloads: Sequence[bytes], last_charge: Value) -> Draft:
    """Return the values that hold, within their tolerance, whichever is the newest."""
    columns: dict[str, list[float]] = {key: [] for key in TOLERANCES}
    for payload in payloads if len(payloads) <= MOST_PAYLOADS else ():
        with suppress(BadFrameError):
            values = broadcast.decode(payload).values
            charge = values.get("state_of_charge")
            # The charge cannot have moved further without one new payload on the way.
            if (
                isinstance(charge, float)
                and isinstance(last_charge, float)
                and abs(charge - last_charge) > 1
            ):
                continue
            for key, column in columns.items():
                if isinstance(value := values.get(key), float):
                    column.append(value)
    draft = Draft()
    for key, column in columns.items():
        if column:
            middle = median_low(column)
            if max(max(column) - middle, middle - min(column)) <= TOLERANCES[key]:
                draft.values[key] = middle
    return draft
