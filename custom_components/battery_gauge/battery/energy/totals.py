"""Lifetime energy totals, from every sample and from the device's counters.

`now` is by the monotonic clock, and `wall` is seconds since the epoch.
"""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any, override

from ...model.description import value_of
from ...model.durations import HOUR
from ...model.quantities import COMMON
from ...model.reading import Booking, Counter, Reading
from ..part import DeviceContext, Part
from .counter import (
    WATT_SECONDS_PER_KWH,
    CounterCheckpoint,
    DailyCounterTracker,
    NetCounterTracker,
)
from .cycles import CycleCounter, CycleSize, Discharge
from .gaps import Gap, GapTracker, Lump
from .integrator import Integrator
from .meter import Meter, Meters, PowerIntegral

CHARGED = "energy_charged"
DISCHARGED = "energy_discharged"
SOLAR = "solar_energy"
CYCLES = "cycles"
ENERGY_KEYS = (CHARGED, DISCHARGED, SOLAR)

RECENT_STORE_SECONDS = 600.0
"""A store this close in time to the recorder's total is current. A judgement."""
SAME_TOTAL_KWH = 1e-5
"""Totals this close are equal: a state is rounded, and its unit may be converted."""
SAME_CYCLES = 0.01
"""Counts of cycles this close are equal, since a state is rounded."""

type _NetSample = tuple[Counter, float, float, int, float, float]
"""The arguments of `NetCounterTracker.update`. A plain tuple is cheapest per packet."""


@dataclass(frozen=True, kw_only=True)
class EnergyState:
    """The totals with their counters. One write stores both, so they always agree."""

    totals: dict[str, float] = field(default_factory=dict)
    """The kWh of each energy total, and the cycles."""
    uncycled: float = 0.0
    """The Ah that were discharged while the capacity was unknown."""
    uncycled_energy: float = 0.0
    """The same in kWh."""
    net: CounterCheckpoint | None = None
    daily: CounterCheckpoint | None = None
    meters: dict[str, Meter] = field(default_factory=dict)
    wall: float | None = None
    """When power was last heard."""
    gaps: list[Gap] = field(default_factory=list)
    mixed_signs: bool = False
    """Some hours may have been recorded with the other sign."""

    def __post_init__(self) -> None:
        """Raise ValueError for a total that is unknown, negative or not a number."""
        keys_are_known = self.totals.keys() <= {*ENERGY_KEYS, CYCLES}
        if not keys_are_known or not all(total >= 0 for total in self.totals.values()):
            raise ValueError("not a total")


class EnergyTotals(Part):
    """Count energy and cycles. A gap gets only what a counter proves."""

    keys = (CYCLES,)

    def __init__(
        self, context: DeviceContext, stored: EnergyState | None, was_inverted: bool
    ) -> None:
        """Continue from the stored totals, which had the sign `was_inverted` says."""
        self._context = context
        self._outputs = context.outputs
        self._is_inverted = was_inverted if stored else context.settings.reversed_shunt
        stored = stored or EnergyState()
        self._has_log = context.profile.has_log
        self._has_power = context.capabilities.watts
        self._metered_keys = context.capabilities.keys & {CHARGED, DISCHARGED}

        timeout_seconds = context.profile.timeout_seconds
        self._power = Integrator(timeout_seconds)
        self._solar_power = Integrator(timeout_seconds)
        self._pass_through_power = Integrator(timeout_seconds)
        self._current = Integrator(timeout_seconds)
        self._power_heard: float | None = None
        """By the monotonic clock. None until power is heard after this start."""

        own_keys = (CHARGED, DISCHARGED) if self._has_power else self._metered_keys
        self._base_kwh = dict.fromkeys(own_keys, 0.0) | stored.totals
        """The energy totals, less what the integrators hold."""
        converted = Discharge(
            ah=-stored.uncycled,
            kwh=self._base_kwh.get(DISCHARGED, 0.0) - stored.uncycled_energy,
        )
        self._cycles = CycleCounter(self._base_kwh.pop(CYCLES, None), converted)
        self.shown: dict[str, float] = {}
        """The totals that are on disk, and so may be shown."""

        metered = self._metered_keys & stored.meters.keys()
        self._meters = Meters({key: stored.meters[key] for key in metered})
        self._net_counter = NetCounterTracker(stored.net)
        self._solar_counter = DailyCounterTracker(stored.daily)
        self._net_sample: _NetSample | None = None
        """The newest net counter, which can wait for the tick while there is no gap."""
        self.mixed_signs = stored.mixed_signs
        self.gap_tracker = GapTracker(stored.gaps, stored.wall, context.outputs)

    @override
    def on_reading(self, reading: Reading, now: float, wall: float) -> None:
        """Integrate the flows and follow the counters.

        This runs for every packet, so its usual steps are not split into calls.
        """
        values = reading.values
        observations = self._context.observations
        is_stepwise = reading.quality.is_stepwise
        if reading.energy.booking:
            self._book(reading.energy.booking)
        elif "power" in values:
            watts = values["power"]
            if type(watts) is float:
                self._add_power(watts, reading, now, wall)
            else:
                self._interrupt_flow()
        elif not self._has_power:
            amps = observations.number("current")
            if amps is None:
                self._current.interrupt()
            else:
                self._current.add(amps, now, reading.provisional, is_stepwise)

        if reading.energy.meters:
            self._follow_meters(reading.energy.meters, now, wall)

        if "solar_power" in values and type(values["solar_power"]) is float:
            self._solar_power.add(values["solar_power"], now, is_stepwise=is_stepwise)
            if SOLAR not in self._base_kwh:
                self._base_kwh[SOLAR] = 0.0
                self._outputs.save()
        if reading.net_counter:
            self._note_net_counter(reading.net_counter, now, wall)
        if reading.solar_counter:
            self._follow_solar_counter(reading.solar_counter, now, wall)

    def _add_power(
        self, watts: float, reading: Reading, now: float, wall: float
    ) -> None:
        """Integrate a sample of the power and its current, and note a gap before it."""
        provisional = reading.provisional
        is_stepwise = reading.quality.is_stepwise
        amps = self._context.observations.number("current") or 0.0
        self._current.add(amps, now, provisional, is_stepwise)

        pass_through = self._pass_through_power
        pass_through_watts = reading.energy.pass_through_watts
        if pass_through_watts or pass_through.last_value:
            # It gets no samples while it is zero, so there is none to integrate from.
            if not pass_through.last_value:
                pass_through.interrupt()
            pass_through.add(pass_through_watts, now, provisional, is_stepwise)

        ends_gap = self._power.add(watts, now, provisional, is_stepwise)
        previous_wall = self.gap_tracker.heard
        self.gap_tracker.note_heard(now, wall)
        if ends_gap and self._has_log:
            if self._power_heard is None:
                self._note_startup_gap(reading.net_counter, previous_wall, wall)
            else:
                self.gap_tracker.note_gap(now - self._power_heard, wall)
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
        self.gap_tracker.note_startup_gap(device_seconds, wall)

    def _book(self, booking: Booking) -> None:
        """Add energy that a source kept back until its direction was known."""
        self._interrupt_flow()
        self._cycles.add_ah(booking.discharged_amp_hours)
        for key, kwh in ((CHARGED, booking.charged), (DISCHARGED, booking.discharged)):
            if key in self._base_kwh and key not in self._metered_keys:
                self._base_kwh[key] += kwh

    def _follow_meters(
        self, counters: Mapping[str, Counter], now: float, wall: float
    ) -> None:
        """Add what the source's own kWh counters have gained."""
        integrated_kwh = self._integrated_kwh()
        gap_count = self._power.gap_count(now)
        is_current = self._power.last_time == now
        capacity_kwh = self._context.capacity_kwh
        for key, counter in counters.items():
            integral = PowerIntegral(integrated_kwh[key], gap_count, is_current)
            if gain := self._meters.update(key, counter, integral, wall, capacity_kwh):
                self._base_kwh[key] += gain

    def _note_net_counter(self, counter: Counter, now: float, wall: float) -> None:
        """Keep a net counter's value for the tick, or use it at once after a gap."""
        volts = self._context.observations.number("voltage")
        if volts is None:
            return
        gap_count = self._power.gap_count(now)
        if gap_count != self._net_counter.gap_count:
            # The last value before the gap must become the checkpoint first.
            self._follow_net_counter()
        # `_counted_ah`, spelled out to spare each packet a call.
        counted_ah = (self._current.positive - self._current.negative) / HOUR
        self._net_sample = (counter, volts, counted_ah, gap_count, now, wall)
        if gap_count != self._net_counter.gap_count:
            self._follow_net_counter()

    def _follow_net_counter(self) -> None:
        """Use the waiting value of the net counter, and bridge a gap that it ends."""
        if self._net_sample is None:
            return
        counter, volts, counted_ah, gap_count, now, wall = self._net_sample
        self._net_sample = None
        missed = self._net_counter.update(
            self._context.with_origin(counter), volts, counted_ah, gap_count, now, wall
        )
        if missed is None:
            return
        self._cycles.add_ah(max(-missed.amount, 0.0))
        self._bridge(CHARGED if missed.amount > 0 else DISCHARGED, missed.kwh)
        if self.gap_tracker.latest:
            self.gap_tracker.latest.net_charge = missed.amount

    def _follow_solar_counter(self, counter: Counter, now: float, wall: float) -> None:
        """Bridge a gap in the solar total with today's yield."""
        volts = self._context.observations.number("voltage")
        if volts is None:
            return
        counter = counter._replace(origin=self._context.hardware)
        gap_count = self._solar_power.gap_count(now)
        if missed := self._solar_counter.update(counter, volts, gap_count, now, wall):
            self._bridge(SOLAR, missed.kwh)

    def _bridge(self, key: str, kwh: float) -> None:
        """Add a gap's energy to a total, as a lump that an import may later move."""
        self._outputs.log.debug("Bridged a gap with %.6f kWh of %s", kwh, key)
        if not kwh:
            return
        self._base_kwh[key] = self._base_kwh.get(key, 0.0) + kwh
        self._outputs.save()
        if self.gap_tracker.latest:
            self.gap_tracker.latest.lumps[key] = Lump(kwh, self.totals[key])

    @override
    def on_tick(self, now: float, wall: float) -> None:
        """Move the net counter's checkpoint, and count the cycles."""
        self._follow_net_counter()
        self._cycles.convert(self._discharged(), self._cycle_size())

    @override
    def on_connection(self, connected: bool) -> None:
        """Stop integrating when another integration's sensors become unavailable."""
        # A device of our own may be back before the timeout, so its gap stays open.
        if not connected and self._context.profile.is_virtual:
            self._interrupt_all()

    @override
    def on_settings(self) -> None:
        """Follow a change of the current's sign."""
        if self._is_inverted == self._context.settings.reversed_shunt:
            return
        self._is_inverted = not self._is_inverted
        self._interrupt_all()
        self.forget_counters()
        # The device's whole log is now read with the other sign.
        self.mixed_signs = True
        for gap in self.gap_tracker.gaps:
            gap.net_charge = -gap.net_charge

    @override
    def on_battery_replaced(self) -> None:
        """Count the cycles from zero. The energy totals go on."""
        self._cycles.restart(self._discharged())

    def _interrupt_all(self) -> None:
        self._solar_power.interrupt()
        self._interrupt_flow()

    def _interrupt_flow(self) -> None:
        """Start a gap in the battery's own flow, but not in the solar power."""
        self._power.interrupt()
        self._pass_through_power.interrupt()
        self._current.interrupt()

    def forget_counters(self) -> None:
        """Drop the counters' last values, since they now mean something else."""
        self._net_sample = None
        self._meters.forget()
        self._net_counter.forget()
        self._solar_counter.forget()

    def catch_up(
        self, key: str, recorded: float, recorded_at: float, wall: float
    ) -> bool:
        """Continue from the recorder's total if ours is behind it.

        The store is then old or lost, so its counters have been used before. Return
        whether it is so old that its gaps may have been too.
        """
        behind = recorded - self.totals.get(key, 0.0)
        if behind <= (SAME_CYCLES if key == CYCLES else SAME_TOTAL_KWH):
            return False
        self._outputs.log.info("Its %s goes on from the recorder's %g", key, recorded)
        if key == CYCLES:
            self._cycles.cycles = (self._cycles.cycles or 0.0) + behind
            self._outputs.save()
            return False
        self._base_kwh[key] = self._base_kwh.get(key, 0.0) + behind
        if key == DISCHARGED:
            # The cycles catch up by themselves.
            self._cycles.skip_kwh(behind)
        self._outputs.save()
        self.forget_counters()
        if abs(recorded_at - (self.gap_tracker.heard or 0.0)) < RECENT_STORE_SECONDS:
            return False
        self.mixed_signs = True
        if self._has_log:
            self.gap_tracker.forget_before(recorded_at, wall)
        return True

    @property
    def totals(self) -> dict[str, float]:
        """Return the kWh of each energy total, and the cycles if they are known."""
        totals = dict(self._base_kwh)
        for key, kwh in self._integrated_kwh().items():
            if key in totals and key not in self._metered_keys:
                totals[key] += kwh
        if self._cycles.cycles is not None:
            totals[CYCLES] = self._cycles.cycles
        return totals

    @property
    def unshown_kwh(self) -> float:
        """Return the energy that the entities do not show yet."""
        return _sum_of_energy(self.totals) - _sum_of_energy(self.shown)

    def show(self, totals: Mapping[str, float]) -> None:
        """Publish totals that are on disk, and so cannot fall after a crash."""
        self.shown.update(totals)
        publisher = self._context.publisher
        if CYCLES not in self.shown:
            publisher.set_value(CYCLES, None)
        for key, total in self.shown.items():
            publisher.set_value(key, round(total, COMMON[key].digits))

    def _integrated_kwh(self) -> dict[str, float]:
        """Return what the integrators hold for each total."""
        pass_through = self._pass_through_power.positive
        return {
            CHARGED: (self._power.positive + pass_through) / WATT_SECONDS_PER_KWH,
            DISCHARGED: (self._power.negative + pass_through) / WATT_SECONDS_PER_KWH,
            SOLAR: self._solar_power.positive / WATT_SECONDS_PER_KWH,
        }

    def _counted_ah(self) -> float:
        """Return the net charge that was integrated since this start."""
        return (self._current.positive - self._current.negative) / HOUR

    def _discharged(self) -> Discharge:
        """Return the running sums from which cycles are counted."""
        ah = self._current.negative / HOUR
        return Discharge(ah, self.totals.get(DISCHARGED, 0.0))

    def _cycle_size(self) -> CycleSize:
        """Return the capacity, in the unit in which the flow is measured."""
        context = self._context
        if context.derived.flow_in_watts or not context.capabilities.amps:
            return CycleSize(kwh=value_of(context.description.energy))
        return CycleSize(ah=context.capacity_ah)

    @override
    def dump(self) -> dict[str, Any]:
        """Return the totals and their counters to store."""
        self._follow_net_counter()
        totals = self.totals
        discharged = self._discharged()
        cycles = self._cycles.total(discharged, self._cycle_size())
        if cycles is None:
            uncycled = self._cycles.waiting(discharged)
        else:
            totals[CYCLES] = cycles
            uncycled = Discharge(0.0, 0.0)
        state = EnergyState(
            totals=totals,
            uncycled=uncycled.ah,
            uncycled_energy=uncycled.kwh,
            meters=self._meters.dump(),
            net=self._net_counter.dump(self._counted_ah()),
            daily=self._solar_counter.checkpoint,
            wall=self.gap_tracker.heard,
            mixed_signs=self.mixed_signs,
            gaps=deepcopy(self.gap_tracker.gaps),
        )
        return {"energy": state}


def _sum_of_energy(totals: Mapping[str, float]) -> float:
    """Return the kWh of all the energy totals together."""
    return sum(totals.get(key, 0.0) for key in ENERGY_KEYS)
