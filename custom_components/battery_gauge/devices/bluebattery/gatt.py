"""BlueBattery's characteristics, and the only commands that can be sent to it."""

from enum import IntEnum
from math import inf
from typing import NamedTuple

from ...model.errors import DeviceError
from ...model.links import GattLink
from .broadcast import DAY_SECONDS

CLOCK, LOG, MOMENTARY, DAILY, LIVE, SET = (
    f"4b6169{number}-40bd-428b-bf06-698e5e422cd9"
    for number in ("01", "07", "10", "11", "12", "13")
)
DEVICE_NAME = "00002a00-0000-1000-8000-00805f9b34fb"


class Command(IntEnum):
    """Firmware-upgrade mode (100) and erase-program (101) are left out on purpose."""

    CLEAR_LOG = 0
    SET_FULL = 1
    LOG_TYPE = 2
    TRUE_RMS = 16
    RESTART = 99
    SAVE_DEFAULTS = 102
    RESTORE_DEFAULTS = 103


class Versions(NamedTuple):
    """The firmware that has a feature."""

    first: int
    last: float = inf


FIRST_VERSIONS = {
    Command.TRUE_RMS: 408,
    Command.SAVE_DEFAULTS: 306,
    Command.RESTORE_DEFAULTS: 306,
}
LOG_TYPES = {
    0: Versions(200),
    1: Versions(200, 305),
    2: Versions(302),
    3: Versions(418),
}


async def send(link: GattLink, command: Command, *arguments: int) -> None:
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


def seconds_apart(one: float, other: float) -> float:
    """Return how far two times of day are apart, the shorter way round."""
    return abs((one - other + DAY_SECONDS / 2) % DAY_SECONDS - DAY_SECONDS / 2)
