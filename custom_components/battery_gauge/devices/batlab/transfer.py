"""Charge or discharge to a voltage. The Batlab cannot hold one, so we taper."""

from collections.abc import Callable
from dataclasses import dataclass
from math import log

from .curve import Curve
from .endings import EndedError
from .flow import Flow
from .limits import Limits
from .registers import Cell, Mode
from .slot import Sample

MAX_SECONDS = 48 * 3600
MAX_MILLIAMP_HOURS = 8000
"""More than any cell that fits a slot: it is turning the charge into heat."""
_TAPER_RATIO = 0.8
_MARGIN_VOLTS = 0.003
"""We step down this far before the unit's limit, which spares its relay."""
_CONTACT_VOLTS = 0.5
_TAPER_SHARE = 0.15


@dataclass(frozen=True, slots=True)
class Goal:
    """Where to take a cell. The current steps down from `amps` to `end_amps`."""

    mode: Mode
    volts: float
    amps: float
    end_amps: float

    def distance(self, sample: Sample) -> float:
        rise = self.volts - sample.volts
        return rise if self.mode is Mode.CHARGE else -rise

    def reached(self, sample: Sample) -> bool:
        return self.distance(sample) <= _MARGIN_VOLTS


class Transfer:
    """One stretch of charge or discharge, and what it has moved."""

    def __init__(
        self,
        flow: Flow,
        goal: Goal,
        now: Callable[[], float],
        report: Callable[[float], None],
    ) -> None:
        self._flow = flow
        self.goal = goal
        self._now = now
        self._report = report
        self._limits = Limits.of(flow.plan, goal.mode, goal.amps, goal.volts)
        self._measured = 0.0
        """mAh: summed from the samples, until the unit's counter replaces it."""
        self._unmeasured = 0.0
        """mAh at currents too small for the unit to count, going by the setpoint."""
        self.curve = Curve()
        self._amp_sum = 0.0
        self._watt_sum = 0.0

    @property
    def milliamp_hours(self) -> float:
        return self._measured + self._unmeasured

    @property
    def watt_hours(self) -> float:
        mean_volts = self._watt_sum / self._amp_sum if self._amp_sum else 0
        return self.milliamp_hours * mean_volts / 1000

    async def run(self) -> None:
        flow, slot = self._flow, self._flow.slot
        first = await flow.prepare()
        if first.has_cell and self.goal.reached(first):
            return
        await slot.write(Cell.CHARGE_LOW, 0)
        before = await slot.charge()
        await flow.start(self._limits, self.goal.amps)
        await self._drive(first)
        self._measured = await slot.charge() - before

    async def _drive(self, first: Sample) -> None:
        flow, goal = self._flow, self.goal
        amps, last = goal.amps, first
        began = counted = self._now()
        while True:
            sample = await flow.watch(self._limits)
            if sample:
                self._count(sample, self._now() - counted)
                self._report(self._progress(first, sample, amps))
                last = sample
            counted = self._now()
            if (
                counted - began > MAX_SECONDS
                or self.milliamp_hours > MAX_MILLIAMP_HOURS
            ):
                raise EndedError("too_long")
            if sample and not goal.reached(sample):
                continue
            if amps <= goal.end_amps:
                resting = await flow.stop()
                # A contact that opens for a moment trips the limit like an empty cell.
                if min(goal.distance(last), goal.distance(resting)) > _CONTACT_VOLTS:
                    raise EndedError("poor_contact")
                return
            amps = max(amps * _TAPER_RATIO, goal.end_amps)
            if sample:
                await flow.set_current(amps)
            elif goal.reached(await flow.stop()):
                return
            else:
                await flow.start(self._limits, amps)
                counted = self._now()

    def _count(self, sample: Sample, seconds: float) -> None:
        amps = sample.amps
        if not amps and self._flow.amps < self._flow.instrument.sure_amps:
            amps = self._flow.amps
            self._unmeasured += amps * seconds / 3.6
        else:
            self._measured += amps * seconds / 3.6
        self._amp_sum += amps
        self._watt_sum += amps * sample.volts
        self.curve.add(self.milliamp_hours, sample.volts)

    def _progress(self, first: Sample, sample: Sample, amps: float) -> float:
        goal, level = self.goal, self._flow.plan.chemistry.level
        way = level(goal.volts) - level(first.volts)
        travelled = (level(sample.volts) - level(first.volts)) / way if way else 1.0
        if goal.amps <= goal.end_amps:
            return travelled
        tapered = log(goal.amps / amps) / log(goal.amps / goal.end_amps)
        return travelled * (1 - _TAPER_SHARE) + tapered * _TAPER_SHARE
