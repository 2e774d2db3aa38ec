"""The tests, each as a series of phases."""

from collections.abc import Awaitable, Callable
from typing import Any

from .conversions import HERTZ_PER_STEP
from .current_control import CurrentControl
from .endings import EndedError
from .impedance import measure_milliohms
from .registers import Mode
from .transfer import Goal, Transfer

PHASES = ("charge", "rest", "discharge", "cooling", "recharge", "impedance")
_COOLING_CELSIUS = 3
"""How far below its limit a cell must cool. A judgement: a recharge warms it again."""
_COOLING_SECONDS = 3600
"""A judgement: a cell that is still hot after an hour will not cool enough."""


class Procedure:
    """Runs a plan, and enters what it finds in `result` as it goes."""

    def __init__(
        self,
        control: CurrentControl,
        result: dict[str, Any],
        now: Callable[[], float],
        on_phase: Callable[[], None],
    ) -> None:
        """Initialize with a clock in seconds, and a callback for new phases."""
        self.control = control
        self.result = result
        self.phase = "idle"
        self.cycle = 1
        self.progress = 0.0
        """From 0 to 1. It never goes back."""
        self._plan = control.plan
        self._now = now
        self._on_phase = on_phase
        self._parts = 1
        self._parts_done = 0

    async def run(self) -> None:
        """Run the planned test. Raise EndedError if it ends early."""
        tests: dict[str, Callable[[], Awaitable[None]]] = {
            "charge": self._charge,
            "discharge": self._discharge,
            "storage": self._storage,
            "impedance": self._impedance,
            "capacity": self._capacity,
            "grade": self._grade,
        }
        await tests[self._plan.test]()

    async def _charge(self, phase: str = "charge") -> None:
        """Charge to the full voltage, with a taper."""
        plan = self._plan
        goal = Goal(Mode.CHARGE, plan.full_volts, plan.amps, plan.end_amps)
        await self._transfer(phase, goal)

    async def _discharge(self) -> None:
        """Discharge at constant current, and record the capacity, energy and curve."""
        amps = self._plan.discharge_amps
        goal = Goal(Mode.DISCHARGE, self._plan.empty_volts, amps, amps)
        transfer = await self._transfer("discharge", goal)
        found = {
            "capacity": round(transfer.milliamp_hours, 1),
            "energy": round(transfer.watt_hours, 3),
        }
        self.result.update(found, curve=transfer.curve.voltages())
        self.result["cycles"].append(found)

    async def _storage(self, phase: str | None = None) -> None:
        """Charge or discharge to the storage voltage, with a taper."""
        plan = self._plan
        sample = await self.control.prepare()
        if sample.volts < plan.storage_volts:
            mode = Mode.CHARGE
            amps = plan.amps
        else:
            mode = Mode.DISCHARGE
            amps = plan.discharge_amps
        goal = Goal(mode, plan.storage_volts, amps, plan.end_amps)
        await self._transfer(phase or mode.name.lower(), goal)

    async def _impedance(self) -> None:
        """Measure and record the impedance at each planned frequency."""
        self._parts = max(self._parts, len(self._plan.sine_steps))
        self._enter_phase("impedance")
        impedances = self.result["impedances"]
        for steps in self._plan.sine_steps:
            milliohms = round(await measure_milliohms(self.control, steps), 1)
            if not impedances:
                self.result["impedance"] = milliohms
            hertz = round(steps * HERTZ_PER_STEP, 1)
            impedances.append({"frequency": hertz, "impedance": milliohms})
            impedances.sort(key=lambda entry: entry["frequency"])
            if self._plan.test == "impedance":
                self._finish_part()

    async def _grade(self) -> None:
        """Measure the capacity, and then the impedance at storage voltage."""
        await self._capacity(to_storage=True)
        # Every cell is then measured at the same charge.
        await self._impedance()

    async def _capacity(self, *, to_storage: bool = False) -> None:
        """Charge, and then rest, discharge and recharge for each cycle."""
        self._parts = 1 + 2 * self._plan.cycles
        await self._charge()
        for cycle in range(1, self._plan.cycles + 1):
            self.cycle = cycle
            await self._rest()
            await self._discharge()
            await self._cool()
            if to_storage and cycle == self._plan.cycles:
                await self._storage("recharge")
            else:
                await self._charge("recharge")

    async def _rest(self) -> None:
        """Watch the idle cell for the planned time."""
        self._enter_phase("rest")
        # A cell that was full already has had no current yet.
        self.control.started.set()
        until = self._now() + self._plan.rest_seconds
        while self._now() < until:
            await self.control.watch_rest()

    async def _cool(self) -> None:
        """Wait if need be: a discharge may leave a cell too hot to charge."""
        cool_celsius = self._plan.charge_celsius - _COOLING_CELSIUS
        until = self._now() + _COOLING_SECONDS
        while True:
            sample = await self.control.watch_rest()
            if sample.celsius is None or sample.celsius <= cool_celsius:
                return
            if self._now() > until:
                raise EndedError("cell_too_hot")
            self._enter_phase("cooling")

    async def _transfer(self, phase: str, goal: Goal) -> Transfer:
        """Run a charge or discharge, and count it even if it ends early."""
        self._enter_phase(phase)
        transfer = Transfer(self.control, goal, self._now, self._report)
        total = "charged" if goal.mode is Mode.CHARGE else "discharged"
        try:
            await transfer.run()
        finally:
            self._add_to_total(total, transfer.milliamp_hours, digits=1)
            self._add_to_total(f"{total}_energy", transfer.watt_hours, digits=3)
        self._finish_part()
        return transfer

    def _add_to_total(self, key: str, amount: float, *, digits: int) -> None:
        """Add to one of the result's totals, which is None at first."""
        previous = self.result[key] or 0
        self.result[key] = round(previous + amount, digits)

    def _enter_phase(self, phase: str) -> None:
        if phase != self.phase:
            self.phase = phase
            self._on_phase()

    def _finish_part(self) -> None:
        self._parts_done += 1
        self._report(0)

    def _report(self, share: float) -> None:
        """Update the progress, given the share of the current part that is done."""
        done = (self._parts_done + min(share, 1)) / self._parts
        self.progress = max(self.progress, done)
