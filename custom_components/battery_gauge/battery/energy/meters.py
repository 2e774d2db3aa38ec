"""A source's own kWh counters together: their direction, and their repairs."""

from collections.abc import Mapping
from dataclasses import replace

from ...model.reading import Counter
from ..ledger import Ledger
from ..part import DeviceContext
from .direction import DirectionCheck
from .meter import FROZEN_SECONDS, GAIN_MARGIN, Meter, MeterFollower, most_kwh

FROZEN_ISSUE = "counter_frozen"
SWAPPED_ISSUE = "counters_swapped"

SWAPPED_STRETCHES = 3
"""So many stretches in a row must go the wrong way.

A judgement: a spike, or a state of charge that corrects itself, spoils one.
"""


class Meters:
    """The counters of one battery, by the key of the total that follows each."""

    def __init__(
        self,
        context: DeviceContext,
        ledger: Ledger,
        directions: Mapping[str, int],
        stored: Mapping[str, Meter],
    ) -> None:
        """Continue from the stored meters. A direction is 1 for charging, else -1."""
        self._context = context
        self._ledger = ledger
        self._directions = directions
        self._followers = {
            key: MeterFollower(stored[key], directions[key], ledger)
            for key in directions.keys() & stored.keys()
        }
        self._direction_check = DirectionCheck(ledger)
        self._last_values: dict[str, float] = {}
        self._fallen: set[str] = set()
        """The keys of the counters whose last change was a fall."""
        self._wrong_stretches = 0
        self._has_unexplained_rise = False
        """Since the last verdict, a counter rose by more than had gone its way."""

    def update(
        self, counters: Mapping[str, Counter], now: float, wall: float
    ) -> dict[str, float]:
        """Return the kWh to add to each total, now that the ledger has a new sample."""
        gains = {}
        net_kwh = 0.0
        for key in self._directions:
            counter = counters.get(key)
            follower = self._follower(key, counter, wall)
            gains[key] = follower.follow_flow(now)
            if counter:
                net_kwh += follower.direction * self._note_rise(key, counter)
                gains[key] += self._follow_counter(follower, counter, wall)
        agrees = self._direction_check.update(net_kwh, self._context.capacity_kwh)
        if agrees is not None:
            self._judge_direction(gains, agrees=agrees)
        return gains

    def _follower(
        self, key: str, counter: Counter | None, wall: float
    ) -> MeterFollower:
        """Return a total's follower, which starts afresh with another sensor."""
        follower = self._followers.get(key)
        if follower and (counter is None or counter.origin == follower.meter.origin):
            return follower
        meter = Meter("", 0.0, wall)
        if counter:
            meter = Meter(counter.origin or "", counter.value, wall)
        self._last_values.pop(key, None)
        self._followers[key] = MeterFollower(meter, self._directions[key], self._ledger)
        return self._followers[key]

    def _follow_counter(
        self, follower: MeterFollower, counter: Counter, wall: float
    ) -> float:
        """Return a counter's gain, unless that may belong to the other total."""
        meter = follower.meter
        has_flow = self._context.capabilities.watts
        if meter.swapped and has_flow:
            follower.ignore(counter, wall)
            return 0.0
        flowed = meter.flowed
        gain = follower.follow_counter(counter, wall, self._context.capacity_kwh)
        if not gain:
            return 0.0
        flows_other_way = follower.direction * (self._ledger.flow or 0.0) < 0
        is_contrary = flows_other_way and gain > GAIN_MARGIN * flowed
        can_be_judged = has_flow and self._ledger.soc is not None
        if can_be_judged and (is_contrary or self._wrong_stretches):
            meter.withheld += gain
            return 0.0
        return gain + _release(meter)

    def _note_rise(self, key: str, counter: Counter) -> float:
        """Return the kWh by which a counter has risen, whether believed or not.

        The return from a dip and a spike are no energy, so they show no direction.
        """
        rise = counter.value - self._last_values.get(key, counter.value)
        self._last_values[key] = counter.value
        if rise < 0:
            self._fallen.add(key)
        if rise <= 0:
            return 0.0
        may_be_return = key in self._fallen
        self._fallen.discard(key)
        capacity_kwh = self._context.capacity_kwh
        if may_be_return or rise > most_kwh(FROZEN_SECONDS, capacity_kwh):
            return 0.0
        expected = self._followers[key].expected_kwh(capacity_kwh)
        if rise > GAIN_MARGIN * expected:
            self._has_unexplained_rise = True
        return rise

    def _judge_direction(self, gains: dict[str, float], *, agrees: bool) -> None:
        """Count a stretch, and add what was withheld to `gains` or drop it."""
        is_only_late = not agrees and not self._has_unexplained_rise
        self._has_unexplained_rise = False
        if is_only_late:
            return
        self._wrong_stretches = 0 if agrees else self._wrong_stretches + 1
        for key, follower in self._followers.items():
            meter = follower.meter
            if agrees:
                meter.swapped = False
                gains[key] += _release(meter)
            elif self._wrong_stretches >= SWAPPED_STRETCHES:
                meter.swapped = True
                meter.withheld = 0.0

    def update_issues(self) -> None:
        """Raise or withdraw the repairs."""
        meters = [follower.meter for follower in self._followers.values()]
        are_swapped = any(meter.swapped for meter in meters)
        is_frozen = any(meter.frozen for meter in meters)
        self._context.outputs.set_issue(SWAPPED_ISSUE, are_swapped)
        self._context.outputs.set_issue(FROZEN_ISSUE, is_frozen and not are_swapped)

    def forget(self) -> None:
        """Drop the meters, so that each one's next value adds nothing."""
        self._followers.clear()

    def dump(self) -> dict[str, Meter]:
        """Return a copy of the meters to store."""
        return {key: replace(item.meter) for key, item in self._followers.items()}


def _release(meter: Meter) -> float:
    """Remove and return the kWh that were withheld."""
    kwh = meter.withheld
    meter.withheld = 0.0
    return kwh
