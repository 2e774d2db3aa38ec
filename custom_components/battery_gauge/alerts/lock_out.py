"""Repeats the message of a generator's lock-out like a critical alert's.

An answer ends only the reminders. The lock-out lasts until the generator is reset.
"""

from collections.abc import Callable

from homeassistant.core import CALLBACK_TYPE, Event

from ..control.generators import generators_of
from ..control.rules.generator.memory import GeneratorMemory
from ..helpers.permissions import may_control_any
from ..helpers.steady_clock import steady_time
from ..helpers.words import Words
from ..model.durations import HOUR
from ..runtime.battery import Battery
from .buttons import EVENT_BUTTON_PRESSED, buttons_for, parse_press
from .notifier import DEFAULT_REMINDER_HOURS
from .rules.policy import critical_wait_seconds


class LockOutReminder:
    """Times one automation's reminders, and takes the answer from a phone."""

    def __init__(
        self, battery: Battery, remind: Callable[[], None], hide: Callable[[], None]
    ) -> None:
        """Initialize. `remind` sends the message, and `hide` takes it off phones."""
        self._battery = battery
        self._remind = remind
        self._hide = hide
        self._button_id = f"LOCK_OUT_{battery.id}"
        self._sent_at: float | None = None
        """When (s, steady clock) the message was last sent. None while it has none."""
        self._reminders = 0
        self._is_hidden = False

    def listen(self) -> CALLBACK_TYPE:
        """Listen to the phones' buttons, and return the function that stops."""
        bus = self._battery.hass.bus
        return bus.async_listen(EVENT_BUTTON_PRESSED, self._on_button_pressed)

    def buttons(self, words: Words) -> dict[str, str]:
        """Return the titles of the message's buttons, by their actions."""
        return buttons_for(words, self._button_id)

    def begin(self) -> None:
        """Count from now, when the message was sent or shown again."""
        self._sent_at = steady_time(self._battery.hass)
        self._reminders = 0
        self._is_hidden = False

    def end(self) -> None:
        """Remind no more, since the message was withdrawn."""
        self._sent_at = None

    def step(self, memory: GeneratorMemory) -> None:
        """Send a reminder if one is due, or hide a message that was answered."""
        if self._sent_at is None:
            return
        now = steady_time(self._battery.hass)
        snoozed_until = memory.lock_out_snoozed_until
        if snoozed_until is not None and now >= snoozed_until:
            memory.forget_answer()
            self.begin()
            self._remind()
        elif snoozed_until is not None or memory.lock_out_acknowledged:
            if not self._is_hidden:
                self._is_hidden = True
                self._hide()
        elif now - self._sent_at >= self._wait_seconds():
            self._sent_at = now
            self._reminders += 1
            self._remind()

    def _wait_seconds(self) -> float:
        return critical_wait_seconds(self._reminders, DEFAULT_REMINDER_HOURS * HOUR)

    async def _on_button_pressed(self, event: Event) -> None:
        """Answer the lock-out, if the phone's user may control its battery."""
        press = parse_press(event.data.get("action"))
        if press is None or press.alert_id != self._button_id:
            return
        battery = self._battery
        if await may_control_any(battery.hass, event.context, [battery.id]):
            generators_of(battery.hass).answer(battery.id, press.snooze_seconds)
