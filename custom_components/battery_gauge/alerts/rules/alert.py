"""What is wrong at present, and what the owner has answered to it.

A trouble is one spell of one warning. It ends when no battery has it any more, and
takes its answer with it, so a warning that returns is a new trouble. Related
batteries, such as a bank and its members, share a trouble that has one cause.
"""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field

SAME_CAUSE_SECONDS = 900.0
"""A second member that follows within this time is taken to have the same cause."""
SHARED_CHARGE = ("low", "low_expected")
"""Members run down together, yet may reach their levels hours apart."""


@dataclass(kw_only=True)
class Alert:
    """Times are by the wall clock."""

    id: str
    key: str
    """A warning's entity key, `silent` or `missing`."""
    began: float
    batteries: list[str]
    """The device IDs of those that have it now."""
    recovered: list[str] = field(default_factory=list)
    value: float | None = None
    """The reading that a device sent with an alarm of its own."""
    round: int = 0
    """Goes up whenever it must be told anew."""
    told: bool = False
    acknowledged: bool = False
    snooze: tuple[float, float] | None = None
    """From when, and until when."""
    phones: dict[str, bool] = field(default_factory=dict)
    """The notify entities that got it, and whether as critical."""
    sidebar: str | None = None
    """The battery that its notification in the sidebar names."""

    @property
    def answered(self) -> bool:
        return self.acknowledged or self.snooze is not None

    def answer(self, now: float, seconds: float | None) -> None:
        """Acknowledge it or, given a time, snooze it."""
        self.acknowledged = seconds is None
        self.snooze = None if seconds is None else (now, now + seconds)

    def renew(self) -> None:
        self.acknowledged, self.snooze = False, None
        self.round += 1

    def end_snooze_if_due(self, now: float) -> None:
        # Also under a clock that was set back: too early is better than never.
        if self.snooze and not self.snooze[0] - 60 <= now < self.snooze[1]:
            self.renew()

    def leave(self, battery: str) -> None:
        self.batteries.remove(battery)
        self.recovered.append(battery)


@dataclass(frozen=True)
class Kin:
    """How one battery is related to others, by their device IDs."""

    relatives: Collection[str] = ()
    """All that are joined to it by banks and gauges."""
    line: Collection[str] = ()
    """Of those, what it is made of and what it is a part of."""


def same_cause(
    troubles: Iterable[Alert], key: str, battery: str, kin: Kin, now: float
) -> Alert | None:
    """Return the trouble that a battery's new warning belongs to, if any."""
    for one in troubles:
        if one.key != key or battery in one.recovered:
            continue
        if not any(other in kin.relatives for other in one.batteries):
            continue
        echoes = all(other in kin.line for other in (*one.batteries, *one.recovered))
        # An answer must not swallow what comes long after it.
        late = (echoes or key in SHARED_CHARGE) and not one.answered
        if late or 0 <= now - one.began <= SAME_CAUSE_SECONDS:
            return one
    return None


def hand_on(
    trouble: Alert, troubles: Iterable[Alert], below: Callable[[str], set[str]]
) -> None:
    """Move a bank to the trouble of the member that now keeps its warning on."""
    others = [one for one in troubles if one.key == trouble.key and one is not trouble]
    for battery in sorted(trouble.batteries, key=lambda one: len(below(one))):
        parts = below(battery)
        heir = next((one for one in others if parts.intersection(one.batteries)), None)
        if heir and parts.isdisjoint(trouble.batteries):
            trouble.batteries.remove(battery)
            heir.batteries.append(battery)


def to_answer(troubles: Iterable[Alert], battery: str) -> list[Alert]:
    """Return what an answer for this battery is about."""
    # A dropout that nobody was told of must still be told if it lasts.
    own = [
        one
        for one in troubles
        if battery in one.batteries and (one.told or one.key != "silent")
    ]
    # Snoozing a new alarm must not bring an acknowledged one back.
    return [one for one in own if not one.acknowledged] or own
