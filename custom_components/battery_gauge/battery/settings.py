"""The options that every battery shares."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import log
from typing import Any, Self

from ..model.chemistry import BLOCK_VOLTAGE, CHEMISTRIES, Chemistry
from ..model.fields import Choice, Field, Number, Toggle
from ..model.profile import Profile

NO_CHEMISTRY = "none"
_USUAL_VOLTAGES = (12, 24, 36, 48, 72, 96)
_LITHIUM_BLOCK_VOLTAGE = 12.8

_LOW_LEVEL = Number(1, 90, 1, "%", default=20)
_PUBLISH_INTERVAL = Number(1, 900, 1, "s", default=60)


def option_fields(profile: Profile) -> dict[str, Field]:
    """Return the shared options that apply to a kind of device, then its own."""
    fields: dict[str, Field] = {}
    if profile.is_battery:
        fields["low_level"] = _LOW_LEVEL
    if profile.is_battery and not profile.own_alarms:
        choices = (NO_CHEMISTRY, *CHEMISTRIES)
        fields["chemistry"] = Choice(choices, "chemistry", default=NO_CHEMISTRY)
        fields["nominal_voltage"] = Number(1, 400, 0.1, "V")
    if "current" in profile.keys and not profile.is_virtual:
        fields["capacity"] = Number(0.1, 100_000, 0.1, "Ah")
        fields["reversed_shunt"] = Toggle(default=False)
    fields["publish_interval"] = _PUBLISH_INTERVAL
    if profile.has_log:
        fields["import_after_gap"] = Toggle(default=False)
    return fields | dict(profile.options)


def guess_nominal_voltage(voltage: float) -> float:
    """Return the system voltage that a measured one most likely belongs to."""
    if not 8 <= voltage <= 125:
        return round(voltage * 0.91, 1) if voltage < 8 else round(voltage * 0.91)
    return min(_USUAL_VOLTAGES, key=lambda usual: abs(log(voltage / usual / 1.08)))


@dataclass(frozen=True, slots=True)
class Settings:
    """The shared options, as the arithmetic needs them."""

    low_level: float
    chemistry: Chemistry | None
    nominal_voltage: float | None
    capacity: float | None
    reversed_shunt: bool
    publish_interval: float

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Self:
        return cls(
            low_level=options.get("low_level", _LOW_LEVEL.default),
            chemistry=CHEMISTRIES.get(options.get("chemistry", NO_CHEMISTRY)),
            nominal_voltage=options.get("nominal_voltage"),
            capacity=float(capacity) if (capacity := options.get("capacity")) else None,
            reversed_shunt=options.get("reversed_shunt", False),
            publish_interval=options.get("publish_interval", _PUBLISH_INTERVAL.default),
        )

    def blocks(self, measured: float) -> float:
        """Return how many 12 V blocks the battery amounts to."""
        nominal = self.nominal_voltage or guess_nominal_voltage(measured)
        # Lithium owners say both "24 V" and "25.6 V" for the same battery.
        lithium = nominal / _LITHIUM_BLOCK_VOLTAGE
        if self.is_lithium and abs(lithium * 4 - round(lithium * 4)) < 0.01 < (
            nominal % BLOCK_VOLTAGE
        ):
            return lithium
        return nominal / BLOCK_VOLTAGE

    def rated_voltage(self, measured: float) -> float:
        """Return the volts that turn capacity into energy."""
        block = _LITHIUM_BLOCK_VOLTAGE if self.is_lithium else BLOCK_VOLTAGE
        return self.blocks(measured) * block

    @property
    def is_lithium(self) -> bool:
        return self.chemistry is CHEMISTRIES["lifepo4"]
