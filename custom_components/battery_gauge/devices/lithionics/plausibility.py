"""Withhold a line whose values jump, until the next line confirms it.

The lines have no checksum, so a wrong digit shows only as a jump.
"""

from collections.abc import Mapping
from typing import NamedTuple

from ...model.quantities import Value, split_module_key
from ...model.reading import Draft

type Values = Mapping[str, Value]


class _MaxStep(NamedTuple):
    """What may change between two lines: an amount, or a share of the value if more."""

    amount: float
    share: float = 0


_MAX_STEPS = {
    "voltage": _MaxStep(1.5, share=0.1),
    "state_of_charge": _MaxStep(5),
    "fuel": _MaxStep(10),
    "remaining_charge": _MaxStep(3, share=0.03),
    "temperature": _MaxStep(8),
    "board_temperature": _MaxStep(8),
    "lifetime_discharge": _MaxStep(20),
    "lowest_cell_voltage": _MaxStep(0.4),
    "highest_cell_voltage": _MaxStep(0.4),
    "mean_cell_voltage": _MaxStep(0.4),
    "module_cell_voltage": _MaxStep(0.4),
    "module_temperature": _MaxStep(8),
}
"""In each quantity's unit. Judgements: a real step beyond these is one line late."""

MAX_UNCHECKED_STEP_AMPS = 100
"""A judgement: the largest step of a current whose line has no power to check it by."""
SMALL_AMPS = 5
"""A judgement: a current or a step below this is too coarsely rounded to check."""
INVERSION_SHARE = 0.2
"""A judgement: a current within this share of the last one's negative is suspect."""
POWER_TOLERANCE_SHARE = 0.1
"""A judgement: a line's power may differ from its volts times amps by this share."""
POWER_TOLERANCE_AMPS = 1.0
"""A judgement: or by the power of this current, if that is more."""
MAX_WITHHELD_LINES = 2
"""A judgement: a collapsing battery jumps with every line, so the third is accepted."""


def _number(values: Values, key: str) -> float:
    """Return a numeric value, or 0 if the line has none."""
    value = values.get(key)
    return value if isinstance(value, float) else 0.0


def power_ratio(values: Values) -> float | None:
    """Return a line's power over its volts times amps. None if they are too small."""
    watts = _number(values, "power")
    amps = _number(values, "current")
    volts = _number(values, "voltage")
    if abs(amps) < SMALL_AMPS:
        return None
    if not volts or not watts:
        return None
    return watts / (volts * amps)


def _jumps(new: Values, old: Values) -> bool:
    """Return whether a line lacks a value of an earlier one, or differs too much."""
    if old.keys() - new.keys():
        return True
    for key in old:
        max_step = _MAX_STEPS.get(split_module_key(key)[1])
        if max_step is None:
            continue
        before = _number(old, key)
        step = abs(_number(new, key) - before)
        if step > max_step.amount and step > max_step.share * abs(before):
            return True
    return _flow_jumps(new, old)


def _flow_jumps(new: Values, old: Values) -> bool:
    """Return whether the current or the power changed in a way that a load cannot."""
    amps = _number(new, "current")
    old_amps = _number(old, "current")
    amps_step = abs(amps - old_amps)
    if "power" not in new:
        return amps_step > MAX_UNCHECKED_STEP_AMPS
    # One wrong digit can invert both the current and the power.
    if abs(amps) > SMALL_AMPS and abs(amps + old_amps) < INVERSION_SHARE * abs(amps):
        return True
    watts = _number(new, "power")
    volts = _number(new, "voltage")
    watts_step = abs(watts - _number(old, "power"))
    if amps_step <= SMALL_AMPS and watts_step <= SMALL_AMPS * volts:
        return False
    tolerance = max(POWER_TOLERANCE_SHARE * abs(watts), POWER_TOLERANCE_AMPS * volts)
    return abs(watts - volts * amps) > tolerance


class _WithheldAlarms(NamedTuple):
    """The alarms that were on in a withheld line, and when it arrived."""

    time: float
    alarms: dict[str, bool]


class JumpFilter:
    """Filter the lines of one shape from one battery."""

    def __init__(self) -> None:
        """Start with no line to compare with."""
        self._accepted: Values | None = None
        self._withheld: Values | None = None
        self._withheld_count = 0
        self._last_alarms: Mapping[str, bool] = {}
        self._withheld_alarms: _WithheldAlarms | None = None

    def alarms_before_gap(self, gap_start: float) -> dict[str, bool]:
        """Return, once, the alarms of a withheld line if none has come since a time.

        A battery that collapses cuts its meter's power, so a gap confirms the line.
        """
        withheld = self._withheld_alarms
        if withheld is None or withheld.time > gap_start:
            return {}
        self._withheld_alarms = None
        self._last_alarms = {**self._last_alarms, **withheld.alarms}
        return withheld.alarms

    def accept(self, draft: Draft, now: float) -> bool:
        """Return whether to publish a line. Remove what a single line cannot prove."""
        if not self._is_plausible(draft):
            self._withhold(draft, now)
            return False
        if self._accepted is None:
            # The first line is unchecked, and a wrong count adds energy for good.
            draft.net_counter = None
        self._accepted = dict(draft.values)
        self._withheld = None
        self._withheld_count = 0
        self._withheld_alarms = None
        alarms = draft.alarms
        if alarms is not None:
            # An alarm is raised by one line, but takes two to clear.
            draft.alarms = {
                name: is_on
                for name, is_on in alarms.items()
                if is_on or not self._last_alarms.get(name)
            }
            self._last_alarms = alarms
        return True

    def _is_plausible(self, draft: Draft) -> bool:
        """Return whether a line fits the last accepted one, or confirms a withheld one.

        An impossible field therefore withholds its line, unless it stays impossible.
        """
        if self._accepted is None:
            if not draft.bad_fields:
                return True
        elif not _jumps(draft.values, self._accepted):
            return True
        if self._withheld is not None and not _jumps(draft.values, self._withheld):
            return True
        return self._withheld_count >= MAX_WITHHELD_LINES

    def _withhold(self, draft: Draft, now: float) -> None:
        self._withheld = draft.values
        self._withheld_count += 1
        alarms = draft.alarms or {}
        raised = {name: True for name, is_on in alarms.items() if is_on}
        self._withheld_alarms = _WithheldAlarms(now, raised)
