"""Gathers samples into minutes, so that the sampling rate matters little."""

from dataclasses import dataclass

from ..model.durations import HOUR

WINDOW_SECONDS = 59.5
"""Just short of a minute, so that a source that reports each minute fills one."""
PLAUSIBLE_CELSIUS = (-40, 80)
"""Outside this, a temperature is taken for the code of a missing probe."""


@dataclass(slots=True)
class Window:
    """The samples since the estimator last weighed the evidence."""

    seconds: float = 0.0
    charge: float = 0.0
    """As measured, with the sensor's offset still in it."""
    volt_seconds: float = 0.0
    plausible: bool = True
    """Whether every sample's voltage was that of a connected cell."""
    temperature: float | None = None

    def add(
        self, seconds: float, voltage: float, rate: float, temperature: float | None
    ) -> None:
        """Take one sample, which ends an interval of `seconds`."""
        self.seconds += seconds
        self.charge += rate * seconds / HOUR
        self.volt_seconds += voltage * seconds
        coldest, hottest = PLAUSIBLE_CELSIUS
        # NaN fails this comparison too.
        if temperature is not None and coldest < temperature < hottest:
            self.temperature = temperature

    @property
    def voltage(self) -> float:
        """Return the mean voltage."""
        return self.volt_seconds / self.seconds

    @property
    def rate(self) -> float:
        """Return the mean measured rate."""
        return self.charge * HOUR / self.seconds
