"""Every warning, described once.

The voltage and temperature limits come from `model/chemistry.py`. The other limits,
the hystereses and the times are judgements: each time is longer than the ordinary
event that looks like the alarm, such as cranking, a load's inrush or a passing cloud.
"""

from collections.abc import Collection

from ...model.description import MAX_LOW_SOC
from ...model.durations import HOUR, MINUTE
from ...model.fields import Number
from ...model.health import FLOW, GRID
from ...model.quantities import ALARM_PREFIX
from ...model.use import Use
from . import conditions, voltage_limits
from .conditions import by_chemistry
from .description import (
    AlarmDescription,
    LimitCheck,
    QuotedValue,
    Schedule,
    Severity,
    Tolerance,
    WakeGroup,
)

_VOLTAGE_OPTION = Number(0.5, 1000, 0.01, "V")
_VOLTAGE = QuotedValue("voltage", "V")
_SOC = QuotedValue("state_of_charge", "%")
_TEMPERATURE = QuotedValue("temperature", "°C")

_CHECKED_BY_US = (
    AlarmDescription(
        name="low",
        wake_group=WakeGroup.LOW,
        is_alarm=False,
        is_about_soc=True,
        check=LimitCheck(
            keys=("state_of_charge",),
            unit="%",
            schedule=Schedule.EACH_READING,
            has_fn=lambda _: True,
            value_fn=conditions.soc_for_low,
            default_limit_fn=lambda battery: battery.low_level,
            hysteresis_fn=lambda *_: 5.0,
            raise_seconds=10,
            backs_off=False,
        ),
    ),
    AlarmDescription(
        name="nearly_empty",
        severity=Severity.CRITICAL,
        wake_group=WakeGroup.LOW_VOLTAGE,
        is_about_soc=True,
        has_own_sentence=True,
        check=LimitCheck(
            keys=("state_of_charge",),
            unit="%",
            has_fn=lambda has: "state_of_charge" in has.keys,
            value_fn=conditions.soc_for_low,
            applies_fn=conditions.can_run_out,
            option=Number(1, MAX_LOW_SOC, 0.5, "%"),
            default_limit_fn=lambda battery: battery.low_level / 2,
            hysteresis_fn=lambda *_: 5.0,
            raise_seconds=10,
            backs_off=False,
        ),
    ),
    AlarmDescription(
        name="grid_lost",
        wake_group=WakeGroup.GRID_LOST,
        check=LimitCheck(
            keys=(),
            needs=(GRID,),
            unit="",
            schedule=Schedule.SURROUNDINGS,
            value_fn=conditions.grid_state,
            # Half way between down and up.
            default_limit_fn=lambda battery: 0.5 if battery.settings.has_grid else None,
            hysteresis_fn=lambda *_: 0.0,
            raise_seconds=20,
            is_immediate_fn=lambda battery: battery.use is Use.UPS,
            clear_seconds=20,
            backs_off=False,
        ),
    ),
    AlarmDescription(
        name="low_voltage",
        severity=Severity.CRITICAL,
        wake_group=WakeGroup.LOW_VOLTAGE,
        quoted=_VOLTAGE,
        check=LimitCheck(
            keys=("voltage",),
            unit="V",
            schedule=Schedule.EACH_READING,
            has_fn=lambda has: has.volts,
            applies_fn=voltage_limits.cell_count_may_be_right,
            option=_VOLTAGE_OPTION,
            default_limit_fn=voltage_limits.default_low_volts,
            threshold_fn=voltage_limits.low_voltage_threshold,
            critical_fn=voltage_limits.critical_low_volts,
            hysteresis_fn=voltage_limits.low_voltage_hysteresis,
            raise_seconds=30,
        ),
    ),
    AlarmDescription(
        name="high_voltage",
        severity=Severity.CRITICAL,
        wake_group=WakeGroup.HIGH_VOLTAGE,
        quoted=_VOLTAGE,
        check=LimitCheck(
            keys=("voltage",),
            unit="V",
            schedule=Schedule.EACH_READING,
            has_fn=lambda has: has.volts,
            applies_fn=voltage_limits.cell_count_may_be_right,
            option=_VOLTAGE_OPTION,
            default_limit_fn=voltage_limits.default_high_volts,
            threshold_fn=voltage_limits.high_voltage_threshold,
            tolerance=Tolerance(voltage_limits.max_charger_volts, seconds=6 * HOUR),
            critical_fn=voltage_limits.critical_high_volts,
            is_upper_fn=lambda _: True,
            hysteresis_fn=voltage_limits.voltage_hysteresis,
            raise_seconds=30,
        ),
    ),
    AlarmDescription(
        name="cold_charge",
        severity=Severity.CRITICAL,
        wake_group=WakeGroup.COLD_CHARGE,
        has_own_sentence=True,
        check=LimitCheck(
            keys=("temperature", "current", "power"),
            needs=("temperature", FLOW),
            unit="°C",
            has_fn=lambda has: "temperature" in has.keys and has.flow,
            value_fn=conditions.lowest_temperature,
            critical_fn=conditions.critical_cold,
            applies_fn=lambda battery, _: battery.derived.is_charging,
            option=Number(-40, 20, 1, "°C"),
            default_limit_fn=conditions.default_min_charge_celsius,
            hysteresis_fn=lambda *_: 2.0,
            raise_seconds=MINUTE,
            clear_seconds=10 * MINUTE,
        ),
    ),
    AlarmDescription(
        name="high_temperature",
        severity=Severity.CRITICAL,
        wake_group=WakeGroup.HIGH_TEMPERATURE,
        quoted=_TEMPERATURE,
        has_own_sentence=True,
        check=LimitCheck(
            keys=("temperature",),
            unit="°C",
            has_fn=lambda has: "temperature" in has.keys,
            value_fn=conditions.highest_temperature,
            critical_fn=conditions.critical_heat,
            option=Number(20, 100, 1, "°C"),
            default_limit_fn=by_chemistry(lambda cell: cell.max_celsius, fallback=55.0),
            is_upper_fn=lambda _: True,
            hysteresis_fn=lambda *_: 5.0,
            raise_seconds=MINUTE,
            clear_seconds=MINUTE,
        ),
    ),
    AlarmDescription(
        name="charger_lost",
        wake_group=WakeGroup.CHARGER_LOST,
        check=LimitCheck(
            keys=("voltage",),
            unit="V",
            has_fn=lambda has: has.volts,
            applies_fn=voltage_limits.is_without_charger,
            option=_VOLTAGE_OPTION,
            default_limit_fn=voltage_limits.default_float_volts,
            threshold_fn=voltage_limits.charger_lost_threshold,
            hysteresis_fn=voltage_limits.charger_lost_hysteresis,
            raise_seconds=30 * MINUTE,
            clear_seconds=5 * MINUTE,
        ),
    ),
    AlarmDescription(
        name="starter_low",
        check=LimitCheck(
            keys=("starter_voltage",),
            unit="V",
            has_fn=lambda has: "starter_voltage" in has.keys,
            applies_fn=conditions.starter_is_connected,
            option=Number(5, 30, 0.1, "V"),
            default_limit_fn=lambda _: 12.0,
            threshold_fn=conditions.starter_threshold,
            hysteresis_fn=lambda *_: 0.3,
            raise_seconds=5 * MINUTE,
            clear_seconds=MINUTE,
        ),
    ),
    AlarmDescription(
        name="cell_imbalance",
        check=LimitCheck(
            keys=("cell_spread",),
            unit="V",
            applies_fn=conditions.cell_spread_is_meaningful,
            option=Number(0.01, 1, 0.01, "V"),
            default_limit_fn=by_chemistry(
                lambda cell: cell.max_cell_spread, fallback=0.1
            ),
            is_upper_fn=lambda _: True,
            hysteresis_fn=lambda _, threshold: threshold / 2,
            raise_seconds=5 * MINUTE,
            clear_seconds=10 * MINUTE,
        ),
    ),
    AlarmDescription(
        name="cell_voltage",
        severity=Severity.CRITICAL,
        wake_group=WakeGroup.CELL_VOLTAGE,
        text_message="cell",
        check=LimitCheck(
            keys=("cell_spread",),
            unit="V",
            value_fn=conditions.worst_cell_volts,
            option=Number(1, 5, 0.01, "V"),
            default_limit_fn=conditions.default_max_cell_volts,
            threshold_fn=conditions.worst_cell_threshold,
            critical_fn=conditions.worst_cell_critical_volts,
            is_upper_fn=conditions.worst_cell_is_high,
            hysteresis_fn=lambda *_: 0.08,
            raise_seconds=30,
            clear_seconds=MINUTE,
            text_fn=conditions.number_of_cell_at,
        ),
    ),
    AlarmDescription(
        name="overcurrent",
        severity=Severity.CRITICAL,
        wake_group=WakeGroup.OVERCURRENT,
        quoted=QuotedValue("current", "A"),
        check=LimitCheck(
            keys=("current",),
            unit="A",
            value_fn=conditions.current_magnitude,
            option=Number(0.1, 5000, 0.1, "A"),
            is_optional=True,
            default_limit_fn=lambda _: None,
            critical_fn=lambda _, threshold: threshold * 1.25,
            is_upper_fn=lambda _: True,
            hysteresis_fn=lambda _, threshold: threshold / 10,
            raise_seconds=10,
            clear_seconds=MINUTE,
        ),
    ),
)

_RAISED_ELSEWHERE = (
    # By the forecast.
    AlarmDescription(
        name="low_expected",
        severity=Severity.NOTICE,
        wake_group=WakeGroup.LOW_EXPECTED,
        is_alarm=False,
        is_about_soc=True,
    ),
    AlarmDescription(
        name="charge_due",
        severity=Severity.NOTICE,
        wake_group=WakeGroup.LOW_EXPECTED,
        is_alarm=False,
        is_about_soc=True,
    ),
    # By the alerts, for a battery that is disconnected or deleted. They have no entity.
    AlarmDescription(name="silent", wake_group=WakeGroup.SILENT, is_alarm=False),
    AlarmDescription(name="missing", wake_group=WakeGroup.SILENT, is_alarm=False),
    # By `battery/health/`.
    AlarmDescription(name="sensor_lost", wake_group=WakeGroup.SILENT),
    # By `battery/wear/`.
    AlarmDescription(name="failing"),
    # By a bank.
    AlarmDescription(name="imbalance", text_message="carries_nothing"),
    # By devices.
    AlarmDescription(
        name="overcharge",
        severity=Severity.CRITICAL,
        wake_group=WakeGroup.HIGH_VOLTAGE,
        quoted=_VOLTAGE,
    ),
    AlarmDescription(
        name="deep_voltage",
        severity=Severity.CRITICAL,
        wake_group=WakeGroup.LOW_VOLTAGE,
        quoted=_VOLTAGE,
    ),
    AlarmDescription(
        name="cell_loop", severity=Severity.CRITICAL, wake_group=WakeGroup.CELL_VOLTAGE
    ),
    AlarmDescription(
        name="short_circuit",
        severity=Severity.CRITICAL,
        wake_group=WakeGroup.OVERCURRENT,
    ),
    AlarmDescription(name="low_charge", wake_group=WakeGroup.LOW, quoted=_SOC),
    AlarmDescription(name="reserve", wake_group=WakeGroup.LOW, quoted=_SOC),
    AlarmDescription(name="reserve_voltage", wake_group=WakeGroup.LOW, quoted=_VOLTAGE),
    AlarmDescription(name="undercharge", quoted=_VOLTAGE),
    AlarmDescription(name="low_temperature", quoted=_TEMPERATURE),
    AlarmDescription(name="start_voltage", quoted=QuotedValue("start_voltage", "V")),
    AlarmDescription(name="start_time", quoted=QuotedValue("start_time", "s")),
)

ALARMS = {alarm.name: alarm for alarm in (*_CHECKED_BY_US, *_RAISED_ELSEWHERE)}
"""By name. Limits are checked, and listed in the options, in this order."""
_BY_KEY = {alarm.key: alarm for alarm in ALARMS.values()}

LIMIT_OPTIONS = {
    alarm.name: alarm.check.option
    for alarm in ALARMS.values()
    if alarm.check and alarm.check.option
}
"""The field of each limit that the owner can set. It is stored as `<name>_limit`."""

_CRITICAL = {
    alarm.wake_group for alarm in ALARMS.values() if alarm.severity is Severity.CRITICAL
}
CRITICAL_WAKE_GROUPS = tuple(group for group in WakeGroup if group in _CRITICAL)
"""The groups that wake the owner by default."""


def optional_alarms(keys: Collection[str]) -> list[str]:
    """Return the alarms that a limit would add to a battery with these quantities."""
    return [
        alarm.name
        for alarm in ALARMS.values()
        if alarm.check and alarm.check.is_optional and alarm.check.keys[0] in keys
    ]


def describe_warning(key: str) -> AlarmDescription:
    """Return a warning's description by its entity key, or else the defaults."""
    return _BY_KEY.get(key) or AlarmDescription(name=key.removeprefix(ALARM_PREFIX))
