"""What is known of a battery and its monitor, and who said so."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, override

from ..model.description import Description, Ratings, describe
from ..model.quantities import SETTING_PREFIX, Value
from ..model.reading import Reading
from .part import DeviceContext, Part
from .state import DeviceState

LEAST_VOLTS = 1.0
"""Less is no battery at all."""
_SIZES = frozenset(("capacity", "capacity_energy"))


class Nameplate(Part):
    """Keeps what the monitor has said of itself and of its battery."""

    def __init__(
        self, context: DeviceContext, stored: DeviceState, changed: Callable[[], None]
    ) -> None:
        self._context = context
        self._changed = changed
        self.ratings, self.first_volts = stored.claims, stored.first_volts
        self.settings: dict[str, Value] = {}
        self._hold(stored.settings)

    def describe(self) -> Description:
        return describe(self._context.settings.ratings, self.ratings, self.first_volts)

    @override
    def on_reading(self, reading: Reading, now: float, wall: float) -> None:
        ratings, values, volts = self.ratings, reading.values, self.first_volts
        if (
            volts
            and not (reading.settings or reading.ratings)
            and _SIZES.isdisjoint(values)
        ):
            return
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
        if (volts, ratings) != (self.first_volts, self.ratings):
            self.ratings, self.first_volts = ratings, volts
            self._changed()

    @override
    def on_battery_replaced(self) -> None:
        self.first_volts = None

    def forget(self) -> None:
        """Drop what was true only of the monitor that this one replaces."""
        self.ratings, self.first_volts = Ratings(), None
        self._hold(dict.fromkeys(self.settings))
        self._changed()

    def _hold(self, settings: Mapping[str, Value]) -> None:
        for name, value in settings.items():
            self.settings[name] = float(value) if type(value) is int else value
            self._context.publisher.set_value(
                SETTING_PREFIX + name, self.settings[name]
            )

    @override
    def dump(self) -> dict[str, Any]:
        return {
            "claims": self.ratings,
            "first_volts": self.first_volts,
            "settings": dict(self.settings),
        }
