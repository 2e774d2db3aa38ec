"""The Lexcelon Batlab, which charges, discharges and measures four lithium cells.

From the wire upwards:

- `registers`, `conversions` and `framing` describe the protocol. `commands` builds
  every command and refuses unsafe writes, and `bus` sends one command at a time.
- `slot`, `instrument` and `watchdog` operate the hardware.
- A test follows a `plan`. Its `procedure` is a series of `transfer` and `impedance`
  steps, which run current through `current_control`, within `limits`. `bench` starts
  each test and stops its slot afterwards, for one of the reasons in `endings`.
- `poller` publishes the `quantities`. `results` stores what the tests measured, with
  a `curve`, for `export` and `packs`.
- `image` and `flashing` update the firmware, and `calibration` reads a backup.
- `driver` manages the connection and implements the actions.

To add a test, list it in `plan.TESTS`, give it a method in `Procedure.run`, say in
`Bench.check` whether it charges, and add it to the texts, the action and the card.
"""

import re

from ...model.fields import Text
from ...model.link_specs import SerialSpec
from ...model.links import LinkKind
from ...model.profile import Action, Control, Profile
from .driver import CELLS, BatlabDriver
from .endings import OUTCOMES
from .packs import GROUP_FIELDS
from .plan import CELL, CHEMISTRY, START_FIELDS, TEST
from .poller import ALARMS
from .quantities import CELL_QUANTITIES, UNIT_QUANTITIES, cell_keys
from .results import QUERY_FIELDS, Memory

_PICKS = {"chemistry": CHEMISTRY, "test": TEST}
_IDENTITY_REPLY = re.compile(rb"(\xaa\x04[\x00\x01])..", re.DOTALL)


def _redact(data: bytes) -> bytes:
    """Zero the serial number and the device ID in captured bytes."""
    return _IDENTITY_REPLY.sub(lambda reply: reply[1] + b"\0\0", data)


PROFILE = Profile(
    key="batlab",
    manufacturer="Lexcelon",
    model="Batlab",
    links={
        LinkKind.SERIAL: SerialSpec(
            driver=BatlabDriver, baud_rate=38400, usb_id=("04D8", "000A")
        )
    },
    memory=Memory,
    keys=(
        *UNIT_QUANTITIES,
        *(key for cell in CELLS for key in cell_keys(cell, CELL_QUANTITIES)),
    ),
    quantities=UNIT_QUANTITIES
    | {f"cell_{name}": quantity for name, quantity in CELL_QUANTITIES.items()},
    alarms=ALARMS,
    events={f"cell_{cell}_result": OUTCOMES for cell in CELLS},
    actions={
        "start_test": Action(BatlabDriver.start_test, START_FIELDS, may_confirm=True),
        "stop_test": Action(BatlabDriver.stop_test, {"cell": CELL}, urgent=True),
        "get_test_results": Action(
            BatlabDriver.get_test_results, QUERY_FIELDS, reads_only=True
        ),
        "export_test_results": Action(
            BatlabDriver.export_test_results, QUERY_FIELDS, reads_only=True
        ),
        "group_cells": Action(BatlabDriver.group_cells, GROUP_FIELDS, reads_only=True),
        "get_calibration": Action(BatlabDriver.get_calibration, reads_only=True),
        "identify": Action(BatlabDriver.blink),
        "flash_firmware": Action(
            BatlabDriver.flash_firmware,
            {"path": Text(255, required=True)},
            confirm=True,
        ),
    },
    controls={
        "identify": Control("identify"),
        **{
            f"cell_{cell}_stop": Control("stop_test", {"cell": cell}, configures=False)
            for cell in CELLS
        },
        **{
            f"cell_{cell}_start": Control(
                "start_test",
                configures=False,
                takes={name: f"cell_{cell}_next_{name}" for name in _PICKS},
            )
            for cell in CELLS
        },
    },
    picks={
        f"cell_{cell}_next_{name}": field
        for cell in CELLS
        for name, field in _PICKS.items()
    },
    issues={"bootloader": None},
    timeout_seconds=20,
    is_battery=False,
    child_cells=len(CELLS),
    redact=_redact,
)
