"""Tells a siren's own timer from its owner's hand, where Home Assistant saw neither."""

from math import isclose

MIN_TIMER_SECONDS = 25.0
"""A shorter run was ended by hand. A judgement: sirens' timers begin at 30 s."""
TIMER_TOLERANCE = 0.2
"""By which fraction a timer's runs may differ. A judgement: states arrive late."""


def may_be_timer(run_seconds: float, previous_seconds: float | None) -> bool:
    """Return whether a siren that has stopped may have done so by itself.

    A timer ends each run after the same time, so the first stop could be either.
    """
    if previous_seconds is None:
        return True
    is_regular = isclose(run_seconds, previous_seconds, rel_tol=TIMER_TOLERANCE)
    return is_regular and run_seconds >= MIN_TIMER_SECONDS
