"""A device's own figures for one day, from its log."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..energy.state import CHARGED, DISCHARGED, SOLAR


@dataclass(frozen=True, kw_only=True)
class DayRecord:
    """One day as the device counted it. It is stored."""

    start: float
    end: float
    energy: dict[str, float]
    """The kWh of each total, by its key."""
    lowest: float | None = None
    """The lowest state of charge (%). None is unknown."""
    highest: float | None = None
    """The highest state of charge (%). None is unknown."""


def day_record_from_log(
    day: Mapping[str, float | None], capacity_ah: float | None, *, inverted: bool
) -> DayRecord:
    """Convert one of a `DeviceLog`'s days, which counts in Ah, to kWh and %."""
    figures = {key: value for key, value in day.items() if value is not None}
    volts = (figures["min_voltage"] + figures["max_voltage"]) / 2
    charged_ah = figures["discharged" if inverted else "charged"]
    discharged_ah = figures["charged" if inverted else "discharged"]

    def soc(key: str) -> float | None:
        # A day whose greatest charge is zero has no such figures.
        if not figures["max_charge"] or not capacity_ah:
            return None
        return round(min(100 * figures[key] / capacity_ah, 100.0), 1)

    return DayRecord(
        start=float(round(figures["start"])),
        end=float(round(figures["end"])),
        energy={
            CHARGED: round(charged_ah * volts / 1000, 3),
            DISCHARGED: round(discharged_ah * volts / 1000, 3),
            SOLAR: round(figures["solar_energy"], 3),
        },
        lowest=soc("min_charge"),
        highest=soc("max_charge"),
    )
