"""Packets written out from the vendors' tables, and the real captures."""

import json
from pathlib import Path

import pytest

# Not imported from benchmarks, which scripts/mutate does not copy.
CAPTURES = Path(__file__).parents[3] / "shared" / "captures"
CHECK, BLUE, MOLE = "F8:F0:05:AA:BB:01", "D0:11:22:33:44:02", "C4:11:22:33:44:03"
LI3 = "D0:11:22:33:44:05"
FIRST_UPTIME = 1000
BLUE_ADVERT = bytes.fromhex("020106 1107 0e616a44466b20af9f430d78741402aa")
SERIAL = bytes.fromhex("41211530310123")
# The app settings in section 8.3.4 of BatteryCheck's specification.
EXAMPLE = bytes.fromhex("01 7D 8C 00 78 00 BC 34 F2 76 77 78 7B 7E 7F 80 64 4B 00 00")


def captures(name):
    path = CAPTURES / f"{name}.json"
    if not path.exists():
        pytest.skip("the real captures are not beside this checkout")
    return json.loads(path.read_text())["cases"]


def check(message):
    return (
        bytes.fromhex("020106 03030efe")
        + bytes((len(message) + 3, 0x16, 14, 254))
        + message
    )


NEWER = check(b"\x09" + bytes(17)) + b"\x06\x09BC300"
"""A BatteryCheck that is heard but not understood."""


def _little(number, size):
    return round(number).to_bytes(size, "little", signed=True)


class Running(bytes):
    """A status from a unit that is running: its sender gives it the uptime."""

    def after(self, seconds):
        return self[:-5] + _little(FIRST_UPTIME + seconds, 4) + self[-1:]


def on_air(raw, seconds):
    """Return a packet as it is sent so long after the test began."""
    return raw.after(seconds) if isinstance(raw, Running) else raw


def check_status(volts=13.2, amps=-5.0, counter=0.0, uptime=None, celsius=20):
    if uptime is None:
        return Running(check_status(volts, amps, counter, FIRST_UPTIME, celsius))
    electrical = (
        _little(volts * 1000, 2) + _little(amps * 1000, 4) + _little(counter * 1000, 4)
    )
    rest = b"\x16" + _little(celsius, 1) + _little(uptime, 4) + b"\0"
    return check(b"\x01" + electrical + rest)


def check_info(percent=80, capacity=100, health=100):
    estimates = _little(capacity * 4, 2) + bytes((round(percent * 2), health * 2))
    return check(b"\x04\xff\xff" + estimates + bytes(11))


def manufacturer(*payloads):
    return b"".join(bytes((len(payload) + 1, 0xFF)) + payload for payload in payloads)


def blue(text):
    return BLUE_ADVERT + manufacturer(bytes.fromhex(text))


def mole(*payloads, company=b"\x34\x12"):
    return manufacturer(*(company + payload for payload in payloads))
