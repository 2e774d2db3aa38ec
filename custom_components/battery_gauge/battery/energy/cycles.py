"""Count a battery's discharge in equivalent full cycles."""

from typing import NamedTuple


class Discharge(NamedTuple):
    """An amount of discharge, in both units."""

    ah: float
    kwh: float


class CycleSize(NamedTuple):
    """The discharge that makes one cycle, in Ah or else in kWh. None is unknown."""

    ah: float | None = None
    kwh: float | None = None


class CycleCounter:
    """Convert discharge to cycles as it happens, so a new capacity changes no old one.

    Discharge waits while the capacity is unknown. `discharged` is always the caller's
    running sum.
    """

    def __init__(self, cycles: float | None, converted: Discharge) -> None:
        """Continue from a count, which includes the running sum up to `converted`."""
        self.cycles = cycles
        """None until a capacity has been known."""
        self._converted_ah = converted.ah
        self._converted_kwh = converted.kwh

    def add_ah(self, ah: float) -> None:
        """Count discharge that the running sum of Ah lacks."""
        self._converted_ah -= ah

    def skip_kwh(self, kwh: float) -> None:
        """Leave out discharge that the running sum of kWh has just gained."""
        self._converted_kwh += kwh

    def waiting(self, discharged: Discharge) -> Discharge:
        """Return the discharge that has not been converted to cycles."""
        return Discharge(
            discharged.ah - self._converted_ah, discharged.kwh - self._converted_kwh
        )

    def total(self, discharged: Discharge, size: CycleSize) -> float | None:
        """Return the cycles including the waiting discharge; None without a size."""
        waiting = self.waiting(discharged)
        if size.ah:
            new_cycles = max(waiting.ah, 0.0) / size.ah
        elif size.kwh:
            new_cycles = max(waiting.kwh, 0.0) / size.kwh
        else:
            return None
        return (self.cycles or 0.0) + new_cycles

    def convert(self, discharged: Discharge, size: CycleSize) -> None:
        """Add the waiting discharge to the cycles, if the size is known."""
        cycles = self.total(discharged, size)
        if cycles is not None:
            self.restart(discharged, cycles)

    def restart(self, discharged: Discharge, cycles: float = 0.0) -> None:
        """Count on from a number of cycles, with no discharge waiting."""
        self.cycles = cycles
        self._converted_ah = discharged.ah
        self._converted_kwh = discharged.kwh
