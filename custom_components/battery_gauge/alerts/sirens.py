"""Sounds a subscriber's sirens, through the controller that each switch has."""

from collections import deque
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from homeassistant.const import (
    ATTR_DOMAIN,
    ATTR_SERVICE,
    ATTR_SERVICE_DATA,
    EVENT_CALL_SERVICE,
    SERVICE_TOGGLE,
    SERVICE_TURN_OFF,
)
from homeassistant.core import DOMAIN as HOMEASSISTANT_DOMAIN
from homeassistant.core import Event, HomeAssistant, callback
from homeassistant.helpers.singleton import singleton
from homeassistant.helpers.target import (
    TargetSelection,
    async_extract_referenced_entity_ids,
)
from homeassistant.util.hass_dict import HassKey

from ..control.rules.owners import SIREN_ROLE
from ..control.switch import Owner
from ..control.switchboard import SwitchHandle, switchboard_of
from ..model.const import DOMAIN
from .rules.alert import Alert
from .rules.siren import may_be_timer

MAX_SILENCED = 1000
"""Beyond this the oldest is dropped. A judgement: more than sirens times alerts."""


class _Cause(NamedTuple):
    """One round of one alert, for which a siren sounds."""

    alert_id: str
    round: int


@singleton(HassKey[deque[tuple[str, _Cause]]](f"{DOMAIN}_silenced_sirens"))
def _silenced(hass: HomeAssistant) -> deque[tuple[str, _Cause]]:
    """Return what each switch was turned off for. It outlives a saved automation."""
    return deque(maxlen=MAX_SILENCED)


class _Siren:
    """One siren of one subscriber."""

    def __init__(self, hass: HomeAssistant, handle: SwitchHandle) -> None:
        """Initialize as silent."""
        self.handle = handle
        self._silenced = _silenced(hass)
        self._causes: set[_Cause] = set()
        """What it sounds for."""
        self._last_run_seconds: float | None = None

    def sound_for(self, causes: set[_Cause]) -> None:
        """Keep it on while there is a cause for which nobody has turned it off."""
        handle = self.handle
        key = handle.switch.key
        earlier = self._causes
        self._causes = {cause for cause in causes if (key, cause) not in self._silenced}
        is_requested = handle.owner.name in handle.controller.asking(True)
        if not self._causes:
            if is_requested:
                handle.release()
        elif self._causes - earlier:
            self._last_run_seconds = None
            handle.ask(True)
        elif not is_requested:
            self._handle_stop()

    def silence(self) -> None:
        """Leave it off until there is a new cause."""
        if not self._causes:
            return
        key = self.handle.switch.key
        self._silenced.extend((key, cause) for cause in self._causes)
        self._causes = set()
        self.handle.release()

    def _handle_stop(self) -> None:
        """Turn it on again if it stopped by itself, as many do after some minutes."""
        memory = self.handle.controller.memory
        run_seconds = (memory.ended or 0.0) - (memory.began or 0.0)
        if may_be_timer(run_seconds, self._last_run_seconds):
            self._last_run_seconds = run_seconds
            self.handle.ask(True)
        else:
            self.silence()


class Sirens:
    """The sirens of one subscriber."""

    def __init__(self, hass: HomeAssistant, name: str, entity_ids: list[str]) -> None:
        """Claim the sirens from the started switchboard. The name is stored."""
        self._hass = hass
        switchboard = switchboard_of(hass)
        owner = Owner(f"{SIREN_ROLE}:{name}")
        self._sirens = [
            _Siren(hass, switchboard.claim(entity_id, owner))
            for entity_id in dict.fromkeys(entity_ids)
        ]
        self._is_sounding = False
        # The call tells who acts. A state that follows over 5 s later no longer does.
        self._stop_listening = hass.bus.async_listen(
            EVENT_CALL_SERVICE, self._on_turn_off, self._may_silence
        )

    def sound_for(self, alerts: Iterable[Alert]) -> None:
        """Keep the sirens on while any of these alerts is unanswered."""
        causes = {
            _Cause(alert.id, alert.round) for alert in alerts if not alert.answered
        }
        self._is_sounding = bool(causes and self._sirens)
        for siren in self._sirens:
            siren.sound_for(causes)

    def close(self) -> None:
        """Stop the sirens at once: turning an automation off must end its noise."""
        self._stop_listening()
        for siren in self._sirens:
            siren.handle.release()
            siren.handle.close()

    @callback
    def _may_silence(self, call: Mapping[str, Any]) -> bool:
        turns_off = call[ATTR_SERVICE] in (SERVICE_TURN_OFF, SERVICE_TOGGLE)
        return turns_off and self._is_sounding

    @callback
    def _on_turn_off(self, event: Event) -> None:
        """Silence the sirens that a user, or an automation of theirs, turns off."""
        # Our own calls have neither.
        if not event.context.user_id and not event.context.parent_id:
            return
        target = TargetSelection(event.data[ATTR_SERVICE_DATA])
        selected = async_extract_referenced_entity_ids(self._hass, target)
        entity_ids = selected.referenced | selected.indirectly_referenced
        for siren in self._sirens:
            entity_id = siren.handle.switch.entity_id
            # Turning off the lights of a room leaves its siren alone.
            domains = (entity_id.partition(".")[0], HOMEASSISTANT_DOMAIN)
            if entity_id in entity_ids and event.data[ATTR_DOMAIN] in domains:
                siren.silence()
