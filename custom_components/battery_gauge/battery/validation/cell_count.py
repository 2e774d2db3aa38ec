"""Issues when the voltage contradicts the number of cells in series."""

from math import inf

from ...model.description import Description, value_of

HOLD_SECONDS = 30.0
LONGEST_PAUSE = 180.0
FORGOTTEN_AFTER = 86400.0
"""Too few cells show only at the top of a charge, so that doubt lasts for a day."""
FAR_ABOVE = 1.2
"""Times the high limit."""
WELL_CHARGED = 40.0
LIGHT_C_RATE = 0.2
MORE_THAN_A_RESERVE = 0.15
"""The share of its capacity that no battery gives after its low-voltage alarm."""


class CellCheck:
    """Tells a wrong count from a battery that really is beyond a limit.

    It needs another usual count that fits the voltage. Below the low limit it also
    needs a sign that the battery is not flat, or that the count was never right.
    """

    def __init__(self) -> None:
        self._battery: object = None
        self._restart()

    def _restart(self) -> None:
        self.suggestion: int | None = None
        """The count that would fit, while the present one is in doubt."""
        self.plainly_wrong = False
        """No voltage has ever fitted, and this one is far above the limit."""
        self._has_fitted = False
        self._beyond_since: float | None = None
        self._heard = 0.0
        self._doubted_until = -inf
        self._drawn = 0.0

    def take(
        self,
        battery: Description,
        volts: float,
        amps: float | None,
        own_charge: float | None,
        now: float,
    ) -> None:
        chemistry, cells = value_of(battery.chemistry), value_of(battery.cells)
        if (chemistry, cells) != self._battery:
            self._battery = (chemistry, cells)
            self._restart()
        if chemistry is None or cells is None:
            return
        elapsed, self._heard = min(now - self._heard, LONGEST_PAUSE), now
        low = chemistry.low_voltage * (battery.fewest_cells or cells)
        high = chemistry.high_voltage * cells
        self.plainly_wrong = False
        if low <= volts <= high:
            self._has_fitted, self._beyond_since, self._drawn = True, None, 0.0
            if now > self._doubted_until:
                self.suggestion = None
            return
        others = [one for one in chemistry.cells_that_fit(volts) if one != cells]
        if self._beyond_since is None:
            self._beyond_since = now
        capacity = value_of(battery.rated_capacity) or inf
        self._drawn += max(-(amps or 0.0), 0.0) * elapsed / 3600
        if volts > FAR_ABOVE * high:
            self.plainly_wrong = bool(others) and not self._has_fitted
            self.suggestion = others[-1] if others else round(volts / low * cells * 0.9)
        elif others and now - self._beyond_since >= HOLD_SECONDS:
            light = abs(amps or 0.0) < LIGHT_C_RATE * capacity
            if (
                volts > high
                or not self._has_fitted
                or (light and (own_charge or 0.0) >= WELL_CHARGED)
                or self._drawn > MORE_THAN_A_RESERVE * capacity
            ):
                self.suggestion = min(others, key=lambda one: abs(one - cells))
                self._doubted_until = now + FORGOTTEN_AFTER
