"""The base of the triggers that run a blueprint's rule.

The trigger decides, and fires with an order: the variables in `_EMPTY_ORDER`, and
`device_id`. The blueprint does no more than carry that order out.
"""

from abc import abstractmethod
import asyncio
from collections.abc import Iterable
from typing import Any, ClassVar, override

from homeassistant.const import CONF_OPTIONS, EVENT_CORE_CONFIG_UPDATE
from homeassistant.core import (
    CALLBACK_TYPE,
    CoreState,
    Event,
    EventStateChangedData,
    HomeAssistant,
    State,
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
import probatio as vol

from ..alerts.deliver_action import register_deliver_action
from ..control.entity_ids import current_entity_id
from ..control.store import memory_of
from ..control.switchboard import switchboard_of
from ..helpers.deferred_call import DeferredCall
from ..helpers.ticker import on_every_tick
from ..helpers.words import Words
from ..runtime.battery import Battery

_EMPTY_ORDER = {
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
"""Validates an option that is a number and not negative."""


class BlueprintTrigger(Trigger):
    """Steps on every tick, and soon after an entity that it follows changes."""

    options_schema: ClassVar[dict[Any, Any]]
    """The blueprint's inputs, apart from `device`."""
    words: Words
    """The texts in Home Assistant's language, once the trigger is attached."""

    @override
    @classmethod
    async def async_validate_config(
        cls, hass: HomeAssistant, config: ConfigType
    ) -> ConfigType:
        """Validate the options, and fill in their defaults."""
        options = {vol.Required("device"): cv.string, **cls.options_schema}
        checked: ConfigType = vol.Schema({vol.Required(CONF_OPTIONS): options})(config)
        return checked

    def __init__(self, hass: HomeAssistant, config: TriggerConfig) -> None:
        """Initialize the trigger. It does nothing until it is attached."""
        super().__init__(hass, config)
        self.options = config.options or {}
        self.battery = Battery(hass, self.options["device"])
        self.memory = memory_of(hass)
        self.switchboard = switchboard_of(hass)
        self.undo: list[CALLBACK_TYPE] = []
        """What is called, last first, when the trigger is detached."""
        self._deferred_step = DeferredCall(hass, self._step_if_running)
        self._configured_entity_ids: list[str] = []
        self._tracked_entity_ids: list[str] = []
        self._untrack: CALLBACK_TYPE | None = None

    async def load(self) -> None:
        """Load what `begin` and `step` need."""
        await self.switchboard.start()
        await self._load_words()

    @abstractmethod
    def begin(self) -> Iterable[str]:
        """Get ready to step, after `load`. Return the IDs of the entities to follow."""

    @abstractmethod
    def step(self) -> None:
        """Run the rule once, and fire for whatever it decides."""

    def note_state(self, state: State | None) -> None:
        """Take each new state of a followed entity. A step sees only the latest."""

    @override
    async def async_attach_runner(
        self,
        run_action: TriggerActionRunner,
        did_not_trigger: TriggerNotTriggeredReporter | None = None,
    ) -> CALLBACK_TYPE:
        """Begin to step, and return the function that stops it."""
        hass = self._hass
        self._run_action = run_action
        register_deliver_action(hass)
        await self.load()
        self._configured_entity_ids = list(self.begin())
        self._track_entities()
        self.undo += [
            self._untrack_entities,
            hass.bus.async_listen(EVENT_CORE_CONFIG_UPDATE, self._load_words),
            async_at_started(hass, self.step_soon),
            on_every_tick(hass, self._step_if_running),
        ]
        return self._detach

    @callback
    def step_soon(self, *_: object) -> None:
        """Step once the present job of the event loop is done."""
        self._deferred_step.ask()

    def fire(self, **order: Any) -> asyncio.Task[Any]:
        """Run the automation with an order, and return the task of that run."""
        variables = {**_EMPTY_ORDER, "device_id": self.battery.id, **order}
        description = order.get("title") or self.battery.name
        return self._run_action(variables, description)

    async def _load_words(self, _event: object = None) -> None:
        self.words = await Words.load(self._hass)

    @callback
    def _detach(self) -> None:
        self._deferred_step.cancel()
        while self.undo:
            self.undo.pop()()

    def _step_if_running(self) -> None:
        if self._hass.state is not CoreState.running or self.switchboard.shutting_down:
            return
        self._track_entities()
        self.step()
        self.memory.save()

    def _track_entities(self) -> None:
        """Track the followed entities under the IDs that they have now."""
        hass = self._hass
        entity_ids = [
            current_entity_id(hass, configured)
            for configured in self._configured_entity_ids
        ]
        if entity_ids == self._tracked_entity_ids:
            return
        self._untrack_entities()
        self._tracked_entity_ids = entity_ids
        self._untrack = async_track_state_change_event(
            hass, entity_ids, self._handle_state_change
        )

    @callback
    def _handle_state_change(self, event: Event[EventStateChangedData]) -> None:
        self.note_state(event.data["new_state"])
        self.step_soon()

    def _untrack_entities(self) -> None:
        if self._untrack is not None:
            self._untrack()
            self._untrack = None
