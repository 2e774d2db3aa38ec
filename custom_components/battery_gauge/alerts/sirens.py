"""Sounds an automation's sirens, through the controller that each switch has."""

from collections.abc import Iterable

from homeassistant.core import HomeAssistant

from ..control.switch import Owner
from ..control.switchboard import SwitchHandle, switchboard_of
from .rules.alert import Alert

ROLE = "siren"


class Sirens:
    """The switchboard must have been started."""

    def __init__(self, hass: HomeAssistant, name: str, entity_ids: list[str]) -> None:
        self._hass, board, owner = hass, switchboard_of(hass), Owner(f"{ROLE}:{name}")
        self._handles = [board.claim(one, owner) for one in dict.fromkeys(entity_ids)]
        self._sounded: set[tuple[str, int]] = set()

    def sound_for(self, troubles: Iterable[Alert]) -> None:
        """Have them on while any of these is unanswered."""
        loud = {(one.id, one.round) for one in troubles if not one.answered}
        news, self._sounded = bool(loud - self._sounded), loud
        for handle in self._handles:
            asked = handle.owner.name in handle.controller.asking(True)
            if asked and not loud:
                handle.release()
            elif loud and not asked and (news or not self._hushed(handle)):
                # Again, too: many sirens stop by themselves after some minutes.
                handle.ask(True)

    def _hushed(self, handle: SwitchHandle) -> bool:
        state = self._hass.states.get(handle.switch.entity_id)
        return state is not None and state.context.user_id is not None

    def close(self) -> None:
        """Turning the automation off is one way to stop the noise, so do it at once."""
        for handle in self._handles:
            handle.release()
            handle.close()
