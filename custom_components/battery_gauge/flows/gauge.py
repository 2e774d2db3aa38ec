"""Set up a gauge, which estimates the state of charge from a voltage and a current."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from homeassistant.config_entries import ConfigEntry, ConfigFlowResult
from homeassistant.const import CONF_NAME
from homeassistant.core import HomeAssistant
from homeassistant.helpers.selector import selector
import probatio as vol

from ..battery.settings import CAPACITY, CELLS, CHEMISTRY
from ..catalog import PROFILES
from ..helpers.form_fields import FormFields, device_selector, form_schema
from ..model.chemistry import CHEMISTRIES
from ..model.const import CONF_LINK, CONF_PROFILE
from ..model.errors import InvalidInputError
from ..model.fields import Choice, Toggle
from ..model.links import LinkKind
from ..model.use import Use
from ..sources.directory import directory
from .base import BaseFlow
from .battery_fields import (
    NAME,
    STATE_OF_CHARGE,
    count_cells,
    count_cells_of_system,
    counted_cells,
    entered_cells,
    entered_name,
    entered_soc,
    stored_cells,
    typed_cells,
)
from .forms import only
from .sensor_fields import (
    read_sensor,
    sensor_schema,
    sensors_as_entered,
    sensors_to_store,
)
from .source_devices import BATTERY_PROFILES, check_source_devices, entry_of_device

_AUTO = "auto"
"""The choice of system voltage that counts the cells from the measured voltage."""
_UNAMBIGUOUS_SYSTEMS = ("12", "24")
"""The system voltages that have only one cell count for each chemistry."""
_SENSOR_FIELDS = ("voltage_entity", "current_entity", "temperature_entity")
_BATTERY_FIELDS = {CONF_NAME: NAME, "chemistry": CHEMISTRY, "capacity": CAPACITY}
_DETAIL_FIELDS = {
    "state_of_charge": STATE_OF_CHARGE,
    "invert_current": Toggle(default=False),
    "nominal_voltage": Choice(
        (_AUTO, *_UNAMBIGUOUS_SYSTEMS, "48"), "nominal_voltage", default=_AUTO
    ),
    "cells": CELLS,
}


class _GaugeSource(NamedTuple):
    """Where a gauge reads from."""

    config: dict[str, Any]
    """The entry data that names it."""
    volts: float | None
    """The battery's present voltage. None if it is unknown."""


class GaugeFlow(BaseFlow):
    """The step that sets up a gauge."""

    async def async_step_gauge(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask for the battery's ratings, and the device or sensors that measure it."""
        error_key = None
        entered = user_input
        if user_input is not None:
            self.take_shared_fields(user_input)
            try:
                return self._finish_gauge(user_input)
            except InvalidInputError as error:
                error_key = error.key
        elif entry := self.reconfigured_entry:
            entered = _entry_as_entered(self.hass, entry)
        fields = _gauge_fields() | self.shared_fields(Use.OFF_GRID)
        return self.show_form("gauge", fields, entered, error_key)

    def _finish_gauge(self, entered: Mapping[str, Any]) -> ConfigFlowResult:
        """Check the submission and save the entry, or raise InvalidInputError."""
        if "chemistry" not in entered or "capacity" not in entered:
            raise InvalidInputError("describe_battery")
        source = self._gauge_source(entered)
        config = {
            CONF_PROFILE: "gauge",
            "invert_current": entered["invert_current"],
            **source.config,
            **entered_soc(entered),
        }
        entry = self.reconfigured_entry
        options = entry.options if entry else {}
        ratings = only(entered, ("chemistry", "capacity"))
        ratings.update(_cell_options(entered, options, source.volts))
        return self.finish(entered_name(entered), config, rename=True, ratings=ratings)

    def _gauge_source(self, entered: Mapping[str, Any]) -> _GaugeSource:
        """Return the entered source, which must be either a device or sensors."""
        device_id = entered.get("source_device")
        sensor_fields = {field for field in _SENSOR_FIELDS if entered.get(field)}
        if device_id and not sensor_fields:
            return self._device_source(device_id)
        if device_id or not sensor_fields >= {"voltage_entity", "current_entity"}:
            raise InvalidInputError("choose_one_source")
        config = sensors_to_store(self.hass, entered, self.reconfigured_entry)
        config[CONF_LINK] = LinkKind.ENTITIES.value
        return _GaugeSource(config, read_sensor(self.hass, entered, "voltage_entity"))

    def _device_source(self, device_id: str) -> _GaugeSource:
        """Return one of our devices as a source. It must measure volts and amps."""
        check_source_devices(self.hass, [device_id], self.reconfigured_entry)
        entry = entry_of_device(self.hass, device_id)
        assert entry is not None
        capabilities = PROFILES[entry.data[CONF_PROFILE]].capabilities(entry.data)
        if not (capabilities.amps and capabilities.volts):
            raise InvalidInputError("no_current")
        config = {CONF_LINK: LinkKind.DEVICES.value, "source_device": device_id}
        device = directory(self.hass).devices.get(device_id)
        volts = device.observations.number("voltage") if device else None
        return _GaugeSource(config, volts)


def _gauge_fields() -> FormFields:
    # With `entry_keys`, it depends on the entry whether there is a current.
    profiles_with_current = [
        profile
        for profile in BATTERY_PROFILES
        if profile.capabilities({}).amps or profile.entry_keys
    ]
    return {
        **form_schema(_BATTERY_FIELDS),
        vol.Optional("source_device"): selector(device_selector(profiles_with_current)),
        **sensor_schema(_SENSOR_FIELDS),
        **form_schema(_DETAIL_FIELDS),
    }


def _cell_options(
    entered: Mapping[str, Any], options: Mapping[str, Any], volts: float | None
) -> dict[str, Any]:
    """Return the options for the cells in series: as typed, or else as counted."""
    if typed := entered_cells(entered, options, volts):
        return typed
    chemistry = CHEMISTRIES[entered["chemistry"]]
    if entered["nominal_voltage"] == _AUTO:
        return counted_cells(count_cells(chemistry, options, volts))
    system_volts = int(entered["nominal_voltage"])
    return counted_cells(count_cells_of_system(chemistry, system_volts, volts))


def _entry_as_entered(hass: HomeAssistant, entry: ConfigEntry) -> dict[str, Any]:
    """Return a gauge's data and ratings as values for the form."""
    entered = {
        CONF_NAME: entry.title,
        **only(entry.data, ("source_device", "invert_current")),
        **only(entry.options, ("chemistry", "capacity")),
        **sensors_as_entered(hass, entry.data),
    }
    cells = stored_cells(entry.options)
    assert cells is not None
    system = f"{CHEMISTRIES[entered['chemistry']].system_voltage(cells):g}"
    if system in _UNAMBIGUOUS_SYSTEMS:
        # The cells stay empty, or they would override a change of the voltage.
        entered["nominal_voltage"] = system
    elif typed_cells(entry.options):
        entered["cells"] = cells
    return entered
