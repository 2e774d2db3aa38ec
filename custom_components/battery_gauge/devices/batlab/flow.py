"""Current through one slot, started in a safe order and watched at every sample."""

import asyncio

from .conversions import SETPOINTS_PER_AMP
from .endings import EndedError
from .instrument import Instrument
from .limits import Limits, check_ready
from .plan import Plan
from .registers import Cell, Flag, Mode
from .slot import Sample, Slot
from .watchdog import Watchdog

SAMPLE_SECONDS = 10
"""How long a test goes on without hearing from its slot."""
_RELAY_SECONDS = 0.01
_STRIKES = 3
"""Samples in a row that show a breach. The first may be older than the current."""
_END_OF_TRAVEL = {Mode.CHARGE: "high_voltage", Mode.DISCHARGE: "low_voltage"}


class Flow:
    """One test's hold on its slot. Whatever ends the test is raised from here."""

    def __init__(
        self, instrument: Instrument, slot: Slot, plan: Plan, watchdog: Watchdog
    ) -> None:
        self.instrument = instrument
        self.slot = slot
        self.plan = plan
        self.peak_celsius: float | None = None
        self.amps = 0.0
        """The setpoint."""
        self.begun = asyncio.Event()
        """Set once current has been started, or the test is over."""
        self._watchdog = watchdog
        self._sample: Sample | None = None
        self._news = asyncio.Event()
        self._ending: str | None = None
        self._strikes = 0

    def add(self, sample: Sample) -> None:
        self._sample = sample
        self._note_temperature(sample)
        self._news.set()

    def end(self, reason: str) -> None:
        """Ask the test to end. No current starts after this."""
        self._ending = self._ending or reason
        self._news.set()

    async def prepare(self) -> Sample:
        """Bring the slot to IDLE under a fed watchdog, and return its state."""
        self._raise_if_ended()
        await self._watchdog.feed()
        await self.slot.halt()
        sample = await self.slot.poll()
        self._note_temperature(sample)
        return sample

    async def start(self, limits: Limits, amps: float) -> None:
        sample = await self.prepare()
        check_ready(self.slot, sample, self.plan, charging=limits.mode is Mode.CHARGE)
        # The setpoint is 2 A after a boot, and the relay must not switch under load.
        registers = limits.registers(self.slot.thermistor, sample.volts)
        await self.slot.write_checked(registers | {Cell.SETPOINT: 0})
        self._raise_if_ended()
        await self.slot.write(Cell.MODE, limits.mode)
        await asyncio.sleep(_RELAY_SECONDS)
        await self.set_current(amps)
        self._strikes = 0
        self.begun.set()

    async def set_current(self, amps: float) -> None:
        self._raise_if_ended()
        setpoint = int(amps * SETPOINTS_PER_AMP)
        await self.slot.write_checked({Cell.SETPOINT: setpoint})
        self.amps = setpoint / SETPOINTS_PER_AMP

    async def watch(self, limits: Limits) -> Sample | None:
        """Return the next sample, or None if the unit stopped at the target voltage."""
        sample = await self._next_in(limits.mode)
        if sample.mode is not limits.mode:
            reason = await self._explain(sample)
            if reason != _END_OF_TRAVEL.get(limits.mode):
                raise EndedError(reason)
            return None
        breach = limits.breach(sample)
        # Above 4.096 A the unit reads zero, which defeats its own current limit.
        if not sample.amps and self.amps >= self.instrument.sure_amps:
            breach = breach or "no_current"
        self._strikes = self._strikes + 1 if breach else 0
        if breach and self._strikes >= _STRIKES:
            raise EndedError(breach)
        return sample

    async def watch_rest(self) -> Sample:
        """Return the next sample of a slot that should be idle, with its cell in it."""
        sample = await self._next_in(Mode.IDLE)
        if sample.mode is not Mode.IDLE:
            raise EndedError(await self._explain(sample))
        return sample

    async def stop(self) -> Sample:
        """Stop the current, and return the cell's state once readings are fresh."""
        await self.slot.halt()
        self.amps = 0.0
        await self.watch_rest()
        return await self.watch_rest()

    async def _explain(self, sample: Sample) -> str:
        # To the Batlab, a cell that is pulled out has merely reached a voltage limit.
        if not sample.has_cell:
            return "cell_reversed" if sample.status & Flag.REVERSED else "cell_empty"
        await self._watchdog.feed()
        if sample.mode is Mode.STOPPED:
            return await self.slot.stop_reason()
        return "mode_changed"

    async def _next_in(self, mode: Mode) -> Sample:
        self._raise_if_ended()
        await self._watchdog.feed_if_due()
        self._sample = None
        try:
            async with asyncio.timeout(SAMPLE_SECONDS):
                while (sample := self._sample) is None:
                    self._raise_if_ended()
                    self._news.clear()
                    await self._news.wait()
        except TimeoutError:
            raise EndedError("link_lost") from None
        # A polled sample may be older than our last change of mode.
        return sample if sample.mode is mode else await self.slot.poll()

    def _note_temperature(self, sample: Sample) -> None:
        if sample.celsius is not None and (
            self.peak_celsius is None or sample.celsius > self.peak_celsius
        ):
            self.peak_celsius = sample.celsius

    def _raise_if_ended(self) -> None:
        if self._ending:
            raise EndedError(self._ending)
