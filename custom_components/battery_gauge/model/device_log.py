"""The history that a device logs itself, with wall clock times."""

from dataclasses import dataclass, field

from .durations import HOUR


@dataclass(frozen=True, slots=True)
class Span:
    """One interval of a log. Times are seconds since the epoch."""

    start: float
    end: float
    means: dict[str, float]
    """The mean of each quantity, by its key."""
    energy: dict[str, float]
    """kWh, by the key of the total that it belongs to."""
    net_charge: float
    """Ah, positive when charged."""
    coarse: bool = False
    """Only the sum is known, not how it was spread: use all of it or none."""


@dataclass(slots=True)
class DeviceLog:
    """The result of downloading a log. Spans do not overlap."""

    spans: list[Span] = field(default_factory=list)
    days: list[dict[str, float | None]] = field(default_factory=list)
    """A device's own figures for each day, with its `start` and `end`."""
    read: int = 0
    """How many records were read."""
    skipped: int = 0
    """How many records could not be used."""


def measured_span(start: float, end: float, means: dict[str, float]) -> Span:
    """Build a span from means that include voltage and current."""
    hours = (end - start) / HOUR
    # `or` turns the -0.0 of an idle battery into 0.0.
    watts = means["voltage"] * means["current"] or 0.0
    energy = {
        "energy_charged": max(watts, 0) * hours / 1000,
        "energy_discharged": max(-watts, 0) * hours / 1000,
    }
    if "solar_power" in means:
        energy["solar_energy"] = means["solar_power"] * hours / 1000
    return Span(
        start=start,
        end=end,
        means=means | {"power": watts},
        energy=energy,
        net_charge=means["current"] * hours,
    )
