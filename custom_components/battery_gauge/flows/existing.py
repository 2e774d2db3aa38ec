"""Set-up of a battery that another integration has brought into Home Assistant."""

from collections.abc import Mapping
import time
from typing import Any

from homeassistant.config_entries import ConfigFlowResult
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, CONF_NAME
from homeassistant.data_entry_flow import section
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.selector import selector
import probatio as vol

from ..battery.settings import CELLS, user_ratings
from ..helpers.form_fields import form_schema
from ..helpers.markdown import plain_text
from ..model.chemistry import CHEMISTRIES
from ..model.const import CONF_LINK, CONF_PROFILE, DOMAIN
from ..model.description import Ratings, describe, value_of
from ..model.errors import InvalidInputError
from ..model.fields import Number, Toggle
from ..model.links import LinkKind
from ..virtual.sensors import (
    CELLS_FIELD,
    ENTITY_FIELDS,
    MAIN_FIELDS,
    SENSORS,
    read_cells,
)
from ..virtual.sourced import has_flow
from .base import BaseFlow
from .battery_fields import (
    CAPACITY,
    CHEMISTRY,
    NAME,
    STATE_OF_CHARGE,
    count_cells,
    entered_name,
    superseded_options,
)
from .sensor_fields import sensor_schema, sensors_as_entered, sensors_to_store
from .survey import Survey, sign_from_evidence, survey

_BATTERY = {
    CONF_NAME: NAME,
    "chemistry": CHEMISTRY,
    "capacity": CAPACITY,
    "capacity_energy": Number(0.001, 10_000, 0.001, "kWh"),
}
_SHOWN = (*MAIN_FIELDS, "temperature_entity")
_FURTHER = [field for field in ENTITY_FIELDS if field not in _SHOWN]
_MORE = "more"


def unique_id_for(device_id: str) -> str:
    return f"existing-{device_id}"


class ExistingFlow(BaseFlow):
    """First the device; then one form, filled in from it, to confirm or correct."""

    _device_id: str | None = None
    _survey: Survey | None = None

    async def async_step_integration_discovery(
        self, discovery_info: dict[str, str]
    ) -> ConfigFlowResult:
        self._device_id = discovery_info["device_id"]
        await self.async_set_unique_id(unique_id_for(self._device_id))
        self._abort_if_unique_id_configured()
        self.context["title_placeholders"] = {"name": discovery_info["name"]}
        return await self.async_step_existing_sensors()

    async def async_step_existing(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        if entry := self.reconfiguring:
            self._device_id = entry.data.get("source_device")
            return await self.async_step_existing_sensors()
        errors = {}
        if user_input is not None:
            self._device_id = device_id = user_input.get("source_device")
            _, ours = dr.async_get_device_and_config_entry_for_domain(
                self.hass, device_id or "", domain=DOMAIN
            )
            if ours is None:
                return await self.async_step_existing_sensors()
            errors["base"] = "one_of_ours"
        devices = selector({"device": {"entity": {"domain": "sensor"}}})
        schema = {vol.Optional("source_device"): devices}
        return self.form("existing", schema, user_input, errors)

    async def async_step_existing_sensors(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        # A discovery may have waited for days, so its form is filled in afresh.
        if user_input is None or self._survey is None:
            self._survey = await self._look()
        entered, errors = dict(self._survey.fields), {}
        if user_input is not None:
            entered = self._completed(user_input, entered)
            try:
                return await self._add_existing(entered)
            except InvalidInputError as error:
                errors["base"] = error.key
        more = sensor_schema(_FURTHER) | form_schema(
            {"state_of_charge": STATE_OF_CHARGE}
        )
        schema = (
            form_schema(_BATTERY)
            | sensor_schema(_SHOWN)
            | form_schema(
                {"invert_current": Toggle(default=False), "cells": CELLS}, entered
            )
            | {vol.Optional(_MORE): section(vol.Schema(more), {"collapsed": True})}
        )
        del schema[CONF_NAME]
        name = vol.Required(CONF_NAME, default=entered.get(CONF_NAME, ""))
        schema = {name: selector({"text": {}})} | schema
        return self.async_show_form(
            step_id="existing_sensors",
            data_schema=self.add_suggested_values_to_schema(
                vol.Schema(schema), entered | {_MORE: entered}
            ),
            errors=errors,
            description_placeholders={"values": self._values(entered)},
        )

    async def _look(self) -> Survey:
        if (entry := self.reconfiguring) is None:
            device = dr.async_get(self.hass).async_get(self._device_id or "")
            return await survey(self.hass, device)
        ratings = user_ratings(entry.data, entry.options)
        battery = describe(ratings, Ratings(), None)
        fields = {
            CONF_NAME: entry.title,
            "chemistry": ratings.chemistry,
            "capacity": ratings.capacity,
            "capacity_energy": ratings.energy,
            "cells": value_of(battery.cells),
            "invert_current": entry.data.get("invert_current"),
        } | sensors_as_entered(self.hass, entry.data)
        return Survey({name: one for name, one in fields.items() if one is not None})

    @staticmethod
    def _completed(
        user_input: Mapping[str, Any], suggested: Mapping[str, Any]
    ) -> dict[str, Any]:
        """Take the suggestions for any group of fields that was left out as a whole."""
        entered = {**user_input, **user_input.get(_MORE, {})}
        left_out = [] if _MORE in user_input else list(_FURTHER)
        if entered.keys().isdisjoint(_SHOWN):
            left_out += _SHOWN
            if entered.keys().isdisjoint(("capacity", "capacity_energy")):
                left_out += ["capacity", "capacity_energy"]
        return {
            name: suggested[name] for name in left_out if name in suggested
        } | entered

    def _values(self, entered: Mapping[str, Any]) -> str:
        """List what each sensor reads now, so that a wrong one stands out."""
        assert self._survey is not None
        lines = []
        for field in SENSORS:
            if state := self.hass.states.get(entered.get(field, "")):
                unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT, "")
                known = SENSORS[field].read(state) is not None
                value = f"{float(state.state):g} {unit}" if known else "?"
                lines.append(f"- {plain_text(state.name)}: **{plain_text(value)}**")
        lines += [f"- ⚠ ~~{plain_text(one)}~~" for one in self._survey.disabled]
        return "\n".join(lines) or "–"

    async def _add_existing(self, entered: Mapping[str, Any]) -> ConfigFlowResult:
        entry = self.reconfiguring
        config = sensors_to_store(self.hass, entered, entry)
        main = next((f for f in ("soc_entity", "voltage_entity") if f in config), None)
        if main is None:
            raise InvalidInputError("no_charge_or_voltage")
        if self.is_taken(
            profile="existing", **{f: config[f] for f in MAIN_FIELDS if f in config}
        ):
            return self.async_abort(reason="already_configured")
        config |= self._describe(entered, config)
        config |= {CONF_PROFILE: "existing", CONF_LINK: LinkKind.ENTITIES.value}
        config["invert_current"] = await self._sign(entered)
        if self._device_id:
            config["source_device"] = self._device_id
            unique_id = unique_id_for(self._device_id)
            # One device may have two batteries, and only the first stands for it.
            if not entry and all(
                one.unique_id != unique_id for one in self.other_entries
            ):
                await self.async_set_unique_id(unique_id, raise_on_progress=False)
            else:
                await self.async_set_unique_id(None)
        superseded = superseded_options(entry.options if entry else {})
        return self.finish(
            entered_name(entered), config, rename=True, superseded=superseded
        )

    async def _sign(self, entered: Mapping[str, Any]) -> bool:
        """Settle the sign of sensors that were chosen by hand, unless the user has."""
        assert self._survey is not None
        suggested = self._survey.fields
        by_hand = any(
            entered.get(f) != suggested.get(f)
            for f in ("current_entity", "power_entity")
        )
        if entered["invert_current"] or not by_hand or suggested.get("invert_current"):
            return bool(entered["invert_current"])
        return bool(await sign_from_evidence(self.hass, dict(entered), []))

    def _describe(
        self, entered: Mapping[str, Any], sensors: Mapping[str, Any]
    ) -> dict[str, Any]:
        names = ("chemistry", "capacity", "capacity_energy")
        battery = {name: entered[name] for name in names if entered.get(name)}
        if "capacity" in battery and "capacity_energy" in battery:
            assert self._survey is not None
            # Of the two, the user has typed one and we have filled in the other.
            filled = [n for n in names[1:] if battery[n] == self._survey.fields.get(n)]
            if len(filled) != 1:
                raise InvalidInputError("capacity_twice")
            del battery[filled[0]]
        listed = read_cells(
            [self.hass.states.get(one) for one in entered.get(CELLS_FIELD, ())]
        )
        cells = entered.get("cells") or (len(listed) if len(listed) > 1 else None)
        sized = not battery.keys().isdisjoint(names[1:])
        if "soc_entity" not in sensors:
            if "chemistry" not in battery:
                raise InvalidInputError("chemistry_for_estimate")
            if has_flow(sensors) and not sized:
                raise InvalidInputError("describe_battery")
            volts = SENSORS["voltage_entity"].read(
                self.hass.states.get(entered["voltage_entity"])
            )
            cells = cells or count_cells(CHEMISTRIES[battery["chemistry"]], volts, None)
            if "state_of_charge" in entered:
                battery |= {
                    "state_of_charge": entered["state_of_charge"],
                    "entered": time.time(),
                }
        elif "voltage_entity" not in sensors and has_flow(sensors) and sized:
            in_amps = "current_entity" in sensors
            if in_amps != ("capacity" in battery) and not (
                cells and "chemistry" in battery
            ):
                raise InvalidInputError(
                    "capacity_in_amp_hours" if in_amps else "capacity_in_energy"
                )
        return battery | ({"cells": round(cells)} if cells else {})
