"""Follow a source's own kWh counter through resets, dropouts and spikes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...model.durations import HOUR
from ...model.reading import Counter

COARSEST_STEP_KWH = 1.0
"""The largest step of a counter that we allow for: some count in whole kWh."""
JITTER_SHARE = 0.1
"""A fall by up to this share is no reset. The recorder uses the same for its totals."""
ROUNDING_KWH = 0.05
"""The rounding error of a counter that shows one decimal."""
MAX_C_RATE = 2.0
"""The highest power, in capacities per hour. A judgement: above any home battery's."""
MAX_KILOWATTS = 50.0
"""The highest power if the capacity is unknown. A judgement: above a home's supply."""
MAX_LAG_HOURS = 0.25
"""How far a counter may lag behind the power. A judgement: a slow cloud's polling."""


@dataclass(slots=True)
class Meter:
    """A counter's last value.

    It is stored in the same write as its total, so that nothing is counted twice.
    """

    origin: str
    """The sensor that it is read from."""
    value: float
    wall: float
    """When it last moved, in seconds since the epoch."""
    before: float | None = None
    """Its value before it last fell or jumped, to which it may return."""

    def update(
        self,
        value: float,
        wall: float,
        integrated_kwh: float | None,
        capacity_kwh: float | None,
    ) -> float | None:
        """Return the kWh that it has gained, or None for a value that is left out.

        `integrated_kwh` is the power's integral since the counter last moved. It is
        None unless all of that time was heard.
        """
        gain = value - self.value
        if -min(JITTER_SHARE * self.value, COARSEST_STEP_KWH) <= gain <= 0:
            return None

        max_kilowatts = MAX_C_RATE * capacity_kwh if capacity_kwh else MAX_KILOWATTS
        if integrated_kwh is None:
            hours = max(wall - self.wall, 0.0) / HOUR
            likely_kwh = max_kilowatts * hours / 2
        else:
            likely_kwh = 2 * integrated_kwh
        lag_kwh = max_kilowatts * MAX_LAG_HOURS / 2
        possible_kwh = COARSEST_STEP_KWH + 2 * likely_kwh + lag_kwh

        earlier_value = self.before
        self.before = None
        matches_power = 0 < gain <= ROUNDING_KWH + (integrated_kwh or 0.0) * 2
        if earlier_value is not None and not matches_power:
            gain_since_earlier = value - earlier_value
            if 0 <= gain_since_earlier <= possible_kwh:
                # It is back from a dropout or a spike.
                return self._accept(value, wall, gain_since_earlier)
        if 0 < gain <= possible_kwh:
            return self._accept(value, wall, gain)

        self.before = self.value if earlier_value is None else earlier_value
        # A counter that was reset may have counted a little by now.
        was_reset = gain < 0 and value <= ROUNDING_KWH + likely_kwh
        if was_reset and value:
            return self._accept(value, wall, value)
        self.value = value
        return None

    def _accept(self, value: float, wall: float, gain: float) -> float:
        """Move to a value that is believed, and return its gain."""
        self.value = value
        self.wall = wall
        return gain


class PowerIntegral(NamedTuple):
    """Our own integral of the power in one direction, to check a meter against."""

    kwh: float
    gap_count: int
    """Two integrals can be subtracted only if this is the same."""
    is_current: bool
    """It reaches up to the present reading."""


class Meters:
    """The meters of one battery, by the key of the total that follows each."""

    def __init__(self, stored: Mapping[str, Meter]) -> None:
        """Continue from the stored meters."""
        self._meters = {key: replace(meter) for key, meter in stored.items()}
        self._integral_at_last_move: dict[str, PowerIntegral] = {}

    def update(
        self,
        key: str,
        counter: Counter,
        integral: PowerIntegral,
        wall: float,
        capacity_kwh: float | None,
    ) -> float:
        """Return the kWh to add to a total for a new value of its meter."""
        origin = counter.origin or ""
        meter = self._meters.get(key)
        if meter is None or meter.origin != origin:
            self._meters[key] = Meter(origin, counter.value, wall)
            self._integral_at_last_move[key] = integral
            return 0.0
        integrated_kwh = self._integrated_since_last_move(key, integral)
        gain = meter.update(counter.value, wall, integrated_kwh, capacity_kwh)
        if gain is None:
            return 0.0
        self._integral_at_last_move[key] = integral
        return gain

    def forget(self) -> None:
        """Drop the meters, so that each one's next value adds nothing."""
        self._meters.clear()

    def dump(self) -> dict[str, Meter]:
        """Return a copy of the meters to store."""
        return {key: replace(meter) for key, meter in self._meters.items()}

    def _integrated_since_last_move(
        self, key: str, integral: PowerIntegral
    ) -> float | None:
        """Return the kWh since a meter last moved, or None unless all were heard."""
        earlier = self._integral_at_last_move.get(key)
        if earlier is None or earlier.gap_count != integral.gap_count:
            return None
        return integral.kwh - earlier.kwh if integral.is_current else None
