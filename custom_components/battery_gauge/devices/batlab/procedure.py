"""The tests, each as a series of phases."""

from collections.abc import Callable
from typing import Any

from .conversions import HERTZ_PER_STEP
from .endings import EndedError
from .flow import Flow
from .impedance import measure_milliohms
from .registers import Mode
from .transfer import Goal, Transfer

PHASES = ("charge", "rest", "discharge", "cooling", "recharge", "impedance")
_COOLING_CELSIUS = 3
"""How far below its limit a cell must be before it is recharged."""
_COOLING_SECONDS = 3600


class Procedure:
    """Runs a plan, and enters what it finds in `result` as it goes."""

    def __init__(
        self,
        flow: Flow,
        result: dict[str, Any],
        now: Callable[[], float],
        on_phase: Callable[[], None],
    ) -> None:
        self.flow = flow
        self.result = result
        self.phase = "idle"
        self.cycle = 1
        self.progress = 0.0
        """From 0 to 1. It never goes back."""
        self._plan = flow.plan
        self._now = now
        self._on_phase = on_phase
        self._parts = 1
        self._parts_done = 0

    async def run(self) -> None:
        await {
            "charge": self._charge,
            "discharge": self._discharge,
            "storage": self._storage,
            "impedance": self._impedance,
            "capacity": self._capacity,
            "grade": self._grade,
        }[self._plan.test]()

    async def _charge(self, phase: str = "charge") -> None:
        plan = self._plan
        goal = Goal(Mode.CHARGE, plan.full_volts, plan.amps, plan.end_amps)
        await self._transfer(phase, goal)

    async def _discharge(self) -> None:
        amps = self._plan.discharge_amps
        goal = Goal(Mode.DISCHARGE, self._plan.empty_volts, amps, amps)
        transfer = await self._transfer("discharge", goal)
        found = {
            "capacity": round(transfer.milliamp_hours, 1),
            "energy": round(transfer.watt_hours, 3),
        }
        self.result.update(found, curve=transfer.curve.points())
        self.result["cycles"].append(found)

    async def _storage(self, phase: str | None = None) -> None:
        plan = self._plan
        if (await self.flow.prepare()).volts < plan.storage_volts:
            mode, amps = Mode.CHARGE, plan.amps
        else:
            mode, amps = Mode.DISCHARGE, plan.discharge_amps
        goal = Goal(mode, plan.storage_volts, amps, plan.end_amps)
        await self._transfer(phase or mode.name.lower(), goal)

    async def _impedance(self) -> None:
        self._parts = max(self._parts, len(self._plan.sine_steps))
        self._enter("impedance")
        points = self.result["impedances"]
        for steps in self._plan.sine_steps:
            milliohms = round(await measure_milliohms(self.flow, steps), 1)
            if not points:
                self.result["impedance"] = milliohms
            hertz = round(steps * HERTZ_PER_STEP, 1)
            points.append({"frequency": hertz, "impedance": milliohms})
            points.sort(key=lambda point: point["frequency"])
            if self._plan.test == "impedance":
                self._finish_part()

    async def _grade(self) -> None:
        await self._capacity(to_storage=True)
        # Every cell is then measured at the same charge.
        await self._impedance()

    async def _capacity(self, *, to_storage: bool = False) -> None:
        self._parts = 1 + 2 * self._plan.cycles
        await self._charge()
        for cycle in range(1, self._plan.cycles + 1):
            self.cycle = cycle
            await self._rest()
            await self._discharge()
            await self._cool()
            last = to_storage and cycle == self._plan.cycles
            await (self._storage if last else self._charge)("recharge")

    async def _rest(self) -> None:
        self._enter("rest")
        # A cell that was full already has had no current yet.
        self.flow.begun.set()
        until = self._now() + self._plan.rest_seconds
        while self._now() < until:
            await self.flow.watch_rest()

    async def _cool(self) -> None:
        """Wait if need be: a discharge may leave a cell too hot to charge."""
        cool = self._plan.charge_celsius - _COOLING_CELSIUS
        until = self._now() + _COOLING_SECONDS
        while ((await self.flow.watch_rest()).celsius or 0) > cool:
            if self._now() > until:
                raise EndedError("cell_too_hot")
            self._enter("cooling")

    async def _transfer(self, phase: str, goal: Goal) -> Transfer:
        self._enter(phase)
        transfer = Transfer(self.flow, goal, self._now, self._report)
        total = "charged" if goal.mode is Mode.CHARGE else "discharged"
        try:
            await transfer.run()
        finally:
            for key, more, digits in (
                (total, transfer.milliamp_hours, 1),
                (f"{total}_energy", transfer.watt_hours, 3),
            ):
                self.result[key] = round((self.result[key] or 0) + more, digits)
        self._finish_part()
        return transfer

    def _enter(self, phase: str) -> None:
        if phase != self.phase:
            self.phase = phase
            self._on_phase()

    def _finish_part(self) -> None:
        self._parts_done += 1
        self._report(0)

    def _report(self, share: float) -> None:
        done = (self._parts_done + min(share, 1)) / self._parts
        self.progress = max(self.progress, done)
