"""The one owner of a switch: what was ordered, what is pending, and what the user did.

Owners do not switch. They ask for on or off, and let go again. Off beats on. Once
nobody asks, a switch that we moved goes back to where it was, its `home`.

A change that a pending order explains is ours, however late it is reported. Any other
is the user's once it has lasted, and ends the requests that it contradicts, unless
they are firm.

An owner's name is `role:which`. Its request outlives it, since saving an automation
replaces the owner: it passes to the other owners of that role, or lapses.
"""

from collections import Counter
from dataclasses import dataclass, field
from enum import StrEnum, auto
from math import inf

RETRY_SECONDS = 15.0
REPEAT_SECONDS = 5.0
"""The least time between like orders, for a switch that obeys and springs back."""
OBEY_SECONDS = 30.0
"""A switch that has not followed by then is reported."""
LATE_SECONDS = 180.0
"""For this long an order may still take effect."""
BLIP_SECONDS = 15.0
HANDOVER_SECONDS = 10.0
ORPHAN_SECONDS = 30.0
"""An owner that stays away this long is gone, not being reloaded."""
RECLAIM_SECONDS = 86400.0
"""For this long a load that was left off still comes back if its owner does."""
MOST_PENDING = 4
START_SECONDS = 60.0


class Notice(StrEnum):
    """What became of a switch whose owner has gone."""

    LEFT_OFF = auto()
    LEFT_ON = auto()
    STOPPED = auto()
    STUCK = auto()


@dataclass(kw_only=True)
class Request:
    """Without `restore`, the switch stays where the request has put it."""

    on: bool
    restore: bool = True


@dataclass(kw_only=True)
class SwitchMemory:
    """What outlasts a restart."""

    position: bool | None = None
    """As it was last seen."""
    began: float | None = None
    """When it last went on, blips aside."""
    ended: float | None = None
    """When it last went off, or failed to go on."""
    requests: dict[str, Request] = field(default_factory=dict)
    pending: list[bool] = field(default_factory=list)
    """Orders that have not shown yet, oldest first."""
    home: bool | None = None
    """Where it goes back to; None while its position is the user's."""
    moved_by: str = ""
    """The role that took it from there."""
    abandoned: float | None = None
    """When that role was found to be gone."""


def role_of(owner: str) -> str:
    return owner.partition(":")[0]


class Controller:
    """Call `observe` with each state, and `step` often. Send what `step` returns."""

    def __init__(self, memory: SwitchMemory, now: float) -> None:
        self.memory = memory
        self.on: bool | None = None
        """None while it cannot be read."""
        self.changed = now
        self.restarted = bool(memory.position)
        """It has not been seen off since Home Assistant started."""
        self.notice: Notice | None = None
        self.owners = Counter[str]()
        self._reachable = False
        self._firm: set[str] = set()
        self._absent: dict[str, float] = {}
        self._disputed: float | None = None
        self._sent: tuple[bool | None, float] = None, now
        self._waiting: tuple[bool | None, float] = None, now
        if not memory.position:
            # A start from before a restart is judged anew.
            self._drop_starts()

    def join(self, owner: str) -> None:
        self.owners[owner] += 1
        memory = self.memory
        if role_of(owner) == memory.moved_by:
            if memory.abandoned is not None and memory.home:
                memory.requests[owner] = Request(on=False)
            memory.abandoned = self.notice = None

    def leave(self, owner: str) -> None:
        self.owners -= Counter([owner])
        self._firm.discard(owner)

    def ask(
        self, owner: str, on: bool, *, firm: bool = False, restore: bool = True
    ) -> None:
        """Want it on or off until `release`; if `firm`, also against the user."""
        self.memory.requests[owner] = Request(on=on, restore=restore)
        (self._firm.add if firm else self._firm.discard)(owner)

    def release(self, owner: str) -> None:
        self.memory.requests.pop(owner, None)
        self._firm.discard(owner)

    def adopt(self, owner: str) -> None:
        """Take it that this owner has turned it off, unless it is on."""
        if not self.memory.position:
            self.ask(owner, False)
            memory = self.memory
            memory.position, memory.home, memory.moved_by = False, True, role_of(owner)

    def give_up(self, now: float) -> None:
        """Take back a start that the switch did not follow. It counts as a stop."""
        self._drop_starts()
        self.memory.ended = now

    def stop(self, role: str) -> None:
        """Turn it off whoever turned it on, and keep trying whoever leaves."""
        self._drop_starts()
        self.memory.home, self.memory.moved_by = False, role

    def _drop_starts(self) -> None:
        for owner in self.asking(True):
            self.release(owner)

    def asking(self, on: bool) -> list[str]:
        return [owner for owner, one in self.memory.requests.items() if one.on == on]

    @property
    def wanted(self) -> bool | None:
        memory = self.memory
        if memory.requests:
            return not self.asking(False)
        return None if memory.home and memory.abandoned is not None else memory.home

    @property
    def is_stopping(self) -> bool:
        """Say whether it is on, or may yet come on, although it has to go off."""
        memory = self.memory
        return memory.home is False and (bool(self.on) or True in memory.pending)

    def waited(self, now: float) -> float:
        """Return for how long it has not been where it is wanted, or -1."""
        yields = self._disputed is not None and not self._firm
        goal = None if yields or self.wanted == self.on else self.wanted
        if goal != self._waiting[0]:
            self._waiting = goal, now
        return -1.0 if goal is None else now - self._waiting[1]

    def observe(
        self,
        on: bool | None,
        now: float,
        *,
        reachable: bool = True,
        age: float = 0.0,
        by_user: bool = False,
    ) -> None:
        """Take its state. `age` is how old that is, and `by_user` is for certain."""
        memory, before = self.memory, self.memory.position
        self._reachable = reachable
        self.restarted &= on is not False
        if on != self.on:
            self.on, self.changed = on, now
        if on is None or on == before:
            return
        memory.position, self._disputed = on, None
        ordered = on in memory.pending and not by_user
        if ordered:
            del memory.pending[: memory.pending.index(on) + 1]
            if memory.pending:
                # The next order may have been ignored, as it seemed to change nothing.
                self._sent = None, now
        elif by_user:
            self._yield_to_user()
        elif before is not None and self.asking(not on):
            self._disputed = now
        if on:
            pause = inf if memory.ended is None else now - memory.ended
            if ordered or by_user or memory.began is None or pause >= BLIP_SECONDS:
                memory.began = now - age
        elif before:
            memory.ended = now

    def _yield_to_user(self) -> None:
        memory = self.memory
        for owner in set(self.asking(not memory.position)) - self._firm:
            self.release(owner)
        self._disputed = None
        if not memory.requests:
            memory.home, memory.pending = None, []

    def step(self, now: float) -> bool | None:
        """Return the order that is due, which then counts as sent."""
        if now - self._sent[1] >= LATE_SECONDS:
            self.memory.pending = []
        if self._disputed is not None and now - self._disputed >= BLIP_SECONDS:
            self._yield_to_user()
        self._pass_on_requests(now)
        self._notice_loss_of_owner(now)
        self._come_home(now)
        wanted = self.wanted
        if wanted is None or not self._is_due(wanted, now):
            return None
        self._note_order(wanted, now)
        return wanted

    def _away(self, name: str, here: bool, now: float) -> float:
        """Return for how long an owner or a role has been missed, or -1."""
        if here:
            self._absent.pop(name, None)
            return -1.0
        return now - self._absent.setdefault(name, now)

    def in_role(self, role: str) -> list[str]:
        return [owner for owner in self.owners if role_of(owner) == role]

    def _pass_on_requests(self, now: float) -> None:
        memory = self.memory
        for owner, request in list(memory.requests.items()):
            heirs = self.in_role(role_of(owner))
            away = self._away(owner, owner in self.owners, now)
            if away >= (HANDOVER_SECONDS if heirs else ORPHAN_SECONDS):
                del memory.requests[owner], self._absent[owner]
                for heir in heirs:
                    memory.requests.setdefault(heir, request)
                if self.on and memory.home is None and request.on and not heirs:
                    self.notice, memory.moved_by = Notice.LEFT_ON, role_of(owner)

    def _notice_loss_of_owner(self, now: float) -> None:
        memory = self.memory
        looked_after = memory.home is None or bool(self.in_role(memory.moved_by))
        away = self._away("", looked_after, now)
        if memory.abandoned is None and away >= ORPHAN_SECONDS:
            memory.abandoned = now
        if memory.abandoned is None:
            if self.notice is Notice.LEFT_ON and self.on is False:
                self.notice = None
        elif memory.home:
            self.notice = Notice.LEFT_OFF
            if now - memory.abandoned >= RECLAIM_SECONDS:
                memory.home = memory.abandoned = None
        elif self.on is False:
            self.notice = Notice.STOPPED
        elif self.waited(now) >= OBEY_SECONDS:
            self.notice = Notice.STUCK

    def _come_home(self, now: float) -> None:
        memory, home = self.memory, self.memory.home
        if self.on and self.notice is Notice.LEFT_OFF:
            self.notice = None
        if home is None:
            memory.abandoned = None
        elif (
            self.on == home
            and self.wanted in (home, None)
            and (not home) not in memory.pending
            # Some switches show off at once, and spring back if the order was lost.
            and (home or now - self.changed >= BLIP_SECONDS)
        ):
            memory.home = memory.abandoned = None

    def _is_due(self, wanted: bool, now: float) -> bool:
        last = self.memory.pending[-1] if self.memory.pending else None
        waiting = self.waited(now) >= 0
        if not self._reachable or (wanted and not self.sponsors(True)):
            return False
        if last == (not wanted):
            # The order under way is no longer wanted, whatever the switch shows.
            return True
        gap = REPEAT_SECONDS if last is None else RETRY_SECONDS
        return waiting and (self._sent[0] != wanted or now - self._sent[1] >= gap)

    def sponsors(self, on: bool) -> list[str]:
        """Return the owners at hand for whom an order is given."""
        if asking := self.asking(on):
            return [owner for owner in asking if owner in self.owners]
        return self.in_role(self.memory.moved_by)

    def _note_order(self, on: bool, now: float) -> None:
        memory = self.memory
        self._sent = on, now
        if memory.pending[-1:] != [on]:
            memory.pending = [*memory.pending, on][-MOST_PENDING:]
        asking = [one for one in self.asking(on) if memory.requests[one].restore]
        if asking and (memory.home is None or memory.abandoned is not None):
            memory.home, memory.moved_by = not on, role_of(asking[0])
            memory.abandoned = None
