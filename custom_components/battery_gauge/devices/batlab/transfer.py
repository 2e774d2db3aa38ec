"""Charge or discharge to a voltage. The Batlab cannot hold one, so we taper."""

from collections.abc import Callable
from dataclasses import dataclass
from math import log

from .current_control import CurrentControl
from .curve import Curve
from .endings import EndedError
from .limits import Limits
from .registers import Cell, Mode
from .slot import Sample

MAX_SECONDS = 48 * 3600
"""A judgement: the longest that one charge or discharge may take."""
MAX_MILLIAMP_HOURS = 8000
"""A judgement: no cell that fits a slot holds more, so it is turning into heat."""
_TAPER_RATIO = 0.8
"""Each current over the one before. A judgement: near enough to constant voltage."""
_MARGIN_VOLTS = 0.003
"""A judgement: stepping down this far before the unit's limit spares its relay."""
_CONTACT_VOLTS = 0.5
"""A judgement: a stop this far from the target was not caused by the cell."""
_TAPER_SHARE = 0.15
"""The taper's share of the progress shown. A judgement."""


@dataclass(frozen=True, slots=True)
class Goal:
    """Where to take a cell. The current steps down from `amps` to `end_amps`."""

    mode: Mode
    volts: float
    amps: float
    end_amps: float

    def distance(self, sample: Sample) -> float:
        """Return the volts still to go, which are negative past the goal."""
        rise = self.volts - sample.volts
        return rise if self.mode is Mode.CHARGE else -rise

    def reached(self, sample: Sample) -> bool:
        """Return whether the cell is at the goal's voltage, within the margin."""
        return self.distance(sample) <= _MARGIN_VOLTS


class Transfer:
    """One stretch of charge or discharge, and what it has moved."""

    def __init__(
        self,
        control: CurrentControl,
        goal: Goal,
        now: Callable[[], float],
        report: Callable[[float], None],
    ) -> None:
        """Initialize with a clock in seconds, and a callback for progress (0 to 1)."""
        self._control = control
        self.goal = goal
        self._now = now
        self._report = report
        self._limits = Limits.of(control.plan, goal.mode, goal.amps, goal.volts)
        self._measured_mah = 0.0
        """mAh: summed from the samples, until the unit's counter replaces it."""
        self._unmeasured_mah = 0.0
        """mAh at currents too small for the unit to count, going by the setpoint."""
        self.curve = Curve()
        self._amp_sum = 0.0
        self._watt_sum = 0.0

    @property
    def milliamp_hours(self) -> float:
        """Return the charge moved so far."""
        return self._measured_mah + self._unmeasured_mah

    @property
    def watt_hours(self) -> float:
        """Return the energy moved so far, at the current-weighted mean voltage."""
        mean_volts = self._watt_sum / self._amp_sum if self._amp_sum else 0
        return self.milliamp_hours * mean_volts / 1000

    async def run(self) -> None:
        """Move the cell to the goal. Raise EndedError if the test ends early."""
        control = self._control
        slot = control.slot
        first = await control.prepare()
        if first.has_cell and self.goal.reached(first):
            return
        await slot.write(Cell.CHARGE_LOW, 0)
        before = await slot.charge()
        await control.start(self._limits, self.goal.amps)
        await self._drive(first)
        self._measured_mah = await slot.charge() - before

    async def _drive(self, first: Sample) -> None:
        """Watch and taper the running current until the goal is reached."""
        control = self._control
        goal = self.goal
        amps = goal.amps
        last = first
        started_at = self._now()
        counted_at = started_at
        while True:
            # None means that the unit has stopped the slot at the target voltage.
            sample = await control.watch(self._limits)
            if sample:
                self._count(sample, self._now() - counted_at)
                self._report(self._progress(first, sample, amps))
                last = sample
            counted_at = self._now()
            self._raise_if_too_long(counted_at - started_at)
            if sample and not goal.reached(sample):
                continue
            if amps <= goal.end_amps:
                await self._stop_at_goal(last)
                return
            amps = max(amps * _TAPER_RATIO, goal.end_amps)
            if sample:
                await control.set_current(amps)
                continue
            resting = await control.stop()
            if goal.reached(resting):
                return
            await control.start(self._limits, amps)
            counted_at = self._now()

    def _raise_if_too_long(self, seconds: float) -> None:
        """End the test if it has taken more time or charge than any cell needs."""
        if seconds > MAX_SECONDS or self.milliamp_hours > MAX_MILLIAMP_HOURS:
            raise EndedError("too_long")

    async def _stop_at_goal(self, last: Sample) -> None:
        """Stop the current, and check that the cell really is near the goal."""
        resting = await self._control.stop()
        # A contact that opens for a moment trips the limit like an empty cell.
        if min(self.goal.distance(last), self.goal.distance(resting)) > _CONTACT_VOLTS:
            raise EndedError("poor_contact")

    def _count(self, sample: Sample, seconds: float) -> None:
        """Add a sample that lasted `seconds` to the charge, energy and curve."""
        amps = sample.amps
        if (
            not amps
            and self._control.amps < self._control.instrument.min_measurable_amps
        ):
            amps = self._control.amps
            self._unmeasured_mah += amps * seconds / 3.6
        else:
            self._measured_mah += amps * seconds / 3.6
        self._amp_sum += amps
        self._watt_sum += amps * sample.volts
        self.curve.add(self.milliamp_hours, sample.volts)

    def _progress(self, first: Sample, sample: Sample, amps: float) -> float:
        """Return the share of the transfer that is done, going by voltage and taper."""
        goal = self.goal
        soc_at = self._control.plan.chemistry.state_of_charge
        first_soc = soc_at(first.volts)
        span = soc_at(goal.volts) - first_soc
        travelled = (soc_at(sample.volts) - first_soc) / span if span else 1.0
        if goal.amps <= goal.end_amps:
            return travelled
        tapered = log(goal.amps / amps) / log(goal.amps / goal.end_amps)
        return travelled * (1 - _TAPER_SHARE) + tapered * _TAPER_SHARE
