"""The health of one sensor of a battery."""

from enum import StrEnum, auto

FLOW = "flow"
"""Stands for the current or the power, whichever is measured."""
GRID = "grid"
"""Stands for the entity that shows whether the grid is up."""
CELLS = "cell_spread"
"""Stands for the cells' voltages, from which that quantity is worked out."""
FLAGS = "flags"
"""Stands for the entities that give a source's own alarms."""


class Health(StrEnum):
    """Whether a sensor's value can be used and, if not, why. The values are stored."""

    LIVE = auto()
    STALE = auto()
    """It reported regularly, and has stopped."""
    STUCK = auto()
    """Its value stays the same, although the other sensors show that it must move."""
    IMPLAUSIBLE = auto()
    """Its value is impossible, or the other sensors contradict it."""
    UNAVAILABLE = auto()
    """It has no value."""
    CUT_OFF = auto()
    """It reads 0 V: the battery has disconnected itself, or its source sleeps."""
