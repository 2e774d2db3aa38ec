"""The triggers behind the blueprints that switch something."""

from collections.abc import Iterable
from datetime import time
from functools import partial
from hashlib import md5
from typing import Any, ClassVar, override

from homeassistant.core import CoreState
from homeassistant.helpers import config_validation as cv
from homeassistant.util import dt as dt_util
import probatio as vol

from ..rules.generator import (
    GeneratorMemory,
    GeneratorOptions,
    GeneratorRule,
    Surroundings,
)
from ..rules.shedding import SheddingOptions, SheddingRule
from ..rules.spare import SpareMemory, SpareOptions, SpareRule
from ..virtual.directory import directory
from .messages import message
from .supervisor import AMOUNT, Supervisor

_OPTIONAL_ENTITY = vol.Any("", None, [], cv.entity_id)


def _seconds(clock: time) -> float:
    return clock.hour * 3600 + clock.minute * 60 + clock.second


class GeneratorTrigger(Supervisor):
    """Its memory goes by the switch, so that editing the automation loses nothing."""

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
        self._switch = given["generator_switch"]
        self._restarted = self._hass.state is not CoreState.running
        stops = given["on_data_loss"] == "stop"
        options = GeneratorOptions(
            switch=self._switch,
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
        runs = self.memory.stored.generators
        self._rule = GeneratorRule(
            options, runs.setdefault(self._switch, GeneratorMemory())
        )
        generators = directory(self._hass).generators
        generators[self] = self.battery.id, self._switch
        self.undo.append(partial(generators.__delitem__, self))
        return [self._switch, *given["inhibit_switches"]]

    @override
    def step(self) -> None:
        switch, sensor = self.switch(self._switch), self.options["running_sensor"]
        # An inhibit switch that cannot be read may be on.
        inhibits = (self.switch(one).on for one in self.options["inhibit_switches"])
        around = Surroundings(
            switch=switch,
            inhibited=any(on is not False for on in inhibits),
            overridden=self.any_on("override_switches"),
            running=bool(self.switch(sensor).on) if sensor else None,
            time_of_day=_seconds(dt_util.now().time()),
            restarted=self._restarted,
        )
        self._restarted &= switch.on is None
        for order in self._rule.step(self.battery.snapshot(), around):
            self.carry_out(order, self._told(order.tell) if order.tell else None)

    def _told(self, key: str) -> dict[str, str]:
        text = self.words.say(f"generator_{key}")
        title = f"{self.battery.name}: {self.words.say('title_generator')}"
        return message(self.name_of(self._switch), "", [text]) | {"title": title}

    @override
    def at_shutdown(self) -> Iterable[str]:
        return [self._switch] if self.switch(self._switch).on else []


class SheddingTrigger(Supervisor):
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
        self._rule = SheddingRule(options, self.memory.ledger)
        self.undo.append(self._rule.leave)
        return list(given["loads"])

    def _adopt_from_helper(self) -> None:
        """Adopt, once, the loads that the first release marked in a text helper."""
        helper = self._hass.states.get(self.options["memory_helper"] or "")
        taken = self.memory.stored.taken_from_helpers
        for load in self.options["loads"] if helper and "#" in helper.state else ():
            mark = md5(load.encode(), usedforsecurity=False).hexdigest()[:4]
            if helper and f"#{mark}" in helper.state and load not in taken:
                taken.append(load)
                self.memory.ledger.shed.add(load)

    @override
    def step(self) -> None:
        self._adopt_from_helper()
        snapshot, words = self.battery.snapshot(), self.words
        loads = {one: self.switch(one).on for one in self.options["loads"]}
        overridden = self.any_on("override_switches")
        for order in self._rule.step(snapshot, loads, overridden=overridden):
            sentences = [
                words.say("no_charge")
                if snapshot.level is None
                else words.say("low_at", level=round(snapshot.level)),
                *(
                    words.say(key, names=", ".join(map(self.name_of, entities)))
                    for key, entities in order.details.items()
                    if entities
                ),
            ]
            told = message(self.battery.name, words.say("title_shedding"), sentences)
            self.carry_out(order, told if order.tell else None)


class SpareLoadTrigger(Supervisor):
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
        self._load = load = self.options["load"]
        seconds = 60 * self.options["shortest_run_minutes"]
        self._rule = SpareRule(
            SpareOptions(
                load=load, watts=self.options["load_power"], shortest_run=seconds
            ),
            self.memory.stored.spare_loads.setdefault(load, SpareMemory()),
        )
        return [load]

    @override
    def step(self) -> None:
        for order in self._rule.step(
            self.battery.snapshot(), self.switch(self._load).on
        ):
            self.carry_out(order)

    @override
    def at_shutdown(self) -> Iterable[str]:
        return [] if self._rule.memory.began is None else [self._load]
