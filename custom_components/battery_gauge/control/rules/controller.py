"""Decides the orders for one switch, from its owners' requests and the user's moves.

Owners do not switch. They ask for on or off, and release their request again. Off beats
on. Once nobody asks, a switch that we moved goes back to where it was, its `home`.

A change that a pending order explains is ours, however late it is reported. Any other
is the user's once it has lasted, and ends the requests that it contradicts, unless
they are firm.

A request outlives its owner, since saving an automation replaces the owner. It passes
to the other owners of the same role, or lapses.

Every `now` is in seconds, on a clock that is never set.
"""

from enum import StrEnum, auto

from ...model.durations import DAY
from .memory import Request, SwitchMemory
from .owners import Owners, role_of
from .timing import (
    BLIP_SECONDS,
    LATE_SECONDS,
    OBEY_SECONDS,
    REPEAT_SECONDS,
    RETRY_SECONDS,
)

HANDOVER_SECONDS = 10.0
"""An absent owner's request passes to the others of its role after this long. A
judgement: time for it to return from a reload of the automations."""

ORPHAN_SECONDS = 30.0
"""An owner that stays away this long is gone. A judgement: well over a reload."""

RECLAIM_SECONDS = DAY
"""For this long a load that was left off still comes back if its owner does. A
judgement: after that the user no longer expects it to switch by itself."""

MAX_PENDING_ORDERS = 4
"""The limit of the list of pending orders. A judgement: on and off, twice."""

NOT_WAITING = -1.0
"""What `Controller.waiting_seconds` returns for a switch that is where it should be."""


class Notice(StrEnum):
    """What became of a switch whose owner has gone."""

    LEFT_OFF = auto()
    LEFT_ON = auto()
    STOPPED = auto()
    STUCK = auto()


class Controller:
    """Call `observe` with each state, and `step` often. Send what `step` returns."""

    def __init__(self, memory: SwitchMemory, now: float) -> None:
        """Continue from what was stored, which is changed in place."""
        self.memory = memory
        self.owners = Owners()
        self.on: bool | None = None
        """The switch's state. None while it cannot be read."""
        self.changed_at = now
        """When `on` last changed."""
        self.on_since_restart = bool(memory.position)
        """Whether it has not been seen off since Home Assistant started."""
        self.notice: Notice | None = None
        self._reachable = False
        self._firm_owners: set[str] = set()
        self._role_absent_since: float | None = None
        # When a change that nobody ordered began to contradict a request.
        self._disputed_since: float | None = None
        self._last_order: bool | None = None
        self._last_order_at = now
        self._awaited_position: bool | None = None
        self._awaited_since = now
        if not memory.position:
            # A start from before a restart is judged anew.
            self._drop_on_requests()

    def join(self, owner: str) -> None:
        """Add an owner. It takes over a load that its role had left off."""
        self.owners.add(owner)
        if role_of(owner) != self.memory.moved_by:
            return
        if self._is_left_off:
            self.memory.requests[owner] = Request(on=False)
        self.memory.abandoned = None
        self.notice = None

    def leave(self, owner: str) -> None:
        """Remove an owner. Its request stays for now, but is no longer firm."""
        self.owners.remove(owner)
        self._firm_owners.discard(owner)

    def ask(
        self, owner: str, on: bool, *, firm: bool = False, restore: bool = True
    ) -> None:
        """Request on or off until `release`; if `firm`, also against the user."""
        self.memory.requests[owner] = Request(on=on, restore=restore)
        if firm:
            self._firm_owners.add(owner)
        else:
            self._firm_owners.discard(owner)

    def release(self, owner: str) -> None:
        """End an owner's request, if it has one."""
        self.memory.requests.pop(owner, None)
        self._firm_owners.discard(owner)

    def give_up(self, now: float) -> None:
        """Withdraw a start that the switch did not follow. It counts as a stop."""
        self._drop_on_requests()
        self.memory.ended = now

    def stop(self, role: str) -> None:
        """Turn it off whoever turned it on, and keep trying whoever leaves."""
        self._drop_on_requests()
        self.memory.home = False
        self.memory.moved_by = role

    def _drop_on_requests(self) -> None:
        for owner in self.asking(True):
            self.release(owner)

    def asking(self, on: bool) -> list[str]:
        """Return the owners that request this position, absent ones included."""
        requests = self.memory.requests
        return [owner for owner, request in requests.items() if request.on == on]

    def responsible_owners(self, on: bool) -> list[str]:
        """Return the present owners on whose behalf this order would be given."""
        if asking := self.asking(on):
            return [owner for owner in asking if owner in self.owners]
        return self.owners.in_role(self.memory.moved_by)

    @property
    def wanted(self) -> bool | None:
        """Return the position that it should have. None leaves it to the user."""
        if self.memory.requests:
            return not self.asking(False)
        if self._is_left_off:
            return None
        return self.memory.home

    @property
    def _is_left_off(self) -> bool:
        """Return whether we turned it off, and no owner is left to turn it on."""
        return self.memory.home is True and self.memory.abandoned is not None

    @property
    def is_stopping(self) -> bool:
        """Return whether it is on, or may yet come on, although it has to go off."""
        may_be_on = bool(self.on) or True in self.memory.pending
        return self.memory.home is False and may_be_on

    def has_rested(self, seconds: float, now: float) -> bool:
        """Return whether its last run or failed start ended at least this long ago."""
        ended = self.memory.ended
        return ended is None or now - ended >= seconds

    def waiting_seconds(self, now: float) -> float:
        """Return for how long it has not been where it is wanted, or NOT_WAITING.

        The time counts from the first call that finds it so.
        """
        user_may_win = self._disputed_since is not None and not self._firm_owners
        awaited = self.wanted
        if user_may_win or awaited == self.on:
            awaited = None
        if awaited != self._awaited_position:
            self._awaited_position = awaited
            self._awaited_since = now
        if awaited is None:
            return NOT_WAITING
        return now - self._awaited_since

    def observe(
        self,
        on: bool | None,
        now: float,
        *,
        reachable: bool = True,
        age_seconds: float = 0.0,
        by_user: bool = False,
    ) -> None:
        """Record the switch's state, which is None while it cannot be read.

        `age_seconds` is how old the state is. `by_user` means that it is certain that
        a user made the change.
        """
        self._reachable = reachable
        if on is False:
            self.on_since_restart = False
        if on != self.on:
            self.on = on
            self.changed_at = now
        previous = self.memory.position
        if on is None or on == previous:
            return

        self.memory.position = on
        self._disputed_since = None
        ordered = on in self.memory.pending and not by_user
        if ordered:
            self._confirm_order(on, now)
        elif by_user:
            self._yield_to_user()
        elif previous is not None and self.asking(not on):
            self._disputed_since = now

        if on:
            if ordered or by_user or not self._ends_blip(now):
                self.memory.began = now - age_seconds
        elif previous:
            self.memory.ended = now

    def _confirm_order(self, on: bool, now: float) -> None:
        """Drop the pending orders up to the one that has just shown."""
        pending = self.memory.pending
        del pending[: pending.index(on) + 1]
        if pending:
            # The next order may have been ignored, as it seemed to change nothing.
            self._last_order = None
            self._last_order_at = now

    def _ends_blip(self, now: float) -> bool:
        """Return whether coming on now only continues the previous run."""
        return self.memory.began is not None and not self.has_rested(BLIP_SECONDS, now)

    def _yield_to_user(self) -> None:
        """End the requests that the user's move contradicts, unless they are firm."""
        for owner in self.asking(not self.memory.position):
            if owner not in self._firm_owners:
                self.release(owner)
        self._disputed_since = None
        if not self.memory.requests:
            self.memory.home = None
            self.memory.pending = []

    def step(self, now: float) -> bool | None:
        """Return the order that is due, which then counts as sent, or None."""
        if now - self._last_order_at >= LATE_SECONDS:
            self.memory.pending = []
        disputed_since = self._disputed_since
        if disputed_since is not None and now - disputed_since >= BLIP_SECONDS:
            self._yield_to_user()
        self._pass_on_requests(now)
        self._detect_abandonment(now)
        self._update_notice(now)
        if self._is_finished(now):
            self.memory.home = None
            self.memory.abandoned = None
        wanted = self.wanted
        if wanted is None or not self._is_order_due(wanted, now):
            return None
        self._record_order(wanted, now)
        return wanted

    def _pass_on_requests(self, now: float) -> None:
        """Give an absent owner's request to the others of its role, or drop it."""
        memory = self.memory
        for owner, request in list(memory.requests.items()):
            successors = self.owners.in_role(role_of(owner))
            limit_seconds = HANDOVER_SECONDS if successors else ORPHAN_SECONDS
            if self.owners.absent_seconds(owner, now) < limit_seconds:
                continue
            del memory.requests[owner]
            self.owners.forget_absence(owner)
            for successor in successors:
                memory.requests.setdefault(successor, request)
            started_by_user = self.on and memory.home is None
            if started_by_user and request.on and not successors:
                self.notice = Notice.LEFT_ON
                memory.moved_by = role_of(owner)

    def _detect_abandonment(self, now: float) -> None:
        """Record when the role that moved the switch has had no owner for too long."""
        memory = self.memory
        if memory.home is None or self.owners.in_role(memory.moved_by):
            self._role_absent_since = None
            return
        if self._role_absent_since is None:
            self._role_absent_since = now
        if memory.abandoned is None and now - self._role_absent_since >= ORPHAN_SECONDS:
            memory.abandoned = now

    def _update_notice(self, now: float) -> None:
        """Set what became of a switch without an owner, or clear it once outdated."""
        if self.memory.abandoned is None:
            if self.notice is Notice.LEFT_ON and self.on is False:
                self.notice = None
        elif self.memory.home:
            self.notice = Notice.LEFT_OFF
        elif self.on is False:
            self.notice = Notice.STOPPED
        elif self.waiting_seconds(now) >= OBEY_SECONDS:
            self.notice = Notice.STUCK
        if self.notice is Notice.LEFT_OFF and self.on:
            self.notice = None

    def _is_finished(self, now: float) -> bool:
        """Return whether its position is the user's again, with nothing to restore."""
        home = self.memory.home
        abandoned = self.memory.abandoned
        if home is None:
            return True
        if home and abandoned is not None and now - abandoned >= RECLAIM_SECONDS:
            return True
        away = not home
        if self.on != home or self.wanted == away or away in self.memory.pending:
            return False
        # Some switches show off at once, and spring back if the order was lost.
        return home or now - self.changed_at >= BLIP_SECONDS

    def _is_order_due(self, wanted: bool, now: float) -> bool:
        """Return whether the order for the wanted position is to be sent now."""
        # Before any return, since this also starts the waiting time.
        is_waiting = self.waiting_seconds(now) >= 0
        if not self._reachable:
            return False
        if wanted and not self.responsible_owners(True):
            return False
        pending = self.memory.pending
        if pending and pending[-1] != wanted:
            # The order under way is no longer wanted, whatever the switch shows.
            return True
        if not is_waiting:
            return False
        if self._last_order != wanted:
            return True
        interval_seconds = RETRY_SECONDS if pending else REPEAT_SECONDS
        return now - self._last_order_at >= interval_seconds

    def _record_order(self, on: bool, now: float) -> None:
        """List an order as pending, and remember where the switch goes back to."""
        memory = self.memory
        self._last_order = on
        self._last_order_at = now
        if not memory.pending or memory.pending[-1] != on:
            memory.pending = [*memory.pending, on][-MAX_PENDING_ORDERS:]
        restorers = [name for name in self.asking(on) if memory.requests[name].restore]
        has_home = memory.home is not None and memory.abandoned is None
        if restorers and not has_home:
            memory.home = not on
            memory.moved_by = role_of(restorers[0])
            memory.abandoned = None
