"""What follows from volts, amps and watts, and from a sign that is turned round."""

from collections.abc import Mapping

FULL = 99.5
"""The state of charge from which a battery counts as full."""
_SIGNED = frozenset(("current", "power", "charge_counter"))


def power_of(volts: float | None, amps: float | None) -> float | None:
    return None if volts is None or amps is None else volts * amps


def current_of(volts: float | None, watts: float | None) -> float | None:
    return watts / volts if volts and watts is not None else None


def with_sign_reversed[V](values: Mapping[str, V | float]) -> dict[str, V | float]:
    return {
        key: -value if key in _SIGNED and isinstance(value, float | int) else value
        for key, value in values.items()
    }
