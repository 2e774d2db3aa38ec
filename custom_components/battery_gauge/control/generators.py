"""Shows each battery's generator in that battery's entities, and resets it.

Several automations may charge one battery. It shows the status that matters most.
"""

from collections.abc import Iterable
from functools import partial

from homeassistant.core import CALLBACK_TYPE, HomeAssistant
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers.singleton import singleton
from homeassistant.util import dt as dt_util
from homeassistant.util.hass_dict import HassKey

from ..battery.device import Device
from ..helpers.steady_clock import steady_time
from ..helpers.words import Words
from ..model.const import DOMAIN
from ..model.durations import MINUTE
from ..model.quantities import ALARM_PREFIX
from ..runtime.battery import Battery
from .generator import GeneratorControl
from .rules.generator.states import State
from .rules.generator.status import Status
from .store import memory_of

STATUS_KEY = "generator_status"

_PRECEDENCE = (
    State.LOCKED_OUT,
    State.RUNNING,
    State.STARTING,
    State.FAILED,
    State.INHIBITED,
    State.STOPPED,
    State.RESTING,
    State.QUIET_HOURS,
)
"""Of several automations' states, the first of these is shown. A wait comes last, since
it does not hold back an automation that is free to start."""


class Generators:
    """The controls of every generator automation that is on."""

    def __init__(self, hass: HomeAssistant) -> None:
        """Start with no control."""
        self._hass = hass
        self._controls: list[GeneratorControl] = []
        self._counted_until: dict[str, float] = {}
        """The time (s) up to which each battery's run under way is in its total."""

    def add(self, control: GeneratorControl) -> CALLBACK_TYPE:
        """Add a control, and return the function that removes it."""
        self._controls.append(control)
        return partial(self._remove, control)

    def _remove(self, control: GeneratorControl) -> None:
        self._controls.remove(control)
        battery = control.battery
        if self._controls_of(battery.id):
            return
        self._counted_until.pop(battery.id, None)
        if device := battery.device:
            device.publisher.set_state(STATUS_KEY, None, {})

    def _controls_of(self, device_id: str) -> list[GeneratorControl]:
        return [each for each in self._controls if each.battery.id == device_id]

    def publish(self, battery: Battery, words: Words) -> None:
        """Update a battery's status and run time. Call it after each step of a rule."""
        controls = self._controls_of(battery.id)
        statuses = [each.rule.status for each in controls if each.rule.status]
        device = battery.device
        if device is None or not statuses:
            return
        status = min(statuses, key=lambda each: _PRECEDENCE.index(each.state))
        device.publisher.set_state(
            STATUS_KEY, status.state.value, self._attributes(status, words)
        )
        is_running = any(each.handle.controller.on for each in controls)
        self._count_run_time(battery.id, device, is_running=is_running)

    def _attributes(self, status: Status, words: Words) -> dict[str, object]:
        next_start = None
        if status.next_start is not None:
            wait_seconds = status.next_start - steady_time(self._hass)
            timestamp = dt_util.utcnow().timestamp() + wait_seconds
            # To the minute, so that the clocks' jitter records no new states.
            rounded = round(round(timestamp) / MINUTE) * MINUTE
            next_start = dt_util.utc_from_timestamp(rounded).isoformat()
        return {
            "reason": status.reason,
            "causes": cause_names(words, status.causes),
            "next_start": next_start,
        }

    def _count_run_time(
        self, device_id: str, device: Device, *, is_running: bool
    ) -> None:
        now = steady_time(self._hass)
        counted_until = self._counted_until.pop(device_id, now)
        device.event_log.add_generator_time(now - counted_until)
        if is_running:
            self._counted_until[device_id] = now

    def answer(self, device_id: str, snooze_seconds: float | None) -> None:
        """Snooze the reminders of a battery's lock-outs, or end them for None."""
        now = steady_time(self._hass)
        for control in self._controls_of(device_id):
            switch = control.handle.switch
            memory = switch.record.generator
            # Snoozing a new alarm must not bring an acknowledged lock-out back.
            if memory.locked_out and not memory.lock_out_acknowledged:
                memory.answer_lock_out(now, snooze_seconds)
                switch.notify_owners()
        memory_of(self._hass).save()

    def reset(self, device_id: str) -> None:
        """Release a battery's generators, unless a sensor reports gas or smoke."""
        controls = self._controls_of(device_id)
        if not controls:
            raise ServiceValidationError(
                translation_domain=DOMAIN, translation_key="no_generator"
            )
        switches = {control.handle.switch for control in controls}
        # Also the sensors of another battery's automation for the same generator.
        for control in self._controls:
            if control.handle.switch in switches and (names := control.gas_alarms()):
                raise ServiceValidationError(
                    translation_domain=DOMAIN,
                    translation_key="gas_alarm_is_on",
                    translation_placeholders={"names": ", ".join(names)},
                )
        for switch in switches:
            switch.record.generator.reset()
            switch.notify_owners()
        memory_of(self._hass).save()


def cause_names(words: Words, causes: Iterable[str]) -> list[str]:
    """Return what keeps a generator off, with each alarm's name for its key."""
    return [
        words.lookup(f"entity.binary_sensor.{cause}.name", cause)
        if cause.startswith(ALARM_PREFIX)
        else cause
        for cause in causes
    ]


@singleton(HassKey[Generators](f"{DOMAIN}_generators"))
def generators_of(hass: HomeAssistant) -> Generators:
    """Return the one list of generators that all automations share."""
    return Generators(hass)
