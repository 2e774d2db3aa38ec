"""The base of the triggers that run a blueprint's rule.

Each fires with an order, and its blueprint does no more than carry that out:
`turn_on`, `turn_off`, `title`, `message`, `markdown`, `severity`, `topic` and
`dismiss`.
"""

import asyncio
from collections.abc import Iterable
from typing import Any, ClassVar, override

from homeassistant.const import CONF_OPTIONS, EVENT_CORE_CONFIG_UPDATE
from homeassistant.core import CALLBACK_TYPE, CoreState, HomeAssistant, callback
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.event import async_track_state_change_event
from homeassistant.helpers.start import async_at_started
from homeassistant.helpers.trigger import (
    Trigger,
    TriggerActionRunner,
    TriggerConfig,
    TriggerNotTriggeredReporter,
)
from homeassistant.helpers.typing import ConfigType
import probatio as vol

from ..alerts.deliver_action import register_deliver_action
from ..control.entity_ids import current_entity_id
from ..control.store import memory_of
from ..control.switch import is_on
from ..control.switchboard import switchboard_of
from ..helpers.deferred_call import DeferredCall
from ..helpers.ticker import on_every_tick
from ..helpers.words import Words
from ..runtime.battery import Battery

_NO_ORDER = {
    "turn_on": [],
    "turn_off": [],
    "title": "",
    "message": "",
    "markdown": "",
    "severity": "warning",
    "topic": "",
    "dismiss": False,
}
AMOUNT = vol.All(vol.Coerce(float), vol.Range(min=0))


class BlueprintTrigger(Trigger):
    """Steps every few seconds, and as soon as an entity that it follows changes."""

    options_schema: ClassVar[dict[Any, Any]]

    @override
    @classmethod
    async def async_validate_config(
        cls, hass: HomeAssistant, config: ConfigType
    ) -> ConfigType:
        options = {vol.Required("device"): cv.string, **cls.options_schema}
        checked: ConfigType = vol.Schema({vol.Required(CONF_OPTIONS): options})(config)
        return checked

    def __init__(self, hass: HomeAssistant, config: TriggerConfig) -> None:
        super().__init__(hass, config)
        self.options = config.options or {}
        self.battery = Battery(hass, self.options["device"])
        self.memory = memory_of(hass)
        self.switchboard = switchboard_of(hass)
        self.undo: list[CALLBACK_TYPE] = []
        self._soon = DeferredCall(hass, self._step)
        self._named: list[str] = []
        self._following: tuple[list[str], CALLBACK_TYPE] = [], lambda: None

    async def load(self) -> None:
        await self.switchboard.start()
        await self._load_words()

    def begin(self) -> Iterable[str]:
        """Get ready, with the memory loaded, and return the entities to follow."""
        raise NotImplementedError

    def step(self) -> None:
        raise NotImplementedError

    @override
    async def async_attach_runner(
        self,
        run_action: TriggerActionRunner,
        did_not_trigger: TriggerNotTriggeredReporter | None = None,
    ) -> CALLBACK_TYPE:
        hass, self._run_action = self._hass, run_action
        register_deliver_action(hass)
        await self.load()
        self._named = list(self.begin())
        self._follow()
        self.undo += [
            lambda: self._following[1](),
            hass.bus.async_listen(EVENT_CORE_CONFIG_UPDATE, self._load_words),
            async_at_started(hass, self.step_soon),
            on_every_tick(hass, self._step),
        ]
        return self._detach

    async def _load_words(self, _event: object = None) -> None:
        self.words = await Words.load(self._hass)

    @callback
    def _detach(self) -> None:
        self._soon.cancel()
        while self.undo:
            self.undo.pop()()

    @callback
    def step_soon(self, *_: object) -> None:
        self._soon.ask()

    def _step(self) -> None:
        if self._hass.state is CoreState.running and not self.switchboard.shutting_down:
            self._follow()
            self.step()
            self.memory.save()

    def _follow(self) -> None:
        hass, (before, unfollow) = self._hass, self._following
        if (ids := [current_entity_id(hass, one) for one in self._named]) != before:
            unfollow()
            unfollow = async_track_state_change_event(hass, ids, self.step_soon)
            self._following = ids, unfollow

    def fire(self, **order: Any) -> asyncio.Task[Any]:
        about = {"device_id": self.battery.id}
        described = order.get("title") or self.battery.name
        return self._run_action(_NO_ORDER | about | order, described)

    def is_on(self, entity_id: str) -> bool | None:
        """Return None while it cannot be read."""
        return is_on(self._hass.states.get(current_entity_id(self._hass, entity_id)))

    def any_on(self, option: str) -> bool:
        return any(self.is_on(one) for one in self.options[option])
