"""The fields that describe a battery, for a gauge and for an existing one."""

from collections.abc import Mapping
from typing import Any

from homeassistant.const import CONF_NAME

from ..battery.settings import NO_CHEMISTRY
from ..model.chemistry import CHEMISTRIES, SYSTEM_STEP, Chemistry
from ..model.description import guess_system_voltage
from ..model.errors import InvalidInputError
from ..model.fields import Choice, Number, Text

NAME = Text(100, required=True)
CHEMISTRY = Choice(tuple(CHEMISTRIES), "chemistry", required=True)
CAPACITY = Number(0.1, 100_000, 0.1, "Ah", required=True)
STATE_OF_CHARGE = Number(0, 100, 1, "%")


def entered_name(entered: Mapping[str, Any]) -> str:
    name = " ".join(entered.get(CONF_NAME, "").split())[: NAME.length]
    if not name:
        raise InvalidInputError("no_name")
    return name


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


def superseded_options(options: Mapping[str, Any]) -> set[str]:
    """Return the options that a new description of the battery replaces."""
    # No chemistry turns the voltage alarms off, and describes nothing.
    kept = {"chemistry"} if options.get("chemistry") == NO_CHEMISTRY else set()
    return {"nominal_voltage", "cells", "chemistry"} - kept
