"""The frames that a connected BlueBattery notifies, in its three generations."""

from typing import NamedTuple

from ...model.errors import BadFrameError
from ...model.quantities import CELSIUS_RANGE
from ...model.reading import Draft
from . import encoding
from .encoding import MAX_AMPS, MAX_VOLTS, ZERO_CELSIUS_COUNT, read_int

# The steps of the daily totals, as the public bluebattery.py decodes them.
_TOTAL_STEP_AH = 32 / 225 / 1000
_BOOSTER_TOTAL_STEP_AH = 256 / 18000
_MAX_AMOUNT = 40_000
"""A judgement: above the largest capacity that can be set, and any daily total."""

_FIRST_FRAME_VERSION = 300
"""Older firmware notifies one value at a time."""
_SINGLE_VALUE_BYTES = 4
_HEADER_BYTES = 2
"""A frame starts with its type and the length of the rest."""

# The frame types.
_MEASUREMENTS_FRAME = 0
_SOLAR_FRAME = 1
_CHARGE_FRAME = 2
_TOTALS_FRAME = 3
_LOG_FRAME = 4
_BOOSTER_FRAME = 5


class _Field(NamedTuple):
    """A quantity's encoding, value = (count - zero) * scale, and its valid range."""

    key: str
    scale: float
    low: float
    high: float
    zero: int = 0

    @property
    def signed(self) -> bool:
        """Return whether it is in two's complement, not a magnitude or an offset."""
        return self.low < 0 < self.scale and not self.zero

    def put(self, draft: Draft, count: int) -> None:
        """Add the value of a raw count to a draft."""
        # Adding 0.0 turns the -0.0 of a negative scale into 0.0.
        value = (count - self.zero) * self.scale + 0.0
        draft.put(self.key, value, self.low, self.high)


def _volts(key: str, scale: float = 0.001) -> _Field:
    """Return the field of a voltage."""
    return _Field(key, scale, 0, MAX_VOLTS)


def _amps(key: str, scale: float) -> _Field:
    """Return the field of a current that flows either way."""
    return _Field(key, scale, -MAX_AMPS, MAX_AMPS)


def _amount(key: str, scale: float) -> _Field:
    """Return the field of a total, a power or a code, which is never negative."""
    return _Field(key, scale, 0, _MAX_AMOUNT)


def _celsius(key: str) -> _Field:
    """Return the field of a temperature."""
    return _Field(key, 0.01, *CELSIUS_RANGE, ZERO_CELSIUS_COUNT)


_SOC = _Field("state_of_charge", 0.1, 0, 125)
_PEAK_CURRENT = _Field("solar_peak_current", 0.001, 0, encoding.MAX_SOLAR_AMPS)
_SOLAR_CHARGE = _amount("solar_charge_today", 0.01)
_PANEL_VOLTAGE = _Field("panel_voltage", 0.01, 0, 330)

# Up to V206: by the command in the fourth byte. The vendor swaps the units of 9 and 10.
_COMMANDS = {
    0: _amps("current", 0.001),
    1: _amount("battery_charge", 0.001),
    2: _SOC,
    3: _amps("max_current_today", 0.001),
    4: _amps("min_current_today", 0.001),
    5: _amount("max_charge_today", 0.01),
    6: _amount("min_charge_today", 0.01),
    7: _volts("max_voltage_today", 0.01),
    8: _volts("min_voltage_today", 0.01),
    9: _PEAK_CURRENT._replace(scale=0.01),
    10: _amount("solar_peak_power", 0.01),
    11: _celsius("temperature"),
    12: _celsius("min_temperature_today"),
    13: _celsius("max_temperature_today"),
    14: _amount("charged_today", 0.001),
    15: _amount("discharged_today", 0.001),
    16: _amount("external_charge_today", 0.001),
    17: _volts("voltage"),
    18: _Field("solar_current", 0.001, 0, encoding.MAX_SOLAR_AMPS),
    19: _amount("solar_charge_today", 0.001),
    20: _amount("solar_energy_today", 1e-6),
    22: _PANEL_VOLTAGE,
}
_SOLAR_STATUS = 21
_NEW_LOG_ENTRY = 128

# From V300: by frame type, each field's offset and size.
_FRAMES: dict[int, tuple[tuple[int, int, _Field], ...]] = {
    _MEASUREMENTS_FRAME: ((2, 2, _volts("voltage")), (6, 3, _amps("current", 0.001))),
    _SOLAR_FRAME: (
        (4, 2, _amount("solar_peak_power", 1)),
        (8, 2, _amount("solar_energy_today", 0.001)),
        (11, 2, _PANEL_VOLTAGE),
    ),
    _CHARGE_FRAME: (
        (2, 2, _amount("battery_charge", 0.01)),
        (4, 2, _SOC),
        (6, 2, _Field("max_current_today", 0.1, 0, MAX_AMPS)),
        (8, 2, _amps("min_current_today", -0.1)),
        (10, 2, _amount("max_charge_today", 0.1)),
        (12, 2, _amount("min_charge_today", 0.1)),
        (14, 2, _volts("max_voltage_today")),
        (16, 2, _volts("min_voltage_today")),
    ),
    _TOTALS_FRAME: (
        (2, 2, _celsius("temperature")),
        (4, 2, _celsius("min_temperature_today")),
        (6, 2, _celsius("max_temperature_today")),
        (8, 3, _amount("charged_today", _TOTAL_STEP_AH)),
        (11, 3, _amount("discharged_today", _TOTAL_STEP_AH)),
        (14, 3, _amount("external_charge_today", _TOTAL_STEP_AH)),
    ),
    _LOG_FRAME: ((2, 1, _amount("log_record", 1)), (3, 1, _amount("log_type", 1))),
    _BOOSTER_FRAME: (
        (2, 2, _volts("booster_voltage", 0.01)),
        (6, 2, _amps("booster_current", 0.1)),
        (8, 1, _amount("booster_status", 1)),
        (9, 3, _amount("booster_charge_today", _BOOSTER_TOTAL_STEP_AH)),
        (14, 2, _volts("board_voltage")),
    ),
}
_MIN_LENGTHS = {
    _MEASUREMENTS_FRAME: 7,
    _SOLAR_FRAME: 9,
    _CHARGE_FRAME: 16,
    _TOTALS_FRAME: 15,
    _LOG_FRAME: 1,
    _BOOSTER_FRAME: 4,
}
"""The length of each frame in the first firmware that sent it."""


def decode(data: bytes, version: int | None = None) -> Draft:
    """Decode a notification of the "BC" characteristic."""
    may_be_old_firmware = version is None or version < _FIRST_FRAME_VERSION
    if may_be_old_firmware and len(data) == _SINGLE_VALUE_BYTES:
        draft = _single_value(data)
    else:
        draft = _frame(data)
    soc = draft.values.get("state_of_charge")
    if isinstance(soc, float):
        draft.values["state_of_charge"] = min(soc, 100.0)
    return draft


def decode_momentary(data: bytes) -> Draft:
    """Decode V1xx's "mV.mA"."""
    _check_four_bytes(data)
    draft = Draft()
    _volts("voltage").put(draft, read_int(data, 0))
    encoding.put_solar(draft, read_int(data, 2) / 1000)
    return draft


def decode_daily(data: bytes) -> Draft:
    """Decode V1xx's "dAh.Wh"."""
    _check_four_bytes(data)
    draft = Draft()
    draft.values["solar_charge_today"] = read_int(data, 0) / 10
    draft.values["solar_energy_today"] = read_int(data, 2) / 1000
    return draft


def _check_four_bytes(data: bytes) -> None:
    """Raise unless the data has the length of two 16-bit values."""
    if len(data) != 4:
        raise BadFrameError("length")


def _single_value(data: bytes) -> Draft:
    """Decode the format up to V206: three bytes of value, then the command."""
    draft = Draft()
    command = data[3]
    if field := _COMMANDS.get(command):
        field.put(draft, read_int(data, 0, 3, signed=field.signed))
    elif command == _SOLAR_STATUS:
        draft.values["solar_state"] = encoding.solar_state(data[2])
    elif command == _NEW_LOG_ENTRY:
        draft.values["log_record"] = float(read_int(data, 0, 3))
    else:
        raise BadFrameError("unknown")
    return draft


def _frame(padded: bytes) -> Draft:
    """Decode the format from V300."""
    if len(padded) < _HEADER_BYTES or padded[0] not in _FRAMES:
        raise BadFrameError("unknown")
    frame_type = padded[0]
    length = padded[1]
    if not _MIN_LENGTHS[frame_type] <= length <= len(padded) - _HEADER_BYTES:
        raise BadFrameError("length")
    # Frames grew by appending, and are padded: only the stated length counts.
    data = padded[: _HEADER_BYTES + length]
    draft = Draft()
    for start, size, field in _FRAMES[frame_type]:
        if start + size <= len(data):
            field.put(draft, read_int(data, start, size, signed=field.signed))
    if frame_type == _MEASUREMENTS_FRAME:
        solar_milliamps = read_int(data, 11, 1) << 16 | read_int(data, 4)
        encoding.put_solar(draft, solar_milliamps / 1000)
    elif frame_type == _SOLAR_FRAME:
        _put_solar_charger(draft, data)
    elif frame_type == _BOOSTER_FRAME:
        _put_booster(draft, data)
    return draft


def _put_solar_charger(draft: Draft, data: bytes) -> None:
    """Add the solar frame's fields that the table cannot describe."""
    values = draft.values
    # From V418, bytes 15 and 16 extend these two fields to 24 bits.
    _PEAK_CURRENT.put(draft, read_int(data, 15, 1) << 16 | read_int(data, 2))
    _SOLAR_CHARGE.put(draft, read_int(data, 16, 1) << 16 | read_int(data, 6))
    values["solar_state"] = encoding.solar_state(data[10])
    if len(data) > 13:
        encoding.put_relay(draft, data[13])
    if len(data) > 14:
        active = bool(data[10] & (encoding.SOLAR_CHARGING | encoding.SOLAR_LIMITED))
        values["solar_phase"] = encoding.phase(data[14], active=active)


def _put_booster(draft: Draft, data: bytes) -> None:
    """Add the booster frame's fields that the table cannot describe."""
    values = draft.values
    # Only longer frames have the analog measurement, which has finer steps.
    analog_volts = read_int(data, 16) / 1000
    encoding.put_starter(draft, analog_volts or read_int(data, 4) / 100)
    if len(data) > 13:
        values["booster_limited"] = encoding.booster_limited(data[12])
        active = bool(values.get("booster_current"))
        values["booster_phase"] = encoding.phase(data[13], active=active)
