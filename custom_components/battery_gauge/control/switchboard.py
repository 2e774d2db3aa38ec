"""Every switch that we control. It outlives the automations, and speaks for them.

To drive a switch, from anywhere above this room:

    await (board := switchboard_of(hass)).start()
    siren = board.claim("siren.hall", Owner("siren:<battery>"))
    siren.ask(True)
    siren.release()  # It goes back to where it was, unless others still ask.
    siren.close()    # A request that nobody takes over lapses within 30 s.
"""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from homeassistant.components import persistent_notification
from homeassistant.const import EVENT_CORE_CONFIG_UPDATE, EVENT_HOMEASSISTANT_STOP
from homeassistant.core import (
    CALLBACK_TYPE,
    CoreState,
    HassJob,
    HomeAssistant,
    callback,
)
from homeassistant.helpers.singleton import singleton
from homeassistant.util.hass_dict import HassKey

from ..helpers.deferred_call import DeferredCall
from ..helpers.markdown import escape_markdown
from ..helpers.steady_clock import steady_time
from ..helpers.ticker import on_every_tick
from ..helpers.words import Words
from ..model.const import DOMAIN
from .entity_ids import key_of
from .rules import generator
from .rules.controller import Controller, role_of
from .store import SwitchRecord, memory_of
from .switch import ControlledSwitch, Owner

SHUTDOWN_SECONDS = 15
"""Home Assistant waits for 20."""
UNNEEDED_SECONDS = 2 * 86400.0
"""Longer than any rest. A switch that nobody has needed for so long is forgotten."""
DAMAGE_SECONDS = 600.0
"""An automation that comes later than this after a damaged store is a new one."""


class SwitchHandle:
    """One owner's hold on the switch that it names."""

    def __init__(self, board: Switchboard, named: str, owner: Owner) -> None:
        self._board, self._named, self.owner = board, named, owner
        self._switch = board.find(named)
        self._join()

    def _join(self) -> None:
        self._switch.owners.append(self.owner)
        self._switch.controller.join(self.owner.name)

    @property
    def switch(self) -> ControlledSwitch:
        """It is another one once another entity has been given the name."""
        if (switch := self._board.find(self._named)) is not self._switch:
            self.close()
            self._switch = switch
            self._join()
        return switch

    @property
    def controller(self) -> Controller:
        return self.switch.controller

    def ask(self, on: bool, *, firm: bool = False) -> None:
        """Want it on or off until `release`; if `firm`, also against the user."""
        self.controller.ask(self.owner.name, on, firm=firm)
        self._board.step_soon()

    def release(self) -> None:
        self.controller.release(self.owner.name)
        self._board.step_soon()

    def close(self) -> None:
        self._switch.owners.remove(self.owner)
        self._switch.controller.leave(self.owner.name)


class Switchboard:
    """Steps the controllers on every tick, and soon after a change."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self._memory = memory_of(hass)
        self._switches: dict[str, ControlledSwitch] = {}
        self._lock = asyncio.Lock()
        self._stepped = asyncio.Event()
        self._undo: list[CALLBACK_TYPE] = []
        self._untick: CALLBACK_TYPE | None = None
        self._soon = DeferredCall(hass, self.step)
        self._upgrading = self.shutting_down = False

    async def start(self) -> None:
        """Take up what was under way before the restart."""
        async with self._lock:
            if self._undo:
                return
            hass = self._hass
            await self._memory.load()
            await self._load_words()
            self._undo = [
                hass.bus.async_listen(EVENT_CORE_CONFIG_UPDATE, self._load_words),
                hass.bus.async_listen(EVENT_HOMEASSISTANT_STOP, self.close),
                hass.async_add_shutdown_job(HassJob(self.shut_down)),
            ]
            for key in list(self._memory.stored.switches):
                self.find(key)

    async def _load_words(self, _event: object = None) -> None:
        self._words = await Words.load(self._hass)

    def claim(self, entity_id: str, owner: Owner) -> SwitchHandle:
        """`start` must have been awaited."""
        handle = SwitchHandle(self, entity_id, owner)
        controller = handle.controller
        if self._hass.state is not CoreState.running:
            controller.restarted = controller.on is not False
        return handle

    def find(self, named: str) -> ControlledSwitch:
        key, records = key_of(self._hass, named), self._memory.stored.switches
        if (switch := self._switches.get(key)) is not None:
            return switch
        if early := self._switches.pop(named, None):
            # It has only now come into the registry.
            early.key, records[key] = key, records.pop(named)
            return self._switches.setdefault(key, early)
        record = records.pop(named, None) or records.get(key)
        records[key] = record or SwitchRecord()
        switch = ControlledSwitch(self._hass, key, records[key], self.step_soon)
        if record is None:
            self._doubt(switch)
        self._untick = self._untick or on_every_tick(self._hass, self.step)
        return self._switches.setdefault(key, switch)

    def _doubt(self, switch: ControlledSwitch) -> None:
        """Assume the worst of a switch whose past we should know, and do not."""
        now, damaged = steady_time(self._hass), self._memory.damaged_at
        switch.forgotten = damaged is not None and now - damaged < DAMAGE_SECONDS
        if switch.forgotten or self._upgrading:
            switch.record.switch.ended = now
            switch.controller.restarted = switch.controller.on is not False

    @contextmanager
    def upgrading(self) -> Iterator[None]:
        """Mark the automations that now arrive as heirs of an earlier release's."""
        self._upgrading = True
        try:
            yield
        finally:
            self._upgrading = False

    @callback
    def step_soon(self) -> None:
        self._soon.ask()

    @callback
    def step(self) -> None:
        self._soon.cancel()
        if self._hass.state is not CoreState.running and not self.shutting_down:
            return
        now = steady_time(self._hass)
        for key, switch in list(self._switches.items()):
            memory = switch.record.switch
            switch.look()
            if self.shutting_down:
                self._stop_for_shutdown(switch)
            switch.step()
            self._show_notice(switch)
            exists = self._hass.states.get(switch.entity_id) is not None
            if switch.owners or (exists and memory.home is not None):
                switch.needed_at = now
            elif now - switch.needed_at > UNNEEDED_SECONDS:
                switch.close()
                del self._switches[key], self._memory.stored.switches[key]
        self._stepped.set()
        self._memory.save()

    def _show_notice(self, switch: ControlledSwitch) -> None:
        if (notice := switch.controller.notice) != switch.shown:
            switch.shown = notice
            text = notice and self._words.say(f"switch_{notice}")
            self.show(switch, "", text)

    def show(self, switch: ControlledSwitch, topic: str, text: str | None) -> None:
        """Say it in the sidebar, which needs no automation. None withdraws it."""
        notification = f"{DOMAIN}_switch_{switch.key}{topic}"
        if text is None:
            persistent_notification.async_dismiss(self._hass, notification)
            return
        said = escape_markdown(f"{switch.name}: {text}")
        title = self._words.say("title_switch")
        persistent_notification.async_create(self._hass, said, title, notification)

    def _stop_for_shutdown(self, switch: ControlledSwitch) -> None:
        controller, memory = switch.controller, switch.record.switch
        owners = (*controller.owners, *controller.asking(True))
        if memory.position and generator.ROLE in map(role_of, owners):
            controller.stop(generator.ROLE)
        for owner in controller.asking(True):
            controller.release(owner)

    async def shut_down(self) -> None:
        """Stop generators and all that we started, and wait for late switches."""
        if self.shutting_down:
            return
        self.shutting_down = True
        self.step()
        with suppress(TimeoutError):
            async with asyncio.timeout(SHUTDOWN_SECONDS):
                while any(s.controller.is_stopping for s in self._switches.values()):
                    self._stepped.clear()
                    await self._stepped.wait()

    @callback
    def close(self, _event: object = None) -> None:
        self._memory.save()
        for switch in self._switches.values():
            switch.close()
        self._soon.cancel()
        for undo in (*self._undo, self._untick):
            if undo:
                undo()
        self._undo, self._untick = [], None


@singleton(HassKey[Switchboard](f"{DOMAIN}_switchboard"))
def switchboard_of(hass: HomeAssistant) -> Switchboard:
    return Switchboard(hass)
