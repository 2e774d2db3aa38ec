"""The slow quantities: status, time left, and what the battery holds."""

from math import inf

from ...model.capabilities import Capabilities
from ...model.description import Description, value_of
from ...model.quantities import Value
from ...model.reading import Reading
from ..publishing.publisher import Display
from .trend import Trend

REFRESH_SECONDS = 5.0
CAPACITY_FROM_PERCENT = 10
"""Below this, remaining charge over a whole percent is too coarse to give capacity."""
IDLE_AMPS = 0.3
IDLE_C_RATE = 0.01
"""Narrows the idle band for a small battery."""
IDLE_WATTS = 3.0
IDLE_E_RATE = 0.002
"""Widens it for a large one, whose inverter never reads quite zero."""


class Derived:
    """Works in amps and Ah, or in watts and Wh where only those are known."""

    def __init__(
        self, capabilities: Capabilities, display: Display, silence: float
    ) -> None:
        self._capabilities = capabilities
        self._display = display
        self._trend = Trend(silence, IDLE_AMPS)
        self.in_watts = not capabilities.amps
        self._due = -inf
        self._percent: int | None = None

    @property
    def keys(self) -> tuple[str, ...]:
        """The quantities that it is sure to give."""
        keys = ("status", "charging", "time_to_empty", "time_to_full")
        return (
            (*keys, "current", "remaining_charge") if self._capabilities.amps else keys
        )

    def refresh(self) -> None:
        """Work everything out again with the next reading."""
        self._due = -inf

    def restart(self) -> None:
        """Forget the trend, since the flow now means something else."""
        self._trend.restart()

    def amp_hours(self, description: Description) -> float | None:
        """Return the capacity as described, or as the device's figures imply it."""
        if description.capacity:
            return description.capacity.value
        percent = self._display.number("state_of_charge") or 0
        if (
            "remaining_charge" in self._capabilities.keys
            and percent >= CAPACITY_FROM_PERCENT
        ):
            remaining = self._display.number("remaining_charge") or 0
            return remaining / percent * 100 or None
        return None

    def take(self, reading: Reading, description: Description, now: float) -> bool:
        """Follow the flow, and say whether `values` is worth asking for."""
        number = self._display.number
        if number("power") is not None:
            in_watts = description.given_in_energy or number("current") is None
        else:
            in_watts = self.in_watts and number("current") is None
        if in_watts != self.in_watts:
            self.in_watts = in_watts
            self.restart()
        if (flow := reading.number("power" if in_watts else "current")) is not None:
            drain = flow if in_watts or reading.drain is None else reading.drain
            if self._trend.add(flow, drain, now):
                self.refresh()
        percent = reading.number("state_of_charge")
        if percent is not None and round(percent) != self._percent:
            self._percent = round(percent)
            self.refresh()
        if now < self._due or not reading.live:
            return False
        self._due = now + REFRESH_SECONDS
        return True

    def values(self, description: Description, low_level: float) -> dict[str, Value]:
        trend, number = self._trend, self._display.number
        percent, amp_hours = number("state_of_charge"), self.amp_hours(description)
        if self.in_watts:
            size = (value_of(description.energy) or 0) * 1000
            trend.band = max(IDLE_WATTS, size * IDLE_E_RATE)
        else:
            size = amp_hours or 0
            rated = value_of(description.capacity) or inf
            trend.band = min(IDLE_AMPS, rated * IDLE_C_RATE)
        values: dict[str, Value] = {"time_to_empty": None, "time_to_full": None}
        if number("power" if self.in_watts else "current") is not None:
            values["status"] = trend.status
            values["charging"] = trend.status == "charging"
            if size and percent is not None:
                usable, room = percent - low_level, 100 - percent
                values["time_to_empty"] = trend.minutes_to_empty(size * usable / 100)
                values["time_to_full"] = trend.minutes_to_full(size * room / 100)
        if (
            self._capabilities.amps
            and "remaining_charge" not in self._capabilities.keys
        ):
            values["remaining_charge"] = (
                amp_hours * percent / 100 if amp_hours and percent is not None else None
            )
        if description.capacity and not description.given_in_energy:
            values["capacity"] = description.capacity.value
        if description.energy:
            values["capacity_energy"] = description.energy.value
        return values
