"""Collect the energy of a flow whose direction is not known yet."""

from ...battery.ledger import Ledger
from ...model.reading import Booking

MAX_PAUSE_SECONDS = 180.0
"""A longer pause between samples is a gap. It equals the timeout of such a battery."""

# The places of the four sums in the stored list.
_WH_IN = 0
_WH_OUT = 1
_AH_IN = 2
_AH_OUT = 3
SUM_COUNT = 4


class PendingEnergy:
    """Integrate the power and the current until their direction is known."""

    def __init__(self, sums: list[float]) -> None:
        """Add to the stored list in place: Wh in, Wh out, Ah in and Ah out."""
        self._sums = sums
        self._power = Ledger(MAX_PAUSE_SECONDS)
        self._current = Ledger(MAX_PAUSE_SECONDS)

    def start(self, now: float, watts: float, amps: float) -> None:
        """Set the flows that the next call of `collect` integrates."""
        self._power.record(now, watts)
        self._current.record(now, amps)

    def stop(self) -> None:
        """Collect nothing until the next call of `start`."""
        self._power.interrupt()
        self._current.interrupt()

    def collect(self, now: float) -> None:
        """Add what has flowed up to now."""
        if self._power.flow is None:
            return
        energy = self._power.advance(now)
        charge = self._current.advance(now)
        self._sums[_WH_IN] += energy.charged
        self._sums[_WH_OUT] += energy.discharged
        self._sums[_AH_IN] += charge.charged
        self._sums[_AH_OUT] += charge.discharged

    def book_signed(self, *, inverted: bool) -> Booking:
        """Empty the sums into a booking, now that the flow's sign is known."""
        wh_in, wh_out, ah_in, ah_out = self._take()
        if inverted:
            return Booking(wh_out / 1000, wh_in / 1000, ah_in)
        return Booking(wh_in / 1000, wh_out / 1000, ah_out)

    def book_unsigned(self, *, charging: bool) -> Booking:
        """Empty the sums into a booking in which everything went one way."""
        wh_in, wh_out, ah_in, ah_out = self._take()
        kilowatt_hours = (wh_in + wh_out) / 1000
        if charging:
            return Booking(kilowatt_hours, 0.0, 0.0)
        return Booking(0.0, kilowatt_hours, ah_in + ah_out)

    def _take(self) -> list[float]:
        """Return the sums, and reset them."""
        sums = list(self._sums)
        self._sums[:] = [0.0] * SUM_COUNT
        return sums
