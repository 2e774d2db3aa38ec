"""Check the fields that describe a battery: its name, capacity and cells."""

from collections.abc import Mapping
import time
from typing import Any

from homeassistant.const import CONF_NAME

from ..battery.settings import CAPACITY, CAPACITY_ENERGY, CELLS_COUNTED, user_ratings
from ..model.chemistry import CHEMISTRIES, SYSTEM_STEP_VOLTS, Chemistry
from ..model.description import (
    MIN_SYSTEM_VOLTS,
    WORKING_TO_NOMINAL_RATIO,
    Ratings,
    describe,
    guess_system_voltage,
    value_of,
)
from ..model.errors import InvalidInputError
from ..model.fields import Number, Text
from ..sources.sensors import FLOW_FIELDS
from .forms import has_any

NAME = Text(100, required=True)
CAPACITY_FIELDS = {"capacity": CAPACITY, "capacity_energy": CAPACITY_ENERGY}
STATE_OF_CHARGE = Number(0, 100, 1, "%")

_MIN_CELLS_WITH_VARIANTS = 8
"""From this count on, a system is also sold with one cell fewer or more.

A judgement: "48 V" is 15 or 16 LiFePO4 cells, while "12 V" is always 4.
"""


def entered_name(entered: Mapping[str, Any]) -> str:
    """Return the battery's name on one line. Raise InvalidInputError if it is empty."""
    name = " ".join(entered.get(CONF_NAME, "").split())
    if not name:
        raise InvalidInputError("no_name")
    return name[: NAME.length]


def entered_soc(entered: Mapping[str, Any]) -> dict[str, Any]:
    """Return the entry data for a typed state of charge (%), if there is one.

    The time of entry is stored with it, so that the estimate takes it only once.
    """
    if "state_of_charge" not in entered:
        return {}
    return {"state_of_charge": entered["state_of_charge"], "entered": time.time()}


def entered_capacity(
    entered: Mapping[str, Any], suggested: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the option for the capacity in Ah or in kWh, if one was entered.

    Of both, the one that the user changed counts: the other is our suggestion.
    """
    given = [name for name in CAPACITY_FIELDS if entered.get(name)]
    if len(given) > 1:
        given = [name for name in given if entered[name] != suggested.get(name)]
        if len(given) != 1:
            raise InvalidInputError("capacity_twice")
    return {name: entered[name] for name in given}


def check_capacity_unit(
    sensors: Mapping[str, Any], capacity: Mapping[str, Any], *, knows_voltage: bool
) -> None:
    """Raise InvalidInputError if no voltage converts the capacity to the flow's unit.

    `knows_voltage` says that the chemistry and the cells give a nominal voltage.
    """
    can_convert = knows_voltage or "voltage_entity" in sensors
    if can_convert or not capacity or not has_any(sensors, FLOW_FIELDS):
        return
    flow_is_current = "current_entity" in sensors
    if flow_is_current and "capacity" not in capacity:
        raise InvalidInputError("capacity_in_amp_hours")
    if not flow_is_current and "capacity" in capacity:
        raise InvalidInputError("capacity_in_energy")


def stored_chemistry(options: Mapping[str, Any]) -> Chemistry | None:
    """Return the chemistry that the options name. None if they name none."""
    return CHEMISTRIES.get(options.get("chemistry", ""))


def stored_cells(options: Mapping[str, Any]) -> int | None:
    """Return the cells in series that the options give, also as a system voltage."""
    return value_of(describe(user_ratings(options), Ratings(), None).cells)


def typed_cells(options: Mapping[str, Any]) -> int | None:
    """Return the stored cells in series, or None if we counted them ourselves."""
    return None if options.get(CELLS_COUNTED) else stored_cells(options)


def cells_are_outdated(
    entered: Mapping[str, Any], options: Mapping[str, Any], volts: float | None
) -> bool:
    """Return whether the entered cells were only left standing from another chemistry.

    They still count if the measured voltage fits them with the new chemistry.
    """
    old = stored_chemistry(options)
    new = stored_chemistry(entered)
    cells = stored_cells(options)
    if old is None or new is None or cells is None:
        return False
    if entered.get("cells") != cells or old.nominal_voltage == new.nominal_voltage:
        return False
    return not new.fits(volts or 0, cells)


def entered_cells(
    entered: Mapping[str, Any], options: Mapping[str, Any], volts: float | None
) -> dict[str, Any]:
    """Return the option for the typed cells in series, if there are any."""
    if not entered.get("cells") or cells_are_outdated(entered, options, volts):
        return {}
    return {"cells": round(entered["cells"])}


def counted_cells(cells: int) -> dict[str, Any]:
    """Return the options for cells in series that the user did not type."""
    return {"cells": cells, CELLS_COUNTED: True}


def count_cells(
    chemistry: Chemistry, options: Mapping[str, Any], volts: float | None
) -> int:
    """Return the cells in series that the stored `options` or the voltage suggest.

    Raise InvalidInputError if the voltage fits more than one count.
    """
    old_chemistry = stored_chemistry(options)
    old_cells = stored_cells(options)
    if old_chemistry and old_cells:
        same_cell_volts = old_chemistry.nominal_voltage == chemistry.nominal_voltage
        if same_cell_volts and (not volts or chemistry.fits(volts, old_cells)):
            return old_cells
        if not volts:
            nominal_volts = old_cells * old_chemistry.nominal_voltage
            volts = nominal_volts * WORKING_TO_NOMINAL_RATIO
    if not volts:
        return chemistry.cells_in(SYSTEM_STEP_VOLTS)
    if fitting := chemistry.cells_that_fit(volts):
        return _only_count(fitting)
    if volts < MIN_SYSTEM_VOLTS:
        return max(round(volts / chemistry.nominal_voltage), 1)
    return chemistry.cells_in(guess_system_voltage(volts))


def count_cells_of_system(
    chemistry: Chemistry, system_volts: int, volts: float | None
) -> int:
    """Return the cells in series of a system, or of the variant that `volts` fits.

    Raise InvalidInputError if the voltage fits more than one variant.
    """
    usual = chemistry.cells_in(system_volts)
    if not volts or usual < _MIN_CELLS_WITH_VARIANTS:
        return usual
    fitting = chemistry.cells_that_fit(volts)
    variants = [cells for cells in fitting if abs(cells - usual) <= 1]
    return _only_count(variants) if variants else usual


def _only_count(counts: list[int]) -> int:
    """Return the one cell count, or raise the error that asks the user for it."""
    if len(counts) > 1:
        raise InvalidInputError("cells_ambiguous")
    return counts[0]
