"""What is known of a battery and its monitor, and who said so."""

from collections.abc import Mapping
from dataclasses import replace

from ..model.description import Description, Ratings, describe
from ..model.quantities import SETTING_PREFIX, Value
from ..model.reading import Reading
from .publishing.publisher import Display
from .state import DeviceState

LEAST_VOLTS = 1.0
"""Less is no battery at all."""
_SIZES = frozenset(("capacity", "capacity_energy"))


class Identity:
    """Keeps what the monitor has said of itself and of its battery."""

    def __init__(self, display: Display, stored: DeviceState) -> None:
        self._display = display
        self.ratings, self.first_volts = stored.claims, stored.first_volts
        self.settings: dict[str, Value] = {}
        self._hold(stored.settings)

    def describe(self, users: Ratings) -> Description:
        return describe(users, self.ratings, self.first_volts)

    def take(self, reading: Reading) -> bool:
        """Say whether the description may have changed."""
        ratings, values, volts = self.ratings, reading.values, self.first_volts
        if (
            volts
            and not (reading.settings or reading.ratings)
            and _SIZES.isdisjoint(values)
        ):
            return False
        if reading.settings:
            self._hold(reading.settings)
        if reading.ratings:
            ratings = replace(
                reading.ratings, capacity=ratings.capacity, energy=ratings.energy
            )
        if values.get("capacity", ratings.capacity) != ratings.capacity:
            ratings = replace(ratings, capacity=reading.number("capacity"))
        if values.get("capacity_energy", ratings.energy) != ratings.energy:
            ratings = replace(ratings, energy=reading.number("capacity_energy"))
        if not volts and (reading.number("voltage") or 0) >= LEAST_VOLTS:
            volts = reading.number("voltage")
        if volts == self.first_volts and (
            ratings is self.ratings or ratings == self.ratings
        ):
            return False
        self.ratings, self.first_volts = ratings, volts
        return True

    def forget(self) -> None:
        self.ratings, self.first_volts = Ratings(), None
        self._hold(dict.fromkeys(self.settings))

    def _hold(self, settings: Mapping[str, Value]) -> None:
        for name, value in settings.items():
            self.settings[name] = float(value) if type(value) is int else value
            self._display.hold(SETTING_PREFIX + name, self.settings[name])
