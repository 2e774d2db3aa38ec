"""Issues when the voltage contradicts the number of cells in series."""

from math import inf
from typing import override

from ..model.debounce import Debounce
from ..model.description import value_of
from ..model.reading import Reading
from .part import DeviceContext, Part

HOLD_SECONDS = 30.0
LONGEST_PAUSE = 180.0
FORGOTTEN_AFTER = 86400.0
"""Too few cells show only at the top of a charge, so that doubt lasts for a day."""
FAR_ABOVE = 1.2
"""Times the high limit."""
WELL_CHARGED, NEARLY_FULL = 40.0, 90.0
NEAR_TOP = 0.96
LIGHT_C_RATE = 0.2
MORE_THAN_A_RESERVE = 0.15
"""The share of its capacity that no battery gives after its low-voltage alarm."""


class CellCountCheck(Part):
    """Tells a wrong count from a battery that really is beyond a limit.

    It needs another usual count that fits the voltage. Below the low limit it also
    needs a sign that the battery is not flat, or that the count was never right.
    It notes `cells_plainly_wrong` while no voltage has ever fitted, and this one is
    far above the limit.
    """

    def __init__(self, context: DeviceContext) -> None:
        self._context = context
        self._battery: object = None
        self._fitting = (inf, -inf)
        self.on_battery_replaced()

    @override
    def on_battery_replaced(self) -> None:
        self.suggestion: int | None = None
        """The count that would fit, while the present one is in doubt."""
        self._has_fitted = False
        self._beyond = Debounce()
        self._heard = self._drawn = 0.0
        self._doubted_until = -inf

    @override
    def on_settings(self) -> None:
        described, self._fitting = self._context.description, (inf, -inf)
        battery = value_of(described.chemistry), value_of(described.cells)
        if battery != self._battery:
            self._battery = battery
            self.on_battery_replaced()

    @override
    def on_reading(self, reading: Reading, now: float, wall: float) -> None:
        volts, (low, high) = reading.values.get("voltage"), self._fitting
        if (
            type(volts) is float
            and not low <= volts <= high
            and reading.measures("voltage")
        ):
            context = self._context
            context.derived.cell_count_is_wrong = self._judge(volts, now)
            doubted = self.suggestion is not None
            context.outputs.set_issue("wrong_system_voltage", doubted)

    def _judge(self, volts: float, now: float) -> bool:
        battery, number = self._context.description, self._context.observations.number
        chemistry, cells = value_of(battery.chemistry), value_of(battery.cells)
        if chemistry is None or cells is None:
            self._fitting = (-inf, inf)
            return False
        low = chemistry.low_voltage * (battery.fewest_cells or cells)
        high = chemistry.high_voltage * cells
        fits = low <= volts <= high
        seconds = self._beyond.seconds(not fits, now)
        elapsed = min(now - self._heard, LONGEST_PAUSE) if seconds > 0 else 0.0
        self._heard, self._fitting = now, (inf, -inf)
        if fits:
            self._has_fitted, self._drawn = True, 0.0
            if now > self._doubted_until:
                self.suggestion, self._fitting = None, (low, high)
            return False
        others = [one for one in chemistry.cells_that_fit(volts) if one != cells]
        capacity = value_of(battery.rated_capacity) or inf
        amps = number("current") or 0.0
        self._drawn += max(-amps, 0.0) * elapsed / 3600
        if volts > FAR_ABOVE * high and (others or seconds >= HOLD_SECONDS):
            self.suggestion = others[-1] if others else round(volts / low * cells * 0.9)
            return bool(others) and not self._has_fitted
        own_soc = self._context.capabilities.own_soc and number("state_of_charge")
        light = abs(amps) < LIGHT_C_RATE * capacity
        if volts > high:
            # Too few cells show at the top of a charge. A charger that is set a little
            # high does too, but then the other count would be far from full.
            top = NEAR_TOP * chemistry.working_range[1]
            full = self._has_fitted or (own_soc or 0.0) >= NEARLY_FULL
            others = [one for one in others if volts / one >= top or not full]
        if (
            others
            and seconds >= HOLD_SECONDS
            and (
                volts > high
                or not self._has_fitted
                or (light and (own_soc or 0.0) >= WELL_CHARGED)
                or self._drawn > MORE_THAN_A_RESERVE * capacity
            )
        ):
            self.suggestion = min(others, key=lambda one: abs(one - cells))
            self._doubted_until = now + FORGOTTEN_AFTER
        return False
