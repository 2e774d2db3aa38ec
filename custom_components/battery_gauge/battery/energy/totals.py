"""Lifetime energy totals, from every sample and from the device's counters.

`now` is by the monotonic clock, and `wall` is seconds since the epoch.
"""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any, override

from ...model.chargers import ENERGY_BY_POWER
from ...model.description import value_of
from ...model.quantities import COMMON
from ...model.reading import Booking, Reading
from ..part import DeviceContext, Part
from .bridge import GapBridge
from .checks import SourceChecks
from .counter import DailyCounterTracker, MissedFlow, NetCounterTracker
from .cycles import CycleCounter, CycleSize, Discharge
from .flows import Flows
from .gaps import GapTracker, Lump
from .state import CHARGED, CYCLES, DISCHARGED, ENERGY_KEYS, SOLAR, EnergyState

RECENT_STORE_SECONDS = 600.0
"""A store this close in time to the recorder's total is current. A judgement."""
SAME_TOTAL_KWH = 1e-5
"""Totals this close are equal: a state is rounded, and its unit may be converted."""
SAME_CYCLES = 0.01
"""Counts of cycles this close are equal, since a state is rounded."""
SUPPLY_PERIOD_SECONDS = 300.0
"""How often the totals of `Supply` show: the period of the recorder's statistics."""
SUPPLY_LEAD_SECONDS = 20.0
"""How long before such a period closes. It covers the routine write and one tick."""


class EnergyTotals(Part):
    """Count energy and cycles. A gap gets only what a counter proves."""

    keys: tuple[str, ...] = (CYCLES,)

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
        self.checks = SourceChecks(context, stored)
        self._metered_keys = self.checks.metered_keys
        if not context.capabilities.flow and not self._metered_keys:
            # It only counts the charging sources.
            self.keys = ()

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
        self._supply_keys = set(ENERGY_BY_POWER.values())
        """The totals that show only once a period, to spare the recorder."""
        if context.profile.is_virtual:
            self._supply_keys.add(SOLAR)
        self._supply_period = 0.0
        self._shown_supply_period = -1.0

        self.mixed_signs = stored.mixed_signs
        self.gap_tracker = GapTracker(stored.gaps, stored.wall, context.outputs)
        self._stored_wall = stored.wall or 0.0
        net_counter = NetCounterTracker(stored.net)
        self._flows = Flows(context, self.gap_tracker, net_counter)
        self._bridge = GapBridge(
            context,
            self._flows,
            net_counter,
            DailyCounterTracker(stored.daily),
            on_missed_net=self._add_missed_net,
            on_missed_solar=lambda missed: self._add_lump(SOLAR, missed.kwh),
        )

    @override
    def on_reading(self, reading: Reading, now: float, wall: float) -> None:
        """Integrate the flows and follow the counters.

        This runs for every packet, so its usual steps are not split into calls.
        """
        values = reading.values
        flows = self._flows
        is_stepwise = reading.quality.is_stepwise
        if reading.energy.booking:
            self._book(reading.energy.booking)
        elif "power" in values:
            watts = values["power"]
            if type(watts) is float:
                flows.add_power(watts, reading, now, wall)
            else:
                flows.interrupt_battery()
        elif not self._has_power:
            amps = self._context.observations.number("current")
            if amps is None:
                flows.current.interrupt()
            else:
                flows.current.add(amps, now, reading.provisional, is_stepwise)

        if self._metered_keys:
            for key, kwh in self.checks.follow_meters(reading, now, wall).items():
                self._base_kwh[key] += kwh

        if "solar_power" in values and type(values["solar_power"]) is float:
            flows.solar_power.add(values["solar_power"], now, is_stepwise=is_stepwise)
            if SOLAR not in self._base_kwh:
                self._base_kwh[SOLAR] = 0.0
                self._outputs.save()
        if reading.net_counter:
            self._bridge.note_net_counter(reading.net_counter, now, wall)
        if reading.solar_counter:
            self._bridge.follow_solar_counter(reading.solar_counter, now, wall)

    def add_kwh(self, key: str, kwh: float) -> None:
        """Add energy that another part has counted to a total, which may be new."""
        if key not in self._base_kwh:
            self._base_kwh[key] = 0.0
            self._outputs.save()
        self._base_kwh[key] += kwh

    def _book(self, booking: Booking) -> None:
        """Add energy that a source kept back until its direction was known."""
        self._flows.interrupt_battery()
        self._cycles.add_ah(booking.discharged_amp_hours)
        for key, kwh in ((CHARGED, booking.charged), (DISCHARGED, booking.discharged)):
            if key in self._base_kwh and key not in self._metered_keys:
                self._base_kwh[key] += kwh

    def _add_missed_net(self, missed: MissedFlow) -> None:
        """Add what the net counter proves of a gap."""
        self._cycles.add_ah(max(-missed.amount, 0.0))
        self._add_lump(CHARGED if missed.amount > 0 else DISCHARGED, missed.kwh)
        if self.gap_tracker.latest:
            self.gap_tracker.latest.net_charge = missed.amount

    def _add_lump(self, key: str, kwh: float) -> None:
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
        """Move the net counter's checkpoint, count the cycles, and check a source."""
        self._supply_period = (wall + SUPPLY_LEAD_SECONDS) // SUPPLY_PERIOD_SECONDS
        self._bridge.follow_net_counter()
        if self._context.profile.is_virtual:
            self.checks.on_tick(self.totals, now, wall)
        self._cycles.convert(self._discharged(), self._cycle_size())

    @override
    def on_connection(self, connected: bool) -> None:
        """Stop integrating when another integration's sensors become unavailable."""
        # A device of our own may be back before the timeout, so its gap stays open.
        if not connected and self._context.profile.is_virtual:
            self._flows.interrupt_all()
            self.checks.interrupt()

    @override
    def on_settings(self) -> None:
        """Follow a change of the current's sign."""
        if self._is_inverted == self._context.settings.reversed_shunt:
            return
        self._is_inverted = not self._is_inverted
        self._flows.interrupt_all()
        self.forget_counters()
        # The device's whole log is now read with the other sign.
        self.mixed_signs = True
        for gap in self.gap_tracker.gaps:
            gap.net_charge = -gap.net_charge

    @override
    def on_battery_replaced(self) -> None:
        """Count the cycles from zero. The energy totals go on."""
        self._cycles.restart(self._discharged())

    def forget_counters(self) -> None:
        """Drop the counters' last values, since they now mean something else."""
        self._bridge.forget()
        self.checks.forget()

    def catch_up(
        self, key: str, shown: float, recorded: float, recorded_at: float, wall: float
    ) -> bool:
        """Continue from the recorder's total, if what was `shown` before is behind it.

        The store is then old or lost, so its counters have been used before. Return
        whether it is so old that its gaps may have been too.
        """
        if recorded - shown <= (SAME_CYCLES if key == CYCLES else SAME_TOTAL_KWH):
            return False
        self._outputs.log.info("Its %s goes on from the recorder's %g", key, recorded)
        if key == CYCLES:
            self._cycles.cycles = max(self._cycles.cycles or 0.0, recorded)
            self._outputs.save()
            return False
        # What those counters have added since this start may be in both totals.
        behind = max(recorded - self._base_kwh.get(key, 0.0), 0.0)
        self._base_kwh[key] = self._base_kwh.get(key, 0.0) + behind
        if key == DISCHARGED:
            # The cycles catch up by themselves.
            self._cycles.skip_kwh(behind)
        self._outputs.save()
        self.forget_counters()
        if abs(recorded_at - self._stored_wall) < RECENT_STORE_SECONDS:
            return False
        self.mixed_signs = True
        if self._has_log:
            self.gap_tracker.forget_before(recorded_at, wall)
        return True

    @property
    def totals(self) -> dict[str, float]:
        """Return the kWh of each energy total, and the cycles if they are known."""
        totals = dict(self._base_kwh)
        integrated_kwh = {
            CHARGED: self._flows.charged_kwh,
            DISCHARGED: self._flows.discharged_kwh,
            SOLAR: self._flows.solar_kwh,
        }
        for key, kwh in integrated_kwh.items():
            if key in totals and key not in self._metered_keys:
                totals[key] += kwh
        if self._cycles.cycles is not None:
            totals[CYCLES] = self._cycles.cycles
        return totals

    @property
    def unshown_kwh(self) -> float:
        """Return the energy that the entities do not show yet."""
        totals = self.totals
        keys = (key for key in ENERGY_KEYS if key not in self._supply_keys)
        return sum(totals.get(key, 0.0) - self.shown.get(key, 0.0) for key in keys)

    def show_saved(self, totals: Mapping[str, float]) -> None:
        """Publish totals after a write, but those of `Supply` only once a period."""
        is_due = self._supply_period != self._shown_supply_period
        self._shown_supply_period = self._supply_period
        waiting: set[str] = set()
        if self._context.connected and not is_due:
            waiting = self.shown.keys() & self._supply_keys
        self.show({key: total for key, total in totals.items() if key not in waiting})

    def show(self, totals: Mapping[str, float]) -> None:
        """Publish totals that are on disk, and so cannot fall after a crash."""
        for key, total in totals.items():
            # A write that began before a total caught up may end after it.
            floor = self.shown.get(key, 0.0) if key != CYCLES else 0.0
            self.shown[key] = max(total, floor)
        publisher = self._context.publisher
        if self.keys and CYCLES not in self.shown:
            publisher.set_value(CYCLES, None)
        for key, total in self.shown.items():
            publisher.set_value(key, round(total, COMMON[key].digits))

    def _discharged(self) -> Discharge:
        """Return the running sums from which cycles are counted."""
        return Discharge(self._flows.discharged_ah, self.totals.get(DISCHARGED, 0.0))

    def _cycle_size(self) -> CycleSize:
        """Return the capacity, in the unit in which the flow is measured."""
        context = self._context
        if context.derived.flow_in_watts or not context.capabilities.amps:
            return CycleSize(kwh=value_of(context.description.energy))
        return CycleSize(ah=context.capacity_ah)

    @override
    def dump(self) -> dict[str, Any]:
        """Return the totals and their counters to store."""
        self._bridge.follow_net_counter()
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
            meters=self.checks.meters.dump(),
            unproven=self.checks.dump_unproven(),
            inverted=self.checks.inverted,
            net=self._bridge.net.dump(self._flows.net_ah),
            daily=self._bridge.solar.checkpoint,
            wall=self.gap_tracker.heard,
            mixed_signs=self.mixed_signs,
            gaps=deepcopy(self.gap_tracker.gaps),
        )
        return {"energy": state}
