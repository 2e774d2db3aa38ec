"""The Lithionics SoC meter, and the NeverDie and Li3 batteries that followed it.

`PROFILE` describes the links, the entities and the actions. The driver has layers:
`listener` turns what arrives into readings, `conversation` adds commands and replies,
and `driver` adds the actions, with the AT commands of `settings`.

Text passes `framing`, `lines` (with `patterns`) and `plausibility`. A V5's CAN frames
pass `canbus`, and those of later units the `rvc` package. `status` names the status
bits, and `redaction` blanks private text for the diagnostics.

To add a setting, add it to `settings.SETTINGS`. To add a line, add its pattern to
`patterns`, its decoder to `lines`, and any new quantity to `PROFILE`.
"""

from dataclasses import replace
import re

from ...model.fields import Choice, Number, Toggle
from ...model.link_specs import CanSpec, GattSpec, SerialSpec, UdpSpec
from ...model.links import Advertisement, LinkKind
from ...model.profile import Action, Control, Profile, Setting
from ...model.quantities import (
    AMP_HOURS,
    AMPS,
    CELSIUS,
    MINUTES,
    PERCENT,
    TEXT,
    VOLTS,
    Quantity,
    diagnostic,
    flag,
    rare,
)
from ...rvc import messages, product
from . import canbus, redaction, settings, status
from .driver import Lithionics
from .listener import OTHER_MAKE, Memory

SERVICE_UUID = "0000ffe0-0000-1000-8000-00805f9b34fb"
_BLUETOOTH = frozenset({LinkKind.GATT})
_TEXT_LINKS = _BLUETOOTH | {LinkKind.SERIAL, LinkKind.UDP}
_CELL_VOLTS = diagnostic(replace(VOLTS, shown_digits=2, step=0.05))
_DURATION = Number(1, 3600, 1, "s", default=300)


def _recognise(advertisement: Advertisement) -> bool:
    """Return whether the name is a battery's. All else is a generic radio module's."""
    return bool(re.match(r"Li[0-9]-|NeverDie", advertisement.name))


def _resembles(advertisement: Advertisement) -> bool:
    """Return whether it has that radio module, so that the user may pick it."""
    return SERVICE_UUID in advertisement.service_uuids


_TEXT_LINK_ACTIONS = {
    "get_settings": Action(Lithionics.get_settings, reads_only=True),
    "set_lithionics_settings": Action(Lithionics.set_settings, settings.FIELDS),
    "set_battery_power": Action(
        Lithionics.set_battery_power, {"power": Toggle(required=True)}, may_confirm=True
    ),
    "force_charge": Action(Lithionics.force_charge, confirm=True),
    "calibrate_zero": Action(Lithionics.calibrate_zero, confirm=True),
    "reset_network": Action(Lithionics.reset_network, confirm=True),
    "poll": Action(Lithionics.poll),
    "set_stream": Action(
        Lithionics.set_stream, {"enabled": Toggle(required=True), "duration": _DURATION}
    ),
}

PROFILE = Profile(
    key="lithionics",
    manufacturer="Lithionics",
    model="Lithionics",
    other_makes=(str(OTHER_MAKE.manufacturer),),
    links={
        LinkKind.GATT: GattSpec(
            driver=Lithionics,
            recognise=_recognise,
            resembles=_resembles,
            characteristic="0000ffe1-0000-1000-8000-00805f9b34fb",
        ),
        LinkKind.SERIAL: SerialSpec(driver=Lithionics, baud_rate=9600),
        LinkKind.UDP: UdpSpec(driver=Lithionics),
        LinkKind.CAN: CanSpec(
            driver=Lithionics,
            filters=(canbus.FILTER, *messages.FILTERS, *product.FILTERS),
            redact=product.redact,
        ),
    },
    memory=Memory,
    shares_links=True,
    redact=redaction.redact,
    keys=("voltage", "current", "state_of_charge", "remaining_charge", "temperature"),
    quantities={
        "fuel": PERCENT,
        "cell_voltage": _CELL_VOLTS,
        "lowest_cell_voltage": _CELL_VOLTS,
        "highest_cell_voltage": _CELL_VOLTS,
        "mean_cell_voltage": _CELL_VOLTS,
        "module_cell_voltage": replace(_CELL_VOLTS, deadband=0.015),
        "module_temperature": diagnostic(CELSIUS),
        "meter_energy": diagnostic(
            Quantity(
                kind="energy_storage",
                unit="Wh",
                low=0,
                averaged=True,
                deadband_ratio=0.01,
            )
        ),
        "board_temperature": diagnostic(CELSIUS),
        "external_temperature": diagnostic(CELSIUS),
        "highest_temperature": diagnostic(CELSIUS),
        "lowest_temperature": diagnostic(CELSIUS),
        "full_voltage": diagnostic(VOLTS),
        "empty_voltage": diagnostic(VOLTS),
        "charger_voltage": diagnostic(VOLTS),
        "charger_current": diagnostic(AMPS),
        "charger_status": rare(TEXT),
        "modules": diagnostic(Quantity(low=0, step=1)),
        "device_time_remaining": rare(MINUTES),
        "lifetime_discharge": diagnostic(
            replace(AMP_HOURS, high=1e8, total=True, deadband_ratio=0)
        ),
        "last_fault": diagnostic(TEXT),
        "status_code": diagnostic(TEXT),
        **{key: diagnostic(flag()) for key in status.FLAGS},
    },
    options={
        "temperature_unit": Choice(
            settings.TEMPERATURE_UNITS, "temperature_unit", default="fahrenheit"
        ),
        "voltage_range": Choice(settings.RANGES, "voltage_range", default="low"),
        "stay_connected": Toggle(default=False),
    },
    option_links={
        "temperature_unit": _TEXT_LINKS,
        "voltage_range": _TEXT_LINKS,
        "stay_connected": _BLUETOOTH,
    },
    actions={
        **{
            name: replace(action, links=_TEXT_LINKS)
            for name, action in _TEXT_LINK_ACTIONS.items()
        },
        "pause_for_app": Action(
            Lithionics.pause_for_app,
            {"duration": replace(_DURATION, low=0)},
            links=_BLUETOOTH,
        ),
    },
    controls={"pause_for_app": Control("pause_for_app", configures=False)},
    settings={
        name: Setting("set_lithionics_settings", rare=field.section is not None)
        for name, field in settings.FIELDS.items()
        if not field.confirm and name != "battery_id"
    },
    issues={"wrong_voltage_range": None},
)
