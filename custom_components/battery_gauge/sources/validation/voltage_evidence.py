"""Find evidence of a flow's sign in the voltage, where there is no state of charge.

Each class returns True for evidence that the flow is inverted, False for evidence that
it is right, and None for none.
"""

from typing import NamedTuple

from ...model.durations import MINUTE

STEP_SECONDS = 10.0
"""The least time between compared samples. A judgement: both sensors have reported."""
STEP_C_RATE = 0.04
"""The least step in the flow. A judgement: enough to move the voltage visibly."""
STEP_VOLTAGE_SHARE = 0.001
"""The least step in the voltage. A judgement: over the last digit of a 12 V sensor."""
DRIFT_SECONDS = 20 * MINUTE
"""The least time of a steady flow. A judgement: the last step has settled by then."""
DRIFT_C_RATE = 0.02
"""The least steady flow. A judgement: under less, the voltage may just be relaxing."""
DRIFT_VOLTAGE_SHARE = 0.004
"""The least drift of the voltage. A judgement: about 50 mV of a 12 V battery."""
STEADY_FLOW_SHARE = 0.2
"""A judgement: a flow that stays within this share of its start is steady."""


class VoltageSample(NamedTuple):
    """The voltage and the flow at one time."""

    time: float
    c_rate: float
    """The flow over the capacity, with the sign that is being judged."""
    volts: float


class VoltageSteps:
    """Use that more current into a battery raises its voltage at once."""

    def __init__(self) -> None:
        """Start with no sample."""
        self._last: VoltageSample | None = None

    def update(self, sample: VoltageSample) -> bool | None:
        """Return whether the voltage stepped against the flow, if both stepped."""
        last = self._last
        if last and sample.time - last.time < STEP_SECONDS:
            return None
        self._last = sample
        if last is None:
            return None
        flow_step = sample.c_rate - last.c_rate
        voltage_step = sample.volts / last.volts - 1
        if abs(flow_step) < STEP_C_RATE or abs(voltage_step) < STEP_VOLTAGE_SHARE:
            return None
        return voltage_step * flow_step < 0


class VoltageDrift:
    """Use that under a steady flow the voltage follows the state of charge."""

    def __init__(self) -> None:
        """Start with no sample."""
        self._start: VoltageSample | None = None

    def update(self, sample: VoltageSample) -> bool | None:
        """Return whether the voltage drifted against the flow, once it has drifted."""
        start = self._start
        if start is None or not _is_steady(start.c_rate, sample.c_rate):
            self._start = sample
            return None
        drift = sample.volts / start.volts - 1
        if sample.time - start.time < DRIFT_SECONDS or abs(drift) < DRIFT_VOLTAGE_SHARE:
            return None
        self._start = sample
        return drift * sample.c_rate < 0


def _is_steady(first_c_rate: float, c_rate: float) -> bool:
    """Return whether a flow is large enough to judge, and near where it started."""
    if abs(c_rate) < DRIFT_C_RATE:
        return False
    return abs(c_rate - first_c_rate) <= STEADY_FLOW_SHARE * abs(first_c_rate)
