"""The profiles of the gauge and of the existing battery, which share one driver."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from ..battery.energy.meters import FROZEN_ISSUE, SWAPPED_ISSUE
from ..model.fields import Number
from ..model.link_specs import VirtualSpec
from ..model.links import LinkKind
from ..model.profile import Action, Control, Correction, Profile
from ..model.quantities import AMPS, CELSIUS, TIMESTAMP, VOLTS, diagnostic, flag, rare
from .driver import Memory, SourceDriver, is_counted
from .sensors import SENSORS
from .validation.charge_only import CHARGE_ONLY_ISSUE
from .validation.sign import SignFault

TIMEOUT_SECONDS = 180
"""The link reports a lost source, so this need only be as long as any device's."""
CELL_STEP_VOLTS = 0.05
"""A judgement: the source shows its cells already, so ours publish only large steps."""

_COUNTED_KEYS = (
    "state_of_health",
    "capacity",
    "synchronised",
    "last_synchronised",
)
_ESTIMATED_KEYS = ("state_of_charge", "charge_uncertainty")
_SPEC = VirtualSpec(driver=SourceDriver)
_CELL_VOLTAGE = rare(replace(VOLTS, step=CELL_STEP_VOLTS))
_SENSOR_ISSUES = (
    "source_missing",
    "source_unit",
    "source_frozen",
    "source_impossible",
    "source_unexplained",
    CHARGE_ONLY_ISSUE,
    FROZEN_ISSUE,
    SWAPPED_ISSUE,
    *(fault.value for fault in SignFault),
)
"""The repairs that the owner mends by choosing the sensors again."""

GAUGE = Profile(
    key="gauge",
    manufacturer="Battery Gauge",
    model="Gauge",
    links={LinkKind.ENTITIES: _SPEC, LinkKind.DEVICES: _SPEC},
    memory=Memory,
    timeout_seconds=TIMEOUT_SECONDS,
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
        **dict.fromkeys(_SENSOR_ISSUES, Correction.SENSORS),
        "source_fraction": Correction.SOC_SCALE,
        "monitor_removed": None,
    },
)


def _existing_keys(config: Mapping[str, Any]) -> Iterator[str]:
    """Yield the keys of the values that an entry's sensors give."""
    for field in SENSORS.keys() & config.keys():
        key = SENSORS[field].key
        yield "power" if key in ("charge_power", "discharge_power") else key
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
        "lowest_cell_voltage": _CELL_VOLTAGE,
        "highest_cell_voltage": _CELL_VOLTAGE,
        "cell_voltage": _CELL_VOLTAGE,
    },
)
