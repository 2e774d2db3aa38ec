"""What a battery's entities show: every value, with its age."""

from collections.abc import Callable, Mapping
from math import inf
from typing import Any

from ...model.profile import Profile
from ...model.quantities import Quantity, Value
from .state_filter import Publisher


class Display:
    """Sampled values, which expire, and held values, which do not."""

    def __init__(
        self, profile: Profile, interval: float, changed: Callable[[str], None]
    ) -> None:
        self._profile = profile
        self._interval = interval
        self._changed = changed
        self._publishers: dict[str, Publisher] = {}
        self._held: dict[str, Value] = {}
        self._restored: dict[str, Value] = {}
        self.attributes: dict[str, Mapping[str, Any]] = {}

    def sample(self, values: Mapping[str, Value], now: float, expires: float) -> None:
        publishers = self._publishers
        for key, value in values.items():
            publisher = publishers.get(key) or self._open(key)
            publisher.expires = expires
            if publisher.add(float(value) if type(value) is int else value, now):
                self._changed(key)

    def set_interval(self, interval: float) -> None:
        self._interval = interval
        for publisher in self._publishers.values():
            publisher.set_interval(interval)

    def restore(self, values: Mapping[str, Value]) -> None:
        """Show what a sleeping device last said, until it says something new."""
        for key, value in values.items():
            quantity = self._profile.quantity(key)
            is_text = quantity and quantity.kind in ("enum", "text")
            if not quantity or (
                value is not None and isinstance(value, str) != is_text
            ):
                continue
            self._restored[key] = value
            if isinstance(value, float):
                value = round(value, quantity.digits)
            self.hold(key, value)

    def _quantity(self, key: str) -> Quantity:
        if (quantity := self._profile.quantity(key)) is None:
            raise KeyError(f"{self._profile.key} has no quantity {key}")
        return quantity

    def _open(self, key: str) -> Publisher:
        self._restored.pop(key, None)
        publisher = self._publishers[key] = Publisher(
            self._quantity(key), self._interval
        )
        return publisher

    def hold(self, key: str, value: Value) -> None:
        if key not in self._held or self._held[key] != value:
            self._held[key] = value
            self._changed(key)

    def annotate(self, key: str, attributes: Mapping[str, Any]) -> None:
        if self.attributes.get(key) != attributes:
            self.attributes[key] = attributes
            self._changed(key)

    def expire(self, now: float = inf) -> None:
        """Withdraw the values that are too old at `now`; by default all that can be."""
        for key, publisher in self._publishers.items():
            if publisher.live and publisher.expires < now:
                publisher.live, publisher.latest = False, None
                self._changed(key)

    def flush(self) -> None:
        for key, publisher in self._publishers.items():
            if publisher.live and publisher.flush():
                self._changed(key)

    def latest(self, key: str) -> Value:
        """Return the newest live sample."""
        publisher = self._publishers.get(key)
        return publisher.latest if publisher else self._held.get(key)

    def number(self, key: str) -> float | None:
        value = self.latest(key)
        return value if isinstance(value, float) else None

    def shown(self, key: str) -> Value:
        publisher = self._publishers.get(key)
        return publisher.shown if publisher else self._held.get(key)

    def available(self, key: str) -> bool:
        if publisher := self._publishers.get(key):
            return publisher.live
        # Not heard yet: unknown while the device is there, unavailable otherwise.
        return (
            key in self._held or self._profile.sleeps or bool(self._held["connected"])
        )

    def samples(self) -> dict[str, Value]:
        live = {key: one.latest for key, one in self._publishers.items() if one.live}
        return self._restored | live
