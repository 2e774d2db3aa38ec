"""Set up a battery from the sensors of another integration."""

from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import ConfigEntry, ConfigFlowResult
from homeassistant.const import CONF_NAME
from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.selector import selector
import probatio as vol

from ..battery.settings import user_ratings
from ..helpers.words import Words
from ..model.chemistry import CHEMISTRIES
from ..model.const import CONF_LINK, CONF_PROFILE, DOMAIN
from ..model.errors import InvalidInputError
from ..model.links import LinkKind
from ..sources.driver import has_flow
from ..sources.sensors import CELLS_FIELD, MAIN_FIELDS, read_cells, references
from .base import BaseFlow
from .battery_fields import (
    cells_are_outdated,
    check_capacity_unit,
    count_cells,
    counted_cells,
    entered_capacity,
    entered_cells,
    entered_name,
    entered_soc,
    typed_cells,
)
from .existing_form import existing_schema, read_submission
from .forms import has_any, only
from .sensor_fields import read_sensor, sensors_as_entered, sensors_to_store
from .sign import (
    CONF_INVERT_CURRENT,
    CONF_SIGN,
    CONF_SIGN_GUESSED,
    ClearFlow,
    clear_flow,
    sign_question,
    sign_to_store,
)
from .summary import summary
from .survey import Survey, battery_group_key, recorded_sign, survey
from .use import use_of_sensors

_PROFILE = "existing"


class ExistingFlow(BaseFlow):
    """Ask for the device, then show one form that is filled in from its sensors."""

    _group_key: str | None = None
    """The device's ID. A discovery may instead name sensors that have no device."""
    _survey: Survey | None = None
    _quoted_flow: ClearFlow | None = None
    """The flow that the question about the sign last quoted."""

    async def async_step_integration_discovery(
        self, discovery_info: dict[str, str]
    ) -> ConfigFlowResult:
        """Offer a battery that `discovery` has found."""
        self._group_key = discovery_info["device_id"]
        await self.async_set_unique_id(_unique_id(self._group_key))
        self._abort_if_unique_id_configured()
        self.context["title_placeholders"] = {"name": discovery_info["name"]}
        return await self.async_step_existing_sensors()

    async def async_step_existing(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask for the device that measures the battery, which may stay empty."""
        if entry := self.reconfigured_entry:
            self._group_key = entry.data.get("source_device")
            return await self.async_step_existing_sensors()
        error = None
        if user_input is not None:
            self._group_key = user_input.get("source_device")
            _, our_entry = dr.async_get_device_and_config_entry_for_domain(
                self.hass, self._group_key or "", domain=DOMAIN
            )
            if self._group_key:
                self._group_key = battery_group_key(self.hass, self._group_key)
            if our_entry is not None:
                error = "one_of_ours"
            elif await self._device_is_added():
                error = "already_added"
            else:
                return await self._existing_sensors_form(None)
        devices = selector({"device": {"entity": {"domain": "sensor"}}})
        fields = {vol.Optional("source_device"): devices}
        return self.show_form("existing", fields, user_input, error)

    async def async_step_existing_sensors(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Let the user confirm or correct the sensors and the battery's ratings."""
        # A discovery may have waited for days, so its form is filled in afresh.
        if user_input is None or self._survey is None:
            self._survey = await self._take_survey()
        return await self._existing_sensors_form(user_input)

    async def _device_is_added(self) -> bool:
        """Survey the chosen device, and return whether an entry reads its battery."""
        self._survey = await self._take_survey()
        main_sensors = only(self._survey.fields, MAIN_FIELDS)
        if not self._group_key or not main_sensors:
            return False
        for entry in self.other_entries:
            in_use = only(sensors_as_entered(self.hass, entry.data), MAIN_FIELDS)
            is_existing = entry.data.get(CONF_PROFILE) == _PROFILE
            if is_existing and in_use.items() <= main_sensors.items():
                return True
        return False

    async def _existing_sensors_form(
        self, user_input: dict[str, Any] | None
    ) -> ConfigFlowResult:
        """Show the form that the survey fills in, or save what it submitted."""
        assert self._survey is not None
        suggested = self._survey.fields
        entered = dict(suggested)
        errors = {}
        if user_input is not None:
            self.take_shared_fields(user_input)
            entered = read_submission(user_input, suggested)
            try:
                return await self._finish_existing(entered, suggested)
            except InvalidInputError as error:
                errors["base"] = error.key
                if error.key == "sign_again":
                    del entered[CONF_SIGN]
        self._quoted_flow = clear_flow(self.hass, entered)
        words = await Words.load(self.hass)
        # Before any sensor is chosen, nothing says what the battery is for.
        has_sensors = has_any(suggested, MAIN_FIELDS)
        use = use_of_sensors(self.hass, suggested) if has_sensors else None
        shared = self.shared_fields(use)
        schema = existing_schema(self, shared, entered, suggested, self._quoted_flow)
        return self.async_show_form(
            step_id="existing_sensors",
            data_schema=schema,
            errors=errors,
            description_placeholders={
                "values": summary(self.hass, words, entered, self._survey),
                "question": sign_question(words, self._quoted_flow),
            },
        )

    async def _take_survey(self) -> Survey:
        """Return the form's suggestions: the entry's values, or else the device's."""
        if entry := self.reconfigured_entry:
            return Survey(await _entry_as_entered(self.hass, entry))
        return await survey(self.hass, self._group_key)

    async def _finish_existing(
        self, entered: Mapping[str, Any], suggested: Mapping[str, Any]
    ) -> ConfigFlowResult:
        """Check the submission and save the entry, or raise InvalidInputError."""
        entry = self.reconfigured_entry
        sensors = sensors_to_store(self.hass, entered, entry)
        if not has_any(sensors, ("soc_entity", "voltage_entity")):
            raise InvalidInputError("no_charge_or_voltage")
        if any(_has_sensors(other, sensors) for other in self.other_entries):
            return self.async_abort(reason="already_configured")
        ratings = self._ratings_to_store(entered, suggested, sensors)
        config = {CONF_PROFILE: _PROFILE, CONF_LINK: LinkKind.ENTITIES.value, **sensors}
        if "soc_entity" not in sensors:
            config.update(entered_soc(entered))
        sign = await sign_to_store(self.hass, entered, suggested, self._quoted_flow)
        config.update(sign)
        if key := self._group_key:
            if entry or dr.async_get(self.hass).async_get(key):
                config["source_device"] = key
            await self._claim_group(key)
        return self.finish(entered_name(entered), config, rename=True, ratings=ratings)

    async def _claim_group(self, key: str) -> None:
        """Give a new entry its device's unique ID, which stops further discoveries."""
        unique_id = _unique_id(key)
        # One device may have two batteries, and only the first stands for it.
        is_taken = any(entry.unique_id == unique_id for entry in self.other_entries)
        if is_taken or self.reconfigured_entry:
            await self.async_set_unique_id(None)
        else:
            await self.async_set_unique_id(unique_id, raise_on_progress=False)

    def _ratings_to_store(
        self,
        entered: Mapping[str, Any],
        suggested: Mapping[str, Any],
        sensors: Mapping[str, Any],
    ) -> dict[str, Any]:
        """Return the options for the battery's chemistry, capacity and cells."""
        capacity = entered_capacity(entered, suggested)
        chemistry = entered.get("chemistry")
        soc_is_estimated = "soc_entity" not in sensors
        if soc_is_estimated and not chemistry:
            raise InvalidInputError("chemistry_for_estimate")
        if soc_is_estimated and has_flow(sensors) and not capacity:
            raise InvalidInputError("describe_battery")
        measured_cells = _measured_cell_count(self.hass, entered)
        has_cell_count = bool(entered.get("cells") or measured_cells)
        knows_voltage = bool(chemistry) and has_cell_count
        check_capacity_unit(sensors, capacity, knows_voltage=knows_voltage)

        entry = self.reconfigured_entry
        options = entry.options if entry else {}
        volts = read_sensor(self.hass, entered, "voltage_entity")
        cells = entered_cells(entered, options, volts)
        if not entry and _cells_were_for_other_chemistry(entered, suggested, volts):
            cells = {}
        if soc_is_estimated and not cells:
            count = measured_cells or count_cells(
                CHEMISTRIES[entered["chemistry"]], options, volts
            )
            cells = counted_cells(count)
        return only(entered, ["chemistry"]) | capacity | cells


def _unique_id(group_key: str) -> str:
    return f"existing-{group_key}"


def _cells_were_for_other_chemistry(
    entered: Mapping[str, Any], suggested: Mapping[str, Any], volts: float | None
) -> bool:
    """Return whether inferred cells were left standing, and their chemistry not."""
    if "chemistry" in entered:
        return cells_are_outdated(entered, suggested, volts)
    return entered.get("cells") == suggested.get("cells")


def _has_sensors(entry: ConfigEntry, sensors: Mapping[str, Any]) -> bool:
    """Return whether an entry is an existing battery with all these main sensors."""
    return entry.data.get(CONF_PROFILE) == _PROFILE and all(
        references(entry.data, field) == references(sensors, field)
        for field in only(sensors, MAIN_FIELDS)
    )


def _measured_cell_count(hass: HomeAssistant, entered: Mapping[str, Any]) -> int | None:
    """Return how many cells the cell sensors measure. None if fewer than two."""
    states = list(map(hass.states.get, entered.get(CELLS_FIELD, ())))
    count = len(read_cells(states))
    return count if count > 1 else None


async def _entry_as_entered(hass: HomeAssistant, entry: ConfigEntry) -> dict[str, Any]:
    """Return an entry's data and ratings as values for the form."""
    ratings = user_ratings(entry.options)
    sensors = sensors_as_entered(hass, entry.data)
    inverted = entry.data.get(CONF_INVERT_CURRENT)
    if entry.data.get(CONF_SIGN_GUESSED):
        inverted = await recorded_sign(hass, sensors)
    values = {
        CONF_NAME: entry.title,
        "chemistry": ratings.chemistry,
        "capacity": ratings.capacity,
        "capacity_energy": ratings.energy,
        "cells": typed_cells(entry.options),
        CONF_INVERT_CURRENT: inverted,
        **sensors,
    }
    return {name: value for name, value in values.items() if value is not None}
