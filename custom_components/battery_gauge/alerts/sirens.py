"""Sounds a subscriber's sirens, through the controller that each switch has."""

from collections.abc import Iterable

from homeassistant.core import HomeAssistant

from ..control.switch import Owner
from ..control.switchboard import SwitchHandle, switchboard_of
from .rules.alert import Alert

ROLE = "siren"


class Sirens:
    """The sirens of one subscriber."""

    def __init__(self, hass: HomeAssistant, name: str, entity_ids: list[str]) -> None:
        """Claim the sirens from the started switchboard. The name is stored."""
        self._hass = hass
        switchboard = switchboard_of(hass)
        owner = Owner(f"{ROLE}:{name}")
        self._handles = [
            switchboard.claim(entity_id, owner)
            for entity_id in dict.fromkeys(entity_ids)
        ]
        self._sounded_for: set[tuple[str, int]] = set()
        """The ID and round of each alert that was unanswered at the last call."""

    def sound_for(self, alerts: Iterable[Alert]) -> None:
        """Keep the sirens on while any of these alerts is unanswered."""
        unanswered = {(alert.id, alert.round) for alert in alerts if not alert.answered}
        has_new_alert = bool(unanswered - self._sounded_for)
        self._sounded_for = unanswered
        for handle in self._handles:
            is_requested = handle.owner.name in handle.controller.asking(True)
            if not unanswered:
                if is_requested:
                    handle.release()
            elif not is_requested and (has_new_alert or not self._set_by_user(handle)):
                # Also a second time: many sirens stop by themselves after some minutes.
                handle.ask(True)

    def close(self) -> None:
        """Stop the sirens at once: turning an automation off must end its noise."""
        for handle in self._handles:
            handle.release()
            handle.close()

    def _set_by_user(self, handle: SwitchHandle) -> bool:
        """Return whether a user's action gave the siren its present state."""
        state = self._hass.states.get(handle.switch.entity_id)
        return state is not None and state.context.user_id is not None
