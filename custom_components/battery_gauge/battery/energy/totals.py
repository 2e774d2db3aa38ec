"""Lifetime energy totals, from every sample and from the device's counters."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any, override

from ...model.description import value_of
from ...model.quantities import COMMON
from ...model.reading import Booking, Counter, Reading
from ..part import DeviceContext, Part
from .counter import (
    CounterCheckpoint,
    DailyCounterTracker,
    MissedFlow,
    NetCounterTracker,
)
from .gaps import Gap, GapTracker, Lump
from .integrator import Integrator
from .meter import Meter

CHARGED, DISCHARGED, SOLAR = "energy_charged", "energy_discharged", "solar_energy"
ENERGY_KEYS = (CHARGED, DISCHARGED, SOLAR)
WATT_SECONDS_PER_KWH = 3.6e6
RECENT_SECONDS = 600.0
SAME_TOTAL, SAME_CYCLES = 1e-5, 0.01
"""A state is rounded, and may have been converted to another unit and back."""


@dataclass(frozen=True, kw_only=True)
class EnergyState:
    """The totals with the counters that they go with, so that the two never part."""

    totals: dict[str, float] = field(default_factory=dict)
    uncycled: float = 0.0
    uncycled_energy: float = 0.0
    """Ah and kWh that were discharged while the capacity was unknown."""
    net: CounterCheckpoint | None = None
    daily: CounterCheckpoint | None = None
    meters: dict[str, Meter] = field(default_factory=dict)
    wall: float | None = None
    """When power was last heard."""
    gaps: list[Gap] = field(default_factory=list)
    mixed_signs: bool = False
    """Some hours may have been recorded with the other sign."""

    def __post_init__(self) -> None:
        known = self.totals.keys() <= {*ENERGY_KEYS, "cycles"}
        if not known or not all(total >= 0 for total in self.totals.values()):
            raise ValueError("not a total")


class EnergyTotals(Part):
    """Accounts for energy. It never extrapolates: a gap gets what a counter proves."""

    keys = ("cycles",)

    def __init__(
        self, context: DeviceContext, stored: EnergyState | None, was_reversed: bool
    ) -> None:
        profile, capabilities = context.profile, context.capabilities
        self._reversed = was_reversed if stored else context.settings.reversed_shunt
        stored = stored or EnergyState()
        self._context = context
        self._outputs = outputs = context.outputs
        self._limit = profile.timeout_seconds
        self._keeps_gaps = profile.has_log
        self._counts_watts = capabilities.watts
        self._power = Integrator(self._limit)
        self._solar = Integrator(self._limit)
        self._current = Integrator(self._limit)
        self._through = Integrator(self._limit)
        self._metered = capabilities.keys & {CHARGED, DISCHARGED}
        self._meters = {
            k: replace(stored.meters[k]) for k in self._metered & stored.meters.keys()
        }
        self._at_meter: dict[str, tuple[int, float]] = {}
        """The power's run and its sum when each meter last moved."""
        keys = (CHARGED, DISCHARGED) if capabilities.watts else self._metered
        self._base = dict.fromkeys(keys, 0.0)
        """The totals, less what the integrators hold."""
        self._base |= stored.totals
        self.shown: dict[str, float] = {}
        """The totals that are on disk, and so on show."""
        self._cycled_amp_hours = -stored.uncycled
        self._cycled_energy = self._base.get(DISCHARGED, 0.0) - stored.uncycled_energy
        self._net, self._daily = (
            NetCounterTracker(stored.net),
            DailyCounterTracker(stored.daily),
        )
        self._waiting: tuple[Counter, float, float, int, float, float] | None = None
        """The newest net counter, which needs no look while there is no gap."""
        self._heard = -inf
        self.mixed_signs = stored.mixed_signs
        self.gap_tracker = GapTracker(stored.gaps, stored.wall, outputs)

    @override
    def on_reading(self, reading: Reading, now: float, wall: float) -> None:
        values, number = reading.values, self._context.observations.number
        if reading.energy.booking:
            self._book(reading.energy.booking)
        elif "power" in values:
            if type(watts := values["power"]) is float:
                self._add_power(watts, reading, now, wall)
            else:
                self._interrupt_flow()
        elif not self._counts_watts:
            if (amps := number("current")) is None:
                self._current.interrupt()
            else:
                self._current.add(
                    amps, now, reading.provisional, reading.quality.is_stepwise
                )
        if reading.energy.meters:
            self._follow_meters(reading.energy.meters, now, wall)
        if "solar_power" in values and type(solar := values["solar_power"]) is float:
            self._solar.add(solar, now, held=reading.quality.is_stepwise)
            if SOLAR not in self._base:
                self._base[SOLAR] = 0.0
                self._outputs.save()
        if (counter := reading.net_counter) and (
            volts := number("voltage")
        ) is not None:
            if (run := self._power.run(now)) != self._net.run:
                self._follow_counter()
            self._waiting = counter, volts, self._net_count, run, now, wall
            if run != self._net.run:
                self._follow_counter()
        if (solar_counter := reading.solar_counter) and (
            volts := number("voltage")
        ) is not None:
            counter = solar_counter._replace(origin=self._context.hardware)
            run = self._solar.run(now)
            if missed := self._daily.update(counter, volts, run, now, wall):
                self._bridge(SOLAR, missed.kilowatt_hours)

    def _book(self, booking: Booking) -> None:
        self._interrupt_flow()
        self._cycled_amp_hours -= booking.discharged_amp_hours
        for key, energy in zip((CHARGED, DISCHARGED), booking, strict=False):
            if key in self._base and key not in self._metered:
                self._base[key] += energy

    def _follow_meters(
        self, counters: Mapping[str, Counter], now: float, wall: float
    ) -> None:
        run, integrated = self._power.run(now), self._integrated()
        for key, counter in counters.items():
            meter, origin = self._meters.get(key), counter.origin or ""
            then, before = self._at_meter.get(key, (None, 0.0))
            heard = then == run and self._power.heard == now
            flowed = integrated[key] - before if heard else None
            size = self._context.capacity_kwh
            if meter is None or meter.origin != origin:
                self._meters[key] = Meter(origin, counter.value, wall)
            elif (gain := meter.update(counter.value, wall, flowed, size)) is None:
                continue
            else:
                self._base[key] += gain
            self._at_meter[key] = run, integrated[key]

    def _follow_counter(self) -> None:
        if self._waiting:
            counter, volts, counted, run, now, wall = self._waiting
            self._waiting, counter = None, self._context.with_origin(counter)
            if missed := self._net.update(counter, volts, counted, run, now, wall):
                self._bridge_net(missed)

    @property
    def _net_count(self) -> float:
        return (self._current.positive - self._current.negative) / 3600

    def _add_power(
        self, watts: float, reading: Reading, now: float, wall: float
    ) -> None:
        amps = self._context.observations.number("current") or 0.0
        self._current.add(amps, now, reading.provisional, reading.quality.is_stepwise)
        if reading.energy.pass_through_watts or self._through.last:
            if not self._through.last:
                self._through.interrupt()
            self._through.add(
                reading.energy.pass_through_watts,
                now,
                reading.provisional,
                reading.quality.is_stepwise,
            )
        resumed = self._power.add(
            watts, now, reading.provisional, reading.quality.is_stepwise
        )
        heard, self._heard = self._heard, now
        before = self.gap_tracker.heard
        self.gap_tracker.hear(now, wall)
        if resumed and self._keeps_gaps:
            if heard > -inf:
                self.gap_tracker.return_after(now - heard, wall)
            else:
                silence = wall - (before or wall)
                self.gap_tracker.begin(
                    self._by_uptime(reading.net_counter, silence), wall
                )

    def _by_uptime(self, counter: Counter | None, silence: float) -> float | None:
        anchor = self._net.anchor
        if anchor is None or counter is None:
            return None
        return anchor.elapsed(self._context.with_origin(counter), silence)

    def _bridge_net(self, missed: MissedFlow) -> None:
        self._cycled_amp_hours -= max(-missed.amount, 0.0)
        self._bridge(
            CHARGED if missed.amount > 0 else DISCHARGED, missed.kilowatt_hours
        )
        if self.gap_tracker.latest:
            self.gap_tracker.latest.net_charge = missed.amount

    def _bridge(self, key: str, kilowatt_hours: float) -> None:
        self._outputs.log.debug(
            "Bridged a gap with %.6f kWh of %s", kilowatt_hours, key
        )
        if kilowatt_hours:
            self._base[key] = self._base.get(key, 0.0) + kilowatt_hours
            self._outputs.save()
            if self.gap_tracker.latest:
                self.gap_tracker.latest.lumps[key] = Lump(
                    kilowatt_hours, self.totals[key]
                )

    @override
    def on_connection(self, connected: bool) -> None:
        # A device of ours may come back just in time; a source of ours has said no.
        if not connected and self._context.profile.is_virtual:
            self._interrupt()

    def _interrupt(self) -> None:
        self._solar.interrupt()
        self._interrupt_flow()

    def _interrupt_flow(self) -> None:
        for integrator in (self._power, self._through, self._current):
            integrator.interrupt()

    def forget_counters(self) -> None:
        """Start bridging afresh, since the counters now mean something else."""
        self._waiting = None
        self._meters.clear()
        self._net.forget()
        self._daily.forget()

    @override
    def on_settings(self) -> None:
        if self._reversed == self._context.settings.reversed_shunt:
            return
        # A change of sign also turns the device's whole log round.
        self._reversed = not self._reversed
        self._interrupt()
        self.forget_counters()
        self.mixed_signs = True
        for gap in self.gap_tracker.gaps:
            gap.net_charge = -gap.net_charge

    @override
    def on_battery_replaced(self) -> None:
        self._count_cycles(1.0, None)
        self._base["cycles"] = 0.0

    def catch_up(self, key: str, recorded: float, since: float, wall: float) -> bool:
        """Go on from the recorder's total if ours is behind it.

        The store is then old or lost, so its counters have been used before. Returns
        whether it is so old that its gaps may have been too.
        """
        behind = recorded - self.totals.get(key, 0.0)
        if behind <= (SAME_CYCLES if key == "cycles" else SAME_TOTAL):
            return False
        self._outputs.log.info("Its %s goes on from the recorder's %g", key, recorded)
        self._base[key] = self._base.get(key, 0.0) + behind
        if key == DISCHARGED:
            self._cycled_energy += behind
        self._outputs.save()
        if key == "cycles":
            return False
        self.forget_counters()
        if abs(since - (self.gap_tracker.heard or 0.0)) < RECENT_SECONDS:
            return False
        self.mixed_signs = True
        if self._keeps_gaps:
            self.gap_tracker.start_afresh(since, wall)
        return True

    def _integrated(self) -> dict[str, float]:
        both = self._through.positive
        return {
            CHARGED: (self._power.positive + both) / WATT_SECONDS_PER_KWH,
            DISCHARGED: (self._power.negative + both) / WATT_SECONDS_PER_KWH,
            SOLAR: self._solar.positive / WATT_SECONDS_PER_KWH,
        }

    @property
    def totals(self) -> dict[str, float]:
        integrated = self._integrated()
        return {
            key: base + (0.0 if key in self._metered else integrated.get(key, 0.0))
            for key, base in self._base.items()
        }

    def show(self, totals: Mapping[str, float]) -> None:
        """Show totals that are on disk, so that they cannot fall after a crash."""
        self.shown |= totals
        for key, total in {"cycles": None, **self.shown}.items():
            shown = None if total is None else round(total, COMMON[key].digits)
            self._context.publisher.set_value(key, shown)

    @property
    def unshown_kwh(self) -> float:
        """kWh that the entities do not show yet."""
        return _energy_in(self.totals) - _energy_in(self.shown)

    def _uncycled(self) -> tuple[float, float]:
        amp_hours = self._current.negative / 3600 - self._cycled_amp_hours
        return amp_hours, self.totals.get(DISCHARGED, 0.0) - self._cycled_energy

    def _cycles(self, amp_hours: float | None, energy: float | None) -> float | None:
        for discharged, size in zip(self._uncycled(), (amp_hours, energy), strict=True):
            if size:
                return self._base.get("cycles", 0.0) + max(discharged, 0.0) / size
        return None

    def _cycle_size(self) -> tuple[float | None, float | None]:
        """Return the Ah of one cycle, or else its kWh."""
        context = self._context
        if context.derived.flow_in_watts or not context.capabilities.amps:
            return None, value_of(context.description.energy)
        return context.capacity_ah, None

    @override
    def on_tick(self, now: float, wall: float) -> None:
        self._follow_counter()
        self._count_cycles(*self._cycle_size())

    def _count_cycles(self, amp_hours: float | None, energy: float | None) -> None:
        """Turn what was discharged into cycles of this size, in Ah or else in kWh."""
        if (cycles := self._cycles(amp_hours, energy)) is not None:
            self._base["cycles"] = cycles
            self._cycled_amp_hours = self._current.negative / 3600
            self._cycled_energy = self.totals.get(DISCHARGED, 0.0)

    @override
    def dump(self) -> dict[str, Any]:
        self._follow_counter()
        totals, uncycled = self.totals, self._uncycled()
        if (cycles := self._cycles(*self._cycle_size())) is not None:
            totals["cycles"], uncycled = cycles, (0.0, 0.0)
        state = EnergyState(
            totals=totals,
            uncycled=uncycled[0],
            uncycled_energy=uncycled[1],
            meters=deepcopy(self._meters),
            net=self._net.dump(self._net_count),
            daily=self._daily.anchor,
            wall=self.gap_tracker.heard,
            mixed_signs=self.mixed_signs,
            gaps=deepcopy(self.gap_tracker.gaps),
        )
        return {"energy": state}


def _energy_in(totals: Mapping[str, float]) -> float:
    return sum(totals.get(key, 0.0) for key in ENERGY_KEYS)
