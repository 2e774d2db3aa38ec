"""What a battery is for, and how that is inferred when its owner has not said."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum

from .capabilities import Capabilities
from .chemistry import MAX_GUESSABLE_VOLTS

_MIN_HOME_VOLTS = 40.0
"""The lowest voltage of a home battery. A judgement: an empty 48 V system is above."""


class Use(StrEnum):
    """What a battery is for. The values are stored in the option `use`."""

    HOME = "home"
    """Home storage: it cycles daily down to a floor, and the grid backs it up."""
    OFF_GRID = "off_grid"
    """The only supply of a caravan, boat or cabin, except while on shore power."""
    STARTER = "starter"
    """It starts an engine, whose alternator charges it."""
    UPS = "ups"
    """It is kept full, and discharges only during a power cut."""


_WORDS_BY_USE = {
    Use.UPS: "ups usv nut apcupsd smartups backups cyberpower",
    Use.OFF_GRID: (
        "boat boot yacht cabin camper campervan caravan motorhome rv van wohnmobil "
        "womo wohnwagen offgrid leisure aufbaubatterie bordbatterie"
    ),
    Use.STARTER: (
        "starter starterbatterie cranking car autobatterie motorcycle motorbike "
        "motorrad bm2 bm6"
    ),
    Use.HOME: (
        "powerwall solaredge fronius enphase envoy goodwe huawei luna2000 solax sma "
        "sonnen sonnenbatterie kostal sungrow foxess givenergy e3dc senec sigen "
        "alphaess solarbank heimspeicher hausspeicher"
    ),
}
"""Words in the name of a battery, its device or its integration that say what it is.

The first use that matches counts. The words for a home are makers that sell only
grid-tied storage: those whose inverters also run off the grid are left out.
"""
_GRID_WORDS = frozenset(("grid", "netz", "netzbezug", "einspeisung"))


@dataclass(frozen=True, slots=True, kw_only=True)
class NameClues:
    """The lower-case words that name a battery and the things around it."""

    own: frozenset[str] = frozenset()
    """From its name, and from the make, model and integration of its source."""
    neighbours: frozenset[str] = frozenset()
    """From the names of the other entities of its source."""


def infer_use(
    names: NameClues,
    capabilities: Capabilities,
    *,
    volts: float | None = None,
    rated_in: Collection[str] = (),
    has_reserve: bool = False,
) -> Use:
    """Return the use that the evidence suggests.

    `rated_in` has the units, `Ah` or `kWh`, in which a capacity is stated. Without
    evidence the answer is off-grid, the use for which no warning is left out.
    """
    if "start_voltage" in capabilities.keys:
        return Use.STARTER
    for use, words in _WORDS_BY_USE.items():
        if not names.own.isdisjoint(words.split()):
            return use
    if volts is not None and volts < _MIN_HOME_VOLTS:
        return Use.OFF_GRID
    if volts is not None and volts > MAX_GUESSABLE_VOLTS:
        return Use.HOME
    # Only a home's inverter reports its battery in watts alone.
    only_watts = capabilities.watts and not capabilities.amps and "Ah" not in rated_in
    measures_grid = not names.neighbours.isdisjoint(_GRID_WORDS)
    signs_of_home = (only_watts, measures_grid, has_reserve, "kWh" in rated_in)
    return Use.HOME if any(signs_of_home) else Use.OFF_GRID
