"""Measure a cell's impedance at one frequency, with a sine wave that discharges it."""

from .conversions import SETPOINTS_PER_AMP, amps, volts
from .endings import EndedError
from .flow import Flow
from .limits import Limits
from .registers import SINE_OFFSET, UNIT, Cell, Global, Mode

_SWINGS = (2.0, 1.0, 0.5, 0.25)
"""Amps from peak to peak, for each value of the divider."""
_SETTLING_SAMPLES = 3
"""At least two seconds."""


async def measure_milliohms(flow: Flow, sine_steps: int) -> float:
    instrument, slot = flow.instrument, flow.slot
    swing = next((each for each in _SWINGS if each <= flow.plan.amps), _SWINGS[-1])
    peak = swing + SINE_OFFSET / SETPOINTS_PER_AMP
    limits = Limits.of(flow.plan, Mode.IMPEDANCE, peak)
    sine = {
        Global.SINE_FREQUENCY: sine_steps,
        Global.SINE_OFFSET: SINE_OFFSET,
        Global.SINE_DIVIDER: _SWINGS.index(swing),
    }
    async with instrument.sine:
        try:
            await instrument.bus.write_checked(UNIT, sine)
            await flow.start(limits, 0)
            for _ in range(_SETTLING_SAMPLES):
                await flow.watch(limits)
            async with instrument.locked():
                amp_swing = amps(await slot.read(Cell.CURRENT_SWING))
                volt_swing = volts(await slot.read(Cell.VOLTAGE_SWING))
            # The swings count only if the unit had not stopped by then.
            await flow.watch(limits)
        finally:
            await slot.halt()
    if volt_swing <= 0 or amp_swing < swing / 4:
        raise EndedError("bad_impedance")
    return 1000 * volt_swing / amp_swing
