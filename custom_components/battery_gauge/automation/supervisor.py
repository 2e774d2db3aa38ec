"""The base of the triggers that run a blueprint's rule.

Each fires with an order, and its blueprint does no more than carry that out:
`turn_on`, `turn_off`, `title`, `message`, `markdown`, `topic` and `dismiss`.
"""

import asyncio
from collections.abc import Iterable, Mapping
from contextvars import Context
from typing import Any, ClassVar, override

from homeassistant.const import (
    CONF_OPTIONS,
    EVENT_CORE_CONFIG_UPDATE,
    STATE_OFF,
    STATE_ON,
)
from homeassistant.core import (
    CALLBACK_TYPE,
    CoreState,
    HassJob,
    HomeAssistant,
    callback,
)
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
from homeassistant.util import dt as dt_util
import probatio as vol

from ..helpers.ticker import on_every_tick
from ..helpers.words import Words
from ..rules.common import Order, Switch
from .battery import Battery
from .memory import memory_of

_NO_ORDER = {
    "turn_on": [],
    "turn_off": [],
    "title": "",
    "message": "",
    "markdown": "",
    "topic": "",
    "dismiss": False,
}
AMOUNT = vol.All(vol.Coerce(float), vol.Range(min=0))


class Supervisor(Trigger):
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
        self.undo: list[CALLBACK_TYPE] = []
        self._soon: asyncio.Handle | None = None
        self._shutting_down = False

    def begin(self) -> Iterable[str]:
        """Get ready, with the memory loaded, and return the entities to follow."""
        raise NotImplementedError

    def step(self) -> None:
        raise NotImplementedError

    def at_shutdown(self) -> Iterable[str]:
        """Return what must not be left on without Home Assistant."""
        return ()

    @override
    async def async_attach_runner(
        self,
        run_action: TriggerActionRunner,
        did_not_trigger: TriggerNotTriggeredReporter | None = None,
    ) -> CALLBACK_TYPE:
        hass, self._run_action = self._hass, run_action
        await self.memory.load()
        await self._load_words()
        self.undo += [
            async_track_state_change_event(hass, list(self.begin()), self.step_soon),
            hass.bus.async_listen(EVENT_CORE_CONFIG_UPDATE, self._load_words),
            hass.async_add_shutdown_job(HassJob(self._shut_down)),
            async_at_started(hass, self.step_soon),
            on_every_tick(hass, self._step),
        ]
        return self._detach

    async def _load_words(self, _event: object = None) -> None:
        self.words = await Words.load(self._hass)

    @callback
    def _detach(self) -> None:
        if self._soon:
            self._soon.cancel()
        while self.undo:
            self.undo.pop()()

    @callback
    def step_soon(self, *_: object) -> None:
        if self._soon is None:
            # Outside any run of the automation, or it would seem to trigger itself.
            self._soon = self._hass.loop.call_soon(self._step_now, context=Context())

    def _step_now(self) -> None:
        self._soon = None
        self._step()

    def _step(self) -> None:
        if self._hass.state is CoreState.running and not self._shutting_down:
            self.step()
            self.memory.save()

    async def _shut_down(self) -> None:
        entities = list(self.at_shutdown())
        self._shutting_down = True
        if entities:
            await self.fire(turn_off=entities)

    def fire(self, **order: Any) -> asyncio.Task[Any]:
        described = order.get("title") or self.battery.name
        return self._run_action(_NO_ORDER | order, described)

    def carry_out(self, order: Order, told: Mapping[str, str] | None = None) -> None:
        self.fire(
            turn_on=list(order.turn_on),
            turn_off=list(order.turn_off),
            dismiss=order.dismiss,
            **told or {},
        )

    def switch(self, entity_id: str) -> Switch:
        if (state := self._hass.states.get(entity_id)) is None:
            return Switch(None, float("inf"))
        age = (dt_util.utcnow() - state.last_changed).total_seconds()
        return Switch({STATE_ON: True, STATE_OFF: False}.get(state.state), max(age, 0))

    def any_on(self, option: str) -> bool:
        return any(self.switch(one).on for one in self.options[option])

    def name_of(self, entity_id: str) -> str:
        state = self._hass.states.get(entity_id)
        return state.name if state else entity_id
