"""Decode the status bits, whose meanings differ between the V5 and later units."""

from ...model.quantities import ALARM_PREFIX
from ...model.reading import Draft

V5 = (
    "charge_allowed",
    "charge_detected",
    "alarm_reserve",
    "alarm_cell_loop",
    "alarm_low_voltage",
    "alarm_deep_voltage",
    "alarm_short_circuit",
    "power_off",
)
"""The key of each bit of a V5, from bit 0."""
LATER = (
    "alarm_high_voltage",
    "charge_detected",
    "alarm_reserve",
    "alarm_cell_loop",
    "alarm_reserve_voltage",
    "alarm_low_voltage",
    "alarm_short_circuit",
    "power_off",
    "aux_contacts",
    "alarm_aux_contacts",
    "alarm_precharge",
    "alarm_contactor_flutter",
    "ac_present",
    "charger_present",
    "alarm_charger",
    "alarm_temperature_sensor",
    "generator_start",
    "alarm_high_temperature",
    "alarm_low_temperature",
    "aux_input",
    "charge_disabled",
    "alarm_overcurrent",
)
"""The same for later units."""
FLAGS = sorted({key for key in V5 + LATER if not key.startswith(ALARM_PREFIX)})
"""The bits that are no alarms."""


def put_status(draft: Draft, code: int, bit_keys: tuple[str, ...]) -> None:
    """Add every named bit, and the code itself for the bits that have no name."""
    alarms = {}
    for bit, key in enumerate(bit_keys):
        is_set = bool(code >> bit & 1)
        if key.startswith(ALARM_PREFIX):
            alarms[key.removeprefix(ALARM_PREFIX)] = is_set
        else:
            draft.values[key] = is_set
    draft.alarms = alarms
    draft.values["status_code"] = f"{code:06X}" if bit_keys is LATER else str(code)
