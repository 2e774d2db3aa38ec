"""What a monitor has reported about itself and its battery."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, override

from ..model.description import Description, Ratings, Source, describe
from ..model.inference import Inference
from ..model.quantities import SETTING_PREFIX, Value
from ..model.reading import Reading
from .inference import InferenceTracker
from .part import DeviceContext, Part
from .state import DeviceState

MIN_BATTERY_VOLTS = 1.0
"""Below this no battery is connected. A judgement: it is less than any single cell."""
_CAPACITY_KEYS = frozenset(("capacity", "capacity_energy"))


class Nameplate(Part):
    """Keep the monitor's ratings and settings, and the first voltage it measured.

    The first voltage gives the system voltage where nobody states one, and an
    inference gives the chemistry.
    """

    def __init__(
        self, context: DeviceContext, stored: DeviceState, changed: Callable[[], None]
    ) -> None:
        """Restore the state. `changed` is called when the description may differ."""
        self._context = context
        self._changed = changed
        self.ratings = stored.claims
        self.first_volts = stored.first_volts
        self._tracker = InferenceTracker(context, stored.inference)
        self.settings: dict[str, Value] = {}
        self._update_settings(stored.settings)

    @property
    def inference(self) -> Inference | None:
        """Return what has been inferred, which a stated chemistry overrides."""
        return self._tracker.inference

    def describe(self) -> Description:
        """Return the description that the user's and the device's ratings give."""
        user = self._context.settings.ratings
        return describe(user, self.ratings, self.first_volts, self.inference)

    @override
    def on_reading(self, reading: Reading, now: float, wall: float) -> None:
        """Take the settings, the ratings and the first voltage from a reading."""
        # This runs for every packet, and most of them end here.
        has_news = reading.settings or reading.ratings or not self.first_volts
        if not has_news and _CAPACITY_KEYS.isdisjoint(reading.values):
            return
        if reading.settings:
            self._update_settings(reading.settings)

        ratings = self.ratings
        if reading.ratings:
            # The capacity comes with the values, and not with the other ratings.
            ratings = replace(
                reading.ratings, capacity=ratings.capacity, energy=ratings.energy
            )
        values = reading.values
        if values.get("capacity", ratings.capacity) != ratings.capacity:
            ratings = replace(ratings, capacity=reading.number("capacity"))
        if values.get("capacity_energy", ratings.energy) != ratings.energy:
            ratings = replace(ratings, energy=reading.number("capacity_energy"))

        first_volts = self.first_volts or _battery_volts(reading)
        ratings_changed = ratings is not self.ratings and ratings != self.ratings
        if ratings_changed or first_volts != self.first_volts:
            self.ratings = ratings
            self.first_volts = first_volts
            self._changed()

    @override
    def on_tick(self, now: float, wall: float) -> None:
        """Infer the chemistry, unless it is stated."""
        context = self._context
        chemistry = context.description.chemistry
        is_stated = chemistry is not None and chemistry.source is not Source.GUESS
        if is_stated or context.profile.own_alarms:
            return
        if self._tracker.update(self.ratings, now):
            self._changed()
            context.outputs.save()

    @override
    def on_battery_replaced(self) -> None:
        """Forget the first voltage and the inference, which were the old battery's."""
        self.first_volts = None
        self._tracker.inference = None

    def forget(self) -> None:
        """Forget everything, because another monitor has replaced this one."""
        self.ratings = Ratings()
        self.on_battery_replaced()
        self._update_settings(dict.fromkeys(self.settings))
        self._changed()

    def _update_settings(self, settings: Mapping[str, Value]) -> None:
        """Keep the device's settings, and publish each for its entity."""
        for name, value in settings.items():
            setting = float(value) if type(value) is int else value
            self.settings[name] = setting
            self._context.publisher.set_value(SETTING_PREFIX + name, setting)

    @override
    def dump(self) -> dict[str, Any]:
        """Return this part's fields of the stored `DeviceState`."""
        return {
            "claims": self.ratings,
            "first_volts": self.first_volts,
            "inference": self.inference,
            "settings": dict(self.settings),
        }


def _battery_volts(reading: Reading) -> float | None:
    """Return a reading's voltage. None if it has none, or no battery is connected."""
    volts = reading.number("voltage")
    return volts if volts and volts >= MIN_BATTERY_VOLTS else None
