"""Decode a meter's lines of text. Their shape tells them apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...model.errors import BadFrameError
from ...model.quantities import CELSIUS_RANGE
from ...model.reading import Counter, Draft, Facts
from ...rvc.messages import MAX_AMP_HOURS, MAX_AMPS, MAX_VOLTS
from . import patterns, status
from .framing import after_noise

CELL_SUM_TOLERANCE_VOLTS = 0.3
"""A judgement: well above the rounding of four cells, and below a wrong whole volt."""
MAX_CELL_VOLTS = 5
"""A judgement: more than any lithium cell."""

MAIN_SHAPE = "main"
CAN_SHAPE = "can"
LIFETIME_SHAPE = "lifetime"
MODULE_SHAPE = "module"
"""The module's number follows this."""

_LATER_STATUS_DIGITS = 6


@dataclass(frozen=True, slots=True)
class Units:
    """The units that the meter is set to, which no line states."""

    fahrenheit: bool = True
    high_range: bool = False
    """A V5 then sends whole volts, and not tenths."""

    def put_temperature(self, draft: Draft, key: str, degrees: str) -> None:
        """Add a temperature that is in the meter's unit, in °C."""
        value = int(degrees)
        celsius = (value - 32) / 1.8 if self.fahrenheit else value
        draft.put(key, celsius, *CELSIUS_RANGE)


_FAHRENHEIT = Units(fahrenheit=True)


class Line(NamedTuple):
    """A decoded line or CAN frame."""

    shape: str
    """Text lines of one shape have the same quantities."""
    battery_id: int | str | None
    """None if the line has none. Text for a second RV-C battery of one instance."""
    draft: Draft


def decode(raw: bytes, units: Units) -> Line:
    """Decode a line. Raise `BadFrameError` if it has no known shape."""
    text = after_noise(raw)
    # A labelled line shows where it starts, so anything may come before it. A padded
    # one shows a missing digit, so NUL bytes inside it can be left out.
    without_nul = after_noise(raw.replace(b"\0", b""))
    for pattern in patterns.PADDED_LABELLED:
        if match := pattern.search(without_nul):
            return _main_line(match.groups(), units)
    for pattern in patterns.PADDED_UNLABELLED:
        if match := pattern.match(text) or pattern.match(without_nul):
            return _main_line(match.groups(), units)
    if match := patterns.CELLS.fullmatch(text):
        return _cells_line(match.groups(), units)
    if match := patterns.UNPADDED_LABELLED.search(text):
        return _main_line(match.groups(), units)
    if match := patterns.UNPADDED_UNLABELLED.match(text):
        return _main_line(match.groups(), units)
    for pattern, decode_fields in _OTHER_LINES:
        if match := pattern.fullmatch(text):
            return decode_fields(match.groups())
    raise BadFrameError("unknown")


def put_remaining(draft: Draft, amp_hours: float) -> None:
    """Add the remaining charge, which also serves as the meter's counter."""
    draft.put("remaining_charge", amp_hours, 0, MAX_AMP_HOURS)
    if "remaining_charge" in draft.values:
        draft.net_counter = Counter(amp_hours, "Ah")


def _line(shape: str, battery_id: str | None, draft: Draft) -> Line:
    """Return a line with its battery ID as a number. The IDs begin at 1."""
    if battery_id == "0":
        raise BadFrameError("range")
    return Line(shape, int(battery_id) if battery_id else None, draft)


def _main_line(fields: Sequence[str], units: Units) -> Line:
    """Decode the main line, whose charge and current are in tenths of Ah and A."""
    battery_id, charge, volts, fuel, soc, direction, amps, watts, degrees, code = fields
    is_later_unit = code is not None and len(code) == _LATER_STATUS_DIGITS
    sign = 1 if direction == "1" else -1
    steps_per_volt = 1 if units.high_range and not is_later_unit else 10
    draft = Draft()
    put_remaining(draft, int(charge) / 10)
    draft.put("voltage", int(volts) / steps_per_volt, 0, MAX_VOLTS)
    draft.put("fuel", int(fuel), 0, 100)
    draft.put("state_of_charge", int(soc), 0, 100)
    draft.put("current", sign * int(amps) / 10, -MAX_AMPS, MAX_AMPS)
    draft.values["power"] = float(sign * int(watts))
    units.put_temperature(draft, "temperature", degrees)
    if is_later_unit:
        status.put_status(draft, int(code, 16), status.LATER)
    elif code is not None:
        status.put_status(draft, int(code), status.V5)
    return _line(MAIN_SHAPE, battery_id, draft)


def _cells_line(fields: Sequence[str], units: Units) -> Line:
    """Decode a 12 V Li3's line, whose voltages are in hundredths of a volt."""
    pack, cells, board_degrees, degrees, amps, soc, code = fields
    cell_volts = [int(cell) / 100 for cell in cells[1:].split(",")]
    sum_volts = sum(cell_volts)
    draft = Draft()
    draft.put(
        "voltage",
        int(pack) / 100,
        sum_volts - CELL_SUM_TOLERANCE_VOLTS,
        sum_volts + CELL_SUM_TOLERANCE_VOLTS,
    )
    for number, volts in enumerate(cell_volts, 1):
        draft.put(f"cell_{number}_voltage", volts, 0, MAX_CELL_VOLTS)
    units.put_temperature(draft, "board_temperature", board_degrees)
    units.put_temperature(draft, "temperature", degrees)
    draft.put("current", int(amps), -MAX_AMPS, MAX_AMPS)
    draft.put("state_of_charge", int(soc), 0, 100)
    status.put_status(draft, int(code, 16), status.LATER)
    return _line("cells", None, draft)


def _charger_draft(volts: str, amps: str, code: str) -> Draft:
    """Return what the battery requests of its charger, given in tenths of V and A."""
    draft = Draft({"charger_status": code.upper()})
    draft.put("charger_voltage", int(volts) / 10, 0, MAX_VOLTS)
    draft.put("charger_current", int(amps) / 10, 0, MAX_AMPS)
    return draft


def _info_12_volt_line(fields: Sequence[str]) -> Line:
    battery_id, amp_hours, minutes, volts, amps, code = fields
    draft = _charger_draft(volts, amps, code)
    put_remaining(draft, int(amp_hours))
    draft.values["device_time_remaining"] = float(minutes)
    return _line("info", battery_id, draft)


def _info_48_volt_line(fields: Sequence[str]) -> Line:
    battery_id, modules, volts, amps, code, lowest, highest, mean = fields
    draft = _charger_draft(volts, amps, code)
    draft.values["modules"] = float(modules)
    draft.put("lowest_cell_voltage", int(lowest) / 100, 0, MAX_CELL_VOLTS)
    draft.put("highest_cell_voltage", int(highest) / 100, 0, MAX_CELL_VOLTS)
    draft.put("mean_cell_voltage", int(mean) / 100, 0, MAX_CELL_VOLTS)
    return _line("info", battery_id, draft)


def _lifetime_line(fields: Sequence[str]) -> Line:
    amp_hours, fault, highest, lowest, serial_number = fields
    draft = Draft({"lifetime_discharge": float(amp_hours), "last_fault": fault.upper()})
    # These two are in °F whatever the meter is set to.
    _FAHRENHEIT.put_temperature(draft, "highest_temperature", highest)
    _FAHRENHEIT.put_temperature(draft, "lowest_temperature", lowest)
    draft.facts = Facts(serial_number=serial_number)
    return _line(LIFETIME_SHAPE, None, draft)


def _module_line(fields: Sequence[str]) -> Line:
    battery_id, module, cell_count, celsius, cell_list = fields
    cells = cell_list[1:].split(",")
    if len(cells) != int(cell_count):
        raise BadFrameError("length")
    draft = Draft()
    draft.put(f"module_{module}_temperature", float(celsius), *CELSIUS_RANGE)
    for number, cell in enumerate(cells, 1):
        key = f"module_{module}_cell_{number}_voltage"
        draft.put(key, int(cell) / 100, 0, MAX_CELL_VOLTS)
    return _line(f"{MODULE_SHAPE} {module}", battery_id, draft)


_OTHER_LINES = (
    (patterns.INFO_12_VOLT, _info_12_volt_line),
    (patterns.INFO_48_VOLT, _info_48_volt_line),
    (patterns.LIFETIME, _lifetime_line),
    (patterns.MODULE, _module_line),
)
"""The lines that do not depend on the meter's units, each with its decoder."""
