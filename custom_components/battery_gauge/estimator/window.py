"""Gathers samples into minutes, so that the sampling rate matters little."""

from dataclasses import dataclass

from ..model.durations import HOUR

WINDOW_SECONDS = 59.5
"""Just short of a minute, so that a source that reports each minute fills one."""


@dataclass(slots=True)
class Window:
    """The samples since the estimator last weighed the evidence."""

    seconds: float = 0.0
    charge: float = 0.0
    """As measured, with the sensor's offset still in it."""
    volt_seconds: float = 0.0
    plausible: bool = True
    temperature: float | None = None

    def add(
        self, seconds: float, voltage: float, rate: float, temperature: float | None
    ) -> None:
        """Take one sample."""
        self.seconds += seconds
        self.charge += rate * seconds / HOUR
        self.volt_seconds += voltage * seconds
        # This also turns away NaN, and the codes of a missing probe.
        if temperature is not None and -40 < temperature < 80:
            self.temperature = temperature

    @property
    def voltage(self) -> float:
        """The mean voltage."""
        return self.volt_seconds / self.seconds

    @property
    def rate(self) -> float:
        """The mean measured rate."""
        return self.charge * HOUR / self.seconds
