"""The tests on one connected Batlab. However a test ends, its slot is stopped here."""

import asyncio
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from ...model.driver import StreamHost
from ...model.errors import DeviceError, InvalidInputError, TranslatedError
from .endings import EndedError, reason_for
from .flow import Flow
from .instrument import Instrument
from .limits import check_ready
from .plan import MEASURING, Plan
from .procedure import Procedure
from .results import Result, ResultBook
from .slot import Sample, Slot
from .watchdog import Watchdog


@dataclass
class _Run:
    procedure: Procedure
    reason: str | None = None
    error: TranslatedError | None = None
    over: asyncio.Event = field(default_factory=asyncio.Event)


class Bench:
    """Starts and ends tests. Once closed, it starts no more."""

    def __init__(
        self,
        host: StreamHost,
        instrument: Instrument,
        book: ResultBook,
        on_change: Callable[[int, Result | None], None],
    ) -> None:
        self.instrument = instrument
        self.closed = False
        self.fault: DeviceError | None = None
        """Set when a slot could not be stopped. Only a new connection clears it."""
        self._host = host
        self._book = book
        self._on_change = on_change
        self._watchdog = Watchdog(instrument, host.now)
        self._runs: dict[int, _Run] = {}

    @property
    def busy(self) -> bool:
        return bool(self._runs)

    def procedure(self, cell: int) -> Procedure | None:
        run = self._runs.get(cell)
        return run.procedure if run else None

    async def recover(self) -> None:
        """Release LOCK, and stop what a crash or a lost link left running."""
        cells = list(self._book.unproven)
        for cell in cells:
            slot = self.instrument.slots[cell - 1]
            if not await slot.at_rest():
                await slot.halt()
        await self.instrument.unlock()
        # Only now that all of them have stopped may the watchdog be switched off.
        for cell in cells:
            await self._watchdog.release(cell)
            self._book.prove_stopped(cell)

    async def start(self, cell: int, plan: Plan) -> None:
        """Return once the test is under way, or raise what kept it from that."""
        slot = self.instrument.slots[cell - 1]
        sample = await self.check(cell, plan)
        flow = Flow(self.instrument, slot, plan, self._watchdog)
        result = self._book.open(cell, plan, partial=plan.is_partial(sample.volts))
        run = self._runs[cell] = _Run(
            Procedure(flow, result, self._host.now, lambda: self._on_change(cell, None))
        )
        self._host.spawn(self._conduct(run))
        await flow.begun.wait()
        if run.error:
            raise run.error
        if run.reason not in (None, "finished"):
            raise DeviceError("test_not_started", cell=cell, reason=run.reason)

    async def stop(self, cells: Iterable[int]) -> None:
        """Stop these slots, whoever started them."""
        runs = {cell: self._runs.get(cell) for cell in cells}
        for ours in filter(None, runs.values()):
            ours.procedure.flow.end("user")
        for cell, run in runs.items():
            if run:
                await run.over.wait()
            else:
                await self.instrument.slots[cell - 1].halt()
        if self.fault:
            raise DeviceError("stop_unproven")

    def close(self, reason: str) -> None:
        self.closed = True
        for run in self._runs.values():
            run.procedure.flow.end(reason)

    async def wait(self) -> None:
        for run in list(self._runs.values()):
            await run.over.wait()

    async def check(self, cell: int, plan: Plan) -> Sample:
        """Return the slot's state, or raise what keeps the test from starting."""
        slot = self.instrument.slots[cell - 1]
        sample = await slot.poll()
        if self.closed:
            raise DeviceError("not_connected")
        if slot.cell in self._runs or sample.mode.running:
            raise InvalidInputError("cell_busy", cell=slot.cell)
        charging = plan.test in ("charge", *MEASURING) or (
            plan.test == "storage" and sample.volts < plan.storage_volts
        )
        check_ready(slot, sample, plan, charging=charging)
        if plan.test == "discharge" and plan.empty_volts >= sample.volts:
            volts = {
                "voltage": f"{sample.volts:.2f}",
                "target": f"{plan.empty_volts:.2f}",
            }
            raise InvalidInputError("already_discharged", cell=cell, **volts)
        least = self.instrument.sure_amps
        if plan.test in ("discharge", *MEASURING) and plan.discharge_amps < least:
            raise InvalidInputError("current_too_low", least=f"{least + 0.005:.2f}")
        return sample

    async def _conduct(self, run: _Run) -> None:
        flow = run.procedure.flow
        reason = "error"
        try:
            # After a crash, only this note tells us that the current is ours to stop.
            await self._host.save()
            await self._watchdog.guard(flow.slot.cell)
            await self.instrument.unlock()
            await run.procedure.run()
            reason = "finished"
        except (EndedError, TranslatedError) as error:
            reason = reason_for(error)
            run.error = error if isinstance(error, TranslatedError) else None
        except asyncio.CancelledError:
            reason = "shutdown"
            raise
        finally:
            try:
                await self._make_safe(flow.slot)
            finally:
                self._finish(run, reason)

    async def _make_safe(self, slot: Slot) -> None:
        try:
            await slot.halt()
            await self.instrument.unlock()
            await self._watchdog.release(slot.cell)
        except DeviceError as error:
            # The other tests must end too, or they would keep the watchdog fed.
            self.fault = error
            self.close("link_lost")
        else:
            self._book.prove_stopped(slot.cell)

    def _finish(self, run: _Run, reason: str) -> None:
        flow = run.procedure.flow
        cell = flow.slot.cell
        if flow.peak_celsius is not None:
            run.procedure.result["peak_temperature"] = round(flow.peak_celsius, 1)
        run.reason = reason
        del self._runs[cell]
        flow.begun.set()
        run.over.set()
        self._on_change(cell, self._book.close(cell, reason))
