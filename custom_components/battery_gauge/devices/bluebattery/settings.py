"""BlueBattery's "Set" block. It also holds calibration, so only named bits change."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...model.errors import DeviceError, InvalidInputError
from ...model.fields import Field, Number, TimeOfDay, Toggle
from .codes import RELAY_RULES, number

SHORT_LENGTHS = (16, 17)
RELAY_LENGTH = 54


@dataclass(frozen=True, slots=True)
class Setting:
    """A field, and its place: value = (bits - zero) * scale."""

    field: Field
    start: int
    size: int = 1
    mask: int = 0
    scale: float = 1
    zero: int = 0

    @property
    def _bits(self) -> int:
        return self.mask or (1 << 8 * self.size) - 1

    def read(self, block: bytes) -> Any:
        count = number(block, self.start, self.size) & self._bits
        if isinstance(self.field, Toggle):
            return bool(count)
        if isinstance(self.field, TimeOfDay):
            minutes, second = divmod(count * 2, 60)
            hour, minute = divmod(minutes, 60)
            return f"{hour:02}:{minute:02}:{second:02}" if hour < 24 else None
        return round((count - self.zero) * self.scale, 3)

    def write(self, block: bytearray, value: Any) -> None:
        if isinstance(self.field, Toggle):
            count = self._bits if value else 0
        elif isinstance(self.field, TimeOfDay):
            hour, minute, second = map(int, value.split(":"))
            count = (hour * 3600 + minute * 60 + second) // 2
        else:
            count = round(value / self.scale) + self.zero
        others = number(bytes(block), self.start, self.size) & ~self._bits
        block[self.start : self.start + self.size] = (others | count).to_bytes(
            self.size
        )


_DETAILS: dict[str, Any] = {"section": "details"}
# The relay may switch loads off.
_RELAY: dict[str, Any] = {"section": "relay", "confirm": True}


def _bit(start: int, bit: int, **more: Any) -> Setting:
    return Setting(Toggle(**more), start, mask=1 << bit)


def _minutes(start: int, **more: Any) -> Setting:
    field = Number(0, 255 * 60, 60, "s", strict=True, **more)
    return Setting(field, start, scale=60)


def _trim(start: int, scale: float = 1, unit: str | None = None) -> Setting:
    low, high = round(-127 * scale, 1), round(128 * scale, 1)
    field = Number(low, high, scale, unit, confirm=True, section="calibration")
    return Setting(field, start, scale=scale, zero=127)


def _relay() -> dict[str, Setting]:
    def threshold(low: float, high: float, step: float, unit: str) -> Number:
        return Number(low, high, step, unit, **_RELAY)

    settings = {"relay_invert": _bit(17, 0, **_RELAY)}
    for bit, rule in enumerate(RELAY_RULES, 1):
        settings[f"relay_by_{rule}"] = _bit(17, bit, **_RELAY)
    settings["relay_min_on_time"] = _minutes(18, **_RELAY)
    settings["relay_off_delay"] = _minutes(19, **_RELAY)
    percent = threshold(0, 100, 1, "%")
    volts = threshold(0, 32, 0.001, "V")
    celsius = threshold(-40, 87.5, 0.5, "°C")
    pairs = (
        ("charge_low", Setting(percent, 20, mask=0x7F)),
        ("voltage_low", Setting(volts, 22, 2, scale=0.001)),
        ("voltage_high", Setting(volts, 26, 2, scale=0.001)),
        ("starter_low", Setting(volts, 30, 2, scale=0.001)),
        ("starter_high", Setting(volts, 34, 2, scale=0.001)),
        ("temperature_low", Setting(celsius, 38, scale=0.5, zero=80)),
        ("temperature_high", Setting(celsius, 40, scale=0.5, zero=80)),
        ("solar_high", Setting(threshold(0, 300, 0.1, "A"), 42, 2, scale=0.1)),
        ("timer_1", Setting(TimeOfDay(**_RELAY), 46, 2)),
        ("timer_2", Setting(TimeOfDay(**_RELAY), 50, 2)),
    )
    for name, on in pairs:
        settings[f"relay_{name}_on"] = on
        settings[f"relay_{name}_off"] = Setting(
            on.field, on.start + on.size, on.size, on.mask, on.scale, on.zero
        )
    return settings


SETTINGS = {
    "capacity": Setting(Number(1, 32767, 1, "Ah"), 0, 2, 0x7FFF),
    "lithium": _bit(3, 7),
    "tail_current": Setting(Number(0, 10, 0.1, "%"), 2, scale=0.1),
    "tail_voltage": Setting(Number(10, 32, 0.001, "V"), 3, 2, 0x7FFF, 0.001),
    "tail_delay": _minutes(5),
    # The vendor gives both "0.1 steps" and a range of 1.00 to 1.50.
    "peukert": Setting(Number(1, 1.5, 0.01), 6, scale=0.01, zero=-100),
    "charge_efficiency": Setting(Number(50, 100, 1, "%"), 7),
    "current_threshold": Setting(
        Number(0, 10, 0.001, "A", **_DETAILS), 8, 2, scale=0.001
    ),
    "invert_current": _bit(0, 7, **_DETAILS),
    "add_solar_current": _bit(15, 0, **_DETAILS),
    # It may stop the broadcasts, and every warning with them.
    "advertising_switch": _bit(15, 1, confirm=True, **_DETAILS),
    "prefer_analog_voltage": _bit(15, 2, **_DETAILS),
    "true_rms": _bit(15, 3, **_DETAILS),
    "current_offset_trim": _trim(10),
    "current_gain_trim": _trim(11),
    "voltage_gain_trim": _trim(12),
    "temperature_offset": _trim(14, 0.1, "°C"),
    "starter_gain_trim": _trim(16),
    **_relay(),
}
FIELDS = {name: setting.field for name, setting in SETTINGS.items()}
FIRST_VERSIONS = {"prefer_analog_voltage": 401, "true_rms": 408}
_MUST_BE_SOUND = (
    "capacity",
    "tail_current",
    "tail_voltage",
    "peukert",
    "charge_efficiency",
)


def decode(block: bytes) -> dict[str, Any]:
    """Return the settings that a block of this length has, if it is plausible."""
    implausible = DeviceError("implausible_settings", data=block)
    if len(block) not in SHORT_LENGTHS and len(block) < RELAY_LENGTH:
        raise implausible
    values = {
        name: setting.read(block)
        for name, setting in SETTINGS.items()
        if setting.start + setting.size <= len(block)
    }
    try:
        for name in _MUST_BE_SOUND:
            FIELDS[name].check(name, values[name])
    except InvalidInputError:
        raise implausible from None
    return values


def check_thresholds(values: Mapping[str, Any], named: Mapping[str, Any]) -> None:
    """Refuse a named relay rule that would clear on the wrong side of its trigger."""
    for on in (name for name in values if name.endswith(("_low_on", "_high_on"))):
        off = on.removesuffix("on") + "off"
        # Zero is how an unused threshold is stored.
        if named.keys() & {on, off} and values[on] and values.get(off):
            lower, upper = (on, off) if on.endswith("_low_on") else (off, on)
            if values[lower] > values[upper]:
                raise InvalidInputError("thresholds_crossed", lower=lower, upper=upper)


def change(block: bytes, changes: Mapping[str, Any]) -> bytes:
    held = decode(block)
    if absent := [name for name in changes if name not in held]:
        raise InvalidInputError("setting_absent", field=absent[0])
    check_thresholds(held | dict(changes), changes)
    changed = bytearray(block)
    for name, value in changes.items():
        SETTINGS[name].write(changed, value)
    return bytes(changed)
