"""The running automations of the warnings blueprint, and what each of them covers.

Where an automation covers an alert and a place, its settings apply there, and the
built-in alerts stay out.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from homeassistant.core import CALLBACK_TYPE, HomeAssistant
from homeassistant.helpers.singleton import singleton
from homeassistant.util.hass_dict import HassKey

from ..control.entity_ids import current_entity_id
from ..model.const import DOMAIN
from .delivery import Recipients
from .notifier import NotifierOptions
from .phones import get_phones


@dataclass(frozen=True, eq=False)
class _Automation:
    """What an automation notifies of, and where."""

    options: NotifierOptions
    recipients: Recipients


class Automations:
    """The automations whose triggers are attached."""

    def __init__(self, hass: HomeAssistant) -> None:
        """Initialize with none."""
        self._hass = hass
        self._running: list[_Automation] = []

    def add(self, options: NotifierOptions, recipients: Recipients) -> CALLBACK_TYPE:
        """Record an automation, and return the function that removes it."""
        automation = _Automation(options, recipients)
        self._running.append(automation)
        return lambda: self._running.remove(automation)

    def cover(self, key: str, device_ids: Iterable[str], phone: str | None) -> bool:
        """Return whether any sends an alert to a phone or, for None, the sidebar."""
        for automation in self._watching(device_ids):
            if automation.options.wants(key) and self._reaches(automation, phone):
                return True
        return False

    def notify_any_phone_of(self, device_ids: Iterable[str]) -> bool:
        """Return whether any watches one of these batteries, and has a phone."""
        watching = self._watching(device_ids)
        return any(automation.recipients.notify_targets for automation in watching)

    def _watching(self, device_ids: Iterable[str]) -> list[_Automation]:
        choices = {None, *device_ids}
        return [each for each in self._running if each.options.device_id in choices]

    def _reaches(self, automation: _Automation, phone: str | None) -> bool:
        recipients = automation.recipients
        if phone is None:
            return recipients.sidebar
        hass = self._hass
        targets = [current_entity_id(hass, name) for name in recipients.notify_targets]
        return phone in get_phones(hass).expand_groups(targets)


@singleton(HassKey[Automations](f"{DOMAIN}_warning_automations"))
def get_automations(hass: HomeAssistant) -> Automations:
    """Return the one list of automations."""
    return Automations(hass)
