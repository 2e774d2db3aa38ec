"""BlueBattery's scan response: big-endian, and starting where a company ID belongs."""

import re

from ...model.errors import BadFrameError
from ...model.links import Advertisement
from ...model.reading import Counter, Draft
from . import codes
from .codes import number

SERVICE_UUID = "aa021474-780d-439f-af20-6b46446a610e"
BASIC_LENGTH = 7
LONGEST = 29
"""What fits into a scan response."""
DAY_SECONDS = 86400
_VERSION = re.compile(r"BlueBattery\w*?_V(\d{3})")


def recognise(advertisement: Advertisement) -> bool:
    return SERVICE_UUID in advertisement.service_uuids


def resembles(advertisement: Advertisement) -> bool:
    return advertisement.name.startswith("BlueBatt")


def firmware_version(name: str) -> int | None:
    match = _VERSION.match(name)
    return int(match[1]) if match else None


def decode(data: bytes, *, solar: bool = False, booster: bool = False) -> Draft:
    """Decode a payload. `solar` and `booster` say whether those currents flow."""
    if len(data) == BASIC_LENGTH:
        return _basic(data)
    if not 12 <= len(data) <= LONGEST:
        raise BadFrameError("length")
    match data[4]:
        case 0 if 14 <= len(data) <= 16:
            return _solar(data)
        case 1 if len(data) >= 14:
            return _solar_and_booster(data)
        case 2:
            return _extras(data, solar=solar, booster=booster)
    raise BadFrameError("length" if data[4] < 2 else "unknown")


def clock(data: bytes) -> int | None:
    """Return the device's time of day in seconds, if this payload holds it."""
    if len(data) >= 14 and data[4] == 2 and number(data, 12) * 2 <= DAY_SECONDS:
        return number(data, 12) * 2
    return None


def _battery(volts: float, data: bytes, current_at: int) -> Draft:
    draft = Draft({"current": number(data, current_at, signed=True) * 0.008})
    draft.put("voltage", volts, 1, codes.MOST_VOLTS)
    if len(data) > current_at + 2:
        # It runs a little over 100 when full; far over, it is no percentage.
        percent = data[current_at + 2]
        draft.put("state_of_charge", min(percent, 100) if percent < 255 else -1, 0, 100)
    return draft


def _basic(data: bytes) -> Draft:
    draft = _battery(number(data, 0) / 100, data, 4)
    codes.put_starter(draft, (number(data, 2) & 0x7FFF) / 100)
    return draft


def _solar(data: bytes) -> Draft:
    draft = _battery(number(data, 0) / 1000, data, 12)
    codes.put_solar(draft, (number(data, 15, 1) << 16 | number(data, 2)) / 1000)
    draft.put("solar_charge_today", number(data, 5, 3) / 1000, 0, 5000)
    watt_hours = number(data, 8, 4) / 1000
    draft.put("solar_energy_today", watt_hours / 1000, 0, 100)
    if "solar_energy_today" in draft.values:
        draft.solar_counter = Counter(watt_hours, "Wh")
    return draft


def _solar_and_booster(data: bytes) -> Draft:
    draft = _battery(number(data, 0) / 1000, data, 12)
    codes.put_solar(draft, number(data, 2) / 10)
    draft.put("solar_charge_today", number(data, 6), 0, 5000)
    if "solar_charge_today" in draft.values:
        draft.solar_counter = Counter(number(data, 6), "Ah")
    most = codes.MOST_BOOSTER_AMPS
    draft.put("booster_current", number(data, 8, signed=True) / 10, -most, most)
    draft.put("booster_charge_today", number(data, 10), 0, 5000)
    return draft


def _extras(data: bytes, *, solar: bool, booster: bool) -> Draft:
    draft = Draft(
        {
            "panel_voltage": (number(data, 2) & 0x7FFF) / 100,
            "solar_peak_power": float(number(data, 5) & 0x7FFF),
            "solar_phase": codes.phase(data[7], active=solar),
            "booster_phase": codes.phase(data[8], active=booster),
            "booster_limited": codes.booster_limited(data[9]),
            "temperature": data[11] / 2 - 40,
        }
    )
    codes.put_starter(draft, (number(data, 0) & 0x7FFF) / 1000)
    codes.put_relay(draft, data[10])
    return draft
