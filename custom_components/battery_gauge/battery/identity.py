"""What is known of a battery and its monitor, and who said so."""

from collections.abc import Mapping
from dataclasses import replace

from ..model.description import Claims, Description, describe
from ..model.quantities import SETTING_PREFIX, Value
from ..model.reading import Reading
from .display import Display
from .state import DeviceState

LEAST_VOLTS = 1.0
"""Less is no battery at all."""
_SIZES = frozenset(("capacity", "capacity_energy"))


class Identity:
    """Keeps what the monitor has said of itself and of its battery."""

    def __init__(self, display: Display, stored: DeviceState) -> None:
        self._display = display
        self.claims, self.first_volts = stored.claims, stored.first_volts
        self.settings: dict[str, Value] = {}
        self._hold(stored.settings)

    def describe(self, users: Claims) -> Description:
        return describe(users, self.claims, self.first_volts)

    def take(self, reading: Reading) -> bool:
        """Say whether the description may have changed."""
        claims, values, volts = self.claims, reading.values, self.first_volts
        if (
            volts
            and not (reading.settings or reading.claims)
            and _SIZES.isdisjoint(values)
        ):
            return False
        if reading.settings:
            self._hold(reading.settings)
        if reading.claims:
            claims = replace(
                reading.claims, capacity=claims.capacity, energy=claims.energy
            )
        if values.get("capacity", claims.capacity) != claims.capacity:
            claims = replace(claims, capacity=reading.number("capacity"))
        if values.get("capacity_energy", claims.energy) != claims.energy:
            claims = replace(claims, energy=reading.number("capacity_energy"))
        if not volts and (reading.number("voltage") or 0) >= LEAST_VOLTS:
            volts = reading.number("voltage")
        if volts == self.first_volts and (
            claims is self.claims or claims == self.claims
        ):
            return False
        self.claims, self.first_volts = claims, volts
        return True

    def forget(self) -> None:
        self.claims, self.first_volts = Claims(), None
        self._hold(dict.fromkeys(self.settings))

    def _hold(self, settings: Mapping[str, Value]) -> None:
        for name, value in settings.items():
            self.settings[name] = float(value) if type(value) is int else value
            self._display.hold(SETTING_PREFIX + name, self.settings[name])
