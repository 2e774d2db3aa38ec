"""BlueBattery's characteristics, and the only commands that can be sent to it."""

from enum import IntEnum
from math import inf
from typing import NamedTuple

from ...model.errors import DeviceError
from ...model.links import GattLink
from .encoding import DAY_SECONDS

_SUFFIX = "-40bd-428b-bf06-698e5e422cd9"

CLOCK = f"4b616901{_SUFFIX}"
LOG = f"4b616907{_SUFFIX}"
"""Reading it returns the next log record. Commands are written to it."""
MOMENTARY = f"4b616910{_SUFFIX}"
DAILY = f"4b616911{_SUFFIX}"
LIVE = f"4b616912{_SUFFIX}"
SETTINGS = f"4b616913{_SUFFIX}"
DEVICE_NAME = "00002a00-0000-1000-8000-00805f9b34fb"

PUBLIC = (CLOCK, LOG, MOMENTARY, DAILY, LIVE, SETTINGS)
"""Those that hold only measurements and settings."""


class Command(IntEnum):
    """The allowed commands. Firmware upgrade (100) and erase (101) are left out."""

    CLEAR_LOG = 0
    SET_FULL = 1
    LOG_TYPE = 2
    TRUE_RMS = 16
    RESTART = 99
    SAVE_DEFAULTS = 102
    RESTORE_DEFAULTS = 103


class Versions(NamedTuple):
    """The range of firmware versions that have a feature, both ends included."""

    first: int
    last: float = inf


FIRST_VERSIONS = {
    Command.TRUE_RMS: 408,
    Command.SAVE_DEFAULTS: 306,
    Command.RESTORE_DEFAULTS: 306,
}
"""The firmware that introduced each command that not all versions have."""
LOG_TYPES = {
    0: Versions(200),
    1: Versions(200, 305),
    2: Versions(302),
    3: Versions(418),
}
"""The firmware that can write each type of log."""


async def send(link: GattLink, command: Command, *arguments: int) -> None:
    """Send a command with its arguments, of one byte each."""
    # Looking it up refuses any number that is not on the list.
    allowed = Command(command)
    await link.write(LOG, bytes((allowed, *arguments)))


async def read_clock(link: GattLink) -> int:
    """Return the time of day in seconds. Reading it also rewinds the log."""
    data = await link.read(CLOCK)
    seconds = int.from_bytes(data, signed=True)
    if len(data) != 4 or not 0 <= seconds <= DAY_SECONDS:
        raise DeviceError("bad_reply", data=data)
    return seconds


def seconds_apart(first: float, second: float) -> float:
    """Return how far two times of day are apart, the shorter way round."""
    half_day = DAY_SECONDS / 2
    return abs((first - second + half_day) % DAY_SECONDS - half_day)
