"""Current through one slot, started in a safe order and watched at every sample."""

import asyncio

from .conversions import SETPOINT_COUNTS_PER_AMP
from .endings import EndedError
from .instrument import Instrument
from .limits import Limits, check_ready
from .plan import Plan
from .registers import Cell, Flag, Mode
from .slot import Sample, Slot
from .watchdog import Watchdog

_SAMPLE_TIMEOUT_SECONDS = 10
"""How long a test goes on without a sample. A judgement: well within the watchdog."""
_RELAY_SECONDS = 0.01
"""The time for the relay to switch. The vendor's library waits as long."""
_MAX_BREACHES = 3
"""Bad samples in a row that end a test. A judgement: the first may be outdated."""
_TARGET_REASONS = {Mode.CHARGE: "high_voltage", Mode.DISCHARGE: "low_voltage"}
"""The reason with which the unit stops each mode at its target voltage."""


class CurrentControl:
    """Control one test's current. Whatever ends the test is raised from here."""

    def __init__(
        self, instrument: Instrument, slot: Slot, plan: Plan, watchdog: Watchdog
    ) -> None:
        """Initialize for one test, with no current flowing."""
        self.instrument = instrument
        self.slot = slot
        self.plan = plan
        self.peak_celsius: float | None = None
        self.amps = 0.0
        """The setpoint."""
        self.started = asyncio.Event()
        """Set once current has been started, or the test is over."""
        self._watchdog = watchdog
        self._sample: Sample | None = None
        self._wake = asyncio.Event()
        self._end_reason: str | None = None
        self._breaches = 0

    def add(self, sample: Sample) -> None:
        """Receive the slot's newest sample."""
        self._sample = sample
        self._note_temperature(sample)
        self._wake.set()

    def end(self, reason: str) -> None:
        """Ask the test to end. No current starts after this."""
        self._end_reason = self._end_reason or reason
        self._wake.set()

    async def prepare(self) -> Sample:
        """Bring the slot to IDLE under a fed watchdog, and return its state."""
        self._raise_if_ended()
        await self._watchdog.feed()
        await self.slot.halt()
        sample = await self.slot.poll()
        self._note_temperature(sample)
        return sample

    async def start(self, limits: Limits, amps: float) -> None:
        """Check the cell, write and verify the limits, and then start the current."""
        sample = await self.prepare()
        check_ready(self.slot, sample, self.plan, charging=limits.mode is Mode.CHARGE)
        # The setpoint is 2 A after a boot, and the relay must not switch under load.
        registers = limits.registers(self.slot.thermistor, sample.volts)
        await self.slot.write_checked(registers | {Cell.SETPOINT: 0})
        self._raise_if_ended()
        await self.slot.write(Cell.MODE, limits.mode)
        await asyncio.sleep(_RELAY_SECONDS)
        await self.set_current(amps)
        self._breaches = 0
        self.started.set()

    async def set_current(self, amps: float) -> None:
        """Write and verify the setpoint, rounded down."""
        self._raise_if_ended()
        setpoint = int(amps * SETPOINT_COUNTS_PER_AMP)
        await self.slot.write_checked({Cell.SETPOINT: setpoint})
        self.amps = setpoint / SETPOINT_COUNTS_PER_AMP

    async def watch(self, limits: Limits) -> Sample | None:
        """Return the next sample, or None if the unit stopped at the target voltage."""
        sample = await self._next_sample(limits.mode)
        if sample.mode is not limits.mode:
            reason = await self._stop_reason(sample)
            if reason != _TARGET_REASONS.get(limits.mode):
                raise EndedError(reason)
            return None
        breach = limits.breach(sample)
        # Above 4.096 A the unit reads zero, which defeats its own current limit.
        if not sample.amps and self.amps >= self.instrument.min_measurable_amps:
            breach = breach or "no_current"
        self._breaches = self._breaches + 1 if breach else 0
        if breach and self._breaches >= _MAX_BREACHES:
            raise EndedError(breach)
        return sample

    async def watch_rest(self) -> Sample:
        """Return the next sample of a slot that should be idle, with its cell in it."""
        sample = await self._next_sample(Mode.IDLE)
        if sample.mode is not Mode.IDLE:
            raise EndedError(await self._stop_reason(sample))
        return sample

    async def stop(self) -> Sample:
        """Stop the current, and return the cell's state once readings are fresh."""
        await self.slot.halt()
        self.amps = 0.0
        await self.watch_rest()
        return await self.watch_rest()

    async def _stop_reason(self, sample: Sample) -> str:
        """Return why the slot left the mode that we set."""
        # To the Batlab, a cell that is pulled out has merely reached a voltage limit.
        if not sample.has_cell:
            return "cell_reversed" if sample.status & Flag.REVERSED else "cell_empty"
        await self._watchdog.feed()
        if sample.mode is Mode.STOPPED:
            return await self.slot.stop_reason()
        return "mode_changed"

    async def _next_sample(self, mode: Mode) -> Sample:
        """Wait for a sample, and poll again if it is not in the expected mode."""
        self._raise_if_ended()
        await self._watchdog.feed_if_due()
        self._sample = None
        try:
            async with asyncio.timeout(_SAMPLE_TIMEOUT_SECONDS):
                while (sample := self._sample) is None:
                    self._raise_if_ended()
                    self._wake.clear()
                    await self._wake.wait()
        except TimeoutError:
            raise EndedError("link_lost") from None
        # A polled sample may be older than our last change of mode.
        return sample if sample.mode is mode else await self.slot.poll()

    def _note_temperature(self, sample: Sample) -> None:
        """Keep the highest temperature of the test."""
        if sample.celsius is None:
            return
        if self.peak_celsius is None or sample.celsius > self.peak_celsius:
            self.peak_celsius = sample.celsius

    def _raise_if_ended(self) -> None:
        if self._end_reason:
            raise EndedError(self._end_reason)
