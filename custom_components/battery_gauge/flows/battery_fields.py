"""The fields that describe a battery, for a gauge and for an existing one."""

from collections.abc import Mapping
from dataclasses import replace
import time
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_NAME

from ..battery.settings import CAPACITY, CAPACITY_ENERGY, NO_CHEMISTRY, user_ratings
from ..model.chemistry import CHEMISTRIES, SYSTEM_STEP, Chemistry
from ..model.description import (
    OVER_NOMINAL,
    Ratings,
    describe,
    guess_system_voltage,
    value_of,
)
from ..model.errors import InvalidInputError
from ..model.fields import Choice, Number, Text
from ..sources.sensors import FLOW_FIELDS

NAME = Text(100, required=True)
CHEMISTRY = Choice(tuple(CHEMISTRIES), "chemistry", required=True)
SIZES = {
    "capacity": replace(CAPACITY, required=True),
    "capacity_energy": CAPACITY_ENERGY,
}
COUNTED = "cells_counted"
"""Stored beside `cells` that an estimate needs, and that nobody has typed."""
STATE_OF_CHARGE = Number(0, 100, 1, "%")


def entered_name(entered: Mapping[str, Any]) -> str:
    name = " ".join(entered.get(CONF_NAME, "").split())[: NAME.length]
    if not name:
        raise InvalidInputError("no_name")
    return name


def entered_charge(entered: Mapping[str, Any]) -> dict[str, Any]:
    """Return the charge that the owner typed, with when, or nothing."""
    if "state_of_charge" not in entered:
        return {}
    return {"state_of_charge": entered["state_of_charge"], "entered": time.time()}


def count_cells(chemistry: Chemistry, volts: float | None, system: int | None) -> int:
    """Return the cells in series, or ask where the voltage fits more than one count."""
    fitting = chemistry.cells_that_fit(volts) if volts else []
    if system:
        named = chemistry.cells_in(system)
        fitting = [one for one in fitting if abs(one - named) <= 1 < named // 4] or [
            named
        ]
    if len(fitting) > 1:
        raise InvalidInputError("cells_ambiguous")
    if fitting:
        return fitting[0]
    if volts and volts < 8:
        return max(round(volts / chemistry.nominal_voltage), 1)
    return chemistry.cells_in(guess_system_voltage(volts or SYSTEM_STEP))


def one_size(entered: Mapping[str, Any], shown: Mapping[str, Any]) -> dict[str, Any]:
    """Return the capacity in either unit. Of both, we have filled in one."""
    size = {name: entered[name] for name in SIZES if entered.get(name)}
    if len(size) > 1:
        size = {name: one for name, one in size.items() if one != shown.get(name)}
        if len(size) != 1:
            raise InvalidInputError("capacity_twice")
    return size


def check_size(
    sensors: Mapping[str, Any], size: Mapping[str, Any], *, knows_voltage: bool
) -> None:
    """With no voltage, the size must be in the flow's unit."""
    flows = sensors.keys() & FLOW_FIELDS
    if size and flows and "voltage_entity" not in sensors and not knows_voltage:
        in_amps = "current_entity" in flows
        if in_amps != ("capacity" in size):
            raise InvalidInputError(
                "capacity_in_amp_hours" if in_amps else "capacity_in_energy"
            )


def typed_cells(entry: ConfigEntry) -> int | None:
    """Return the cells in series that are in force, unless we have counted them."""
    ratings = user_ratings(entry.data, entry.options)
    cells = value_of(describe(ratings, Ratings(), None).cells) or ratings.cells
    counted = entry.data.get(COUNTED) and cells == entry.data["cells"]
    return None if counted and not entry.options.get("cells") else cells


def cells_to_store(
    entered: Mapping[str, Any],
    entry: ConfigEntry | None,
    volts: float | None,
    *,
    needed: bool,
    system: int | None = None,
    listed: int = 0,
) -> dict[str, Any]:
    """Return the cells that were typed, or else count them if they are `needed`."""
    cells, chemistry = (
        entered.get("cells"),
        CHEMISTRIES.get(entered.get("chemistry", "")),
    )
    ratings = user_ratings(entry.data, entry.options) if entry else Ratings()
    before = describe(ratings, Ratings(), None)
    if chemistry and before.chemistry and before.cells:
        old, count = before.chemistry.value, before.cells.value
        same_cell = old.nominal_voltage == chemistry.nominal_voltage
        low, high = chemistry.working_range
        if cells == count and not same_cell and not low <= (volts or 0) / count <= high:
            # They were filled in for the old chemistry, and only left standing.
            cells = None
        if not cells and needed and not listed and not system:
            if same_cell and (not volts or low <= volts / count <= high):
                return {"cells": count, COUNTED: True}
            volts = volts or count * old.nominal_voltage * OVER_NOMINAL
    if cells:
        return {"cells": round(cells)}
    if not needed or chemistry is None:
        return {}
    return {"cells": listed or count_cells(chemistry, volts, system), COUNTED: True}


def superseded_options(options: Mapping[str, Any]) -> set[str]:
    """Return the options that a new description of the battery replaces."""
    # No chemistry turns the voltage alarms off, and describes nothing.
    kept = {"chemistry"} if options.get("chemistry") == NO_CHEMISTRY else set()
    return {"nominal_voltage", "cells", "chemistry", *SIZES} - kept
