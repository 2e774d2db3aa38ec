"""Check the energy of another integration's battery against a ledger of its power."""

from collections.abc import Mapping
from dataclasses import replace

from ...model.reading import Reading
from ..ledger import Ledger
from ..part import DeviceContext
from .direction import DirectionAudit, UnprovenEnergy
from .meters import Meters
from .state import CHARGED, DISCHARGED, EnergyState

_DIRECTIONS = {CHARGED: 1, DISCHARGED: -1}


class SourceChecks:
    """Follow a source's own counters, and know what was counted the wrong way."""

    def __init__(self, context: DeviceContext, stored: EnergyState) -> None:
        """Continue from the stored meters and energy."""
        self._context = context
        self.metered_keys = context.capabilities.keys & _DIRECTIONS.keys()
        """The totals that follow a counter."""
        self._has_soc_sensor = "charge_uncertainty" not in context.capabilities.keys
        self._ledger = Ledger()
        directions = {key: _DIRECTIONS[key] for key in sorted(self.metered_keys)}
        self.meters = Meters(context, self._ledger, directions, stored.meters)
        self._audit = DirectionAudit(self._ledger, stored.unproven, context.hardware)
        self._audited_totals: Mapping[str, float] | None = None
        self.inverted = stored.inverted
        """What the statistics have the wrong way round, until they are corrected."""

    def follow_meters(
        self, reading: Reading, now: float, wall: float
    ) -> dict[str, float]:
        """Return the kWh that a reading adds to each total that follows a counter."""
        if not reading.live:
            return {}
        # The flow since the last firm reading counts only if another one follows.
        if not reading.provisional:
            self._record(now)
        return self.meters.update(reading.energy.meters or {}, now, wall)

    def _record(self, now: float) -> None:
        """Add the present power and state of charge to the ledger."""
        observations = self._context.observations
        soc = observations.number("state_of_charge")
        self._ledger.record(now, observations.number("power"), soc)

    def on_tick(self, totals: Mapping[str, float], now: float, wall: float) -> None:
        """Check the direction of what the totals (kWh) gained, and raise repairs."""
        context = self._context
        if self.metered_keys:
            self.meters.update_issues()
        else:
            self._record(now)
        before = self._audited_totals or totals
        self._audited_totals = totals
        self._audit.update(
            totals.get(CHARGED, 0.0) - before.get(CHARGED, 0.0),
            totals.get(DISCHARGED, 0.0) - before.get(DISCHARGED, 0.0),
            wall,
            context.capacity_kwh,
            soc_is_measured=self._has_soc_sensor and not context.soc_is_guess,
        )

    def interrupt(self) -> None:
        """Compare nothing across the gap that starts now."""
        self._ledger.interrupt()
        self._audit.check.restart()

    def forget(self) -> None:
        """Drop the counters' last values, and do not audit a step of the totals."""
        self.meters.forget()
        self._audited_totals = None

    def confirm_inverted_flow(self) -> None:
        """Have what the flow counted corrected, as its sign was wrong."""
        if not self.metered_keys:
            self._take_inverted()

    def confirm_swapped_counters(self) -> None:
        """Have what the counters counted corrected, as they were swapped."""
        # Where there is a flow, their gains were withheld, and it stood in for them.
        has_both = self.metered_keys == _DIRECTIONS.keys()
        if has_both and not self._context.capabilities.watts:
            self._take_inverted()

    def _take_inverted(self) -> None:
        energy = self._audit.take_inverted(has_soc_sensor=self._has_soc_sensor)
        self.inverted = energy or self.inverted

    def dump_unproven(self) -> UnprovenEnergy | None:
        """Return a copy of the energy whose direction is not proven, to store."""
        return replace(self._audit.unproven) if self._audit.unproven else None
