"""The gauge and the existing battery. One driver serves both."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from ..model.fields import Number
from ..model.link_specs import VirtualSpec
from ..model.links import LinkKind
from ..model.profile import Action, Control, Correction, Profile
from ..model.quantities import AMPS, CELSIUS, TIMESTAMP, VOLTS, diagnostic, flag, rare
from .driver import Memory, SourceDriver, is_counted
from .sensors import SENSORS
from .validation.sign import SignFault

_COUNTED_KEYS = (
    "state_of_health",
    "capacity",
    "synchronised",
    "last_synchronised",
)
_ESTIMATED_KEYS = ("state_of_charge", "charge_uncertainty")
_SPEC = VirtualSpec(driver=SourceDriver)
_FAULTS = (
    "source_missing",
    "source_unit",
    "source_frozen",
    "source_impossible",
    "source_unexplained",
)

GAUGE = Profile(
    key="gauge",
    manufacturer="Battery Gauge",
    model="Gauge",
    links={LinkKind.ENTITIES: _SPEC, LinkKind.DEVICES: _SPEC},
    memory=Memory,
    # Its source says when it is silent; this only has to be as long as any of theirs.
    timeout_seconds=180,
    keys=("voltage", "current", *_ESTIMATED_KEYS, *_COUNTED_KEYS),
    quantities={
        "synchronised": diagnostic(flag()),
        "last_synchronised": diagnostic(TIMESTAMP),
        "sensor_offset": rare(AMPS),
    },
    actions={
        "set_soc_full": Action(SourceDriver.set_soc),
        "set_soc": Action(
            SourceDriver.set_soc,
            {"state_of_charge": Number(0, 100, 0.1, "%", required=True)},
        ),
    },
    controls={"set_soc_full": Control("set_soc_full", needs="synchronised")},
    issues={
        **dict.fromkeys((*_FAULTS, *map(str, SignFault)), Correction.SENSORS),
        "monitor_removed": None,
    },
)


def _existing_keys(config: Mapping[str, Any]) -> Iterator[str]:
    for field in SENSORS.keys() & config.keys():
        yield SENSORS[field].key.removeprefix("discharge_").removeprefix("charge_")
    if "soc_entity" not in config:
        yield from _ESTIMATED_KEYS
    if is_counted(config):
        yield from _COUNTED_KEYS
    if "alarm_entity" in config:
        yield "alarm_source"


EXISTING = replace(
    GAUGE,
    key="existing",
    model="Existing battery",
    links={LinkKind.ENTITIES: _SPEC},
    keys=(),
    entry_keys=_existing_keys,
    quantities={
        **GAUGE.quantities,
        "starter_voltage": VOLTS,
        "lowest_temperature": diagnostic(CELSIUS),
        # The source shows its cells already.
        "lowest_cell_voltage": rare(replace(VOLTS, step=0.05)),
        "highest_cell_voltage": rare(replace(VOLTS, step=0.05)),
        "cell_voltage": rare(replace(VOLTS, step=0.05)),
    },
)
