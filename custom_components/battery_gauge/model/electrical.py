"""The relations between volts, amps and watts, and the inversion of their sign."""

from collections.abc import Mapping

FULL = 99.5
"""The default state of charge (%) from which a battery is full: it shows as 100."""

_SIGNED = ("current", "power", "charge_counter")
_EXTREMES = {"max_current": "min_current", "max_current_today": "min_current_today"}
_TOTALS = {"charged": "discharged", "charged_today": "discharged_today"}
_NEGATED = frozenset((*_SIGNED, *_EXTREMES, *_EXTREMES.values()))
_PAIRS = _EXTREMES | _TOTALS
_OPPOSITE = _PAIRS | {second: first for first, second in _PAIRS.items()}


def power_of(volts: float | None, amps: float | None) -> float | None:
    """Return the power (W), or None if either value is unknown."""
    return None if volts is None or amps is None else volts * amps


def current_of(volts: float | None, watts: float | None) -> float | None:
    """Return the current (A), or None if a value is unknown or the voltage is zero."""
    return watts / volts if volts and watts is not None else None


def with_sign_inverted[V](values: Mapping[str, V | float]) -> dict[str, V | float]:
    """Negate the signed values, and swap each total or extreme with its opposite."""
    inverted: dict[str, V | float] = {}
    for key, value in values.items():
        new_key = _OPPOSITE.get(key, key)
        if key in _NEGATED and isinstance(value, float | int):
            inverted[new_key] = -value
        else:
            inverted[new_key] = value
    return inverted
