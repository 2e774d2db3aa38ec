"""The owners of a switch: the rules and sirens that may ask for it to be on or off.

An owner's name is `role:which`, and is stored with its request.
"""

from collections import Counter

GENERATOR_ROLE = "generator"
SHEDDING_ROLE = "shedding"
SIREN_ROLE = "siren"
SPARE_ROLE = "spare"


def owner_name(role: str, device_id: str, *levels: float) -> str:
    """Return the name of an automation's rule, made from its battery and its levels.

    Home Assistant does not give a trigger the ID of its automation.
    """
    parts = [role, device_id, *(f"{level:g}" for level in levels)]
    return ":".join(parts)


def role_of(owner: str) -> str:
    """Return the role in an owner's name."""
    return owner.partition(":")[0]


def battery_of(owner: str) -> str:
    """Return the battery's device ID in a rule's name; empty if there is none."""
    which = owner.partition(":")[2]
    return which.partition(":")[0]


class Owners:
    """The owners that are present, and for how long others have been absent."""

    def __init__(self) -> None:
        """Start with no owner."""
        # Counted, since two automations with the same options have the same name.
        self._present = Counter[str]()
        self._absent_since: dict[str, float] = {}

    def __contains__(self, owner: str) -> bool:
        """Return whether an owner is present."""
        return owner in self._present

    def add(self, owner: str) -> None:
        """Record that an owner has arrived."""
        self._present[owner] += 1

    def remove(self, owner: str) -> None:
        """Record that an owner has left."""
        self._present -= Counter([owner])

    def in_role(self, role: str) -> list[str]:
        """Return the present owners that have a role."""
        return [owner for owner in self._present if role_of(owner) == role]

    def absent_seconds(self, owner: str, now: float) -> float:
        """Return the time since a call first found an owner absent; 0 if it is here."""
        if owner in self._present:
            self.forget_absence(owner)
            return 0.0
        return now - self._absent_since.setdefault(owner, now)

    def forget_absence(self, owner: str) -> None:
        """Stop timing an owner's absence."""
        self._absent_since.pop(owner, None)
