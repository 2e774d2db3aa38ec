"""The layouts of the integrations whose entity names do not tell enough.

All are modelled on the integrations' source. Roles that a layout leaves out are filled
by their names, as on any other device.
"""

from collections.abc import Sequence

from ..sensors import ALARM_FIELD, CELLS_FIELD
from .candidate import Candidate
from .layout import Layout
from .roles import (
    CAPACITY,
    CHARGE_POWER,
    CURRENT,
    DISCHARGE_POWER,
    FLOWS,
    HEALTH,
    POWER,
    SOC,
    SOLAR,
    STARTER,
    TEMPERATURE,
    VOLTAGE,
)

GENERIC_PLATFORMS = ("esphome", "mqtt", "modbus", "template")
"""These platforms say nothing about the device, so it is known by its keys."""

_NO_FLOW: dict[str, tuple[str, ...]] = dict.fromkeys(FLOWS, ())
"""A UPS's flows are of its sockets, and a battery current has no agreed sign."""

LAYOUTS = (
    Layout(
        name="bms_ble",
        platforms=("bms_ble",),
        inverted=False,
        patterns={
            SOC: ("-battery_level",),
            VOLTAGE: ("-voltage",),
            CURRENT: ("-current",),
            POWER: ("-power",),
            TEMPERATURE: ("-temperature",),
            HEALTH: ("-battery_health",),
            CELLS_FIELD: ("-delta_cell_voltage",),
            ALARM_FIELD: ("-problem",),
            CAPACITY: ("-design_capacity",),
        },
    ),
    Layout(
        name="victron_ble",
        platforms=("victron_ble",),
        inverted=False,
        patterns={
            SOC: ("-state_of_charge",),
            VOLTAGE: ("-voltage", "-battery_voltage"),
            CURRENT: ("-current", "-battery_current"),
            TEMPERATURE: ("-temperature",),
            STARTER: ("-starter_voltage",),
            ALARM_FIELD: ("-alarm",),
        },
    ),
    Layout(
        name="victron_gx",
        platforms=("victron_gx",),
        inverted=False,
        consumed="^battery_consumed_amphours",
        patterns={
            SOC: ("^battery_soc",),
            VOLTAGE: ("^battery_voltage",),
            CURRENT: ("^battery_current",),
            POWER: ("^battery_power",),
            TEMPERATURE: ("^battery_(min_cell_|max_cell_)?temperature",),
            HEALTH: ("^battery_soh",),
            CELLS_FIELD: ("^battery_cell_cell_id_voltage",),
            CAPACITY: ("^battery_installed_capacity",),
        },
    ),
    Layout(
        name="victron_gx",
        platforms=("victron_gx",),
        inverted=False,
        repeats_battery=True,
        patterns={
            SOC: ("^system_dc_battery_soc",),
            VOLTAGE: ("^system_dc_battery_voltage",),
            CURRENT: ("^system_dc_battery_current",),
            POWER: ("^system_dc_battery_power",),
            SOLAR: ("^system_dc_pv_power",),
        },
    ),
    Layout(
        name="nut",
        platforms=("nut",),
        inverted=None,
        is_ups=True,
        patterns={
            SOC: ("^battery_charge",),
            VOLTAGE: ("^battery_voltage",),
            TEMPERATURE: ("^battery_temperature",),
            ALARM_FIELD: ("^ups_status",),
            **_NO_FLOW,
        },
    ),
    Layout(
        name="apcupsd",
        platforms=("apcupsd",),
        inverted=None,
        is_ups=True,
        patterns={
            SOC: ("_bcharge",),
            VOLTAGE: ("^battery_voltage",),
            TEMPERATURE: (),
            ALARM_FIELD: ("^status",),
            **_NO_FLOW,
        },
    ),
    # Its "battery voltage" and "battery current" are those of the AC side.
    Layout(
        name="powerwall",
        platforms=("powerwall",),
        inverted=True,
        patterns={
            SOC: ("^charge",),
            VOLTAGE: (),
            CURRENT: (),
            POWER: ("^battery_instant_power",),
            SOLAR: ("^solar_instant_power",),
            CAPACITY: ("+^battery_capacity",),
        },
    ),
    Layout(
        name="fronius",
        platforms=("fronius",),
        inverted=False,
        patterns={
            SOC: ("-state_of_charge",),
            VOLTAGE: ("-voltage_dc",),
            CHARGE_POWER: ("+-power_battery_charge",),
            DISCHARGE_POWER: ("+-power_battery_discharge",),
            TEMPERATURE: ("-temperature_cell",),
            SOLAR: ("+-power_photovoltaics",),
            CAPACITY: ("-capacity_maximum", "-capacity_designed"),
        },
    ),
    Layout(
        name="goodwe",
        platforms=("goodwe",),
        inverted=True,
        patterns={
            SOC: ("-battery_soc",),
            VOLTAGE: ("-vbattery1",),
            CURRENT: ("-ibattery1",),
            POWER: ("-pbattery1",),
            TEMPERATURE: ("-battery_temperature",),
            HEALTH: ("-battery_soh",),
            SOLAR: ("-ppv",),
        },
    ),
    Layout(
        name="enphase_envoy",
        platforms=("enphase_envoy",),
        inverted=True,
        patterns={
            SOC: ("_aggregated_soc", "_battery_level"),
            POWER: ("^battery_discharge",),
            CHARGE_POWER: (),
            SOLAR: ("^current_power_production",),
            CAPACITY: ("^aggregated_max_capacity", "^max_capacity"),
        },
    ),
    Layout(
        name="enphase_envoy",
        platforms=("enphase_envoy",),
        inverted=True,
        patterns={
            SOC: ("_soc",),
            POWER: ("_real_power_mw", "_acb_power", "_acb_battery_power"),
            TEMPERATURE: ("_temperature",),
        },
    ),
    Layout(
        name="sma",
        platforms=("sma",),
        inverted=False,
        patterns={
            SOC: ("battery soc total",),
            CHARGE_POWER: ("battery power charge total",),
            DISCHARGE_POWER: ("battery power discharge total",),
            CAPACITY: (),
            SOLAR: ("pv power$",),
        },
    ),
    Layout(
        name="solaredge",
        platforms=("solaredge",),
        inverted=True,
        patterns={
            SOC: ("^storage_level",),
            POWER: ("^storage_power",),
            SOLAR: ("^solar_power",),
        },
    ),
    Layout(
        name="solaredge",
        platforms=("solaredge",),
        inverted=False,
        patterns={SOC: ("^battery_state_of_charge",), POWER: ("_battery_power",)},
    ),
    Layout(
        name="tesla_fleet",
        platforms=("tesla_fleet", "teslemetry", "tessie"),
        inverted=True,
        patterns={SOC: ("percentage_charged",), POWER: ("battery_power",)},
    ),
    Layout(
        name="huawei_solar",
        platforms=("huawei_solar",),
        inverted=False,
        patterns={POWER: ("charge_discharge_power",), CURRENT: ("bus_current",)},
    ),
    # Its voltage and current are those of the socket.
    Layout(
        name="homewizard",
        platforms=("homewizard",),
        inverted=False,
        patterns={SOC: ("state_of_charge_pct",), VOLTAGE: (), CURRENT: ()},
    ),
    Layout(
        name="e3dc",
        platforms=("e3dc", "hypontech"),
        required=("battery_power",),
        inverted=True,
        patterns={POWER: ("battery_power",)},
    ),
    Layout(
        name="sofar",
        platforms=("sofar",),
        required=("battery_(power|current)_\\d",),
        inverted=False,
    ),
    Layout(
        name="solax_modbus",
        platforms=("solax_modbus",),
        required=("battery_power_charge",),
        inverted=False,
        patterns={
            VOLTAGE: ("battery_voltage_charge",),
            CURRENT: ("battery_current_charge",),
            POWER: ("battery_power_charge",),
        },
    ),
    # Its other profiles are for other makes, whose signs differ.
    Layout(
        name="deye",
        platforms=("solarman",),
        required=("dc_temperature",),
        inverted=True,
        patterns={POWER: ("^battery_power",), CURRENT: ("^battery_current",)},
    ),
    # It names its pair as the hub sees it: the hub's output charges the pack.
    Layout(
        name="zendure_ha",
        platforms=("zendure_ha",),
        inverted=None,
        patterns={
            SOC: ("electric_level",),
            CHARGE_POWER: ("output_pack_power",),
            DISCHARGE_POWER: ("pack_input_power",),
        },
    ),
    Layout(
        name="victron shunt",
        platforms=GENERIC_PLATFORMS,
        required=("consumed_(amp_hours|ah)",),
        inverted=False,
    ),
    Layout(
        name="jk bms",
        platforms=GENERIC_PLATFORMS,
        required=("total_charging_cycle_capacity",),
        inverted=False,
    ),
    Layout(
        name="givtcp",
        platforms=GENERIC_PLATFORMS,
        required=("givtcp_.*soc",),
        inverted=True,
        patterns={POWER: ("battery_power",)},
    ),
)


def find_layout(entities: Sequence[Candidate]) -> Layout | None:
    """Return the first layout that fits a device's entities, or None if none does."""
    return next((layout for layout in LAYOUTS if layout.fits(entities)), None)
