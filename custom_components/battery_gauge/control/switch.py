"""One switch in Home Assistant: gives its controller the state, and sends orders."""

import asyncio
from collections.abc import Callable
from contextvars import Context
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
from homeassistant.core import DOMAIN as HOMEASSISTANT
from homeassistant.helpers.event import async_track_state_change_event
from homeassistant.util import dt as dt_util

from ..helpers.steady_clock import steady_time
from .entity_ids import entity_id_of
from .rules.controller import OBEY_SECONDS, Controller, Notice
from .store import SwitchRecord

_LOGGER = logging.getLogger(__name__)

HUNG_STOP_SECONDS = 120.0
HUNG_SECONDS = 600.0
"""Long, since the user's own actions may wait before they switch."""

type Send = Callable[[str, bool], asyncio.Task[Any]]


def is_on(state: State | None) -> bool | None:
    return {STATE_ON: True, STATE_OFF: False}.get(state.state) if state else None


@dataclass(eq=False)
class Owner:
    """`send` carries an order out in its own way; `wake` is called on a change."""

    name: str
    send: Send | None = None
    wake: Callable[[], None] | None = None


class _Call(NamedTuple):
    on: bool
    began: float
    task: asyncio.Task[Any]


class ControlledSwitch:
    """At most one call is under way, so that one that hangs crowds out nothing."""

    def __init__(
        self,
        hass: HomeAssistant,
        key: str,
        record: SwitchRecord,
        changed: Callable[[], None],
    ) -> None:
        self._hass, self.key, self.record = hass, key, record
        self._changed = changed
        self.controller = Controller(record.switch, steady_time(hass))
        self.entity_id = self._name = ""
        self.owners: list[Owner] = []
        self.needed_at = steady_time(hass)
        self.shown: Notice | None = None
        self.forgotten = False
        """A damaged store may have held it, and the user has not been told."""
        self._unfollow: CALLBACK_TYPE | None = None
        self._call: _Call | None = None
        self.look()

    @property
    def name(self) -> str:
        return self._name or self.entity_id or self.key

    def look(self) -> None:
        """Follow a rename, and read the state."""
        entity_id = entity_id_of(self._hass, self.key) or self.entity_id
        if entity_id != self.entity_id:
            self.close()
            self.entity_id = entity_id
            self._unfollow = async_track_state_change_event(
                self._hass, entity_id, self._state_changed
            )
        self._observe(self._hass.states.get(entity_id))

    def close(self) -> None:
        if self._unfollow:
            self._unfollow()
            self._unfollow = None

    def _observe(self, state: State | None, *, by_user: bool = False) -> None:
        age = 0.0
        if state:
            self._name = state.name
            if self.record.switch.position is None:
                age = max((dt_util.utcnow() - state.last_changed).total_seconds(), 0)
        self.controller.observe(
            is_on(state),
            steady_time(self._hass),
            reachable=state is not None and state.state != STATE_UNAVAILABLE,
            age=age,
            by_user=by_user,
        )

    @callback
    def _state_changed(self, event: Event[EventStateChangedData]) -> None:
        self._observe(event.data["new_state"], by_user=bool(event.context.user_id))
        for owner in self.owners:
            if owner.wake:
                owner.wake()
        self._changed()

    def step(self) -> None:
        now = steady_time(self._hass)
        unseen = bool(self.record.switch.pending)
        if (on := self.controller.step(now)) is None:
            return
        # What we started must stop, whatever has become of the owner's actions.
        urgent = not on and self.record.switch.home is False
        if (call := self._call) and not call.task.done():
            patience = HUNG_STOP_SECONDS if urgent else HUNG_SECONDS
            if call.on == on and now - call.began < patience:
                return
            if call.on == on or unseen:
                call.task.cancel()
        sponsors = self.controller.sponsors(on)
        send = next((o.send for o in self.owners if o.name in sponsors), None)
        if send is None or (urgent and self.controller.waited(now) >= OBEY_SECONDS):
            send = self._send_directly
        # Outside any run of an automation, or it would seem to trigger itself.
        self._call = _Call(on, now, Context().run(send, self.entity_id, on))

    def _send_directly(self, entity_id: str, on: bool) -> asyncio.Task[Any]:
        return self._hass.async_create_background_task(
            self._call_action(entity_id, on), f"Battery Gauge switches {entity_id}"
        )

    async def _call_action(self, entity_id: str, on: bool) -> None:
        action = SERVICE_TURN_ON if on else SERVICE_TURN_OFF
        try:
            await self._hass.services.async_call(
                HOMEASSISTANT, action, {ATTR_ENTITY_ID: entity_id}, blocking=True
            )
        except Exception as error:
            # Another integration may raise anything. The order is given again.
            _LOGGER.warning("Could not switch %s: %s", entity_id, error)
