"""Set-up of a battery that another integration has brought into Home Assistant."""

from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import ConfigFlowResult
from homeassistant.const import CONF_NAME
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.selector import selector
import probatio as vol

from ..battery.settings import CELLS, user_ratings
from ..helpers.form_fields import form_schema
from ..helpers.words import Words
from ..model.const import CONF_LINK, CONF_PROFILE, DOMAIN
from ..model.errors import InvalidInputError
from ..model.fields import Toggle
from ..model.links import LinkKind
from ..sources.driver import has_flow
from ..sources.sensors import (
    CELLS_FIELD,
    ENTITY_FIELDS,
    MAIN_FIELDS,
    SENSORS,
    read_cells,
)
from .base import BaseFlow
from .battery_fields import (
    CHEMISTRY,
    SIZES,
    STATE_OF_CHARGE,
    cells_to_store,
    check_size,
    entered_charge,
    entered_name,
    one_size,
    superseded_options,
    typed_cells,
)
from .forms import build_form, flattened
from .sensor_fields import sensor_schema, sensors_as_entered, sensors_to_store
from .sign import (
    GUESSED,
    INVERT,
    SIGN,
    SIGNED_FIELDS,
    ClearFlow,
    clear_flow,
    question,
    settle_sign,
    sign_schema,
)
from .summary import summary
from .survey import Survey, recorded_sign, survey

_BATTERY = {"chemistry": CHEMISTRY, **SIZES}
_SHOWN = (*MAIN_FIELDS, "temperature_entity")
_FURTHER = [field for field in ENTITY_FIELDS if field not in _SHOWN]
_MORE = "more"


def unique_id_for(device_id: str) -> str:
    return f"existing-{device_id}"


class ExistingFlow(BaseFlow):
    """First the device; then one form, filled in from it, to confirm or correct."""

    _device_id: str | None = None
    """Or, in a discovery, the key of a group of sensors that have no device."""
    _survey: Survey | None = None
    _asked: ClearFlow | None = None
    """What the question about the sign has quoted."""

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
        self._asked = clear_flow(self.hass, entered)
        if errors.get("base") == "sign_again":
            del entered[SIGN]
        words = await Words.load(self.hass)
        return self.async_show_form(
            step_id="existing_sensors",
            data_schema=self._schema(entered, self._survey.fields),
            errors=errors,
            description_placeholders={
                "values": summary(self.hass, words, entered, self._survey),
                "question": question(words, self._asked),
            },
        )

    def _schema(
        self, entered: Mapping[str, Any], suggested: Mapping[str, Any]
    ) -> vol.Schema:
        """Of the two ways to give the sign, show the one that fits what is known."""
        name = vol.Required(CONF_NAME, default=entered.get(CONF_NAME, ""))
        ask, switch = sign_schema(self._asked), form_schema({INVERT: Toggle()})
        signed = not entered.keys().isdisjoint(SIGNED_FIELDS)
        proven = signed and INVERT in suggested
        asks = not proven and (signed or suggested.keys().isdisjoint(MAIN_FIELDS))
        top = (
            {name: selector({"text": {}})}
            | (ask if asks else {})
            | form_schema(_BATTERY)
            | sensor_schema(_SHOWN)
            | (switch if proven else {})
            | form_schema({"cells": CELLS})
        )
        more = (
            sensor_schema(_FURTHER)
            | form_schema({"state_of_charge": STATE_OF_CHARGE})
            | ({} if asks else ask)
            | ({} if proven else switch)
        )
        return build_form(self, top, {_MORE: more}, entered)

    async def _look(self) -> Survey:
        if (entry := self.reconfiguring) is None:
            return await survey(self.hass, self._device_id)
        ratings = user_ratings(entry.data, entry.options)
        sensors = sensors_as_entered(self.hass, entry.data)
        inverted = entry.data.get(INVERT)
        if entry.data.get(GUESSED):
            inverted = await recorded_sign(self.hass, sensors)
        fields = {
            CONF_NAME: entry.title,
            "chemistry": ratings.chemistry,
            "capacity": ratings.capacity,
            "capacity_energy": ratings.energy,
            "cells": typed_cells(entry),
            INVERT: inverted,
        } | sensors
        return Survey({name: one for name, one in fields.items() if one is not None})

    @staticmethod
    def _completed(
        user_input: Mapping[str, Any], suggested: Mapping[str, Any]
    ) -> dict[str, Any]:
        """Take the suggestions for any group of fields that was left out as a whole."""
        entered, left_out = flattened(user_input, _MORE), list[str]()
        if entered.keys().isdisjoint(_SHOWN):
            left_out += _SHOWN
            if entered.keys().isdisjoint(SIZES):
                left_out += SIZES
        # With other main sensors, it is another battery than the one suggested.
        same = left_out or any(
            name in entered and entered[name] == suggested.get(name) for name in _SHOWN
        )
        if same and _MORE not in user_input:
            left_out += _FURTHER
        taken = {name: suggested[name] for name in left_out if name in suggested}
        return {name: one for name, one in (taken | entered).items() if one != []}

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
        assert self._survey is not None
        config |= await settle_sign(
            self.hass, entered, self._survey.fields, self._asked
        )
        if self._device_id:
            if entry or dr.async_get(self.hass).async_get(self._device_id):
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

    def _describe(
        self, entered: Mapping[str, Any], sensors: Mapping[str, Any]
    ) -> dict[str, Any]:
        assert self._survey is not None
        size = one_size(entered, self._survey.fields)
        battery = size | {k: one for k, one in entered.items() if k == "chemistry"}
        listed = read_cells(
            [self.hass.states.get(one) for one in entered.get(CELLS_FIELD, ())]
        )
        count = len(listed) if len(listed) > 1 else 0
        if "soc_entity" not in sensors:
            if "chemistry" not in battery:
                raise InvalidInputError("chemistry_for_estimate")
            if has_flow(sensors) and not size:
                raise InvalidInputError("describe_battery")
            battery |= entered_charge(entered)
        counted = "chemistry" in battery and bool(entered.get("cells") or count)
        check_size(sensors, size, knows_voltage=counted)
        state = self.hass.states.get(entered.get("voltage_entity", ""))
        return battery | cells_to_store(
            entered,
            self.reconfiguring,
            SENSORS["voltage_entity"].read(state),
            needed="soc_entity" not in sensors,
            listed=count,
        )
