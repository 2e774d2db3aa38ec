"""Every line that a meter sends, told apart by shape.

There is no checksum, so a line must fit its shape exactly: all its fields padded to
their widths, or none with a leading zero. One that lost a digit then fits neither.
"""

from collections.abc import Sequence
from dataclasses import dataclass
import re
from typing import NamedTuple

from ...model.errors import BadFrameError
from ...model.quantities import CELSIUS_RANGE
from ...model.reading import Counter, Draft, Facts
from ...rvc.messages import MOST_AMP_HOURS, MOST_AMPS, MOST_VOLTS
from . import status
from .framing import after_noise

CELL_SUM_TOLERANCE = 0.3

_PLAIN = r"(0|[1-9]\d{0,5})"
_SIGNED = r"(0|-?[1-9]\d{0,3})"
_HEX = r"[0-9A-Fa-f]"
_TEMPERATURE = r"(\d{3}|-\d\d)"


def _main(volts: str, state: str, labelled: bool, comma: str) -> re.Pattern[str]:
    widths = (r"(\d)", r"(\d{5})", volts, r"(\d{3})", r"(\d{3})", r"([01])")
    fields = (*widths, r"(\d{5})", r"(\d{6})", _TEMPERATURE, state)
    labels = "BHVFSDAWTR" if labelled else [""] * 10
    return re.compile(
        comma.join(map("".join, zip(labels, fields, strict=True))) + ",?E?$"
    )


_GENERATIONS = ((r"(\d{3})", r"(\d{5})"), (r"(\d{4})", rf"({_HEX}{{6}})"))
_LABELLED = [
    _main(*shape, True, comma) for shape in _GENERATIONS for comma in ("", ",")
]
_PADDED = [_main(*shape, False, ",") for shape in _GENERATIONS]
_STATE = rf"({_HEX}{{6}}|0|[1-9]\d{{0,4}})"
_UNPADDED = [
    re.compile(
        rf"B(\d)?,?H{_PLAIN},?V{_PLAIN},?F{_PLAIN},?S{_PLAIN},?D([01]),?A{_PLAIN},?"
        rf"W{_PLAIN},?T{_SIGNED}(?:,?R{_STATE})?(?:,?E)?,?$"
    ),
    re.compile(
        rf"(?:B,(?=.*E,?$)|B?(\d),){_PLAIN},{_PLAIN},{_PLAIN},{_PLAIN},([01]),{_PLAIN},"
        rf"{_PLAIN},{_SIGNED}(?:,{_STATE}(?:,E)?|,E),?$"
    ),
]
_CELLS = re.compile(
    rf"(\d{{3,4}})((?:,\d{{1,3}}){{4}}),{_SIGNED},{_SIGNED},{_SIGNED},{_PLAIN},({_HEX}{{6}})"
)
_INFO_12_V = re.compile(
    rf"&,(\d),{_PLAIN},(\d{{6}}),(\d{{4}}),(\d{{4}}),({_HEX}{{4}}),{_HEX}{{4}}"
)
_INFO_48_V = re.compile(
    rf"&,(\d),\d{{4}},\d{{4}},-?\d{{2,3}},(\d\d?),\d{{6}},(\d{{4}}),(\d{{4}}),"
    rf"({_HEX}{{4}}),{_HEX}{{4}},{_HEX}{{2}},(\d{{3}}),(\d{{3}}),(\d{{3}})"
)
_LIFETIME = re.compile(
    rf"\$,(\d{{1,8}}),({_HEX}{{6}}),(-?\d{{1,3}}),(-?\d{{1,3}})(?:,\d{{1,6}}){{3}},(\w{{4,20}})",
    re.ASCII,
)
_MODULE = re.compile(
    rf"#,(\d),([1-9]|1[0-6]),{_HEX}{{2,4}},{_HEX}{{2,4}},(\d\d?),(-?\d\d?(?:\.\d)?),"
    rf"-?\d\d?(?:\.\d)?(?:,\d{{3}}){{3}},{_HEX}{{4}},{_HEX}{{2,4}}((?:,\d{{3}}){{1,24}})"
)
_PRIVATE = re.compile(
    rb"ND\d+|(?<=,)\w*\d{7,}(?=[\r\n]|$)|\d{1,3}(?:\.\d{1,3}){3}"
    # What is kept may begin within a serial number, which ends its line.
    rb"|\AD?\d+(?=[\r\n])"
)
_SECRET = re.compile(
    rb"(\b(?:pass\w*|pin|pswd|pwd?|key|mac|addr\w*|serial|s/?n)"
    rb"(?: ?(?:code|key|number|no|address))?[ \t]*[=: ][ \t]*)([^\r\n]+)",
    re.IGNORECASE,
)


@dataclass(frozen=True, slots=True)
class Units:
    """What the meter is set to; no line says."""

    fahrenheit: bool = True
    high_range: bool = False

    def put_temperature(self, draft: Draft, key: str, degrees: str) -> None:
        value = int(degrees)
        draft.put(key, (value - 32) / 1.8 if self.fahrenheit else value, *CELSIUS_RANGE)


class Line(NamedTuple):
    """A decoded line. Lines of one `shape` hold the same quantities."""

    shape: str
    battery: int | str | None
    draft: Draft


def decode(raw: bytes, units: Units) -> Line:
    text = after_noise(raw)
    # A labelled line shows where it starts, so anything may come before it, and a
    # padded one shows a missing digit, so NUL bytes inside it can be left out.
    without_nul = after_noise(raw.replace(b"\0", b""))
    for pattern in _LABELLED:
        if match := pattern.search(without_nul):
            return _main_line(match.groups(), units)
    for pattern in _PADDED:
        if match := pattern.match(text) or pattern.match(without_nul):
            return _main_line(match.groups(), units)
    if match := _CELLS.fullmatch(text):
        return _cells_line(match, units)
    if match := _UNPADDED[0].search(text) or _UNPADDED[1].match(text):
        return _main_line(match.groups(), units)
    if match := _INFO_12_V.fullmatch(text):
        return _info_12_volt(match.groups())
    if match := _INFO_48_V.fullmatch(text):
        return _info_48_volt(match.groups())
    if match := _LIFETIME.fullmatch(text):
        return _lifetime_line(match.groups())
    if match := _MODULE.fullmatch(text):
        return _module_line(match.groups())
    raise BadFrameError("unknown")


def _line(shape: str, battery: str | None, draft: Draft) -> Line:
    if battery == "0":
        raise BadFrameError("range")
    return Line(shape, int(battery) if battery else None, draft)


def put_remaining(draft: Draft, amp_hours: float) -> None:
    draft.put("remaining_charge", amp_hours, 0, MOST_AMP_HOURS)
    if "remaining_charge" in draft.values:
        draft.net_counter = Counter(amp_hours, "Ah")


def _main_line(fields: Sequence[str], units: Units) -> Line:
    battery, charge, volts, fuel, percent, direction, amps, watts, degrees, state = (
        fields
    )
    later = state is not None and len(state) == 6
    sign = 1 if direction == "1" else -1
    draft = Draft()
    put_remaining(draft, int(charge) / 10)
    whole_volts = units.high_range and not later
    draft.put("voltage", int(volts) / (1 if whole_volts else 10), 0, MOST_VOLTS)
    draft.put("fuel", int(fuel), 0, 100)
    draft.put("state_of_charge", int(percent), 0, 100)
    draft.put("current", sign * int(amps) / 10, -MOST_AMPS, MOST_AMPS)
    draft.values["power"] = float(sign * int(watts))
    units.put_temperature(draft, "temperature", degrees)
    if later:
        status.put_status(draft, int(state, 16), status.LATER)
    elif state is not None:
        status.put_status(draft, int(state), status.V5)
    return _line("main", battery, draft)


def _cells_line(match: re.Match[str], units: Units) -> Line:
    pack, cells, board, battery, amps, percent, state = match.groups()
    volts = [int(cell) / 100 for cell in cells[1:].split(",")]
    draft = Draft()
    total = sum(volts)
    tolerance = CELL_SUM_TOLERANCE
    draft.put("voltage", int(pack) / 100, total - tolerance, total + tolerance)
    for index, cell in enumerate(volts, 1):
        draft.put(f"cell_{index}_voltage", cell, 0, 5)
    units.put_temperature(draft, "board_temperature", board)
    units.put_temperature(draft, "temperature", battery)
    draft.put("current", int(amps), -MOST_AMPS, MOST_AMPS)
    draft.put("state_of_charge", int(percent), 0, 100)
    status.put_status(draft, int(state, 16), status.LATER)
    return _line("cells", None, draft)


def _charger(volts: str, amps: str, code: str) -> Draft:
    draft = Draft({"charger_status": code.upper()})
    draft.put("charger_voltage", int(volts) / 10, 0, MOST_VOLTS)
    draft.put("charger_current", int(amps) / 10, 0, MOST_AMPS)
    return draft


def _info_12_volt(fields: Sequence[str]) -> Line:
    battery, charge, minutes, *charger = fields
    draft = _charger(*charger)
    put_remaining(draft, int(charge))
    draft.values["device_time_remaining"] = float(minutes)
    return _line("info", battery, draft)


def _info_48_volt(fields: Sequence[str]) -> Line:
    battery, modules, volts, amps, code, *cells = fields
    draft = _charger(volts, amps, code)
    draft.values["modules"] = float(modules)
    for name, cell in zip(("lowest", "highest", "mean"), cells, strict=True):
        draft.put(f"{name}_cell_voltage", int(cell) / 100, 0, 5)
    return _line("info", battery, draft)


def _lifetime_line(fields: Sequence[str]) -> Line:
    consumed, fault, highest, lowest, serial = fields
    draft = Draft({"lifetime_discharge": float(consumed), "last_fault": fault.upper()})
    # These two are in °F whatever the unit shows.
    Units().put_temperature(draft, "highest_temperature", highest)
    Units().put_temperature(draft, "lowest_temperature", lowest)
    draft.facts = Facts(serial_number=serial)
    return _line("lifetime", None, draft)


def _module_line(fields: Sequence[str]) -> Line:
    battery, module, count, celsius, listed = fields
    if len(cells := listed[1:].split(",")) != int(count):
        raise BadFrameError("length")
    draft = Draft()
    draft.put(f"module_{module}_temperature", float(celsius), *CELSIUS_RANGE)
    for index, cell in enumerate(cells, 1):
        draft.put(f"module_{module}_cell_{index}_voltage", int(cell) / 100, 0, 5)
    return _line(f"module {module}", battery, draft)


def redact(data: bytes) -> bytes:
    """Blank serial numbers, addresses and passkeys."""
    data = _SECRET.sub(lambda match: match[1] + b"0" * len(match[2]), data)
    return _PRIVATE.sub(lambda match: re.sub(rb"\d", b"0", match[0]), data)
