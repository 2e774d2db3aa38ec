"""Set-up of gauges and banks."""

from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import ConfigFlowResult
from homeassistant.const import CONF_NAME
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.selector import selector
import probatio as vol

from ..battery.bank import WIRINGS
from ..battery.settings import CELLS, user_ratings
from ..catalog import PROFILES
from ..helpers.form_fields import device_selector, form_schema
from ..model.const import CONF_LINK, CONF_PROFILE, DOMAIN
from ..model.description import Ratings, describe, value_of
from ..model.errors import InvalidInputError
from ..model.fields import Choice, Toggle
from ..model.links import LinkKind
from ..sources.directory import directory
from ..sources.sensors import SENSORS
from .base import BaseFlow
from .battery_fields import (
    CHEMISTRY,
    NAME,
    SIZES,
    STATE_OF_CHARGE,
    cells_to_store,
    entered_charge,
    entered_name,
    superseded_options,
    typed_cells,
)
from .sensor_fields import sensor_schema, sensors_as_entered, sensors_to_store

_BATTERIES = [profile for profile in PROFILES.values() if profile.is_battery]
_GAUGE = {CONF_NAME: NAME, "chemistry": CHEMISTRY, "capacity": SIZES["capacity"]}
_GAUGE_SENSORS = ("voltage_entity", "current_entity", "temperature_entity")
_SYSTEM_VOLTAGES = ("12", "24", "48")
_GAUGE_DETAILS = {
    "state_of_charge": STATE_OF_CHARGE,
    "invert_current": Toggle(default=False),
    "nominal_voltage": Choice(
        ("auto", *_SYSTEM_VOLTAGES), "nominal_voltage", default="auto"
    ),
    "cells": CELLS,
}
MOST_APART_IN_PARALLEL = 1.4
"""A full battery beside a flat one is within this ratio; 24 V beside 12 is not."""


class VirtualFlow(BaseFlow):
    """Steps for the batteries that are worked out from others."""

    async def async_step_gauge(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        errors = {}
        if user_input is not None:
            try:
                return self._add_gauge(user_input)
            except InvalidInputError as error:
                errors["base"] = error.key
        shunts = (
            one for one in _BATTERIES if one.capabilities({}).amps or one.entry_keys
        )
        schema = (
            form_schema(_GAUGE)
            | {vol.Optional("source_device"): selector(device_selector(shunts))}
            | sensor_schema(_GAUGE_SENSORS)
            | form_schema(_GAUGE_DETAILS)
        )
        return self.form(
            "gauge", schema, user_input or self._gauge_as_entered(), errors
        )

    def _gauge_as_entered(self) -> dict[str, Any] | None:
        if (entry := self.reconfiguring) is None:
            return None
        ratings = user_ratings(entry.data, entry.options)
        battery = describe(ratings, Ratings(), None)
        assert battery.chemistry
        assert battery.cells
        chemistry, cells = battery.chemistry.value, battery.cells.value
        entered = {k: v for k, v in entry.data.items() if k not in _GAUGE_SENSORS}
        entered |= sensors_as_entered(self.hass, entry.data)
        entered |= {CONF_NAME: entry.title, "chemistry": chemistry.key, "cells": cells}
        entered["capacity"] = ratings.capacity
        entered.pop("state_of_charge", None)
        volts = chemistry.system_voltage(cells)
        if f"{volts:g}" in _SYSTEM_VOLTAGES[:2]:
            # Cells would override a change of the voltage.
            entered["nominal_voltage"] = f"{volts:g}"
            del entered["cells"]
        elif not typed_cells(entry):
            del entered["cells"]
        return entered

    def _add_gauge(self, entered: Mapping[str, Any]) -> ConfigFlowResult:
        if not entered.keys() >= {"chemistry", "capacity"}:
            raise InvalidInputError("describe_battery")
        config = {
            name: entered[name] for name in ("chemistry", "capacity", "invert_current")
        }
        sensors = {field for field in _GAUGE_SENSORS if entered.get(field)}
        entry = self.reconfiguring
        if (device_id := entered.get("source_device")) and not sensors:
            self._check_sources([device_id], needs_current=True)
            config |= {CONF_LINK: LinkKind.DEVICES.value, "source_device": device_id}
            device = directory(self.hass).devices.get(device_id)
            volts = device.observations.number("voltage") if device else None
        elif not device_id and sensors >= {"voltage_entity", "current_entity"}:
            config |= sensors_to_store(self.hass, entered, entry)
            config[CONF_LINK] = LinkKind.ENTITIES.value
            state = self.hass.states.get(entered["voltage_entity"])
            volts = SENSORS["voltage_entity"].read(state)
        else:
            raise InvalidInputError("choose_one_source")
        system = (
            None
            if entered["nominal_voltage"] == "auto"
            else int(entered["nominal_voltage"])
        )
        config |= cells_to_store(entered, entry, volts, needed=True, system=system)
        config[CONF_PROFILE] = "gauge"
        config |= entered_charge(entered)
        superseded = superseded_options(entry.options if entry else {})
        return self.finish(
            entered_name(entered), config, rename=True, superseded=superseded
        )

    async def async_step_bank(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        errors = {}
        if user_input is not None:
            members = list(dict.fromkeys(user_input["members"]))
            try:
                if len(members) < 2:
                    raise InvalidInputError("too_few_members")
                self._check_sources(members, needs_current=False)
                if user_input["wiring"] == "parallel":
                    self._check_voltages(members)
                config = {"members": members, "wiring": user_input["wiring"]}
                config |= {CONF_PROFILE: "bank", CONF_LINK: LinkKind.DEVICES.value}
                return self.finish(entered_name(user_input), config, rename=True)
            except InvalidInputError as error:
                errors["base"] = error.key
        devices = selector(device_selector(_BATTERIES, multiple=True))
        schema = (
            form_schema({CONF_NAME: NAME})
            | {vol.Required("members"): devices}
            | form_schema({"wiring": Choice(WIRINGS, "wiring", default=WIRINGS[0])})
        )
        return self.form("bank", schema, user_input, errors)

    def _check_voltages(self, device_ids: list[str]) -> None:
        devices = filter(None, map(directory(self.hass).devices.get, device_ids))
        found = (
            value_of(d.description.voltage) or d.observations.number("voltage")
            for d in devices
        )
        volts = [one for one in found if one]
        if volts and max(volts) > MOST_APART_IN_PARALLEL * min(volts):
            raise InvalidInputError("different_voltages")

    def _check_sources(self, device_ids: list[str], *, needs_current: bool) -> None:
        """Follow each device down to real ones: none may be ours, or come twice."""
        waiting, seen = list(device_ids), set()
        while waiting:
            device_id = waiting.pop()
            _, entry = dr.async_get_device_and_config_entry_for_domain(
                self.hass, device_id, domain=DOMAIN
            )
            if entry is None and device_id not in device_ids:
                continue
            profile = PROFILES[entry.data[CONF_PROFILE]] if entry else None
            if entry is None or profile is None or not profile.is_battery:
                raise InvalidInputError("not_a_battery")
            if entry is self.reconfiguring:
                raise InvalidInputError("holds_itself")
            if device_id in seen:
                raise InvalidInputError("counted_twice")
            if (
                needs_current
                and device_id in device_ids
                and not (
                    profile.capabilities(entry.data).amps
                    and profile.capabilities(entry.data).volts
                )
            ):
                raise InvalidInputError("no_current")
            seen.add(device_id)
            waiting += entry.data.get("members", [])
            if entry.data[CONF_LINK] == LinkKind.DEVICES:
                waiting += filter(None, [entry.data.get("source_device")])
