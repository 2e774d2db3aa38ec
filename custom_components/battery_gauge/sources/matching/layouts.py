"""What the names of some integrations' entities do not tell, such as the sign.

All of these are modelled on the integrations' source. Roles that a layout leaves out
are filled by their names, as on any other device.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
import re

from ..sensors import CELLS_FIELD
from .candidate import Candidate
from .roles import CAPACITY, CURRENT, POWER, ROLES

GENERIC = ("esphome", "mqtt", "modbus", "template")
"""These say nothing about the device, so it is known by its keys."""


def _is(entity: Candidate, pattern: str) -> bool:
    """Search the key, the unique ID and the name. An underscore may be a space."""
    text = " ".join(
        filter(None, (entity.translation_key, entity.unique_id, entity.name))
    )
    wanted = pattern.removeprefix("+").replace("_", "[_ ]") + r"(?!\w)"
    near = entity.own or pattern.startswith("+")
    return near and re.search(wanted, text.lower()) is not None


@dataclass(frozen=True, slots=True)
class Layout:
    """One kind of device."""

    name: str
    platforms: tuple[str, ...]
    marks: tuple[str, ...]
    """The device has an entity for each of these patterns."""
    inverted: bool | None
    """Its flow is positive while discharging."""
    patterns: dict[str, tuple[str, ...]]
    """By role, the best first. With a `+` in front it may be on another device.

    With no patterns, the device has nothing for that role.
    """

    def find(self, role: str, entities: Iterable[Candidate]) -> list[Candidate] | None:
        """Return a role's entities, or None if their names must decide."""
        fitting = [one for one in entities if one.unit in ROLES[role].units]
        for pattern in self.patterns.get(role, ()):
            if found := [one for one in fitting if _is(one, pattern)]:
                return found
        return [] if self.patterns.get(role) == () else None

    def signs(self, flow: Candidate) -> bool:
        """Say whether `inverted` holds for this sensor."""
        named = [
            one for role in (POWER, CURRENT) for one in self.patterns.get(role, ())
        ]
        known = not named or any(_is(flow, one) for one in named)
        return known and self.inverted is not None


def _layout(
    platforms: str | tuple[str, ...],
    inverted: bool | None,
    *marks: str,
    name: str = "",
    **patterns: str | tuple[str, ...],
) -> Layout:
    """Without marks, a device is known by its charge."""
    platforms = (platforms,) if isinstance(platforms, str) else platforms
    by_role = {
        role if role in (CAPACITY, CELLS_FIELD) else f"{role}_entity": (
            (one,) if isinstance(one, str) else one
        )
        for role, one in patterns.items()
    }
    if not marks and "soc" in patterns:
        either = "|".join(by_role["soc_entity"])
        marks = (f"(?:{either})",)
    return Layout(name or platforms[0], platforms, marks, inverted, by_role)


def find_layout(entities: Sequence[Candidate]) -> Layout | None:
    platform = entities[0].platform if entities else ""
    for layout in LAYOUTS:
        if platform in layout.platforms and all(
            any(_is(one, mark) for one in entities) for mark in layout.marks
        ):
            return layout
    return None


# The first that fits is taken.
LAYOUTS = (
    _layout(
        "bms_ble",
        False,
        soc="-battery_level",
        voltage="-voltage",
        current="-current",
        power="-power",
        temperature="-temperature",
        health="-battery_health",
        cell_entities="-delta_cell_voltage",
        alarm="-problem",
        capacity="-design_capacity",
    ),
    _layout(
        "victron_ble",
        False,
        soc="-state_of_charge",
        voltage=("-voltage", "-battery_voltage"),
        current=("-current", "-battery_current"),
        temperature="-temperature",
        starter="-starter_voltage",
        alarm="-alarm",
    ),
    _layout(
        "victron_gx",
        False,
        soc="^battery_soc",
        voltage="^battery_voltage",
        current="^battery_current",
        power="^battery_power",
        temperature="^battery_temperature",
        health="^battery_soh",
        cell_entities="^battery_cell_cell_id_voltage",
        capacity="^battery_installed_capacity",
    ),
    _layout(
        "victron_gx",
        False,
        soc="^system_dc_battery_soc",
        voltage="^system_dc_battery_voltage",
        current="^system_dc_battery_current",
        power="^system_dc_battery_power",
        solar="^system_dc_pv_power",
    ),
    # Its "battery voltage" and "battery current" are those of the AC side.
    _layout(
        "powerwall",
        True,
        soc="^charge",
        voltage=(),
        current=(),
        power="^battery_instant_power",
        solar="^solar_instant_power",
        capacity="+^battery_capacity",
    ),
    _layout(
        "fronius",
        False,
        soc="-state_of_charge",
        voltage="-voltage_dc",
        charge_power="+-power_battery_charge",
        discharge_power="+-power_battery_discharge",
        temperature="-temperature_cell",
        solar="+-power_photovoltaics",
        capacity=("-capacity_maximum", "-capacity_designed"),
    ),
    _layout(
        "goodwe",
        True,
        soc="-battery_soc",
        voltage="-vbattery1",
        current="-ibattery1",
        power="-pbattery1",
        temperature="-battery_temperature",
        health="-battery_soh",
        solar="-ppv",
    ),
    _layout(
        "enphase_envoy",
        True,
        soc=("_aggregated_soc", "_battery_level"),
        power="^battery_discharge",
        charge_power=(),
        solar="^current_power_production",
        capacity=("^aggregated_max_capacity", "^max_capacity"),
    ),
    _layout(
        "enphase_envoy",
        True,
        soc="_soc",
        power=("_real_power_mw", "_acb_power", "_acb_battery_power"),
        temperature="_temperature",
    ),
    _layout(
        "sma",
        False,
        soc="battery soc total",
        charge_power="battery power charge total",
        discharge_power="battery power discharge total",
        capacity=(),
        solar="pv power$",
    ),
    _layout(
        "solaredge",
        True,
        soc="^storage_level",
        power="^storage_power",
        solar="^solar_power",
    ),
    _layout("solaredge", False, soc="^battery_state_of_charge", power="_battery_power"),
    _layout(
        ("tesla_fleet", "teslemetry", "tessie"),
        True,
        soc="percentage_charged",
        power="battery_power",
    ),
    _layout(
        "huawei_solar", False, power="charge_discharge_power", current="bus_current"
    ),
    # Its voltage and current are those of the socket.
    _layout("homewizard", False, soc="state_of_charge_pct", voltage=(), current=()),
    _layout(("e3dc", "hypontech"), True, "battery_power", power="battery_power"),
    _layout("sofar", False, "battery_(power|current)_\\d"),
    _layout(
        "solax_modbus",
        False,
        "battery_power_charge",
        voltage="battery_voltage_charge",
        current="battery_current_charge",
        power="battery_power_charge",
    ),
    # Its other profiles are for other makes, whose signs differ.
    _layout(
        "solarman",
        True,
        "dc_temperature",
        name="deye",
        power="^battery_power",
        current="^battery_current",
    ),
    # It names its pair as the hub sees it: what it puts out charges the pack.
    _layout(
        "zendure_ha",
        None,
        soc="electric_level",
        charge_power="output_pack_power",
        discharge_power="pack_input_power",
    ),
    _layout(GENERIC, False, "consumed_(amp_hours|ah)", name="victron shunt"),
    _layout(GENERIC, False, "total_charging_cycle_capacity", name="jk bms"),
    _layout(GENERIC, True, "givtcp_.*soc", name="givtcp", power="battery_power"),
)
