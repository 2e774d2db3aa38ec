"""Raises a repair issue when the voltage contradicts the number of cells in series."""

from math import inf
from typing import Any, override

from ..model.chemistry import Chemistry
from ..model.debounce import Debounce
from ..model.description import value_of
from ..model.durations import DAY, HOUR
from ..model.reading import Reading
from .part import DeviceContext, Part

CONFIRM_SECONDS = 30.0
"""How long the voltage must be beyond a limit. The same as for the voltage alarms."""
MAX_COUNTED_GAP_SECONDS = 180.0
"""Most time for which one sample's current is counted. A judgement: a slow sensor."""
DOUBT_SECONDS = DAY
"""How long a doubt lasts. A judgement: too few cells show only once in each charge."""
FAR_ABOVE_RATIO = 1.2
"""Times the high limit. A judgement: more than a wrongly set charger reaches."""
LOW_TO_TYPICAL_RATIO = 0.9
"""A cell's low limit over its typical voltage. A judgement: 1.8 V over 2 V for lead."""
NOT_FLAT_SOC = 40.0
"""State of charge (%) from which a low voltage cannot mean flat. A judgement."""
LIGHT_C_RATE = 0.2
"""Below this, the load does not explain a low voltage. A judgement."""
NEARLY_FULL_SOC = 90.0
"""State of charge (%) from which the cells must be near their top. A judgement."""
NEAR_TOP_RATIO = 0.96
"""Of a cell's highest working voltage. A judgement: absorption reaches this."""
MAX_RESERVE_RATIO = 0.15
"""Of the capacity. A judgement: no battery delivers more below its low limit."""

_NO_VOLTAGE = (inf, -inf)
_ANY_VOLTAGE = (-inf, inf)


class CellCountCheck(Part):
    """Distinguishes a wrong cell count from a battery that is really beyond a limit.

    It needs another usual count that fits the voltage. Below the low limit it also
    needs evidence that the battery is not flat, or that the count was never right.
    It sets `derived.cell_count_is_wrong`.
    """

    def __init__(self, context: DeviceContext, fitted: tuple[str, int] | None) -> None:
        """Start without any doubt. `fitted` is what `dump` stored."""
        self._context = context
        self._fitted = fitted
        """The last chemistry and cell count that a voltage has fitted."""
        self._chemistry_and_cells: tuple[Chemistry | None, int | None] | None = None
        self._safe_range = _NO_VOLTAGE
        """Voltages that change nothing, and so need no check."""
        self._forget()

    def _forget(self) -> None:
        self.suggestion: int | None = None
        """The count that would fit, while the present one is in doubt."""
        self._beyond_limit = Debounce()
        self._checked_at = 0.0
        self._discharged_ah = 0.0
        """Since the voltage last fitted."""
        self._doubted_until = -inf

    @property
    def _has_ever_fitted(self) -> bool:
        """Return whether a voltage has fitted the present count, in any run."""
        description = self._context.description
        if description.chemistry is None or description.cells is None:
            return False
        return self._fitted == (
            description.chemistry.value.key,
            description.cells.value,
        )

    @override
    def dump(self) -> dict[str, Any]:
        """Return what has fitted, so that a restart excuses no runaway charger."""
        return {"fitted_cells": self._fitted}

    @override
    def on_battery_replaced(self) -> None:
        """Forget all evidence."""
        self._fitted = None
        self._forget()

    @override
    def on_settings(self) -> None:
        """Forget all evidence if the chemistry or the cell count has changed."""
        self._safe_range = _NO_VOLTAGE
        description = self._context.description
        current = (value_of(description.chemistry), value_of(description.cells))
        if current != self._chemistry_and_cells:
            self._chemistry_and_cells = current
            self._forget()

    @override
    def on_reading(self, reading: Reading, now: float, wall: float) -> None:
        """Check a new voltage that is outside the safe range."""
        volts = reading.values.get("voltage")
        low, high = self._safe_range
        if type(volts) is not float or low <= volts <= high:
            return
        if not reading.measures("voltage"):
            return
        context = self._context
        context.derived.cell_count_is_wrong = self._check(volts, now)
        context.outputs.set_issue("wrong_system_voltage", self.suggestion is not None)

    def _check(self, volts: float, now: float) -> bool:
        """Update the suggestion, and return whether the count is certainly wrong."""
        description = self._context.description
        chemistry = value_of(description.chemistry)
        cells = value_of(description.cells)
        if chemistry is None or cells is None:
            self._safe_range = _ANY_VOLTAGE
            return False
        self._safe_range = _NO_VOLTAGE
        low_volts = chemistry.low_voltage * (description.fewest_cells or cells)
        high_volts = chemistry.high_voltage * cells
        fits = low_volts <= volts <= high_volts
        seconds_beyond = self._beyond_limit.seconds(not fits, now)
        self._count_discharge(seconds_beyond, now)
        if fits:
            self._fitted = (chemistry.key, cells)
            self._discharged_ah = 0.0
            if now > self._doubted_until:
                self.suggestion = None
                self._safe_range = (low_volts, high_volts)
            return False

        has_lasted = seconds_beyond >= CONFIRM_SECONDS
        counts = [count for count in chemistry.cells_that_fit(volts) if count != cells]
        is_far_above = volts > FAR_ABOVE_RATIO * high_volts
        if is_far_above and counts:
            self.suggestion = counts[-1]
            return not self._has_ever_fitted
        if not has_lasted:
            return False
        if is_far_above:
            self.suggestion = round(volts / low_volts * cells * LOW_TO_TYPICAL_RATIO)
        elif volts > high_volts:
            self._suggest(self._likely_when_high(counts, volts, chemistry), cells, now)
        elif self._may_have_too_many_cells():
            self._suggest(counts, cells, now)
        return False

    def _count_discharge(self, seconds_beyond: float, now: float) -> None:
        """Add the charge that was drawn while the voltage was beyond a limit."""
        if seconds_beyond > 0:
            seconds = min(now - self._checked_at, MAX_COUNTED_GAP_SECONDS)
            amps = self._context.observations.number("current") or 0.0
            self._discharged_ah += max(-amps, 0.0) * seconds / HOUR
        self._checked_at = now

    def _suggest(self, counts: list[int], cells: int, now: float) -> None:
        """Suggest whichever of these counts is nearest to the present one, if any."""
        if counts:
            self.suggestion = min(counts, key=lambda count: abs(count - cells))
            self._doubted_until = now + DOUBT_SECONDS

    def _likely_when_high(
        self, counts: list[int], volts: float, chemistry: Chemistry
    ) -> list[int]:
        """Return the counts that explain a voltage a little over the high limit.

        Too few cells show at the top of a charge. A charger that is set a little high
        does too, but then the other count would be far from full.
        """
        is_at_top = self._has_ever_fitted or self._own_soc() >= NEARLY_FULL_SOC
        if not is_at_top:
            return counts
        top_cell_volts = NEAR_TOP_RATIO * chemistry.working_range[1]
        return [count for count in counts if volts / count >= top_cell_volts]

    def _may_have_too_many_cells(self) -> bool:
        """Return whether a voltage under the low limit is unlike a flat battery's."""
        if not self._has_ever_fitted:
            return True
        context = self._context
        capacity_ah = value_of(context.description.rated_capacity) or inf
        amps = context.observations.number("current") or 0.0
        has_light_load = abs(amps) < LIGHT_C_RATE * capacity_ah
        if has_light_load and self._own_soc() >= NOT_FLAT_SOC:
            return True
        return self._discharged_ah > MAX_RESERVE_RATIO * capacity_ah

    def _own_soc(self) -> float:
        """Return the source's own state of charge (%), or zero if it has none."""
        if not self._context.capabilities.own_soc:
            return 0.0
        return self._context.observations.number("state_of_charge") or 0.0
