"""Checks for values that come back from disk. Damage raises one of DAMAGE."""

from math import isfinite
from typing import Any

DAMAGE = (AttributeError, KeyError, TypeError, ValueError)


def number(value: Any) -> float:
    if isinstance(value, bool) or not isfinite(value):
        raise ValueError(value)
    return float(value)


def optional_number(value: Any) -> float | None:
    return None if value is None else number(value)
