"""The tests on one connected Batlab. However a test ends, its slot is stopped here."""

import asyncio
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from ...model.driver import StreamHost
from ...model.errors import DeviceError, InvalidInputError, TranslatedError
from .current_control import CurrentControl
from .endings import EndedError, reason_for
from .instrument import Instrument
from .limits import check_ready
from .plan import CAPACITY_TESTS, Plan
from .procedure import Procedure
from .results import Result, ResultStore
from .slot import Sample, Slot
from .watchdog import Watchdog


@dataclass
class _Run:
    """A running test and, once it has finished, why it ended."""

    procedure: Procedure
    reason: str | None = None
    error: TranslatedError | None = None
    finished: asyncio.Event = field(default_factory=asyncio.Event)


class Bench:
    """Starts and ends tests. Once closed, it starts no more."""

    def __init__(
        self,
        host: StreamHost,
        instrument: Instrument,
        store: ResultStore,
        on_change: Callable[[int, Result | None], None],
    ) -> None:
        """Initialize for one connection.

        `on_change` is called with the cell at each new phase, and with the result too
        when the test ends.
        """
        self.instrument = instrument
        self.closed = False
        self.fault: DeviceError | None = None
        """Set when a slot could not be stopped. Only a new connection clears it."""
        self._host = host
        self._store = store
        self._on_change = on_change
        self._watchdog = Watchdog(instrument, host.now)
        self._runs: dict[int, _Run] = {}
        self._labels: dict[int, str | None] = {}
        """The label of each slot's last test on this connection."""

    @property
    def busy(self) -> bool:
        """Return whether any of our tests is running."""
        return bool(self._runs)

    def procedure(self, cell: int) -> Procedure | None:
        """Return a slot's running test, or None if there is none."""
        run = self._runs.get(cell)
        return run.procedure if run else None

    def known_label(self, cell: int) -> str | None:
        """Return the label of a cell that has stayed in its slot since its last test.

        None after a new connection: the cell may have been changed unseen, and its
        results would then replace those of another cell.
        """
        label = self._labels.get(cell)
        # The store forgets a slot's label when another cell goes in.
        return label if label == self._store.shown(cell).get("label") else None

    async def recover(self) -> None:
        """Release LOCK, and stop what a crash or a lost link left running."""
        cells = list(self._store.unproven)
        for cell in cells:
            slot = self.instrument.slots[cell - 1]
            if not await slot.at_rest():
                await slot.halt()
        await self.instrument.unlock()
        # Only now that all of them have stopped may the watchdog be switched off.
        for cell in cells:
            await self._watchdog.release(cell)
            self._store.confirm_stopped(cell)

    async def start(self, cell: int, plan: Plan) -> None:
        """Return once the test is under way, or raise what kept it from that."""
        slot = self.instrument.slots[cell - 1]
        sample = await self.check(cell, plan)
        control = CurrentControl(self.instrument, slot, plan, self._watchdog)
        result = self._store.open(cell, plan, partial=plan.is_partial(sample.volts))
        procedure = Procedure(
            control, result, self._host.now, lambda: self._on_change(cell, None)
        )
        run = _Run(procedure)
        self._runs[cell] = run
        self._labels[cell] = plan.label
        self._host.spawn(self._run_test(run))
        await control.started.wait()
        if run.error:
            raise run.error
        if run.reason not in (None, "finished"):
            raise DeviceError("test_not_started", cell=cell, reason=run.reason)

    async def stop(self, cells: Iterable[int]) -> None:
        """Stop these slots, whoever started them."""
        runs = {cell: self._runs.get(cell) for cell in cells}
        for ours in filter(None, runs.values()):
            ours.procedure.control.end("user")
        for cell, run in runs.items():
            if run:
                await run.finished.wait()
            else:
                await self.instrument.slots[cell - 1].halt()
        if self.fault:
            raise DeviceError("stop_unproven")

    def close(self, reason: str) -> None:
        """Ask every test to end for this reason, and refuse new ones."""
        self.closed = True
        for run in self._runs.values():
            run.procedure.control.end(reason)

    async def wait(self) -> None:
        """Wait until every running test has finished."""
        for run in list(self._runs.values()):
            await run.finished.wait()

    async def check(self, cell: int, plan: Plan) -> Sample:
        """Return the slot's state, or raise what keeps the test from starting."""
        slot = self.instrument.slots[cell - 1]
        sample = await slot.poll()
        if self.closed:
            raise DeviceError("not_connected")
        if slot.cell in self._runs or sample.mode.running:
            raise InvalidInputError("cell_busy", cell=slot.cell)
        charges_to_storage = (
            plan.test == "storage" and sample.volts < plan.storage_volts
        )
        charging = plan.test in ("charge", *CAPACITY_TESTS) or charges_to_storage
        check_ready(slot, sample, plan, charging=charging)
        if plan.test == "discharge" and plan.empty_volts >= sample.volts:
            raise InvalidInputError(
                "already_discharged",
                cell=cell,
                voltage=f"{sample.volts:.2f}",
                target=f"{plan.empty_volts:.2f}",
            )
        min_amps = self.instrument.min_measurable_amps
        if (
            plan.test in ("discharge", *CAPACITY_TESTS)
            and plan.discharge_amps < min_amps
        ):
            # Rounded up, so that the current in the message is accepted.
            raise InvalidInputError("current_too_low", least=f"{min_amps + 0.005:.2f}")
        return sample

    async def _run_test(self, run: _Run) -> None:
        """Run a test, and stop its slot however the test ends."""
        control = run.procedure.control
        reason = "error"
        try:
            # After a crash, only this note tells us that the current is ours to stop.
            await self._host.save()
            await self._watchdog.guard(control.slot.cell)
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
                await self._make_safe(control.slot)
            finally:
                self._finish(run, reason)

    async def _make_safe(self, slot: Slot) -> None:
        """Stop a slot and confirm it. If that fails, close the bench."""
        try:
            await slot.halt()
            await self.instrument.unlock()
            await self._watchdog.release(slot.cell)
        except DeviceError as error:
            # The other tests must end too, or they would keep the watchdog fed.
            self.fault = error
            self.close("link_lost")
        else:
            self._store.confirm_stopped(slot.cell)

    def _finish(self, run: _Run, reason: str) -> None:
        """Store a test's result, and wake those who wait for it."""
        control = run.procedure.control
        cell = control.slot.cell
        if control.peak_celsius is not None:
            run.procedure.result["peak_temperature"] = round(control.peak_celsius, 1)
        run.reason = reason
        del self._runs[cell]
        control.started.set()
        run.finished.set()
        self._on_change(cell, self._store.close(cell, reason))
