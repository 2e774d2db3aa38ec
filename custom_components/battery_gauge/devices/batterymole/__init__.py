"""4 Peaks BatteryMole Bluetooth, a monitor for a car's starter battery.

It only broadcasts, and sleeps while the car is parked. `broadcast` decodes its packets,
`alarms` follows the alarms that it raises itself, and `driver` joins them.
"""

from dataclasses import replace

from ...model.link_specs import BroadcastSpec
from ...model.links import LinkKind
from ...model.profile import Profile
from ...model.quantities import (
    COUNT,
    TEXT,
    VOLTS,
    Quantity,
    choice,
    diagnostic,
    flag,
    rare,
)
from . import broadcast
from .driver import BatteryMole, Memory

_ALARMS = tuple(broadcast.ALARMS.values())

PROFILE = Profile(
    key="batterymole",
    manufacturer="4 Peaks Technology",
    model="BatteryMole",
    links={
        LinkKind.ADVERTISEMENT: BroadcastSpec(
            driver=BatteryMole,
            recognise=broadcast.recognise,
            address_prefix=broadcast.ADDRESS_PREFIX,
        )
    },
    memory=Memory,
    sleeps=True,
    own_alarms=True,
    alarms=_ALARMS,
    keys=(
        "voltage",
        "temperature",
        "state_of_charge",
        "start_voltage",
        "start_time",
        "self_test",
    ),
    quantities={
        "start_voltage": replace(VOLTS, averaged=False, step=0.01),
        "start_time": Quantity(
            kind="duration",
            unit="s",
            low=0,
            high=100,
            digits=2,
            shown_digits=2,
            step=0.01,
        ),
        "start_trend": diagnostic(Quantity(unit="%")),
        "self_test": diagnostic(flag("problem")),
        "self_test_code": diagnostic(TEXT),
        "self_test_fault": diagnostic(choice(*broadcast.FAULTS)),
        "last_reset": diagnostic(choice(*broadcast.RESETS.values())),
        "eeprom_index": rare(Quantity(low=0, high=999, step=1)),
        **{f"{name}_count": rare(COUNT) for name in _ALARMS},
    },
    issues={"no_raw_packets": None, "passive_adapter": None},
)
