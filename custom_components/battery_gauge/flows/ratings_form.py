"""The ratings and the limits under Configure: what is shown, and what is stored.

The form shows the values that are in force, also where the device or the voltage gives
them. What the user leaves as it was shown is not stored, so that it can still change.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from homeassistant.config_entries import ConfigEntry

from ..battery.settings import (
    CAPACITY_OPTIONS,
    CELL_OPTIONS,
    CELLS_COUNTED,
    NO_CHEMISTRY,
    POINTLESS_OPTIONS,
    is_rated_at_setup,
)
from ..model.description import guess_system_voltage
from ..model.fields import Choice, Field
from ..runtime.handle import DeviceHandle
from .battery_fields import (
    cells_are_outdated,
    check_capacity_unit,
    entered_capacity,
    stored_cells,
    stored_chemistry,
)
from .forms import has_any, only, without
from .in_force import defaults_in_force

MAX_SUGGESTED_VOLTS = 33.0
"""No system voltage is suggested from this measured voltage on.

"48 V" is 15 cells or 16, so accepting the form would make a choice that nobody made.
The value is a judgement: it is above what a 24 V system reads.
"""
_FILLED_IN_OPTIONS = ("use", "low_level")


class RatingsForm:
    """Convert between an entry's options and the values in the Configure form."""

    def __init__(self, entry: ConfigEntry, handle: DeviceHandle | None) -> None:
        """Read the entry, and its battery unless the entry is not loaded."""
        self._config = entry.data
        self._options = entry.options
        self._volts: float | None = None
        self._device_chemistry: str | None = None
        self._use = entry.options.get("use")
        self._defaults: dict[str, float] = {}
        if handle:
            self._defaults = without(defaults_in_force(handle.device), entry.options)
            self._use = handle.device.use
            self._volts = handle.device.observations.number("voltage")
            self._device_chemistry = handle.device.nameplate.ratings.chemistry
        if has_any(entry.options, CAPACITY_OPTIONS):
            self._defaults = without(self._defaults, CAPACITY_OPTIONS)

    def adapt_fields(self, fields: Mapping[str, Field]) -> dict[str, Field]:
        """Return the fields that suit the use, with the chemistry's default."""
        pointless = POINTLESS_OPTIONS.get(self._use, ()) if self._use else ()
        hidden = [name for name in pointless if not self._options.get(name)]
        adapted = without(fields, hidden)
        choice = fields.get("chemistry")
        if not isinstance(choice, Choice):
            return adapted
        if choice.required:
            choice = replace(choice, default=self._options["chemistry"])
        if self._device_chemistry:
            # "None" then means the device's chemistry, and turns no alarm off.
            choice = replace(choice, labels="chemistry_of_device")
        adapted["chemistry"] = choice
        return adapted

    def form_values(self) -> dict[str, Any]:
        """Return the values that the form is filled in with."""
        values: dict[str, Any] = dict(self._defaults)
        values.update(without(self._options, [CELLS_COUNTED]))
        if self._use:
            values["use"] = str(self._use)
        chemistry = stored_chemistry(self._options)
        if chemistry is None and self._device_chemistry:
            values["chemistry"] = self._device_chemistry
        if chemistry and self._options.get(CELLS_COUNTED) and "cells" in values:
            # Unlike a cell count, a system voltage survives a change of chemistry.
            values["nominal_voltage"] = chemistry.system_voltage(values.pop("cells"))
        volts = self._volts
        if volts and volts < MAX_SUGGESTED_VOLTS and not has_any(values, CELL_OPTIONS):
            values["nominal_voltage"] = guess_system_voltage(volts)
        return values

    def options_to_store(self, entered: Mapping[str, Any]) -> dict[str, Any]:
        """Return the options for a checked submission, or raise InvalidInputError."""
        # The frontend sends at least one of these. A program may leave out both.
        kept = {}
        if not has_any(entered, _FILLED_IN_OPTIONS):
            kept = only(self._options, _FILLED_IN_OPTIONS)
        left_as_shown = [
            name for name, value in self._defaults.items() if entered.get(name) == value
        ]
        if self._system_voltage_is_still_a_guess(entered):
            left_as_shown.append("nominal_voltage")
        entered = without(entered, left_as_shown)
        options = without(entered, CAPACITY_OPTIONS)
        options.update(entered_capacity(entered, self._options))
        options.update(kept)
        device_chemistry = self._device_chemistry
        if device_chemistry and options.get("chemistry") == device_chemistry:
            options["chemistry"] = NO_CHEMISTRY
        if not is_rated_at_setup(self._config):
            return self._without_outdated_cells(options)
        # No device stands in for these ratings, so an empty field keeps its value.
        if not has_any(options, CAPACITY_OPTIONS):
            options.update(only(self._options, CAPACITY_OPTIONS))
        options = without(options, CELL_OPTIONS) | self._cell_options(options)
        if self._cells_are_still_counted(options):
            options[CELLS_COUNTED] = True
        self._check_capacity(options)
        return options

    def _system_voltage_is_still_a_guess(self, entered: Mapping[str, Any]) -> bool:
        """Return whether the user left the suggested voltage and the chemistry alone.

        One who came to correct a wrong voltage must not keep what was guessed from it.
        """
        if has_any(self._options, CELL_OPTIONS):
            return False
        shown = self.form_values()
        same_voltage = entered.get("nominal_voltage") == shown.get("nominal_voltage")
        return same_voltage and stored_chemistry(entered) == stored_chemistry(shown)

    def _without_outdated_cells(self, options: dict[str, Any]) -> dict[str, Any]:
        """Drop a device's cell count that was left standing from another chemistry."""
        before = dict(self._options)
        if stored_chemistry(before) is None:
            before["chemistry"] = self._device_chemistry
        if cells_are_outdated(options, before, self._volts):
            return without(options, ["cells"])
        return options

    def _cell_options(self, entered: Mapping[str, Any]) -> dict[str, Any]:
        """Return the cell count or the system voltage, whichever the user means."""
        given = only(entered, CELL_OPTIONS)
        shown = only(self.form_values(), CELL_OPTIONS)
        if not given and has_any(self._options, CELL_OPTIONS):
            given = shown
        if "cells" not in given or given["cells"] != shown.get("cells"):
            return given
        # The cells were left standing, and must not override what the user changed.
        system_volts = given.get("nominal_voltage")
        if system_volts and system_volts != shown.get("nominal_voltage"):
            return {"nominal_voltage": system_volts}
        old_chemistry = stored_chemistry(self._options)
        changed = {**entered, **given}
        if old_chemistry and cells_are_outdated(changed, self._options, self._volts):
            return {"nominal_voltage": old_chemistry.system_voltage(given["cells"])}
        return given

    def _cells_are_still_counted(self, options: Mapping[str, Any]) -> bool:
        """Return whether the new options leave the cells as we counted them."""
        if not self._options.get(CELLS_COUNTED) or "cells" in options:
            return False
        return stored_cells(options) == stored_cells(self._options)

    def _check_capacity(self, options: Mapping[str, Any]) -> None:
        """Refuse a change after which the capacity no longer fits the flow's unit."""
        capacity = only(options, CAPACITY_OPTIONS)
        capacity_changed = capacity != only(self._options, CAPACITY_OPTIONS)
        knows_voltage = _gives_nominal_voltage(options)
        if capacity_changed or _gives_nominal_voltage(self._options):
            check_capacity_unit(self._config, capacity, knows_voltage=knows_voltage)


def _gives_nominal_voltage(options: Mapping[str, Any]) -> bool:
    """Return whether the options have both a chemistry and its cells in series."""
    return stored_chemistry(options) is not None and has_any(options, CELL_OPTIONS)
