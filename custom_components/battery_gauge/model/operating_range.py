"""The states of charge between which a battery operates, and who gave each."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from .description import Known, Source
from .electrical import FULL

FULL_MARGIN_SOC = 100 - FULL
"""A battery this close to its ceiling is full, as it is this close to 100 %."""
PAST_LIMIT_SOC = 2.0
"""A battery this far past a limit has gone through it.

A judgement: one that rests at a limit drifts by a point or so.
"""
MOVING_SOC_PER_HOUR = 0.3
"""A faster flow is real charging or discharging. A judgement: above standby use."""
CUT_OFF_MAX_SOC = 10.0
"""A floor up to this is a cut-off, and a higher one is a reserve.

A judgement: a BMS cuts off in the last few percent.
"""
SAME_RESERVE_SOC = 1.0
"""A halt this close under the stated reserve is at that reserve: one whole percent."""

NO_FLOOR = Known(0.0, Source.DEFAULT)
NO_CEILING = Known(100.0, Source.DEFAULT)


class Halts(NamedTuple):
    """Where (%) the hourly history shows a battery to keep stopping. None: nowhere."""

    floor: float | None = None
    ceiling: float | None = None
    floor_count: int = 0
    """How often it has stopped at that floor."""
    ceiling_is_confirmed: bool = False
    """Whole charges have ended at that ceiling, so it is more than a guess."""


NO_HALTS = Halts()


@dataclass(frozen=True, kw_only=True)
class OperatingRange:
    """The one account of a battery's floor and ceiling, in percent.

    The source of each is the user (an option), the device (an entity of the inverter
    that an option names), a measurement, a guess or the default. A guess shapes the
    forecast, but never makes the battery count as full.
    """

    floor: Known[float] = NO_FLOOR
    """Where discharging stops while the grid is up: a reserve or a cut-off."""
    ceiling: Known[float] = NO_CEILING
    """Where charging stops."""
    halts: Halts = NO_HALTS
    """The evidence from the history, even where a stated value overrules it."""

    @property
    def has_stated_reserve(self) -> bool:
        """Return whether the user or the device gave the floor."""
        return self.floor.source in (Source.USER, Source.DEVICE)

    @property
    def charge_target_soc(self) -> float:
        """Return the state of charge at which a complete charge ends."""
        return 100.0 if self.ceiling.source is Source.GUESS else self.ceiling.value

    @cached_property
    def full_soc(self) -> float:
        """Return the state of charge from which the battery counts as full.

        It is cached, since it is read for every packet.
        """
        target = self.charge_target_soc
        return target - FULL_MARGIN_SOC if target < FULL else FULL

    @property
    def cut_off_soc(self) -> float:
        """Return where the battery is flat once its reserve may be used."""
        halt = self.halts.floor or 0.0
        if halt > CUT_OFF_MAX_SOC:
            return 0.0
        if self.has_stated_reserve and halt >= self.floor.value - SAME_RESERVE_SOC:
            return 0.0
        return halt
