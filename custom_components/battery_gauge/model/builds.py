"""The ways in which a battery of unknown chemistry may be built.

Its limits are the widest that any of them allows, so that no healthy battery alarms.
"""

from typing import NamedTuple

from .chemistry import CHEMISTRIES, MAX_GUESSABLE_VOLTS, Chemistry

_GUESSABLE_SYSTEM_VOLTS = (12, 24, 36, 48)
"""The systems that a measured voltage may belong to. Higher ones are built freely."""
_NOMINAL_RATIO_RANGE = (0.99, 1.09)
"""The cells' nominal voltage over that of the system which they are sold as.

The upper end admits seven Li-ion cells as 24 V. Three are an 11.1 V battery.
"""
_FAULT_RATIO = 0.1
"""How far beyond every limit a system may read. A judgement: further is another one."""


class Build(NamedTuple):
    """A chemistry, and its cells in series."""

    chemistry: Chemistry
    cells: int

    @property
    def low_volts(self) -> float:
        """Return the default limit of the low voltage alarm."""
        return self.chemistry.low_voltage * self.cells

    @property
    def high_volts(self) -> float:
        """Return the default limit of the high voltage alarm."""
        return self.chemistry.high_voltage * self.cells


def possible_builds(
    cells: int | None, system_volts: float | None, measured_volts: float | None
) -> tuple[Build, ...]:
    """Return the builds that fit what is stated and measured. Empty if that is open."""
    if cells:
        builds = [Build(chemistry, cells) for chemistry in CHEMISTRIES.values()]
        if fitting := _nearest([[build] for build in builds], measured_volts):
            return fitting
    if system_volts:
        return tuple(_builds_of_system(system_volts))
    if not measured_volts or measured_volts > MAX_GUESSABLE_VOLTS:
        return ()
    systems = [_builds_of_system(volts) for volts in _GUESSABLE_SYSTEM_VOLTS]
    return _nearest(systems, measured_volts)


def _builds_of_system(system_volts: float) -> list[Build]:
    """Return the builds that are sold as this system voltage."""
    lowest, highest = _NOMINAL_RATIO_RANGE
    builds = []
    for chemistry in CHEMISTRIES.values():
        for cells in sorted({chemistry.cells_in(system_volts), *chemistry.usual_cells}):
            if lowest <= cells * chemistry.nominal_voltage / system_volts <= highest:
                builds.append(Build(chemistry, cells))
    return builds


def _nearest(groups: list[list[Build]], volts: float | None) -> tuple[Build, ...]:
    """Return the builds of each group that allows a voltage, or else nearly does."""
    if volts is None:
        return ()
    for margin in (0.0, _FAULT_RATIO):
        builds = []
        for group in groups:
            if any(_allows(build, volts, margin) for build in group):
                builds.extend(group)
        if builds:
            return tuple(builds)
    return ()


def _allows(build: Build, volts: float, margin: float) -> bool:
    """Return whether a voltage is within a build's limits, widened by a ratio."""
    return build.low_volts * (1 - margin) <= volts <= build.high_volts * (1 + margin)
