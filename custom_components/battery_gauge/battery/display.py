"""What a battery's entities show: every value, with its age."""

from collections.abc import Callable, Mapping
from math import inf
from typing import Any

from ..model.profile import Profile
from ..model.quantities import Quantity, Value
from .channel import Channel
from .stored import number


class Display:
    """Sampled values, which expire, and held values, which do not."""

    def __init__(
        self, profile: Profile, interval: float, changed: Callable[[str], None]
    ) -> None:
        self._profile = profile
        self._interval = interval
        self._changed = changed
        self._channels: dict[str, Channel] = {}
        self._held: dict[str, Value] = {}
        self._restored: dict[str, Value] = {}
        self.attributes: dict[str, Mapping[str, Any]] = {}

    def sample(self, values: Mapping[str, Value], now: float, expires: float) -> None:
        channels = self._channels
        for key, value in values.items():
            channel = channels.get(key) or self._open(key)
            channel.expires = expires
            if channel.add(float(value) if type(value) is int else value, now):
                self._changed(key)

    def restore(self, values: Mapping[str, Value]) -> None:
        """Show what a sleeping device last said, until it says something new."""
        for key, value in values.items():
            quantity = self._quantity(key)
            if value is not None and isinstance(value, str) != (
                quantity.kind in ("enum", "text")
            ):
                raise TypeError(key)
            self._restored[key] = value
            if value is not None and not isinstance(value, str | bool):
                value = round(number(value), quantity.digits)
            self.hold(key, value)

    def _quantity(self, key: str) -> Quantity:
        if (quantity := self._profile.quantity(key)) is None:
            raise KeyError(f"{self._profile.key} has no quantity {key}")
        return quantity

    def _open(self, key: str) -> Channel:
        self._restored.pop(key, None)
        channel = self._channels[key] = Channel(self._quantity(key), self._interval)
        return channel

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
        for key, channel in self._channels.items():
            if channel.live and channel.expires < now:
                channel.live, channel.latest = False, None
                self._changed(key)

    def flush(self) -> None:
        for key, channel in self._channels.items():
            if channel.live and channel.flush():
                self._changed(key)

    def latest(self, key: str) -> Value:
        """Return the newest live sample."""
        channel = self._channels.get(key)
        return channel.latest if channel else self._held.get(key)

    def number(self, key: str) -> float | None:
        value = self.latest(key)
        return value if isinstance(value, float) else None

    def shown(self, key: str) -> Value:
        channel = self._channels.get(key)
        return channel.shown if channel else self._held.get(key)

    def available(self, key: str) -> bool:
        if channel := self._channels.get(key):
            return channel.live
        # Not heard yet: unknown while the device is there, unavailable otherwise.
        return (
            key in self._held or self._profile.sleeps or bool(self._held["connected"])
        )

    def samples(self) -> dict[str, Value]:
        live = {key: one.latest for key, one in self._channels.items() if one.live}
        return self._restored | live
