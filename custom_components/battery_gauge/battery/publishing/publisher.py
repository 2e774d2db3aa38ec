"""What a battery's entities show. Parts write to it, and only entities read it."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ...model.profile import Profile
from ...model.quantities import Value
from .rationing import RationedFilter, WriteBudget
from .state_filter import StateFilter


class Publisher:
    """Holds two kinds of value, and the attributes of both.

    One given to `sample` is filtered, and is withdrawn when it expires. One given to
    `set_value` shows as it is, and stays.
    """

    def __init__(
        self, profile: Profile, interval: float, changed: Callable[[str], None]
    ) -> None:
        """Take the seconds between means, and what to call with each changed key."""
        self._profile = profile
        self._interval = interval
        self._changed = changed
        self._filters: dict[str, StateFilter] = {}
        self._budget = WriteBudget(self._filters)
        self._set_values: dict[str, Value] = {}
        self.attributes: dict[str, Mapping[str, Any]] = {}
        """By key."""

    def sample(
        self, values: Mapping[str, Value], now: float, *, means: bool = False
    ) -> None:
        """Filter samples. With `means`, each is the mean since the last sample."""
        filters = self._filters
        for key, value in values.items():
            state_filter = filters.get(key) or self._add_filter(key)
            # The usual case is handled here, which saves a call for each value.
            if value == state_filter.steady and now < state_filter.due_at:
                state_filter.sampled_at = now
                continue
            sample = float(value) if type(value) is int else value
            if state_filter.add(sample, now, means):
                self._changed(key)

    def _add_filter(self, key: str) -> StateFilter:
        quantity = self._profile.quantity(key)
        if quantity is None:
            raise KeyError(f"{self._profile.key} has no quantity {key}")
        if quantity.rationed:
            self._filters[key] = RationedFilter(quantity, self._interval, self._budget)
        else:
            self._filters[key] = StateFilter(quantity, self._interval)
        return self._filters[key]

    def set_interval(self, interval: float) -> None:
        """Change the seconds between the means of a steady value."""
        self._interval = interval
        for state_filter in self._filters.values():
            state_filter.set_interval(interval)

    def set_value(self, key: str, value: Value, min_change_ratio: float = 0.0) -> None:
        """Show a value, unless it differs from the shown one by less than a share."""
        if key in self._set_values:
            shown = self._set_values[key]
            if value == shown or _is_small_change(shown, value, min_change_ratio):
                return
        self._set_values[key] = value
        self._changed(key)

    def set_state(self, key: str, value: Value, attributes: Mapping[str, Any]) -> None:
        """Show a value and the attributes that explain it, in one change."""
        is_shown = key in self._set_values and self._set_values[key] == value
        if is_shown and self.attributes.get(key, {}) == attributes:
            return
        self._set_values[key] = value
        self.attributes[key] = attributes
        self._changed(key)

    def annotate(self, key: str, attributes: Mapping[str, Any]) -> None:
        """Replace all attributes of an entity."""
        if self.attributes.get(key, {}) != attributes:
            self.attributes[key] = attributes
            self._changed(key)

    def set_attribute(self, key: str, name: str, value: Any) -> None:
        """Change one attribute, and keep the others. None removes it."""
        merged = {**self.attributes.get(key, {}), name: value}
        known = {field: item for field, item in merged.items() if item is not None}
        self.annotate(key, known)

    def withdraw(self, keys: Iterable[str]) -> None:
        """Make sampled values unavailable."""
        for key in keys:
            if state_filter := self._filters.get(key):
                state_filter.withdraw()
                self._changed(key)

    def flush(self) -> None:
        """Show the newest sample of each quantity."""
        for key, state_filter in self._filters.items():
            if state_filter.live and state_filter.flush():
                self._changed(key)

    def shown(self, key: str) -> Value:
        """Return the value that an entity shows. None is unknown."""
        state_filter = self._filters.get(key)
        return state_filter.shown if state_filter else self._set_values.get(key)

    def available(self, key: str) -> bool:
        """Return whether an entity is available."""
        if state_filter := self._filters.get(key):
            return state_filter.live
        if key in self._set_values or self._profile.sleeps:
            return True
        # No sample yet: unknown while the device is connected, unavailable otherwise.
        return bool(self._set_values["connected"])


def _is_small_change(old: Value, new: Value, ratio: float) -> bool:
    """Return whether two numbers, neither of them zero, differ by less than a share."""
    if not isinstance(old, float) or not isinstance(new, float):
        return False
    if old == 0 or new == 0:
        return False
    return abs(new / old - 1) < ratio
