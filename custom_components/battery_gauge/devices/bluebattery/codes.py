"""The codes that BlueBattery's broadcasts and live frames share."""

from typing import Any

from ...model.reading import Draft

MOST_VOLTS = 40
MOST_SOLAR_AMPS = 300
MOST_BOOSTER_AMPS = 300
MOST_AMPS = 1000
PHASES = ("bulk", "absorption", "float", "care")
SOLAR_STATES = ("sleep", "limited", "charging", "standby")
RELAY_RULES = ("charge", "voltage", "starter", "temperature", "solar", "time")
"""In the order of bits 1 to 6, in the relay's status and in its settings."""


def number(data: bytes, start: int, size: int = 2, *, signed: bool = False) -> int:
    return int.from_bytes(data[start : start + size], signed=signed)


def phase(code: int, *, active: bool) -> str | None:
    """An idle charger sends the code of `bulk`, so the caller must know better."""
    if not active:
        return "off"
    return PHASES[code & 15] if code & 15 < len(PHASES) else None


def solar_state(mask: int) -> str:
    for bit, state in zip((0x80, 0x10, 0x08), SOLAR_STATES, strict=False):
        if mask & bit:
            return state
    return "standby"


def booster_limited(code: int) -> bool | None:
    return {1: False, 2: True}.get(code)


def put_relay(draft: Draft, status: int) -> None:
    rules = [rule for bit, rule in enumerate(RELAY_RULES, 1) if status >> bit & 1]
    attributes: dict[str, dict[str, Any]] = {"relay": {"rules": rules}}
    draft.values["relay"] = bool(status & 1)
    draft.attributes = attributes


def put_starter(draft: Draft, volts: float) -> None:
    if volts:
        draft.put("starter_voltage", volts, 0, MOST_VOLTS)
    else:
        # Nothing is wired to that input.
        draft.values["starter_voltage"] = None


def put_solar(draft: Draft, amps: float) -> None:
    """Add the solar current, and its power at the battery's voltage."""
    draft.put("solar_current", amps, 0, MOST_SOLAR_AMPS)
    volts = draft.values.get("voltage")
    if isinstance(volts, float) and "solar_current" in draft.values:
        draft.values["solar_power"] = volts * amps
