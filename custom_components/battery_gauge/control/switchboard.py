"""Keeps every switch that we control, also once its automation has gone.

To drive a switch:

    switchboard = switchboard_of(hass)
    await switchboard.start()
    siren = switchboard.claim("siren.hall", Owner("siren:<battery>"))
    siren.ask(True)
    siren.release()  # It goes back to where it was, unless others still ask.
    siren.close()    # A request that nobody takes over lapses within 30 s.
"""

import asyncio
from contextlib import suppress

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
from ..model.durations import DAY
from .entity_ids import key_of
from .rules.controller import Controller
from .rules.owners import GENERATOR_ROLE, role_of
from .store import SwitchRecord, memory_of
from .switch import ControlledSwitch, Owner

SHUTDOWN_SECONDS = 15
"""How long a shutdown waits for switches to go off. Home Assistant allows 20 s."""

UNNEEDED_SECONDS = 2 * DAY
"""A switch that nobody has needed for this long is forgotten. A judgement: twice the
longest rest that the generator's blueprint offers."""

DAMAGE_WINDOW_SECONDS = 600.0
"""An automation that comes later than this after a damaged store is taken to be new. A
judgement: longer than Home Assistant takes to start."""


class SwitchHandle:
    """One owner's access to the switch that it names."""

    def __init__(
        self, switchboard: Switchboard, configured_id: str, owner: Owner
    ) -> None:
        """Make `owner` an owner of the switch, until `close`."""
        self.owner = owner
        self._switchboard = switchboard
        self._configured_id = configured_id
        self._switch = switchboard.find(configured_id)
        self._join()

    def _join(self) -> None:
        self._switch.owners.append(self.owner)
        self._switch.controller.join(self.owner.name)

    @property
    def switch(self) -> ControlledSwitch:
        """Return the switch, moving on to another entity that was given its ID."""
        switch = self._switchboard.find(self._configured_id)
        if switch is not self._switch:
            self.close()
            self._switch = switch
            self._join()
        return switch

    @property
    def controller(self) -> Controller:
        """Return the switch's controller."""
        return self.switch.controller

    def ask(self, on: bool, *, firm: bool = False) -> None:
        """Request on or off until `release`; if `firm`, also against the user."""
        self.controller.ask(self.owner.name, on, firm=firm)
        self._switchboard.step_soon()

    def release(self) -> None:
        """End the owner's request."""
        self.controller.release(self.owner.name)
        self._switchboard.step_soon()

    def close(self) -> None:
        """Stop being an owner. A request is handed on, or lapses."""
        self._switch.owners.remove(self.owner)
        self._switch.controller.leave(self.owner.name)


class Switchboard:
    """Steps all controllers on every tick, and soon after a change."""

    def __init__(self, hass: HomeAssistant) -> None:
        """Start with no switch. Await `start` before anything else."""
        self.shutting_down = False
        self._hass = hass
        self._memory = memory_of(hass)
        self._switches: dict[str, ControlledSwitch] = {}
        self._lock = asyncio.Lock()
        self._stepped = asyncio.Event()
        self._unsubscribers: list[CALLBACK_TYPE] = []
        self._stop_ticking: CALLBACK_TYPE | None = None
        self._deferred_step = DeferredCall(hass, self.step)

    async def start(self) -> None:
        """Continue what was under way before the restart. Later calls do nothing."""
        async with self._lock:
            if self._unsubscribers:
                return
            hass = self._hass
            await self._memory.load()
            await self._load_words()
            self._unsubscribers = [
                hass.bus.async_listen(EVENT_CORE_CONFIG_UPDATE, self._load_words),
                hass.bus.async_listen(EVENT_HOMEASSISTANT_STOP, self.close),
                hass.async_add_shutdown_job(HassJob(self.shut_down)),
            ]
            for key in list(self._memory.stored.switches):
                self.find(key)

    async def _load_words(self, _event: object = None) -> None:
        self._words = await Words.load(self._hass)

    def claim(self, entity_id: str, owner: Owner) -> SwitchHandle:
        """Add an owner to a switch, and return its handle."""
        handle = SwitchHandle(self, entity_id, owner)
        controller = handle.controller
        if self._hass.state is not CoreState.running:
            controller.on_since_restart = controller.on is not False
        return handle

    def find(self, configured_id: str) -> ControlledSwitch:
        """Return the switch that an automation names, and add it if it is new."""
        key = key_of(self._hass, configured_id)
        if key in self._switches:
            return self._switches[key]
        if configured_id in self._switches:
            # It has only now come into the registry.
            self._change_key(configured_id, key)
        else:
            self._add(configured_id, key)
        return self._switches[key]

    @property
    def switches(self) -> list[ControlledSwitch]:
        """Return every switch that is controlled, or still remembered."""
        return list(self._switches.values())

    def _change_key(self, old_key: str, key: str) -> None:
        records = self._memory.stored.switches
        records[key] = records.pop(old_key)
        self._switches[key] = self._switches.pop(old_key)
        self._switches[key].key = key

    def _add(self, configured_id: str, key: str) -> None:
        """Start to control a switch, with the record stored under either of its IDs."""
        records = self._memory.stored.switches
        stored_record = records.pop(configured_id, None) or records.get(key)
        records[key] = stored_record or SwitchRecord()
        switch = ControlledSwitch(self._hass, key, records[key], self.step_soon)
        self._switches[key] = switch
        if stored_record is None:
            self._allow_for_lost_record(switch)
        if self._stop_ticking is None:
            self._stop_ticking = on_every_tick(self._hass, self.step)

    @property
    def follows_damage(self) -> bool:
        """Return whether the store was found damaged only a short time ago."""
        damaged_at = self._memory.damaged_at
        if damaged_at is None:
            return False
        return steady_time(self._hass) - damaged_at < DAMAGE_WINDOW_SECONDS

    def _allow_for_lost_record(self, switch: ControlledSwitch) -> None:
        """Assume the worst after a damaged store: a generator stops, and rests."""
        if not self.follows_damage:
            return
        switch.record_lost = True
        switch.record.switch.ended = steady_time(self._hass)
        switch.controller.on_since_restart = switch.controller.on is not False

    @callback
    def step_soon(self) -> None:
        """Step once the present job is done."""
        self._deferred_step.ask()

    @callback
    def step(self) -> None:
        """Send the orders that are due, and save. Do nothing during start-up."""
        self._deferred_step.cancel()
        if self._hass.state is not CoreState.running and not self.shutting_down:
            return
        now = steady_time(self._hass)
        for switch in list(self._switches.values()):
            switch.refresh()
            if self.shutting_down:
                _stop_for_shutdown(switch.controller)
            switch.step()
            self._show_notice(switch)
            self._forget_if_unneeded(switch, now)
        self._stepped.set()
        self._memory.save()

    def _forget_if_unneeded(self, switch: ControlledSwitch, now: float) -> None:
        exists = self._hass.states.get(switch.entity_id) is not None
        has_to_go_back = exists and switch.record.switch.home is not None
        if switch.owners or has_to_go_back or switch.record.generator.locked_out:
            switch.needed_at = now
        elif now - switch.needed_at > UNNEEDED_SECONDS:
            switch.close()
            del self._switches[switch.key]
            del self._memory.stored.switches[switch.key]

    def _show_notice(self, switch: ControlledSwitch) -> None:
        """Show what became of a switch without an owner, when that has changed."""
        notice = switch.controller.notice
        if notice == switch.shown_notice:
            return
        switch.shown_notice = notice
        if notice is None:
            self.dismiss(switch)
        else:
            self.show(switch, self._words.say(f"switch_{notice}"))

    def show(self, switch: ControlledSwitch, text: str, topic: str = "") -> None:
        """Show a text in the sidebar. It replaces the switch's last on that topic."""
        persistent_notification.async_create(
            self._hass,
            escape_markdown(f"{switch.name}: {text}"),
            self._words.say("title_switch"),
            _notification_id(switch, topic),
        )

    def dismiss(self, switch: ControlledSwitch, topic: str = "") -> None:
        """Remove a switch's text on a topic from the sidebar."""
        notification_id = _notification_id(switch, topic)
        persistent_notification.async_dismiss(self._hass, notification_id)

    async def shut_down(self) -> None:
        """Stop generators and all that we started, and wait for late switches."""
        if self.shutting_down:
            return
        self.shutting_down = True
        self.step()
        with suppress(TimeoutError):
            async with asyncio.timeout(SHUTDOWN_SECONDS):
                while self._any_is_stopping():
                    self._stepped.clear()
                    await self._stepped.wait()

    def _any_is_stopping(self) -> bool:
        return any(switch.controller.is_stopping for switch in self._switches.values())

    @callback
    def close(self, _event: object = None) -> None:
        """Save, and stop every listener and timer."""
        self._memory.save()
        for switch in self._switches.values():
            switch.close()
        self._deferred_step.cancel()
        for unsubscribe in self._unsubscribers:
            unsubscribe()
        self._unsubscribers = []
        if self._stop_ticking:
            self._stop_ticking()
            self._stop_ticking = None


def _stop_for_shutdown(controller: Controller) -> None:
    """End every request for on, and stop a generator whoever started it."""
    requested_roles = {role_of(owner) for owner in controller.asking(True)}
    generator_rules = controller.owners.in_role(GENERATOR_ROLE)
    is_generator = GENERATOR_ROLE in requested_roles or bool(generator_rules)
    if is_generator and controller.memory.position:
        controller.stop(GENERATOR_ROLE)
    for owner in controller.asking(True):
        controller.release(owner)


def _notification_id(switch: ControlledSwitch, topic: str) -> str:
    switch_id = f"{DOMAIN}_switch_{switch.key}"
    return f"{switch_id}_{topic}" if topic else switch_id


@singleton(HassKey[Switchboard](f"{DOMAIN}_switchboard"))
def switchboard_of(hass: HomeAssistant) -> Switchboard:
    """Return the one switchboard that all automations share."""
    return Switchboard(hass)
