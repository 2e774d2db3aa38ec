"""Measure a cell's impedance at one frequency, with a sine wave that discharges it."""

from .conversions import SETPOINT_COUNTS_PER_AMP, amps, volts
from .current_control import CurrentControl
from .endings import EndedError
from .limits import Limits
from .registers import SINE_OFFSET, UNIT, Cell, Global, Mode

_SWINGS_AMPS = (2.0, 1.0, 0.5, 0.25)
"""Amps from peak_amps to peak_amps, for each value of the divider."""
_SETTLING_SAMPLES = 3
"""At least the two seconds that the vendor's library waits."""
_MIN_SWING_SHARE = 0.25
"""A judgement: with less of the requested current, the quotient means nothing."""


async def measure_milliohms(control: CurrentControl, sine_steps: int) -> float:
    """Return the impedance in mΩ at `sine_steps` times HERTZ_PER_STEP."""
    instrument = control.instrument
    slot = control.slot
    fitting = [swing for swing in _SWINGS_AMPS if swing <= control.plan.amps]
    swing_amps = max(fitting, default=min(_SWINGS_AMPS))
    peak_amps = swing_amps + SINE_OFFSET / SETPOINT_COUNTS_PER_AMP
    limits = Limits.of(control.plan, Mode.IMPEDANCE, peak_amps)
    sine = {
        Global.SINE_FREQUENCY: sine_steps,
        Global.SINE_OFFSET: SINE_OFFSET,
        Global.SINE_DIVIDER: _SWINGS_AMPS.index(swing_amps),
    }
    async with instrument.sine:
        try:
            await instrument.bus.write_checked(UNIT, sine)
            await control.start(limits, 0)
            for _ in range(_SETTLING_SAMPLES):
                await control.watch(limits)
            async with instrument.locked():
                measured_amps = amps(await slot.read(Cell.CURRENT_SWING))
                measured_volts = volts(await slot.read(Cell.VOLTAGE_SWING))
            # The swings count only if the unit had not stopped by then.
            await control.watch(limits)
        finally:
            await slot.halt()
    if measured_volts <= 0 or measured_amps < swing_amps * _MIN_SWING_SHARE:
        raise EndedError("bad_impedance")
    return 1000 * measured_volts / measured_amps
