"""Integrate a battery's power, current and solar power, and note the gaps in them."""

from ...model.durations import HOUR
from ...model.reading import Counter, Reading
from ..part import DeviceContext
from .counter import WATT_SECONDS_PER_KWH, NetCounterTracker
from .gaps import GapTracker
from .integrator import Integrator


class Flows:
    """The integrals since this start. `now` is monotonic, and `wall` is not."""

    def __init__(
        self,
        context: DeviceContext,
        gap_tracker: GapTracker,
        net_counter: NetCounterTracker,
    ) -> None:
        """Start at zero. `net_counter` times the gap across this start."""
        self._context = context
        self._gap_tracker = gap_tracker
        self._net_counter = net_counter
        self._has_log = context.profile.has_log
        timeout_seconds = context.profile.timeout_seconds
        self.power = Integrator(timeout_seconds)
        self.solar_power = Integrator(timeout_seconds)
        self.current = Integrator(timeout_seconds)
        self._pass_through_power = Integrator(timeout_seconds)
        self._power_heard: float | None = None
        """By the monotonic clock. None until power is heard after this start."""

    def add_power(
        self, watts: float, reading: Reading, now: float, wall: float
    ) -> None:
        """Integrate a sample of the power and its current, and note a gap before it."""
        provisional = reading.provisional
        is_stepwise = reading.quality.is_stepwise
        amps = self._context.observations.number("current") or 0.0
        self.current.add(amps, now, provisional, is_stepwise)

        pass_through = self._pass_through_power
        pass_through_watts = reading.energy.pass_through_watts
        if pass_through_watts or pass_through.last_value:
            # It gets no samples while it is zero, so there is none to integrate from.
            if not pass_through.last_value:
                pass_through.interrupt()
            pass_through.add(pass_through_watts, now, provisional, is_stepwise)

        ends_gap = self.power.add(watts, now, provisional, is_stepwise)
        previous_wall = self._gap_tracker.heard
        self._gap_tracker.note_heard(now, wall)
        if ends_gap and self._has_log:
            if self._power_heard is None:
                self._note_startup_gap(reading.net_counter, previous_wall, wall)
            else:
                self._gap_tracker.note_gap(now - self._power_heard, wall)
        self._power_heard = now

    def _note_startup_gap(
        self, counter: Counter | None, previous_wall: float | None, wall: float
    ) -> None:
        """Note the gap across this start, timed by the device's uptime if possible."""
        checkpoint = self._net_counter.checkpoint
        device_seconds = None
        if checkpoint and counter:
            wall_seconds = wall - (previous_wall or wall)
            counter = self._context.with_origin(counter)
            device_seconds = checkpoint.gap_by_uptime(counter, wall_seconds)
        self._gap_tracker.note_startup_gap(device_seconds, wall)

    def interrupt_battery(self) -> None:
        """Start a gap in the battery's own flow, but not in the solar power."""
        self.power.interrupt()
        self._pass_through_power.interrupt()
        self.current.interrupt()

    def interrupt_all(self) -> None:
        """Start a gap in every flow."""
        self.solar_power.interrupt()
        self.interrupt_battery()

    @property
    def charged_kwh(self) -> float:
        """Return the energy that went in."""
        watt_seconds = self.power.positive + self._pass_through_power.positive
        return watt_seconds / WATT_SECONDS_PER_KWH

    @property
    def discharged_kwh(self) -> float:
        """Return the energy that went out."""
        watt_seconds = self.power.negative + self._pass_through_power.positive
        return watt_seconds / WATT_SECONDS_PER_KWH

    @property
    def solar_kwh(self) -> float:
        """Return the solar yield."""
        return self.solar_power.positive / WATT_SECONDS_PER_KWH

    @property
    def net_ah(self) -> float:
        """Return the charge that went in, less the charge that went out."""
        return (self.current.positive - self.current.negative) / HOUR

    @property
    def discharged_ah(self) -> float:
        """Return the charge that went out."""
        return self.current.negative / HOUR
