"""Set-up of gauges and banks."""

from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import ConfigFlowResult
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, CONF_NAME
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.selector import selector
import probatio as vol

from ..battery.bank import WIRINGS
from ..battery.settings import NO_CHEMISTRY, user_claims
from ..catalog import PROFILES
from ..helpers.form_fields import device_selector, form_schema
from ..model.chemistry import CHEMISTRIES, SYSTEM_STEP
from ..model.const import CONF_LINK, CONF_PROFILE, DOMAIN
from ..model.description import Claims, describe, guess_system_voltage
from ..model.errors import InvalidInputError
from ..model.fields import Choice, Number, Text, Toggle
from ..model.links import LinkKind
from ..virtual.directory import directory
from ..virtual.sources import SENSORS, read_sensor
from .base import BaseFlow

_BATTERIES = [profile for profile in PROFILES.values() if profile.is_battery]
_NAME = Text(100, required=True)
_GAUGE = {
    CONF_NAME: _NAME,
    "chemistry": Choice(tuple(CHEMISTRIES), "chemistry", required=True),
    "capacity": Number(0.1, 100_000, 0.1, "Ah", required=True),
}
_SYSTEM_VOLTAGES = ("12", "24", "48")
_GAUGE_DETAILS = {
    "invert_current": Toggle(default=False),
    "nominal_voltage": Choice(
        ("auto", *_SYSTEM_VOLTAGES), "nominal_voltage", default="auto"
    ),
    "cells": Number(1, 200),
}
_VOLTS_A_BLOCK_AT_REST = 13.0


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
        shunts = (one for one in _BATTERIES if one.supply({}).amps)
        sources = {vol.Optional("source_device"): selector(device_selector(shunts))}
        for field in SENSORS:
            kind = {"domain": "sensor", "device_class": field.removesuffix("_entity")}
            sources[vol.Optional(field)] = selector({"entity": {"filter": kind}})
        schema = form_schema(_GAUGE) | sources | form_schema(_GAUGE_DETAILS)
        return self.form(
            "gauge", schema, user_input or self._gauge_as_entered(), errors
        )

    def _gauge_as_entered(self) -> dict[str, Any] | None:
        if (entry := self.reconfiguring) is None:
            return None
        registry = er.async_get(self.hass)
        sensors = {
            field: er.async_resolve_entity_id(registry, entry.data[field])
            for field in SENSORS.keys() & entry.data.keys()
        }
        battery = describe(user_claims(entry.data, entry.options), Claims(), None)
        assert battery.chemistry
        assert battery.cells
        chemistry, cells = battery.chemistry.value, battery.cells.value
        entered = {CONF_NAME: entry.title, **entry.data, **sensors}
        entered |= {"chemistry": chemistry.key, "cells": cells}
        volts = chemistry.system_voltage(cells)
        if f"{volts:g}" in _SYSTEM_VOLTAGES:
            # Cells would override a change of the voltage.
            entered["nominal_voltage"] = f"{volts:g}"
            del entered["cells"]
        return entered

    def _add_gauge(self, entered: Mapping[str, Any]) -> ConfigFlowResult:
        if not entered.keys() >= {"chemistry", "capacity"}:
            raise InvalidInputError("describe_battery")
        config = {name: entered[name] for name in ("chemistry", "capacity")}
        sensors = {field: entered[field] for field in SENSORS if entered.get(field)}
        if (device_id := entered.get("source_device")) and not sensors:
            self._check_sources([device_id], needs_current=True)
            config |= {CONF_LINK: LinkKind.DEVICES.value, "source_device": device_id}
            device = directory(self.hass).devices.get(device_id)
            volts = device.display.number("voltage") if device else None
        elif not device_id and sensors.keys() >= {"voltage_entity", "current_entity"}:
            config |= {
                field: self._sensor(field, one) for field, one in sensors.items()
            }
            config[CONF_LINK] = LinkKind.ENTITIES.value
            config["invert_current"] = entered["invert_current"]
            volts = read_sensor(self.hass, "voltage_entity", sensors["voltage_entity"])
        else:
            raise InvalidInputError("choose_one_source")
        chemistry = CHEMISTRIES[config["chemistry"]]
        if entered.get("cells"):
            cells = entered["cells"]
        elif entered["nominal_voltage"] != "auto":
            cells = chemistry.cells_in(int(entered["nominal_voltage"]))
        elif volts and volts < 8:
            cells = volts / _VOLTS_A_BLOCK_AT_REST * chemistry.cells_in_12_volts
        else:
            cells = chemistry.cells_in(guess_system_voltage(volts or SYSTEM_STEP))
        config |= {CONF_PROFILE: "gauge", "cells": max(round(cells), 1)}
        superseded = {"nominal_voltage", "chemistry"}
        entry = self.reconfiguring
        if entry and entry.options.get("chemistry") == NO_CHEMISTRY:
            # That turns the voltage alarms off, and describes nothing.
            superseded.remove("chemistry")
        return self.finish(_name(entered), config, rename=True, superseded=superseded)

    def _sensor(self, field: str, entity_id: str) -> str:
        """Check a sensor, and return what to store for it."""
        state = self.hass.states.get(entity_id)
        unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT) if state else None
        absent = state is not None and state.state == "unavailable" and unit is None
        if not absent and unit not in SENSORS[field][1].VALID_UNITS:
            raise InvalidInputError(f"wrong_unit_{field}")
        registered = er.async_get(self.hass).async_get(entity_id)
        own = self.reconfiguring
        if registered and own and registered.config_entry_id == own.entry_id:
            raise InvalidInputError("holds_itself")
        return registered.id if registered else entity_id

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
                config = {"members": members, "wiring": user_input["wiring"]}
                config |= {CONF_PROFILE: "bank", CONF_LINK: LinkKind.DEVICES.value}
                return self.finish(_name(user_input), config, rename=True)
            except InvalidInputError as error:
                errors["base"] = error.key
        devices = selector(device_selector(_BATTERIES, multiple=True))
        schema = (
            form_schema({CONF_NAME: _NAME})
            | {vol.Required("members"): devices}
            | form_schema({"wiring": Choice(WIRINGS, "wiring", default=WIRINGS[0])})
        )
        return self.form("bank", schema, user_input, errors)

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
                and not profile.supply(entry.data).amps
            ):
                raise InvalidInputError("no_current")
            seen.add(device_id)
            waiting += entry.data.get("members", [])
            waiting += filter(None, [entry.data.get("source_device")])


def _name(entered: Mapping[str, Any]) -> str:
    name = " ".join(entered[CONF_NAME].split())[: _NAME.length]
    if not name:
        raise InvalidInputError("no_name")
    return name
