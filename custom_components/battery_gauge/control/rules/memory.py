"""What a switch's controller stores. The field names are the format on disk."""

from dataclasses import dataclass, field


@dataclass(kw_only=True)
class Request:
    """One owner's wish for a switch to be on or off."""

    on: bool
    restore: bool = True
    """Whether the switch goes back afterwards, or stays where the request put it."""


@dataclass(kw_only=True)
class SwitchMemory:
    """The state of a switch that outlasts a restart. Times are Unix times (s)."""

    position: bool | None = None
    """Whether it was on when it could last be read. None if it never could."""
    began: float | None = None
    """When it last went on, blips aside."""
    ended: float | None = None
    """When it last went off, or failed to go on."""
    requests: dict[str, Request] = field(default_factory=dict)
    """The requests in force, by their owners' names."""
    pending: list[bool] = field(default_factory=list)
    """The orders that have not shown in its state yet, oldest first."""
    home: bool | None = None
    """The position that it goes back to. None while its position is the user's."""
    moved_by: str = ""
    """The role that moved it away from home."""
    abandoned: float | None = None
    """When that role was found to have no owner left."""
