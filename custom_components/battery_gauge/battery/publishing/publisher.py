"""What a battery's entities show. Parts write to it, and only entities read it."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ...model.profile import Profile
from ...model.quantities import Value
from .state_filter import StateFilter


class Publisher:
    """Sampled values, which are withdrawn when old, and held values, which stay."""

    def __init__(
        self, profile: Profile, interval: float, changed: Callable[[str], None]
    ) -> None:
        self._profile = profile
        self._interval = interval
        self._changed = changed
        self._filters: dict[str, StateFilter] = {}
        self._held: dict[str, Value] = {}
        self.attributes: dict[str, Mapping[str, Any]] = {}

    def sample(
        self, values: Mapping[str, Value], now: float, *, means: bool = False
    ) -> None:
        """`means` says that they are means of the time since the last sample."""
        filters = self._filters
        for key, value in values.items():
            one = filters.get(key) or self._open(key)
            if value == one.steady and now < one.due:
                one.heard = now
            elif one.add(float(value) if type(value) is int else value, now, means):
                self._changed(key)

    def _open(self, key: str) -> StateFilter:
        if (quantity := self._profile.quantity(key)) is None:
            raise KeyError(f"{self._profile.key} has no quantity {key}")
        self._filters[key] = StateFilter(quantity, self._interval)
        return self._filters[key]

    def set_interval(self, interval: float) -> None:
        self._interval = interval
        for one in self._filters.values():
            one.set_interval(interval)

    def set_value(self, key: str, value: Value, ignored_share: float = 0.0) -> None:
        """Show a value, unless it differs by less than a share from the one on show."""
        old = self._held.get(key, ...)
        changed = old != value
        if isinstance(old, float) and isinstance(value, float) and old and value:
            changed &= abs(value / old - 1) >= ignored_share
        if changed:
            self._held[key] = value
            self._changed(key)

    def annotate(self, key: str, attributes: Mapping[str, Any]) -> None:
        if self.attributes.get(key, {}) != attributes:
            self.attributes[key] = attributes
            self._changed(key)

    def set_attribute(self, key: str, name: str, value: Any) -> None:
        """Change one attribute, and keep the others. None takes it away."""
        joined = {**self.attributes.get(key, {}), name: value}
        self.annotate(key, {k: one for k, one in joined.items() if one is not None})

    def withdraw(self, keys: Iterable[str]) -> None:
        for key in keys:
            if one := self._filters.get(key):
                one.withdraw()
                self._changed(key)

    def flush(self) -> None:
        for key, one in self._filters.items():
            if one.live and one.flush():
                self._changed(key)

    def shown(self, key: str) -> Value:
        one = self._filters.get(key)
        return one.shown if one else self._held.get(key)

    def available(self, key: str) -> bool:
        if one := self._filters.get(key):
            return one.live
        # Not heard yet: unknown while the device is there, unavailable otherwise.
        return (
            key in self._held or self._profile.sleeps or bool(self._held["connected"])
        )
