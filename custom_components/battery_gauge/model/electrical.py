"""What follows from volts, amps and watts, and from a sign that is turned round."""

from collections.abc import Mapping

FULL = 99.5
"""The state of charge from which a battery counts as full."""
_SIGNED = frozenset(("current", "power", "charge_counter"))
_EXTREMES = (
    ("max_current", "min_current"),
    ("max_current_today", "min_current_today"),
)
_TOTALS = (("charged", "discharged"), ("charged_today", "discharged_today"))
_NEGATED = _SIGNED.union(*_EXTREMES)
_OPPOSITE = {a: b for pair in (*_EXTREMES, *_TOTALS) for a, b in (pair, pair[::-1])}


def power_of(volts: float | None, amps: float | None) -> float | None:
    return None if volts is None or amps is None else volts * amps


def current_of(volts: float | None, watts: float | None) -> float | None:
    return watts / volts if volts and watts is not None else None


def with_sign_inverted[V](values: Mapping[str, V | float]) -> dict[str, V | float]:
    """Negate what is signed. Totals and extremes change places with their opposite."""
    return {
        _OPPOSITE.get(key, key): (
            -value if key in _NEGATED and isinstance(value, float | int) else value
        )
        for key, value in values.items()
    }
