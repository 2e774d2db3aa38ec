"""The triggers behind the blueprints that switch something.

Each reads its blueprint's inputs, steps a control from `control/`, and fires with the
orders and messages that result. None of them decides anything.
"""

import asyncio
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, override

from homeassistant.core import State
from homeassistant.helpers import config_validation as cv
import probatio as vol

from ..alerts.lock_out import LockOutReminder
from ..alerts.messages import add_template_guard, compose_message
from ..alerts.rules.alert import new_id
from ..alerts.standing import get_standing_messages
from ..alerts.targets import notify_targets_of
from ..control.generator import (
    GeneratorControl,
    GeneratorEntities,
    seconds_after_midnight,
)
from ..control.generators import cause_names, generators_of
from ..control.loads import SheddingControl, SheddingEntities, SpareLoadControl
from ..control.rules.generator.memory import Problem
from ..control.rules.generator.problems import LOCK_OUT, STUCK, Update
from ..control.rules.generator.situation import GeneratorOptions
from ..control.rules.shedding import LoadStatus, Report, SheddingOptions
from ..control.rules.spare import SpareOptions
from ..control.snapshot import take_snapshot
from ..control.switch import ControlledSwitch
from ..model.durations import MINUTE
from .blueprint import AMOUNT, BlueprintTrigger

_LOCKED_OUT = "locked_out"
_CRITICAL_PROBLEMS = ("cannot_stop", _LOCKED_OUT)
"""The keys of the generator's problems that are more than a warning."""

_OPTIONAL_ENTITY = vol.Any("", None, [], cv.entity_id)
_AT_LEAST_ONE = vol.All(AMOUNT, vol.Range(min=1))


def _severity(problem: Problem) -> str:
    return "critical" if problem.key in _CRITICAL_PROBLEMS else "warning"


class _SwitchingTrigger(BlueprintTrigger):
    """Sends orders through the automation, so that its conditions and actions apply."""

    _title_key: ClassVar[str]
    """The key of the title of this trigger's messages."""
    _battery_phones: Sequence[str] = ()
    """The battery's own phones. They are kept, since it may be deleted."""

    @override
    async def load(self) -> None:
        """Become a sender, whose messages are withdrawn when it has gone."""
        await super().load()
        self._sender = new_id()
        self._standing = get_standing_messages(self._hass)
        self._shown: set[tuple[ControlledSwitch, str]] = set()
        self.undo.append(self._standing.add_sender(self._sender))
        self.undo.append(self._dismiss_shown)

    def _dismiss_shown(self) -> None:
        """Take off the sidebar what `_notify_and_show` has put there."""
        for switch, key in self._shown:
            self.switchboard.dismiss(switch, key)

    @override
    def fire(self, **order: Any) -> asyncio.Task[Any]:
        """Fire an order.

        The battery's phones get a critical message, and any if the automation has none.
        """
        if self.battery.registered:
            self._battery_phones = notify_targets_of(self._hass, self.battery.id)
        phones = list(self._battery_phones)
        return super().fire(**order, battery_targets=phones, sender=self._sender)

    def _seconds(self, option: str) -> float:
        """Return an option that is given in minutes, in seconds."""
        minutes: float = self.options[option]
        return minutes * MINUTE

    def _send_order(self, entity_id: str, on: bool) -> asyncio.Task[Any]:
        if on:
            return self.fire(turn_on=[entity_id])
        return self.fire(turn_off=[entity_id])

    def _message_on(self, switch: ControlledSwitch, text: str) -> dict[str, Any]:
        """Return a message about a switch, with the battery's name in its title."""
        title = f"{self.battery.name}: {self.words.say(self._title_key)}"
        return compose_message(switch.name, "", [text]) | {
            "title": add_template_guard(title)
        }

    def _notify_and_show(
        self, switch: ControlledSwitch, key: str, **values: object
    ) -> None:
        """Fire a message, and show it in the sidebar whatever the automation does."""
        text = self.words.say(key, **values)
        self.switchboard.show(switch, text, topic=key)
        self._shown.add((switch, key))
        # Without Markdown, the automation does not show it a second time.
        self.fire(**self._message_on(switch, text) | {"markdown": ""}, topic=f"_{key}")

    def _withdraw_and_dismiss(self, switch: ControlledSwitch, key: str) -> None:
        """Undo `_notify_and_show`."""
        self.switchboard.dismiss(switch, key)
        self.fire(dismiss=True, topic=f"_{key}")


class GeneratorTrigger(_SwitchingTrigger):
    """Starts and stops a generator or charger."""

    _title_key = "title_generator"

    options_schema: ClassVar[dict[Any, Any]] = {
        vol.Required("generator_switch"): cv.entity_id,
        vol.Optional("start_level", default=30): AMOUNT,
        vol.Optional("stop_level", default=100): AMOUNT,
        vol.Optional("minimum_run_minutes", default=15): AMOUNT,
        vol.Optional("maximum_run_minutes", default=240): AMOUNT,
        vol.Optional("rest_minutes", default=30): AMOUNT,
        vol.Optional("quiet_hours_start", default="00:00"): cv.time,
        vol.Optional("quiet_hours_end", default="00:00"): cv.time,
        vol.Optional("inhibit_switches", default=[]): cv.entity_ids,
        vol.Optional("override_switches", default=[]): cv.entity_ids,
        vol.Optional("running_sensor", default=""): _OPTIONAL_ENTITY,
        vol.Optional("start_timeout_minutes", default=2): AMOUNT,
        vol.Optional("on_data_loss", default="stop"): vol.In(("stop", "keep_running")),
        vol.Optional("data_loss_minutes", default=2): AMOUNT,
        vol.Optional("charge_before_quiet_hours", default=False): cv.boolean,
        vol.Optional("wait_for_sun", default=False): cv.boolean,
    }

    @override
    def begin(self) -> Iterable[str]:
        """Take control of the generator, and return the entities to react to."""
        entities = GeneratorEntities(
            switch=self.options["generator_switch"],
            inhibit_switches=self.options["inhibit_switches"],
            override_switches=self.options["override_switches"],
            running_sensor=self.options["running_sensor"] or None,
        )
        self._control = GeneratorControl(
            self.battery,
            self._rule_options(),
            entities,
            self._send_order,
            self.step_soon,
        )
        self.undo.append(self._control.close)
        self.undo.append(generators_of(self._hass).add(self._control))
        self._reminder = LockOutReminder(
            self.battery, self._remind_of_lock_out, self._hide_lock_out
        )
        self.undo.append(self._reminder.listen())
        self._levels_checked = False
        return entities.inhibit_switches

    def _rule_options(self) -> GeneratorOptions:
        data_loss_seconds = None
        if self.options["on_data_loss"] == "stop":
            data_loss_seconds = self._seconds("data_loss_minutes")
        return GeneratorOptions(
            start_level=self.options["start_level"],
            stop_level=self.options["stop_level"],
            minimum_run_seconds=self._seconds("minimum_run_minutes"),
            maximum_run_seconds=self._seconds("maximum_run_minutes"),
            rest_seconds=self._seconds("rest_minutes"),
            quiet_start=seconds_after_midnight(self.options["quiet_hours_start"]),
            quiet_end=seconds_after_midnight(self.options["quiet_hours_end"]),
            start_timeout_seconds=self._seconds("start_timeout_minutes"),
            data_loss_seconds=data_loss_seconds,
            charge_before_quiet_hours=self.options["charge_before_quiet_hours"],
            wait_for_sun=self.options["wait_for_sun"],
        )

    @override
    def step(self) -> None:
        """Step the control, and fire its messages."""
        switch = self._control.handle.switch
        if not self._levels_checked:
            self._levels_checked = True
            self._check_levels(switch)
        for update in self._control.step():
            if update.has_ended:
                self._withdraw_problem(switch, update.problem)
            else:
                self._report_problem(switch, update)
        self._reminder.step(switch.record.generator)
        generators_of(self._hass).publish(self.battery, self.words)

    @override
    def note_state(self, state: State | None) -> None:
        """Pass on an inhibit's new state, so that no brief gas alarm is missed."""
        self._control.note_inhibit(state)

    def _report_problem(self, switch: ControlledSwitch, update: Update) -> None:
        order = self._order_on(switch, update.problem)
        if not update.is_news:
            # Without a plain text, it only updates the sidebar.
            order["message"] = ""
        if update.problem.key == _LOCKED_OUT:
            self._lock_out = update.problem
            self._reminder.begin()
        self.fire(**order)

    def _order_on(self, switch: ControlledSwitch, problem: Problem) -> dict[str, Any]:
        """Return the order that notifies of a problem."""
        causes = ", ".join(cause_names(self.words, problem.causes))
        text = self.words.say(f"generator_{problem.key}", names=causes)
        order = self._message_on(switch, text)
        if problem.key == _LOCKED_OUT:
            order["buttons"] = self._reminder.buttons(self.words)
        return order | {"severity": _severity(problem), "topic": f"_{problem.topic}"}

    def _remind_of_lock_out(self) -> None:
        order = self._order_on(self._control.handle.switch, self._lock_out)
        self.fire(**order, reminder=True)

    def _hide_lock_out(self) -> None:
        self._standing.take_off_phones(self._sender, f"_{LOCK_OUT}")

    def _withdraw_problem(self, switch: ControlledSwitch, problem: Problem) -> None:
        # With its severity, so that it reaches the same phones as the message did.
        self.fire(dismiss=True, severity=_severity(problem), topic=f"_{problem.topic}")
        if problem.topic == LOCK_OUT:
            self._reminder.end()
        if problem.topic == STUCK:
            # The owner was sent to stop an engine, and may be on the way.
            order = self._message_on(switch, self.words.say("generator_stopped_late"))
            self.fire(**order | {"markdown": ""}, severity="notice")

    def _check_levels(self, switch: ControlledSwitch) -> None:
        """Notify the user if the start level is not below the stop level.

        Refusing the automation instead would leave a running generator without limits.
        """
        start = self.options["start_level"]
        stop = self.options["stop_level"]
        if start < stop:
            return
        key = "generator_levels"
        self._notify_and_show(switch, key, start=f"{start:g}", stop=f"{stop:g}")


class SheddingTrigger(_SwitchingTrigger):
    """Switches loads off for a low battery, and on again."""

    _title_key = "title_shedding"

    options_schema: ClassVar[dict[Any, Any]] = {
        vol.Required("loads"): cv.entity_ids,
        vol.Optional("shed_level", default=20): AMOUNT,
        vol.Optional("restore_level", default=40): AMOUNT,
        vol.Optional("override_switches", default=[]): cv.entity_ids,
        vol.Optional("on_data_loss", default="keep"): vol.In(("keep", "shed")),
        vol.Optional("data_loss_minutes", default=10): AMOUNT,
    }

    @override
    def begin(self) -> Iterable[str]:
        """Take control of the loads, and return the entities to react to."""
        data_loss_seconds = None
        if self.options["on_data_loss"] == "shed":
            data_loss_seconds = self._seconds("data_loss_minutes")
        options = SheddingOptions(
            shed_level=self.options["shed_level"],
            restore_level=self.options["restore_level"],
            data_loss_seconds=data_loss_seconds,
        )
        entities = SheddingEntities(
            loads=self.options["loads"],
            override_switches=self.options["override_switches"],
        )
        self._control = SheddingControl(
            self.battery, options, entities, self._send_order, self.step_soon
        )
        self.undo.append(self._control.close)
        self._forgotten: list[ControlledSwitch] = []
        return entities.override_switches

    @override
    def step(self) -> None:
        """Step the control, and keep the notification up to date."""
        for handle in self._control.handles.values():
            if handle.switch.take_lost_position() is False:
                self._notify_and_show(handle.switch, "forgotten_off")
                self._forgotten.append(handle.switch)
        for switch in [switch for switch in self._forgotten if switch.controller.on]:
            self._forgotten.remove(switch)
            self._withdraw_and_dismiss(switch, "forgotten_off")
        report = self._control.step()
        if report is None:
            return
        if report.loads:
            self.memory.shedding_shown.add(self.battery.id)
            self._fire_report(report)
        elif self.battery.id in self.memory.shedding_shown:
            self.fire(dismiss=True)

    def _fire_report(self, report: Report) -> None:
        """Fire one message that names every load that is not as the user left it."""
        if report.battery_is_missing:
            sentences = [self.words.say("shedding_battery_missing")]
        else:
            sentences = [self._soc_sentence()]
        for status in LoadStatus:
            names = [
                self._control.handles[entity_id].switch.name
                for entity_id, load_status in report.loads.items()
                if load_status is status
            ]
            if names:
                sentences.append(self.words.say(status, names=", ".join(names)))
        order = compose_message(
            self.battery.name, self.words.say(self._title_key), sentences
        )
        if not report.is_news:
            # Without a plain text, it only updates the sidebar.
            order["message"] = ""
        self.fire(**order)

    def _soc_sentence(self) -> str:
        soc = take_snapshot(self.battery).soc
        if soc is None:
            return self.words.say("no_charge")
        key = "low_at" if soc <= self.options["shed_level"] else "charge_is"
        return self.words.say(key, level=round(soc))


class SpareLoadTrigger(_SwitchingTrigger):
    """Runs one load on spare energy."""

    _title_key = "title_spare"

    options_schema: ClassVar[dict[Any, Any]] = {
        vol.Required("load"): cv.entity_id,
        vol.Required("load_power"): _AT_LEAST_ONE,
        vol.Optional("shortest_run_minutes", default=30): _AT_LEAST_ONE,
    }

    @override
    def begin(self) -> Iterable[str]:
        """Take control of the load. There is no other entity to react to."""
        options = SpareOptions(
            watts=self.options["load_power"],
            shortest_run_seconds=self._seconds("shortest_run_minutes"),
        )
        load = self.options["load"]
        self._control = SpareLoadControl(
            self.battery, options, load, self._send_order, self.step_soon
        )
        self.undo.append(self._control.close)
        self._is_forgotten = False
        return ()

    @override
    def step(self) -> None:
        """Step the control, and notify the user of a load that does not go off."""
        switch = self._control.handle.switch
        if switch.take_lost_position() is True:
            self._notify_and_show(switch, "forgotten_on")
            self._is_forgotten = True
        elif self._is_forgotten and switch.controller.on is False:
            self._withdraw_and_dismiss(switch, "forgotten_on")
            self._is_forgotten = False
        was_stuck = self._control.is_stuck
        self._control.step()
        if self._control.is_stuck and not was_stuck:
            self._notify_and_show(switch, "spare_stuck")
        elif was_stuck and not self._control.is_stuck:
            self._withdraw_and_dismiss(switch, "spare_stuck")
