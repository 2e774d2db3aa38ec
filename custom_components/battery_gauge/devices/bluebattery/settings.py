"""BlueBattery's "Set" block. It also holds calibration, so only named bits change."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...model.errors import DeviceError, InvalidInputError
from ...model.fields import Field, Number, TimeOfDay, Toggle
from .encoding import CLOCK_STEP_SECONDS, RELAY_RULES, read_int

SHORT_LENGTHS = (16, 17)
"""The lengths of the block on the Basic, D1 and D2."""
RELAY_LENGTH = 54
"""Its length on a BB-X with a relay."""


@dataclass(frozen=True, slots=True)
class Setting:
    """A field and its place in the block: value = (count - zero) * scale."""

    field: Field
    start: int
    size: int = 1
    mask: int = 0
    """The bits that it occupies, or 0 for all bits of its bytes."""
    scale: float = 1
    zero: int = 0

    @property
    def _mask(self) -> int:
        """Return the bits that it occupies."""
        return self.mask or (1 << 8 * self.size) - 1

    def read(self, block: bytes) -> Any:
        """Return its value in a block. An impossible time of day is None."""
        count = read_int(block, self.start, self.size) & self._mask
        if isinstance(self.field, Toggle):
            return bool(count)
        if isinstance(self.field, TimeOfDay):
            minutes, second = divmod(count * CLOCK_STEP_SECONDS, 60)
            hour, minute = divmod(minutes, 60)
            return f"{hour:02}:{minute:02}:{second:02}" if hour < 24 else None
        return round((count - self.zero) * self.scale, 3)

    def write(self, block: bytearray, value: Any) -> None:
        """Put a value into a block, and keep the bits of other settings."""
        if isinstance(self.field, Toggle):
            count = self._mask if value else 0
        elif isinstance(self.field, TimeOfDay):
            hour, minute, second = map(int, value.split(":"))
            count = (hour * 3600 + minute * 60 + second) // CLOCK_STEP_SECONDS
        else:
            count = round(value / self.scale) + self.zero
        other_bits = read_int(bytes(block), self.start, self.size) & ~self._mask
        encoded = (other_bits | count).to_bytes(self.size)
        block[self.start : self.start + self.size] = encoded


_DETAILS: dict[str, Any] = {"section": "details"}
# The relay may switch loads off.
_RELAY: dict[str, Any] = {"section": "relay", "confirm": True}


def _toggle(start: int, bit: int, **field_options: Any) -> Setting:
    """Return a setting of one bit."""
    return Setting(Toggle(**field_options), start, mask=1 << bit)


def _delay(start: int, **field_options: Any) -> Setting:
    """Return a setting that is shown in seconds and stored in whole minutes."""
    field = Number(0, 255 * 60, 60, "s", strict=True, **field_options)
    return Setting(field, start, scale=60)


def _trim(start: int, scale: float = 1, unit: str | None = None) -> Setting:
    """Return a calibration setting, in which 127 means no correction."""
    low = round(-127 * scale, 1)
    high = round(128 * scale, 1)
    field = Number(low, high, scale, unit, confirm=True, section="calibration")
    return Setting(field, start, scale=scale, zero=127)


def _relay_settings() -> dict[str, Setting]:
    """Return the relay's settings by their names."""

    def threshold(low: float, high: float, step: float, unit: str) -> Number:
        return Number(low, high, step, unit, **_RELAY)

    settings = {"relay_invert": _toggle(17, 0, **_RELAY)}
    for bit, rule in enumerate(RELAY_RULES, 1):
        settings[f"relay_by_{rule}"] = _toggle(17, bit, **_RELAY)
    settings["relay_min_on_time"] = _delay(18, **_RELAY)
    settings["relay_off_delay"] = _delay(19, **_RELAY)
    soc = threshold(0, 100, 1, "%")
    volts = threshold(0, 32, 0.001, "V")
    celsius = threshold(-40, 87.5, 0.5, "°C")
    on_settings = (
        ("charge_low", Setting(soc, 20, mask=0x7F)),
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
    for name, on_setting in on_settings:
        settings[f"relay_{name}_on"] = on_setting
        # The value at which a rule switches off directly follows the one for on.
        off_start = on_setting.start + on_setting.size
        settings[f"relay_{name}_off"] = replace(on_setting, start=off_start)
    return settings


SETTINGS = {
    "capacity": Setting(Number(1, 32767, 1, "Ah"), 0, 2, 0x7FFF),
    "lithium": _toggle(3, 7),
    "tail_current": Setting(Number(0, 10, 0.1, "%"), 2, scale=0.1),
    "tail_voltage": Setting(Number(10, 32, 0.001, "V"), 3, 2, 0x7FFF, 0.001),
    "tail_delay": _delay(5),
    # The vendor gives both "0.1 steps" and a range of 1.00 to 1.50.
    "peukert": Setting(Number(1, 1.5, 0.01), 6, scale=0.01, zero=-100),
    "charge_efficiency": Setting(Number(50, 100, 1, "%"), 7),
    "current_threshold": Setting(
        Number(0, 10, 0.001, "A", **_DETAILS), 8, 2, scale=0.001
    ),
    "invert_current": _toggle(0, 7, **_DETAILS),
    "add_solar_current": _toggle(15, 0, **_DETAILS),
    # It may stop the broadcasts, and every warning with them.
    "advertising_switch": _toggle(15, 1, confirm=True, **_DETAILS),
    "prefer_analog_voltage": _toggle(15, 2, **_DETAILS),
    "true_rms": _toggle(15, 3, **_DETAILS),
    "current_offset_trim": _trim(10),
    "current_gain_trim": _trim(11),
    "voltage_gain_trim": _trim(12),
    "temperature_offset": _trim(14, 0.1, "°C"),
    "starter_gain_trim": _trim(16),
    **_relay_settings(),
}
FIELDS = {name: setting.field for name, setting in SETTINGS.items()}
FIRST_VERSIONS = {"prefer_analog_voltage": 401, "true_rms": 408}
"""The firmware that introduced each setting that not all versions have."""
_MUST_BE_PLAUSIBLE = (
    "capacity",
    "tail_current",
    "tail_voltage",
    "peukert",
    "charge_efficiency",
)
"""If one of these is out of range, the block is not laid out as we expect."""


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
        for name in _MUST_BE_PLAUSIBLE:
            FIELDS[name].check(name, values[name])
    except InvalidInputError:
        raise implausible from None
    return values


def check_thresholds(values: Mapping[str, Any], named: Mapping[str, Any]) -> None:
    """Refuse a named relay rule that would clear on the wrong side of its trigger."""
    for on_name, on_value in values.items():
        if not on_name.endswith(("_low_on", "_high_on")):
            continue
        off_name = on_name.removesuffix("on") + "off"
        is_named = on_name in named or off_name in named
        # Zero is how an unused threshold is stored.
        is_used = on_value and values.get(off_name)
        if not (is_named and is_used):
            continue
        is_low_rule = on_name.endswith("_low_on")
        lower = on_name if is_low_rule else off_name
        upper = off_name if is_low_rule else on_name
        if values[lower] > values[upper]:
            raise InvalidInputError("thresholds_crossed", lower=lower, upper=upper)


def change(block: bytes, changes: Mapping[str, Any]) -> bytes:
    """Return a block with the changes applied, and every other bit as it was."""
    current_values = decode(block)
    for name in changes:
        if name not in current_values:
            raise InvalidInputError("setting_absent", field=name)
    check_thresholds(current_values | dict(changes), changes)
    changed = bytearray(block)
    for name, value in changes.items():
        SETTINGS[name].write(changed, value)
    return bytes(changed)
