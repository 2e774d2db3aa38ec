"""Holds back a line that jumps until the next one bears it out."""

from collections.abc import Mapping

from ...model.quantities import Value, split_module_key
from ...model.reading import Draft

type Values = Mapping[str, Value]

# What may change between two lines: an amount, or that share of the value if more.
_LIMITS = {
    "voltage": (1.5, 0.1),
    "state_of_charge": (5, 0),
    "fuel": (10, 0),
    "remaining_charge": (3, 0.03),
    "temperature": (8, 0),
    "board_temperature": (8, 0),
    "lifetime_discharge": (20, 0),
    "lowest_cell_voltage": (0.4, 0),
    "highest_cell_voltage": (0.4, 0),
    "mean_cell_voltage": (0.4, 0),
    "module_cell_voltage": (0.4, 0),
    "module_temperature": (8, 0),
}
UNCHECKED_AMPS = 100
"""The most that a current may jump where the line has no power to check it by."""
SMALL_AMPS = 5


def _number(values: Values, key: str) -> float:
    value = values.get(key)
    return value if isinstance(value, float) else 0.0


def power_ratio(values: Values) -> float | None:
    """Return a line's power over its volts times amps, where both are large enough."""
    watts, amps = _number(values, "power"), _number(values, "current")
    product = _number(values, "voltage") * amps
    return watts / product if abs(amps) >= SMALL_AMPS and product and watts else None


def _jumps(new: Values, old: Values) -> bool:
    if old.keys() - new.keys():
        return True
    for key in old:
        if limits := _LIMITS.get(split_module_key(key)[1]):
            (amount, share), before = limits, _number(old, key)
            if abs(_number(new, key) - before) > max(amount, share * abs(before)):
                return True
    amps, before = _number(new, "current"), _number(old, "current")
    if "power" not in new:
        return abs(amps - before) > UNCHECKED_AMPS
    # One wrong digit can reverse the direction of both current and power.
    if abs(amps) > SMALL_AMPS and abs(amps + before) < 0.2 * abs(amps):
        return True
    watts, volts = _number(new, "power"), _number(new, "voltage")
    slack = SMALL_AMPS * volts
    agrees = abs(watts - volts * amps) <= max(0.1 * abs(watts), slack / 5)
    moved = (
        abs(amps - before) > SMALL_AMPS or abs(watts - _number(old, "power")) > slack
    )
    return moved and not agrees


class JumpFilter:
    """One shape of line from one battery."""

    def __init__(self) -> None:
        self._accepted: Values | None = None
        self._held_back: Values | None = None
        self._held_in_a_row = 0
        self._alarms: Mapping[str, bool] = {}
        self._unconfirmed: tuple[float, dict[str, bool]] | None = None

    def alarms_before_silence(self, since: float) -> dict[str, bool]:
        """Return, once, the alarms of a held-back line that no other has followed.

        A battery that collapses takes its meter with it, so silence bears the line out.
        """
        if self._unconfirmed is None or self._unconfirmed[0] > since:
            return {}
        (_, alarms), self._unconfirmed = self._unconfirmed, None
        self._alarms = {**self._alarms, **alarms}
        return alarms

    def accept(self, draft: Draft, now: float) -> bool:
        """Say whether to publish a reading, less what one line cannot prove."""
        first, self._unconfirmed = self._accepted is None, None
        if not self._believes(draft.values, damaged=bool(draft.bad_fields)):
            raised = {name: True for name, on in (draft.alarms or {}).items() if on}
            self._unconfirmed = (now, raised)
            return False
        if first:
            # A wrong digit here would add energy for good.
            draft.net_counter = None
        if (alarms := draft.alarms) is not None:
            # An alarm shows with one line, but takes two to clear.
            draft.alarms = {
                name: on
                for name, on in alarms.items()
                if on or not self._alarms.get(name)
            }
            self._alarms = alarms
        return True

    def _believes(self, values: Values, *, damaged: bool) -> bool:
        """An impossible field holds its line back, unless it stays impossible."""
        if (
            (
                not damaged
                if self._accepted is None
                else not _jumps(values, self._accepted)
            )
            or (self._held_back is not None and not _jumps(values, self._held_back))
            # A battery that collapses jumps with every line.
            or self._held_in_a_row >= 2
        ):
            self._accepted, self._held_back, self._held_in_a_row = dict(values), None, 0
            return True
        self._held_back = values
        self._held_in_a_row += 1
        return False
