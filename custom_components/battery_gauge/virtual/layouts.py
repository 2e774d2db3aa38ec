"""Where the integrations that we know keep their battery's values."""

from dataclasses import dataclass

from .sensors import CELLS_FIELD

CAPACITY = "capacity"


@dataclass(frozen=True, slots=True)
class Layout:
    """One kind of device."""

    inverted: bool
    """Its flow is positive while discharging."""
    patterns: dict[str, tuple[str, ...]]
    """By field, the best first. With a `+` in front it may be on another device."""


def _layout(inverted: bool, **patterns: str | tuple[str, ...]) -> Layout:
    return Layout(
        inverted,
        {
            name if name in (CAPACITY, CELLS_FIELD) else f"{name}_entity": (
                (one,) if isinstance(one, str) else one
            )
            for name, one in patterns.items()
        },
    )


# The first layout whose charge is on the device is taken.
LAYOUTS = {
    "bms_ble": [
        _layout(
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
        )
    ],
    "victron_ble": [
        _layout(
            False,
            soc="-state_of_charge",
            voltage=("-voltage", "-battery_voltage"),
            current=("-current", "-battery_current"),
            temperature="-temperature",
            starter="-starter_voltage",
            alarm="-alarm",
        )
    ],
    "victron_gx": [
        _layout(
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
            False,
            soc="^system_dc_battery_soc",
            voltage="^system_dc_battery_voltage",
            current="^system_dc_battery_current",
            power="^system_dc_battery_power",
            solar="^system_dc_pv_power",
        ),
    ],
    # Its "battery voltage" and "battery current" are those of the AC side.
    "powerwall": [
        _layout(
            True,
            soc="^charge",
            power="^battery_instant_power",
            solar="^solar_instant_power",
            capacity="+^battery_capacity",
        )
    ],
    "fronius": [
        _layout(
            False,
            soc="-state_of_charge",
            voltage="-voltage_dc",
            charge_power="+-power_battery_charge",
            discharge_power="+-power_battery_discharge",
            temperature="-temperature_cell",
            solar="+-power_photovoltaics",
            capacity=("-capacity_maximum", "-capacity_designed"),
        )
    ],
    "goodwe": [
        _layout(
            True,
            soc="-battery_soc",
            voltage="-vbattery1",
            current="-ibattery1",
            power="-pbattery1",
            temperature="-battery_temperature",
            health="-battery_soh",
            solar="-ppv",
        )
    ],
    "enphase_envoy": [
        _layout(
            True,
            soc=("_aggregated_soc", "_battery_level"),
            power="^battery_discharge",
            solar="^current_power_production",
            capacity=("^aggregated_max_capacity", "^max_capacity"),
        ),
        _layout(
            True,
            soc="_soc",
            power=("_real_power_mw", "_acb_power", "_acb_battery_power"),
            temperature="_temperature",
        ),
    ],
    "sma": [
        _layout(
            False,
            soc="battery soc total",
            charge_power="battery power charge total",
            discharge_power="battery power discharge total",
            temperature="battery temp a",
            solar="pv power$",
        )
    ],
    "solaredge": [
        _layout(
            True, soc="^storage_level", power="^storage_power", solar="^solar_power"
        ),
        _layout(False, soc="^battery_state_of_charge", power="_battery_power"),
    ],
}
