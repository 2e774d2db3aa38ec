"""Connects a controller to its entity: passes on the states, and sends the orders."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
import logging
from typing import Any, NamedTuple

from homeassistant.const import (
    ATTR_ENTITY_ID,
    SERVICE_TURN_OFF,
    SERVICE_TURN_ON,
    STATE_OFF,
    STATE_ON,
    STATE_UNAVAILABLE,
)
from homeassistant.core import (
    CALLBACK_TYPE,
    Event,
    EventStateChangedData,
    HomeAssistant,
    State,
    callback,
)
from homeassistant.core import DOMAIN as HOMEASSISTANT_DOMAIN
from homeassistant.helpers.event import async_track_state_change_event
from homeassistant.util import dt as dt_util

from ..helpers.steady_clock import steady_time
from ..internals.automation_run import call_outside_automation_run
from .entity_ids import current_entity_id, entity_id_of
from .rules.controller import Controller, Notice
from .rules.owners import SIREN_ROLE
from .rules.timing import OBEY_SECONDS
from .store import SwitchRecord

_LOGGER = logging.getLogger(__name__)

HUNG_CALL_SECONDS = 600.0
"""A call that has not returned by then is cancelled and made again. A judgement: long,
since the user's own actions may wait before they switch."""

HUNG_STOP_SECONDS = 120.0
"""The same, for stopping what we started. A judgement: an engine cannot wait long."""

MAX_BLIND_SIREN_ORDERS = 2
"""How often a siren without a state gets one order, which it can never confirm. A
judgement: once more in case the first was lost. Each may restart its sound."""

type SendOrder = Callable[[str, bool], asyncio.Task[Any]]
"""Starts to turn an entity on (True) or off, and returns the task that does so."""


def is_on(state: State | None) -> bool | None:
    """Return True for on, False for off, and None for any other state or none."""
    if state is None or state.state not in (STATE_ON, STATE_OFF):
        return None
    return state.state == STATE_ON


def entity_is_on(hass: HomeAssistant, configured_id: str) -> bool | None:
    """Return whether an entity that an automation names is on; None if unreadable."""
    return is_on(hass.states.get(current_entity_id(hass, configured_id)))


@dataclass(eq=False)
class Owner:
    """A rule or a siren that makes requests for switches."""

    name: str
    """In the form `role:which`."""
    send: SendOrder | None = None
    """Carries out an order in the owner's own way. None has it sent directly."""
    on_change: Callable[[], None] | None = None
    """Is called when the state of one of its switches changes."""


class _Call(NamedTuple):
    """The latest attempt to carry out an order."""

    on: bool
    began_at: float
    task: asyncio.Task[Any]


class ControlledSwitch:
    """One entity and its controller.

    A call is not repeated while it is under way, so that calls which hang cannot use
    up the runs of an automation and crowd out its alerts.
    """

    def __init__(
        self,
        hass: HomeAssistant,
        key: str,
        record: SwitchRecord,
        on_change: Callable[[], None],
    ) -> None:
        """Follow the entity with this key, and call `on_change` when it changes."""
        self._hass = hass
        self._on_change = on_change
        self._name = ""
        self._unsubscribe: CALLBACK_TYPE | None = None
        self._call: _Call | None = None
        self._blind_orders = 0
        self.key = key
        self.record = record
        self.controller = Controller(record.switch, steady_time(hass))
        self.entity_id = ""
        self.owners: list[Owner] = []
        self.needed_at = steady_time(hass)
        """When it last had an owner, or a position to go back to."""
        self.shown_notice: Notice | None = None
        self.record_lost = False
        """Whether a damaged store may have had its record, unknown to the user."""
        self.refresh()

    @property
    def name(self) -> str:
        """Return the name that the user last saw, or else an ID."""
        return self._name or self.entity_id or self.key

    def take_lost_position(self) -> bool | None:
        """Return, once, the position of a switch whose record may have been lost.

        Return None for any other switch, and while this one cannot be read.
        """
        if not self.record_lost or self.controller.on is None:
            return None
        self.record_lost = False
        return self.controller.on

    def refresh(self) -> None:
        """Follow a rename, and read the state."""
        entity_id = entity_id_of(self._hass, self.key) or self.entity_id
        if entity_id != self.entity_id:
            self.close()
            self.entity_id = entity_id
            self._unsubscribe = async_track_state_change_event(
                self._hass, entity_id, self._handle_state_change
            )
        self._observe(self._hass.states.get(entity_id))

    def close(self) -> None:
        """Stop following the entity's state."""
        if self._unsubscribe:
            self._unsubscribe()
            self._unsubscribe = None

    def _observe(self, state: State | None, *, by_user: bool = False) -> None:
        age_seconds = 0.0
        if state:
            self._name = state.name
            if self.record.switch.position is None:
                # It is seen for the first time, and may have been on for a while.
                age = dt_util.utcnow() - state.last_changed
                age_seconds = max(age.total_seconds(), 0)
        self.controller.observe(
            is_on(state),
            steady_time(self._hass),
            reachable=state is not None and state.state != STATE_UNAVAILABLE,
            age_seconds=age_seconds,
            by_user=by_user,
        )

    @callback
    def _handle_state_change(self, event: Event[EventStateChangedData]) -> None:
        self._observe(event.data["new_state"], by_user=bool(event.context.user_id))
        self.notify_owners()
        self._on_change()

    def notify_owners(self) -> None:
        """Have each owner look at the switch and its record again."""
        for owner in self.owners:
            if owner.on_change:
                owner.on_change()

    def step(self) -> None:
        """Send the order that is due, if there is one."""
        now = steady_time(self._hass)
        had_pending_order = bool(self.record.switch.pending)
        on = self.controller.step(now)
        if on is None or self._is_needless_repeat(on):
            return
        # What we started must stop, whatever has become of the owner's actions.
        urgent = not on and self.record.switch.home is False
        call = self._call
        if call and not call.task.done():
            is_repeat = call.on == on
            limit_seconds = HUNG_STOP_SECONDS if urgent else HUNG_CALL_SECONDS
            if is_repeat and now - call.began_at < limit_seconds:
                return
            # A call whose order has shown is left to finish the user's actions.
            if is_repeat or had_pending_order:
                call.task.cancel()
        send = self._choose_sender(on, now, urgent=urgent)
        task = call_outside_automation_run(send, self.entity_id, on)
        self._call = _Call(on, now, task)

    def _is_needless_repeat(self, on: bool) -> bool:
        """Count an order, and return whether a siren without a state had enough."""
        is_repeat = self._call is not None and self._call.on == on
        if not is_repeat or self.controller.on is not None:
            self._blind_orders = 0
        self._blind_orders += 1
        is_siren = self.record.switch.moved_by == SIREN_ROLE
        return is_siren and self._blind_orders > MAX_BLIND_SIREN_ORDERS

    def _choose_sender(self, on: bool, now: float, *, urgent: bool) -> SendOrder:
        """Return the owner's way to switch, unless an urgent order is overdue."""
        responsible = self.controller.responsible_owners(on)
        owners = [owner for owner in self.owners if owner.name in responsible]
        if not owners or owners[0].send is None:
            return self._send_directly
        if urgent and self.controller.waiting_seconds(now) >= OBEY_SECONDS:
            return self._send_directly
        return owners[0].send

    def _send_directly(self, entity_id: str, on: bool) -> asyncio.Task[Any]:
        return self._hass.async_create_background_task(
            self._call_action(entity_id, on), f"Battery Gauge switches {entity_id}"
        )

    async def _call_action(self, entity_id: str, on: bool) -> None:
        action = SERVICE_TURN_ON if on else SERVICE_TURN_OFF
        try:
            await self._hass.services.async_call(
                HOMEASSISTANT_DOMAIN, action, {ATTR_ENTITY_ID: entity_id}, blocking=True
            )
        except Exception as error:
            # Another integration may raise anything. The order is given again.
            _LOGGER.warning("Could not switch %s: %s", entity_id, error)
