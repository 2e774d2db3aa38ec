"""BMPRO (Setec) BatteryCheck, a shunt that broadcasts its readings over Bluetooth.

`broadcast` decodes the advertisements, and `freshness` spots repeated ones. Over a
connection, `settings` reads and writes the configuration, `records` decodes the status
and the log, and `download` fetches that log. `driver` joins them.
"""

from dataclasses import replace
from math import inf

from ...model.link_specs import BroadcastSpec
from ...model.links import LinkKind
from ...model.log_actions import LOG_ACTIONS
from ...model.profile import Action, Control, Fix, Form, Profile, Setting
from ...model.quantities import (
    AMP_HOURS,
    AMPS,
    CELSIUS,
    MINUTES,
    PERCENT,
    Quantity,
    diagnostic,
    flag,
    rare,
)
from . import broadcast, characteristics, settings
from .driver import BatteryCheck

PROFILE = Profile(
    key="batterycheck",
    manufacturer="BMPRO",
    model="BatteryCheck",
    links={
        LinkKind.ADVERTISEMENT: BroadcastSpec(
            driver=BatteryCheck,
            recognise=broadcast.recognise,
            resembles=broadcast.resembles,
            public_characteristics=characteristics.PUBLIC,
            public_name=rb"^BC(100|300|PRO)",
        )
    },
    redact=broadcast.redact,
    has_log=True,
    keys=(
        "voltage",
        "current",
        "temperature",
        "state_of_charge",
        "state_of_health",
        "capacity",
        "charge_counter",
    ),
    quantities={
        "charge_counter": rare(
            replace(
                AMP_HOURS,
                low=-inf,
                high=inf,
                step_ratio=0,
                deadband=0.5,
                deadband_ratio=0,
            )
        ),
        "pairing": diagnostic(flag()),
        "shunt_temperature": rare(CELSIUS),
        "device_time_remaining": rare(MINUTES),
        "voltage_charge": rare(PERCENT),
        "average_discharge": rare(replace(AMPS, averaged=False)),
        "uptime": rare(Quantity(kind="duration", unit="s", low=0, deadband=600)),
    },
    actions={
        "get_settings": Action(BatteryCheck.get_settings, reads_only=True),
        "get_status": Action(BatteryCheck.get_status, reads_only=True),
        "set_app_settings": Action(BatteryCheck.set_app_settings, settings.APP_FIELDS),
        "set_sampling_parameters": Action(
            BatteryCheck.set_sampling_parameters, settings.SAMPLING_FIELDS
        ),
        "set_battery_name": Action(BatteryCheck.set_battery_name, settings.NAME_FIELDS),
        "restart": Action(BatteryCheck.restart, confirm=True),
        "set_soc_full": Action(BatteryCheck.set_soc_full, refuses=True),
        **LOG_ACTIONS,
    },
    controls={
        "import_history": Control("import_history"),
        "read_settings": Control("get_settings"),
    },
    settings={
        name: Setting("set_sampling_parameters", rare=True)
        for name in settings.SAMPLING_FIELDS
    },
    forms={
        "app_settings": Form(
            "set_app_settings",
            tuple(name for name in settings.APP_FIELDS if name != "force"),
        )
    },
    issues={"no_state_of_charge": Fix("set_app_settings", ("chemistry", "capacity"))},
)
