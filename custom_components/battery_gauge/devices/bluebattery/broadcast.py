"""BlueBattery's scan response: big-endian, and starting where a company ID belongs."""

import re

from ...model.errors import BadFrameError
from ...model.links import Advertisement
from ...model.reading import Counter, Draft
from . import encoding
from .encoding import CLOCK_STEP_SECONDS, DAY_SECONDS, read_int

SERVICE_UUID = "aa021474-780d-439f-af20-6b46446a610e"
BASIC_LENGTH = 7
"""The length of the Basic model's payload, which has no layout selector."""
MIN_LENGTH = 12
"""The shortest payload that has a layout selector."""
MAX_LENGTH = 29
"""What fits into a scan response."""

LAYOUT_OFFSET = 4
# The layouts, as the vendor's display reads them. The last alternates with another.
SOLAR_LAYOUT = 0
BOOSTER_LAYOUT = 1
EXTRAS_LAYOUT = 2

# Daily totals beyond these are bad fields. Judgements: more than any vehicle makes.
MAX_DAILY_AH = 5000
MAX_DAILY_KWH = 100

_CURRENT_STEP_AMPS = 0.008
_INVALID_SOC = 255
_WITHOUT_TOP_BIT = 0x7FFF
"""The meaning of bit 15 is unknown in some fields. The vendor's display masks it."""
_VERSION = re.compile(r"BlueBattery\w*?_V(\d{3})")


def recognise(advertisement: Advertisement) -> bool:
    """Return whether it advertises the BlueBattery service."""
    return SERVICE_UUID in advertisement.service_uuids


def resembles(advertisement: Advertisement) -> bool:
    """Return whether it is named like a BlueBattery. The name may be cut short."""
    return advertisement.name.startswith("BlueBatt")


def firmware_version(name: str) -> int | None:
    """Return the version in a device's name, or None if it has none."""
    match = _VERSION.match(name)
    return int(match[1]) if match else None


def decode(data: bytes, *, solar: bool = False, booster: bool = False) -> Draft:
    """Decode a payload. `solar` and `booster` say whether those currents flow."""
    if len(data) == BASIC_LENGTH:
        return _basic(data)
    if not MIN_LENGTH <= len(data) <= MAX_LENGTH:
        raise BadFrameError("length")
    layout = data[LAYOUT_OFFSET]
    if layout == SOLAR_LAYOUT and 14 <= len(data) <= 16:
        return _solar(data)
    if layout == BOOSTER_LAYOUT and len(data) >= 14:
        return _solar_and_booster(data)
    if layout == EXTRAS_LAYOUT:
        return _extras(data, solar=solar, booster=booster)
    raise BadFrameError("length" if layout < EXTRAS_LAYOUT else "unknown")


def clock(data: bytes) -> int | None:
    """Return the device's time of day in seconds, or None if this payload has none."""
    if len(data) < 14 or data[LAYOUT_OFFSET] != EXTRAS_LAYOUT:
        return None
    seconds = read_int(data, 12) * CLOCK_STEP_SECONDS
    return seconds if seconds <= DAY_SECONDS else None


def _battery(volts: float, data: bytes, current_offset: int) -> Draft:
    """Start a draft with the voltage, the current and the state of charge after it."""
    amps = read_int(data, current_offset, signed=True) * _CURRENT_STEP_AMPS
    draft = Draft({"current": amps})
    draft.put("voltage", volts, 1, encoding.MAX_VOLTS)
    soc_offset = current_offset + 2
    if len(data) > soc_offset:
        soc = data[soc_offset]
        if soc == _INVALID_SOC:
            draft.bad_fields += 1
        else:
            # It runs a little over 100 when the battery is full.
            draft.values["state_of_charge"] = float(min(soc, 100))
    return draft


def _basic(data: bytes) -> Draft:
    """Decode the Basic model's payload."""
    draft = _battery(read_int(data, 0) / 100, data, 4)
    encoding.put_starter(draft, (read_int(data, 2) & _WITHOUT_TOP_BIT) / 100)
    return draft


def _solar(data: bytes) -> Draft:
    """Decode the layout with the battery and the solar charger."""
    draft = _battery(read_int(data, 0) / 1000, data, 12)
    solar_milliamps = read_int(data, 15, 1) << 16 | read_int(data, 2)
    encoding.put_solar(draft, solar_milliamps / 1000)
    draft.put("solar_charge_today", read_int(data, 5, 3) / 1000, 0, MAX_DAILY_AH)
    watt_hours = read_int(data, 8, 4) / 1000
    draft.put("solar_energy_today", watt_hours / 1000, 0, MAX_DAILY_KWH)
    if "solar_energy_today" in draft.values:
        draft.solar_counter = Counter(watt_hours, "Wh")
    return draft


def _solar_and_booster(data: bytes) -> Draft:
    """Decode the layout with the battery, the solar charger and the booster."""
    draft = _battery(read_int(data, 0) / 1000, data, 12)
    encoding.put_solar(draft, read_int(data, 2) / 10)
    draft.put("solar_charge_today", read_int(data, 6), 0, MAX_DAILY_AH)
    if "solar_charge_today" in draft.values:
        draft.solar_counter = Counter(read_int(data, 6), "Ah")
    max_amps = encoding.MAX_BOOSTER_AMPS
    draft.put(
        "booster_current", read_int(data, 8, signed=True) / 10, -max_amps, max_amps
    )
    draft.put("booster_charge_today", read_int(data, 10), 0, MAX_DAILY_AH)
    return draft


def _extras(data: bytes, *, solar: bool, booster: bool) -> Draft:
    """Decode the layout with the chargers' states, the relay and the temperature."""
    draft = Draft(
        {
            "panel_voltage": (read_int(data, 2) & _WITHOUT_TOP_BIT) / 100,
            "solar_peak_power": float(read_int(data, 5) & _WITHOUT_TOP_BIT),
            "solar_phase": encoding.phase(data[7], active=solar),
            "booster_phase": encoding.phase(data[8], active=booster),
            "booster_limited": encoding.booster_limited(data[9]),
            "temperature": data[11] / 2 - 40,
        }
    )
    encoding.put_starter(draft, (read_int(data, 0) & _WITHOUT_TOP_BIT) / 1000)
    encoding.put_relay(draft, data[10])
    return draft
