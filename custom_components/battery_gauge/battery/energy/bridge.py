"""Pass a device's own counters to their trackers, and hand on what a gap missed."""

from collections.abc import Callable

from ...model.durations import HOUR
from ...model.reading import Counter
from ..part import DeviceContext
from .counter import DailyCounterTracker, MissedFlow, NetCounterTracker
from .flows import Flows

type _NetSample = tuple[Counter, float, float, int, float, float]
"""The arguments of `NetCounterTracker.update`. A plain tuple is cheapest per packet."""


class GapBridge:
    """Follow the net and solar counters. `now` is monotonic, and `wall` is not."""

    def __init__(
        self,
        context: DeviceContext,
        flows: Flows,
        net: NetCounterTracker,
        solar: DailyCounterTracker,
        *,
        on_missed_net: Callable[[MissedFlow], None],
        on_missed_solar: Callable[[MissedFlow], None],
    ) -> None:
        """Take the trackers, and whom to give what a gap missed."""
        self._context = context
        self._flows = flows
        self.net = net
        self.solar = solar
        self._on_missed_net = on_missed_net
        self._on_missed_solar = on_missed_solar
        self._net_sample: _NetSample | None = None
        """The newest net counter, which can wait for the tick while there is no gap."""

    def note_net_counter(self, counter: Counter, now: float, wall: float) -> None:
        """Keep a net counter's value for the tick, or use it at once after a gap."""
        volts = self._context.observations.number("voltage")
        if volts is None:
            return
        gap_count = self._flows.power.gap_count(now)
        if gap_count != self.net.gap_count:
            # The last value before the gap must become the checkpoint first.
            self.follow_net_counter()
        # `Flows.net_ah`, spelled out to spare each packet a call.
        current = self._flows.current
        counted_ah = (current.positive - current.negative) / HOUR
        self._net_sample = (counter, volts, counted_ah, gap_count, now, wall)
        if gap_count != self.net.gap_count:
            self.follow_net_counter()

    def follow_net_counter(self) -> None:
        """Use the waiting value of the net counter, and bridge a gap that it ends."""
        if self._net_sample is None:
            return
        counter, volts, counted_ah, gap_count, now, wall = self._net_sample
        self._net_sample = None
        missed = self.net.update(
            self._context.with_origin(counter), volts, counted_ah, gap_count, now, wall
        )
        if missed is not None:
            self._on_missed_net(missed)

    def follow_solar_counter(self, counter: Counter, now: float, wall: float) -> None:
        """Bridge a gap in the solar total with today's yield."""
        volts = self._context.observations.number("voltage")
        if volts is None:
            return
        counter = counter._replace(origin=self._context.hardware)
        gap_count = self._flows.solar_power.gap_count(now)
        if missed := self.solar.update(counter, volts, gap_count, now, wall):
            self._on_missed_solar(missed)

    def forget(self) -> None:
        """Drop the counters' last values."""
        self._net_sample = None
        self.net.forget()
        self.solar.forget()
