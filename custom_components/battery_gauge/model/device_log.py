"""A device's own log, placed in time."""

from dataclasses import dataclass, field

from .electrical import power_of


@dataclass(frozen=True, slots=True)
class Span:
    """One stretch of a log. Times are seconds since the epoch."""

    start: float
    end: float
    means: dict[str, float]
    energy: dict[str, float]
    """kWh, by the key of the total that it belongs to."""
    net_charge: float
    """Ah, positive when charged."""
    coarse: bool = False
    """Only the sum is known, not how it was spread: use all of it or none."""


@dataclass(slots=True)
class DeviceLog:
    """What a download gave. Spans do not overlap."""

    spans: list[Span] = field(default_factory=list)
    days: list[dict[str, float | None]] = field(default_factory=list)
    """A device's own figures for each day, with its `start` and `end`."""
    read: int = 0
    skipped: int = 0


def measured_span(start: float, end: float, means: dict[str, float]) -> Span:
    """Build a span from means that include voltage and current."""
    hours = (end - start) / 3600
    power = power_of(means["voltage"], means["current"]) or 0.0
    energy = {
        "energy_charged": max(power, 0) * hours / 1000,
        "energy_discharged": max(-power, 0) * hours / 1000,
    }
    if "solar_power" in means:
        energy["solar_energy"] = means["solar_power"] * hours / 1000
    return Span(start, end, means | {"power": power}, energy, means["current"] * hours)
