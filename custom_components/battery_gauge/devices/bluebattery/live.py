"""The frames that a connected BlueBattery notifies, in its three generations."""

from typing import NamedTuple

from ...model.errors import BadFrameError
from ...model.quantities import CELSIUS_RANGE
from ...model.reading import Draft
from . import codes
from .codes import MOST_AMPS, MOST_VOLTS, number

_TOTAL = 32 / 225 / 1000
_BOOSTER_TOTAL = 256 / 18000
_MOST_AMP_HOURS = 40_000


class _Field(NamedTuple):
    key: str
    scale: float
    low: float
    high: float
    zero: int = 0

    @property
    def signed(self) -> bool:
        return self.low < 0 < self.scale and not self.zero

    def put(self, draft: Draft, count: int) -> None:
        draft.put(self.key, (count - self.zero) * self.scale + 0.0, self.low, self.high)


def _volts(key: str, scale: float = 0.001) -> _Field:
    return _Field(key, scale, 0, MOST_VOLTS)


def _amps(key: str, scale: float) -> _Field:
    return _Field(key, scale, -MOST_AMPS, MOST_AMPS)


def _amount(key: str, scale: float) -> _Field:
    return _Field(key, scale, 0, _MOST_AMP_HOURS)


def _celsius(key: str) -> _Field:
    return _Field(key, 0.01, *CELSIUS_RANGE, 0x8000)


_CHARGE = _Field("state_of_charge", 0.1, 0, 125)
_PEAK_CURRENT = _Field("solar_peak_current", 0.001, 0, codes.MOST_SOLAR_AMPS)
_SOLAR_CHARGE = _amount("solar_charge_today", 0.01)
_PANEL = _Field("panel_voltage", 0.01, 0, 330)

# Up to V206: by the command in the fourth byte. The vendor swaps the units of 9 and 10.
_COMMANDS = {
    0: _amps("current", 0.001),
    1: _amount("battery_charge", 0.001),
    2: _CHARGE,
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
    18: _Field("solar_current", 0.001, 0, codes.MOST_SOLAR_AMPS),
    19: _amount("solar_charge_today", 0.001),
    20: _amount("solar_energy_today", 1e-6),
    22: _PANEL,
}
_SOLAR_STATUS, _NEW_LOG_ENTRY = 21, 128

# From V300: by frame type, each field's offset and size.
_FRAMES: dict[int, tuple[tuple[int, int, _Field], ...]] = {
    0: ((2, 2, _volts("voltage")), (6, 3, _amps("current", 0.001))),
    1: (
        (4, 2, _amount("solar_peak_power", 1)),
        (8, 2, _amount("solar_energy_today", 0.001)),
        (11, 2, _PANEL),
    ),
    2: (
        (2, 2, _amount("battery_charge", 0.01)),
        (4, 2, _CHARGE),
        (6, 2, _Field("max_current_today", 0.1, 0, MOST_AMPS)),
        (8, 2, _amps("min_current_today", -0.1)),
        (10, 2, _amount("max_charge_today", 0.1)),
        (12, 2, _amount("min_charge_today", 0.1)),
        (14, 2, _volts("max_voltage_today")),
        (16, 2, _volts("min_voltage_today")),
    ),
    3: (
        (2, 2, _celsius("temperature")),
        (4, 2, _celsius("min_temperature_today")),
        (6, 2, _celsius("max_temperature_today")),
        (8, 3, _amount("charged_today", _TOTAL)),
        (11, 3, _amount("discharged_today", _TOTAL)),
        (14, 3, _amount("external_charge_today", _TOTAL)),
    ),
    4: ((2, 1, _amount("log_record", 1)), (3, 1, _amount("log_type", 1))),
    5: (
        (2, 2, _volts("booster_voltage", 0.01)),
        (6, 2, _amps("booster_current", 0.1)),
        (8, 1, _amount("booster_status", 1)),
        (9, 3, _amount("booster_charge_today", _BOOSTER_TOTAL)),
        (14, 2, _volts("board_voltage")),
    ),
}
_SHORTEST = {0: 7, 1: 9, 2: 16, 3: 15, 4: 1, 5: 4}


def decode(data: bytes, version: int | None = None) -> Draft:
    """Decode a notification of the "BC" characteristic."""
    old = len(data) == 4 and (version is None or version < 300)
    draft = _command(data) if old else _frame(data)
    if isinstance(percent := draft.values.get("state_of_charge"), float):
        draft.values["state_of_charge"] = min(percent, 100.0)
    return draft


def decode_momentary(data: bytes) -> Draft:
    """Decode V1xx's "mV.mA"."""
    draft = _pair(data)
    _volts("voltage").put(draft, number(data, 0))
    codes.put_solar(draft, number(data, 2) / 1000)
    return draft


def decode_daily(data: bytes) -> Draft:
    """Decode V1xx's "dAh.Wh"."""
    draft = _pair(data)
    draft.values["solar_charge_today"] = number(data, 0) / 10
    draft.values["solar_energy_today"] = number(data, 2) / 1000
    return draft


def _pair(data: bytes) -> Draft:
    if len(data) != 4:
        raise BadFrameError("length")
    return Draft()


def _command(data: bytes) -> Draft:
    draft, command = Draft(), data[3]
    if field := _COMMANDS.get(command):
        field.put(draft, number(data, 0, 3, signed=field.signed))
    elif command == _SOLAR_STATUS:
        draft.values["solar_state"] = codes.solar_state(data[2])
    elif command == _NEW_LOG_ENTRY:
        draft.values["log_record"] = float(number(data, 0, 3))
    else:
        raise BadFrameError("unknown")
    return draft


def _frame(padded: bytes) -> Draft:
    if len(padded) < 2 or padded[0] not in _FRAMES:
        raise BadFrameError("unknown")
    kind, length = padded[0], padded[1]
    if not _SHORTEST[kind] <= length <= len(padded) - 2:
        raise BadFrameError("length")
    # Frames grew by appending, and are padded: only the stated length counts.
    data, draft = padded[: 2 + length], Draft()
    for start, size, field in _FRAMES[kind]:
        if start + size <= len(data):
            field.put(draft, number(data, start, size, signed=field.signed))
    if kind == 0:
        codes.put_solar(draft, (number(data, 11, 1) << 16 | number(data, 4)) / 1000)
    elif kind == 1:
        _solar_charger(draft, data)
    elif kind == 5:
        _booster(draft, data)
    return draft


def _solar_charger(draft: Draft, data: bytes) -> None:
    values = draft.values
    _PEAK_CURRENT.put(draft, number(data, 15, 1) << 16 | number(data, 2))
    _SOLAR_CHARGE.put(draft, number(data, 16, 1) << 16 | number(data, 6))
    values["solar_state"] = codes.solar_state(data[10])
    if len(data) > 13:
        codes.put_relay(draft, data[13])
    if len(data) > 14:
        values["solar_phase"] = codes.phase(data[14], active=bool(data[10] & 0x18))


def _booster(draft: Draft, data: bytes) -> None:
    values = draft.values
    codes.put_starter(draft, number(data, 16) / 1000 or number(data, 4) / 100)
    if len(data) > 13:
        values["booster_limited"] = codes.booster_limited(data[12])
        active = bool(values.get("booster_current"))
        values["booster_phase"] = codes.phase(data[13], active=active)
