"""BlueBattery, a shunt and solar monitor that broadcasts its readings over Bluetooth.

`broadcast` decodes the scan responses, and `candidates` those of a scanner that hides
which is the newest. Over a connection (`gatt`), `live` decodes the notifications and
`settings` the configuration. `records` and `days` decode the log, which `timeline` and
`log` place in time. `encoding` has what the decoders share.

`listener` is the part of the driver that runs unasked, and `driver` adds the actions.
"""

from dataclasses import replace
from math import inf

from ...model.fields import Choice, Number, Toggle
from ...model.link_specs import BroadcastSpec
from ...model.links import LinkKind
from ...model.log_actions import LOG_ACTIONS
from ...model.profile import Action, Control, Form, Profile, Setting
from ...model.quantities import (
    AMP_HOURS,
    AMPS,
    CELSIUS,
    KILOWATT_HOURS,
    VOLTS,
    WATTS,
    Quantity,
    choice,
    diagnostic,
    flag,
    rare,
)
from . import broadcast, encoding, gatt, settings
from .driver import BlueBattery
from .listener import TIMEOUT_SECONDS, Memory

CHIP_ERROR_KELVIN = 10.0
"""Its temperature is that of its own chip. A judgement: its trim spans 12.7 K."""

_SET_SETTINGS = "set_bluebattery_settings"
_PHASE = diagnostic(choice("off", *encoding.PHASES))
_AMP_HOURS_TODAY = rare(replace(AMP_HOURS, total=True, step=inf, deadband=0.1))
_RAW_CODE = rare(Quantity(low=0, step=1))
_RELAY_FIELDS = tuple(
    name for name, field in settings.FIELDS.items() if field.section == "relay"
)


def _extreme(quantity: Quantity) -> Quantity:
    """Return the quantity for a day's minimum or maximum, which is never averaged."""
    return rare(replace(quantity, averaged=False))


PROFILE = Profile(
    key="bluebattery",
    manufacturer="BlueBattery",
    model="BlueBattery",
    links={
        LinkKind.ADVERTISEMENT: BroadcastSpec(
            driver=BlueBattery,
            recognise=broadcast.recognise,
            resembles=broadcast.resembles,
            active_scan=True,
            changing_company_id=True,
            public_characteristics=gatt.PUBLIC,
            public_name=rb"^BlueBatt(ery|er|e)?|_V\d{3}",
        )
    },
    memory=Memory,
    timeout_seconds=TIMEOUT_SECONDS,
    has_log=True,
    temperature_error=CHIP_ERROR_KELVIN,
    reads_settings_at_setup=True,
    keys=("voltage", "current", "state_of_charge"),
    quantities={
        "starter_voltage": VOLTS,
        "solar_current": diagnostic(AMPS),
        "solar_power": replace(WATTS, low=0),
        "booster_current": diagnostic(AMPS),
        "relay": diagnostic(flag("power")),
        "true_rms": flag(),
        "solar_phase": _PHASE,
        "booster_phase": _PHASE,
        "solar_state": rare(choice(*encoding.SOLAR_STATES)),
        "booster_limited": rare(flag()),
        "panel_voltage": rare(replace(VOLTS, step=5, deadband=0.1)),
        "solar_peak_power": _extreme(WATTS),
        "solar_peak_current": _extreme(AMPS),
        "solar_energy_today": rare(replace(KILOWATT_HOURS, digits=3, deadband=0.002)),
        "solar_charge_today": _AMP_HOURS_TODAY,
        "booster_charge_today": _AMP_HOURS_TODAY,
        "charged_today": _AMP_HOURS_TODAY,
        "discharged_today": _AMP_HOURS_TODAY,
        "external_charge_today": _AMP_HOURS_TODAY,
        "battery_charge": rare(AMP_HOURS),
        "max_current_today": _extreme(AMPS),
        "min_current_today": _extreme(AMPS),
        "max_voltage_today": _extreme(VOLTS),
        "min_voltage_today": _extreme(VOLTS),
        "max_charge_today": _extreme(AMP_HOURS),
        "min_charge_today": _extreme(AMP_HOURS),
        "max_temperature_today": _extreme(CELSIUS),
        "min_temperature_today": _extreme(CELSIUS),
        "booster_voltage": rare(VOLTS),
        "board_voltage": rare(VOLTS),
        "booster_status": _RAW_CODE,
        "log_record": _RAW_CODE,
        "log_type": _RAW_CODE,
    },
    options={
        "connect_interval": Number(0, 1440, 1, "min", strict=True, default=0),
        "keep_clock": Toggle(default=False),
        "firmware_version": Number(100, 999, strict=True),
    },
    actions={
        "get_settings": Action(BlueBattery.get_settings, reads_only=True),
        _SET_SETTINGS: Action(BlueBattery.set_settings, settings.FIELDS),
        "set_soc_full": Action(BlueBattery.set_soc_full),
        "set_clock": Action(BlueBattery.set_clock),
        "set_log_type": Action(
            BlueBattery.set_log_type,
            {"log_type": Choice(tuple(gatt.LOG_TYPES), required=True)},
        ),
        "set_true_rms": Action(
            BlueBattery.set_true_rms, {"enabled": Toggle(required=True)}
        ),
        "restart": Action(BlueBattery.restart, confirm=True),
        "clear_log": Action(BlueBattery.clear_log, confirm=True),
        "save_factory_defaults": Action(
            BlueBattery.save_factory_defaults, confirm=True
        ),
        "restore_factory_defaults": Action(
            BlueBattery.restore_factory_defaults, confirm=True
        ),
        **LOG_ACTIONS,
    },
    controls={
        "set_soc_full": Control("set_soc_full"),
        "read_settings": Control("get_settings"),
        "set_clock": Control("set_clock"),
        "import_history": Control("import_history"),
        "true_rms": Control("set_true_rms", switch_field="enabled", needs="true_rms"),
    },
    settings={
        name: Setting(_SET_SETTINGS, rare=field.section is not None)
        for name, field in settings.FIELDS.items()
        # True RMS has a command, and with it a switch, of its own.
        if not field.confirm and name != "true_rms"
    },
    forms={"relay": Form(_SET_SETTINGS, _RELAY_FIELDS)},
    issues={"passive_scanning": None, "newest_hidden": None},
)
