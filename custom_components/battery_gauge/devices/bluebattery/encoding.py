"""The encodings and ranges that BlueBattery's broadcasts, frames and log share."""

from ...model.reading import Draft

# Values beyond these are counted as bad fields. They are judgements: well above
# what a 12 or 24 V system in a vehicle reaches.
MAX_VOLTS = 40
MAX_SOLAR_AMPS = 300
MAX_BOOSTER_AMPS = 300
MAX_AMPS = 1000

DAY_SECONDS = 86400
CLOCK_STEP_SECONDS = 2
"""The resolution of a time of day that is sent in two bytes."""
ZERO_CELSIUS_COUNT = 0x8000
"""The count that means 0 °C, in a temperature of two bytes."""

PHASES = ("bulk", "absorption", "float", "care")
"""A charger's phases, in the order of their codes."""
SOLAR_STATES = ("sleep", "limited", "charging", "standby")
RELAY_RULES = ("charge", "voltage", "starter", "temperature", "solar", "time")
"""In the order of bits 1 to 6, in the relay's status and in its settings."""

# The bits of the solar charger's status.
SOLAR_SLEEP = 0x80
SOLAR_LIMITED = 0x10
SOLAR_CHARGING = 0x08

_BOOSTER_LIMITED = {1: False, 2: True}


def read_int(data: bytes, start: int, size: int = 2, *, signed: bool = False) -> int:
    """Return the big-endian integer at an offset, or 0 if the data ends before it."""
    return int.from_bytes(data[start : start + size], signed=signed)


def phase(code: int, *, active: bool) -> str | None:
    """Return a charger's phase, or None for an unknown code.

    An idle charger sends the code of `bulk`, so the caller says whether it is active.
    """
    if not active:
        return "off"
    index = code & 0x0F
    return PHASES[index] if index < len(PHASES) else None


def solar_state(status: int) -> str:
    """Return the solar charger's state, from its status bits."""
    if status & SOLAR_SLEEP:
        return "sleep"
    if status & SOLAR_LIMITED:
        return "limited"
    if status & SOLAR_CHARGING:
        return "charging"
    return "standby"


def booster_limited(code: int) -> bool | None:
    """Return whether the booster limits its current, or None if that is unknown."""
    return _BOOSTER_LIMITED.get(code)


def put_relay(draft: Draft, status: int) -> None:
    """Add the relay's state, with the rules that are active as an attribute."""
    rules = [rule for bit, rule in enumerate(RELAY_RULES, 1) if status >> bit & 1]
    draft.values["relay"] = bool(status & 1)
    draft.attributes = {"relay": {"rules": rules}}


def put_starter(draft: Draft, volts: float) -> None:
    """Add the starter battery's voltage. Zero means that the input is not wired."""
    if volts:
        draft.put("starter_voltage", volts, 0, MAX_VOLTS)
    else:
        draft.values["starter_voltage"] = None


def put_solar(draft: Draft, amps: float) -> None:
    """Add the solar current, and its power at the battery's voltage."""
    draft.put("solar_current", amps, 0, MAX_SOLAR_AMPS)
    volts = draft.values.get("voltage")
    if isinstance(volts, float) and "solar_current" in draft.values:
        draft.values["solar_power"] = volts * amps
