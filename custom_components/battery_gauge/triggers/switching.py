"""The triggers behind the blueprints that switch something."""

import asyncio
from collections.abc import Iterable
from datetime import time
from functools import partial
from hashlib import md5
from typing import Any, ClassVar, override

from homeassistant.helpers import config_validation as cv
from homeassistant.util import dt as dt_util
import probatio as vol

from ..alerts.messages import guarded, message
from ..control.rules import generator, shedding, spare
from ..control.rules.controller import Controller
from ..control.rules.generator import Circumstances, GeneratorOptions, GeneratorRule
from ..control.rules.shedding import Report, SheddingOptions, SheddingRule
from ..control.rules.spare import SpareOptions, SpareRule, is_stuck_on
from ..control.snapshot import take_snapshot
from ..control.switch import Owner
from ..control.switchboard import SwitchHandle
from ..sources.directory import directory
from .blueprint import AMOUNT, BlueprintTrigger

_SEVERITIES = {"cannot_stop": "critical", "stopped_late": "notice"}
_OPTIONAL_ENTITY = vol.Any("", None, [], cv.entity_id)


def _seconds(clock: time) -> float:
    return clock.hour * 3600 + clock.minute * 60 + clock.second


def _time_of_day() -> float:
    """Stand still in the hour that comes twice, so that quiet hours stay begun."""
    now = dt_util.now()
    return _seconds(time(now.hour, 59, 59) if now.fold else now.time())


class _SwitchingTrigger(BlueprintTrigger):
    """Orders go through the automation, so that its conditions and actions apply."""

    def name_owner(self, role: str, *options: str) -> str:
        """Home Assistant does not say which automation this is; its options do."""
        values = (f"{self.options[one]:g}" for one in options)
        name = ":".join((role, self.battery.id, *values))
        self._owner = Owner(name, self._send, self.step_soon)
        return name

    def hold(self, entity_id: str) -> SwitchHandle:
        handle = self.switchboard.claim(entity_id, self._owner)
        self.undo.append(handle.close)
        return handle

    def _send(self, entity_id: str, on: bool) -> asyncio.Task[Any]:
        return self.fire(**{"turn_on" if on else "turn_off": [entity_id]})

    def tell(
        self,
        handle: SwitchHandle,
        title: str,
        text: str,
        severity: str = "warning",
        **more: str,
    ) -> None:
        said = message(handle.switch.name, "", [text])
        said["title"] = guarded(
            f"{self.battery.name}: {self.words.say(f'title_{title}')}"
        )
        self.fire(**said | more, severity=severity)

    def insist(
        self,
        handle: SwitchHandle,
        title: str,
        key: str,
        severity: str = "warning",
        **values: object,
    ) -> None:
        """Tell, and show it in the sidebar whatever the automation does with it."""
        text = self.words.say(key, **values)
        self.switchboard.show(handle.switch, f"_{key}", text)
        self.tell(handle, title, text, severity, markdown="")

    def own_up(self, handle: SwitchHandle, title: str, *, on: bool) -> None:
        """Say so if a switch is where we may have put it before the store was lost."""
        switch = handle.switch
        if switch.forgotten and switch.controller.on is not None:
            switch.forgotten = False
            if switch.controller.on == on:
                self.insist(handle, title, f"forgotten_{'on' if on else 'off'}")


class GeneratorTrigger(_SwitchingTrigger):
    """Starts and stops a generator or charger."""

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
        given = self.options
        stops = given["on_data_loss"] == "stop"
        options = GeneratorOptions(
            start_level=given["start_level"],
            stop_level=given["stop_level"],
            minimum_run=60 * given["minimum_run_minutes"],
            maximum_run=60 * given["maximum_run_minutes"],
            rest=60 * given["rest_minutes"],
            quiet_start=_seconds(given["quiet_hours_start"]),
            quiet_end=_seconds(given["quiet_hours_end"]),
            start_timeout=60 * given["start_timeout_minutes"],
            data_loss=60 * given["data_loss_minutes"] if stops else None,
            charge_before_quiet_hours=given["charge_before_quiet_hours"],
            wait_for_sun=given["wait_for_sun"],
        )
        owner = self.name_owner(generator.ROLE, "start_level", "stop_level")
        self._rule = GeneratorRule(options, owner)
        self._handle = self.hold(given["generator_switch"])
        self._levels_wrong = options.start_level >= options.stop_level
        generators = directory(self._hass).generators
        generators[self] = self.battery.id, self._handle.switch.entity_id
        self.undo.append(partial(generators.__delitem__, self))
        return list(given["inhibit_switches"])

    def _tell_of_wrong_levels(self) -> None:
        """Refusing the automation would leave a running generator without limits."""
        self._levels_wrong, key, given = False, "generator_levels", self.options
        levels = {end: f"{given[f'{end}_level']:g}" for end in ("start", "stop")}
        self.insist(self._handle, "generator", key, **levels)
        withdraw = partial(self.switchboard.show, self._handle.switch, f"_{key}", None)
        self.undo.append(withdraw)

    @override
    def step(self) -> None:
        switch, sensor = self._handle.switch, self.options["running_sensor"]
        directory(self._hass).generators[self] = self.battery.id, switch.entity_id
        if self._levels_wrong:
            self._tell_of_wrong_levels()
        # An inhibit switch that cannot be read may be on.
        inhibits = map(self.is_on, self.options["inhibit_switches"])
        around = Circumstances(
            inhibited=any(on is not False for on in inhibits),
            overridden=self.any_on("override_switches"),
            running=bool(self.is_on(sensor)) if sensor else None,
            time_of_day=_time_of_day(),
        )
        for key in self._rule.step(
            take_snapshot(self.battery),
            around,
            switch.controller,
            switch.record.generator,
        ):
            text = self.words.say(f"generator_{key}")
            self.tell(self._handle, "generator", text, _SEVERITIES.get(key, "warning"))
        self.switchboard.step_soon()


class SheddingTrigger(_SwitchingTrigger):
    """Switches loads off and on again."""

    options_schema: ClassVar[dict[Any, Any]] = {
        vol.Required("loads"): cv.entity_ids,
        vol.Optional("memory_helper", default=""): _OPTIONAL_ENTITY,
        vol.Optional("shed_level", default=20): AMOUNT,
        vol.Optional("restore_level", default=40): AMOUNT,
        vol.Optional("override_switches", default=[]): cv.entity_ids,
        vol.Optional("on_data_loss", default="keep"): vol.In(("keep", "shed")),
        vol.Optional("data_loss_minutes", default=10): AMOUNT,
    }

    @override
    def begin(self) -> Iterable[str]:
        given = self.options
        sheds = given["on_data_loss"] == "shed"
        options = SheddingOptions(
            shed_level=given["shed_level"],
            restore_level=given["restore_level"],
            data_loss=60 * given["data_loss_minutes"] if sheds else None,
        )
        owner = self.name_owner(shedding.ROLE, "shed_level", "restore_level")
        self._rule = SheddingRule(options, owner)
        self._handles = {one: self.hold(one) for one in dict.fromkeys(given["loads"])}
        return list(given["override_switches"])

    def _adopt_from_helper(self, loads: dict[str, Controller]) -> None:
        """Adopt, once, the loads that the first release marked in a text helper."""
        helper = self._hass.states.get(self.options["memory_helper"] or "")
        taken = self.memory.stored.taken_from_helpers
        for name, load in loads.items() if helper and "#" in helper.state else ():
            mark = md5(name.encode(), usedforsecurity=False).hexdigest()[:4]
            if helper and f"#{mark}" in helper.state and name not in taken:
                taken.append(name)
                load.adopt(self._owner.name)

    @override
    def step(self) -> None:
        loads = {name: handle.controller for name, handle in self._handles.items()}
        self._adopt_from_helper(loads)
        for handle in self._handles.values():
            self.own_up(handle, "shedding", on=False)
        snapshot, overridden = (
            take_snapshot(self.battery),
            self.any_on("override_switches"),
        )
        if report := self._rule.step(snapshot, loads, overridden=overridden):
            self._tell(report, snapshot.soc)
        self.switchboard.step_soon()

    def _tell(self, report: Report, level: float | None) -> None:
        words, shown = self.words, self.memory.shedding_shown
        if not report.loads:
            if self.battery.id in shown:
                self.fire(dismiss=True)
            return
        shown.add(self.battery.id)
        if level is None:
            sentences = [words.say("no_charge")]
        else:
            key = "low_at" if level <= self.options["shed_level"] else "charge_is"
            sentences = [words.say(key, level=round(level))]
        for fate in shedding.FATES:
            loads = (name for name, one in report.loads.items() if one == fate)
            if names := [self._handles[name].switch.name for name in loads]:
                sentences.append(words.say(fate, names=", ".join(names)))
        said = message(self.battery.name, words.say("title_shedding"), sentences)
        self.fire(**said | ({} if report.news else {"message": ""}))


class SpareLoadTrigger(_SwitchingTrigger):
    """Runs one load on spare energy."""

    options_schema: ClassVar[dict[Any, Any]] = {
        vol.Required("load"): cv.entity_id,
        vol.Required("load_power"): vol.All(AMOUNT, vol.Range(min=1)),
        vol.Optional("shortest_run_minutes", default=30): vol.All(
            AMOUNT, vol.Range(min=1)
        ),
    }

    @override
    def begin(self) -> Iterable[str]:
        options = SpareOptions(
            watts=self.options["load_power"],
            shortest_run=60 * self.options["shortest_run_minutes"],
        )
        self._rule = SpareRule(options, self.name_owner(spare.ROLE))
        self._handle = self.hold(self.options["load"])
        self._stuck = False
        return ()

    @override
    def step(self) -> None:
        handle, snapshot = self._handle, take_snapshot(self.battery)
        self.own_up(handle, "spare", on=True)
        self._rule.step(snapshot, controller := handle.controller)
        if not self._stuck and is_stuck_on(controller, snapshot.now):
            self._stuck = True
            self.insist(handle, "spare", "spare_stuck")
        elif self._stuck and controller.memory.home is None:
            self._stuck = False
            self.switchboard.show(handle.switch, "_spare_stuck", None)
        self.switchboard.step_soon()
