"""The kinds of quantity, and those that every device shares, in one set of units.

A profile adds its own. Current and power are positive while charging.

The steps and deadbands are judgements: a step is a change that an owner expects to see
at once, and a deadband is about the noise of a good monitor.
"""

from dataclasses import dataclass, replace
from enum import Enum, auto
from math import inf
import re

from .chargers import CHARGER_POWERS, CONSUMPTION_POWER, ENERGY_BY_POWER

type Value = float | str | bool | None


class Role(Enum):
    """How prominent a quantity's entity is."""

    MAIN = auto()
    DIAGNOSTIC = auto()
    RARE = auto()
    """Diagnostic, and disabled until the user enables it."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Quantity:
    """A quantity's unit and plausible range, and when a change is worth showing."""

    kind: str = ""
    """Home Assistant's device class; `flag` for a binary sensor; empty for none."""
    unit: str | None = None
    low: float = -inf
    high: float = inf
    """A value outside `low` to `high` is impossible."""
    digits: int = 0
    """Decimals in the state."""
    shown_digits: int = 0
    """Decimals on the screen, unless the user chooses otherwise."""
    averaged: bool = False
    """Shows the mean of its samples, and not the newest."""
    step: float = inf
    """A change of at least this and of `step_ratio` of the value shows at once."""
    step_ratio: float = 0.0
    deadband: float = 0.0
    """A change below this or below `deadband_ratio` of the value is never shown."""
    deadband_ratio: float = 0.0
    rationed: bool = False
    """Changes no more often than the battery's own values allow. See `rationing`."""
    total: bool = False
    """Only ever rises, or starts again from zero."""
    choices: tuple[str, ...] = ()
    """The states of an enum."""
    flag_class: str | None = None
    """The device class of a binary sensor."""
    role: Role = Role.MAIN


def diagnostic(quantity: Quantity) -> Quantity:
    """Return the quantity with its entity in the diagnostic category."""
    return replace(quantity, role=Role.DIAGNOSTIC)


def rare(quantity: Quantity) -> Quantity:
    """Return the quantity with its entity diagnostic and disabled by default."""
    return replace(quantity, role=Role.RARE)


def choice(*choices: str) -> Quantity:
    """Return a quantity whose value is one of these states."""
    return Quantity(kind="enum", choices=choices)


def flag(device_class: str | None = None) -> Quantity:
    """Return a quantity that is on or off."""
    return Quantity(kind="flag", flag_class=device_class)


VOLTS = Quantity(
    kind="voltage",
    unit="V",
    low=0,
    high=1000,
    digits=3,
    shown_digits=2,
    averaged=True,
    step=0.2,
    deadband=0.004,
)
AMPS = Quantity(
    kind="current",
    unit="A",
    low=-3000,
    high=3000,
    digits=3,
    shown_digits=2,
    averaged=True,
    step=1.0,
    step_ratio=0.1,
    deadband=0.002,
    deadband_ratio=0.003,
)
WATTS = Quantity(
    kind="power",
    unit="W",
    low=-1e6,
    high=1e6,
    digits=2,
    shown_digits=1,
    averaged=True,
    step=10.0,
    step_ratio=0.08,
    deadband=0.02,
    deadband_ratio=0.003,
)
CELSIUS_RANGE = (-50, 125)
"""The possible temperatures. A judgement: about the range of common probes."""
CELSIUS = Quantity(
    kind="temperature",
    unit="°C",
    low=CELSIUS_RANGE[0],
    high=CELSIUS_RANGE[1],
    digits=1,
    shown_digits=1,
    averaged=True,
    step=3,
    deadband=0.15,
)
PERCENT = Quantity(unit="%", low=0, high=100, digits=1, step=1.0)
AMP_HOURS = Quantity(
    unit="Ah",
    low=0,
    high=1e6,
    digits=3,
    shown_digits=1,
    step=1.0,
    step_ratio=0.05,
    deadband=0.002,
    deadband_ratio=0.002,
)
MINUTES = Quantity(
    kind="duration", unit="min", low=0, step=10, step_ratio=0.5, deadband_ratio=0.02
)
KILOWATT_HOURS = Quantity(
    kind="energy", unit="kWh", low=0, digits=6, shown_digits=2, total=True
)
TIMESTAMP = Quantity(kind="timestamp", step=300)
"""Seconds since the epoch."""
TEXT = Quantity(kind="text")
COUNT = Quantity(low=0, total=True, step=1)
_STORED_ENERGY = Quantity(
    kind="energy_storage", unit="kWh", low=0, digits=3, shown_digits=2, step=0.001
)
_SUPPLY_WATTS = replace(
    WATTS, low=0, rationed=True, step_ratio=0.15, deadband=0.5, deadband_ratio=0.01
)

COMMON = {
    "voltage": VOLTS,
    "current": AMPS,
    "power": WATTS,
    "state_of_charge": replace(PERCENT, kind="battery"),
    "state_of_health": diagnostic(replace(PERCENT, high=125)),
    "capacity": diagnostic(
        replace(AMP_HOURS, step=0.01, step_ratio=0.002, deadband_ratio=0)
    ),
    "capacity_energy": diagnostic(_STORED_ENERGY),
    "measured_capacity": diagnostic(_STORED_ENERGY),
    "efficiency": diagnostic(PERCENT),
    "backup_time": MINUTES,
    "remaining_charge": diagnostic(AMP_HOURS),
    "remaining_energy": replace(_STORED_ENERGY, step_ratio=0.02, deadband_ratio=0.01),
    "spare_energy": diagnostic(_STORED_ENERGY),
    "lowest_charge": replace(PERCENT, digits=0),
    "lowest_charge_at": diagnostic(TIMESTAMP),
    "low_at": diagnostic(TIMESTAMP),
    "full_at": diagnostic(TIMESTAMP),
    "low_expected": flag(),
    "charge_due": flag(),
    "daily_drain": diagnostic(Quantity(unit="%/d", low=0, digits=1, shown_digits=1)),
    "base_load": diagnostic(
        replace(WATTS, low=0, digits=1, shown_digits=0, averaged=False)
    ),
    "cell_spread": diagnostic(
        replace(VOLTS, shown_digits=3, step=0.03, deadband=0.005)
    ),
    "weakest_cell": diagnostic(Quantity(low=1, step=1)),
    "internal_resistance": diagnostic(
        Quantity(unit="mΩ", low=0, digits=2, shown_digits=1)
    ),
    "weaker": diagnostic(flag()),
    "charge_uncertainty": diagnostic(replace(PERCENT, digits=0, step=3)),
    "battery_replaced": diagnostic(replace(TIMESTAMP, step=1)),
    "time_to_empty": MINUTES,
    "time_to_full": MINUTES,
    "temperature": CELSIUS,
    "status": choice("charging", "idle", "discharging"),
    "charging": diagnostic(flag("battery_charging")),
    "low": flag("battery"),
    "problem": flag("problem"),
    "connected": diagnostic(flag("connectivity")),
    "energy_charged": KILOWATT_HOURS,
    "energy_discharged": KILOWATT_HOURS,
    **dict.fromkeys(ENERGY_BY_POWER.values(), diagnostic(KILOWATT_HOURS)),
    "solar_energy": KILOWATT_HOURS,
    **dict.fromkeys((*CHARGER_POWERS, CONSUMPTION_POWER), _SUPPLY_WATTS),
    "cycles": diagnostic(Quantity(digits=2, shown_digits=1, total=True)),
    "last_full": diagnostic(TIMESTAMP),
    "deepest_discharge": diagnostic(PERCENT),
    "last_heard": diagnostic(TIMESTAMP),
    "generator_status": choice(
        "stopped",
        "starting",
        "running",
        "resting",
        "quiet_hours",
        "inhibited",
        "failed",
        "locked_out",
    ),
    "generator_run_time": diagnostic(
        Quantity(kind="duration", unit="h", low=0, digits=2, shown_digits=1, total=True)
    ),
    "import_progress": diagnostic(replace(PERCENT, digits=0, step=5)),
}
"""The quantities that any device may have, by key."""

ALARM = diagnostic(flag("problem"))
ALARM_PREFIX = "alarm_"
SETTING_PREFIX = "setting_"

_NUMBERED = re.compile(r"(module|cell)_(\d+)")
_CELL_KEY = re.compile(r"cell_(\d+)_(.+)")


def split_module_key(key: str) -> tuple[dict[str, str], str]:
    """Turn `module_3_cell_2_voltage` into its numbers and `module_cell_voltage`."""
    if not key.startswith("module_"):
        return {}, key
    return dict(_NUMBERED.findall(key)), _NUMBERED.sub(r"\1", key)


def split_cell_key(key: str) -> tuple[int | None, str]:
    """Turn `cell_2_voltage` into `(2, "cell_voltage")`; other keys have no number."""
    if match := _CELL_KEY.fullmatch(key):
        return int(match[1]), f"cell_{match[2]}"
    return None, key
