"""4 Peaks BatteryMole Bluetooth."""

from dataclasses import replace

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
from .driver import BatteryMole

_ALARMS = tuple(broadcast.ALARMS.values())

PROFILE = Profile(
    key="batterymole",
    manufacturer="4 Peaks Technology",
    model="BatteryMole",
    links=frozenset({LinkKind.ADVERTISEMENT}),
    driver=BatteryMole,
    recognise=broadcast.recognise,
    address_prefix=broadcast.ADDRESS_PREFIX,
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
        "start_time": Quantity("duration", "s", 0, 100, 2, 2, step=0.01),
        "self_test": diagnostic(flag("problem")),
        "self_test_code": diagnostic(TEXT),
        "last_reset": diagnostic(choice(*broadcast.RESETS.values())),
        "eeprom_index": rare(Quantity("", low=0, high=999, step=1)),
        **{f"{name}_count": rare(COUNT) for name in _ALARMS},
    },
    notices={"no_raw_packets": None},
)
