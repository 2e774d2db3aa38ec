"""The layout of the form for an existing battery, and how its submission is read."""

from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import ConfigFlow
from homeassistant.const import CONF_NAME
from homeassistant.helpers.selector import TextSelector
import probatio as vol

from ..battery.settings import CELLS, CHEMISTRY
from ..helpers.form_fields import FormFields, form_schema
from ..model.fields import Toggle
from ..sources.sensors import (
    ALARM_FIELD,
    CHARGERS,
    ENTITY_FIELDS,
    MAIN_FIELDS,
    METER_FIELDS,
)
from .battery_fields import CAPACITY_FIELDS, STATE_OF_CHARGE
from .forms import build_form, has_any, merge_sections, only
from .sensor_fields import POWER_PAIR_FIELDS, sensor_schema
from .sign import CONF_INVERT_CURRENT, SIGNED_FIELDS, ClearFlow, sign_schema

_MORE_SECTION = "more"
_BUILD_FIELDS = ("chemistry", "cells")
_MAIN_SENSORS = (*MAIN_FIELDS, "temperature_entity")
"""The sensors that say which battery this is."""
_EXTRA_SENSORS = (*METER_FIELDS, *CHARGERS, ALARM_FIELD)
"""The other sensors at the top level, where programs rely on finding them."""
_TOP_LEVEL_SENSORS = (*_MAIN_SENSORS, *_EXTRA_SENSORS)
_MORE_SENSORS = [field for field in ENTITY_FIELDS if field not in _TOP_LEVEL_SENSORS]


def existing_schema(
    flow: ConfigFlow,
    shared: FormFields,
    entered: Mapping[str, Any],
    suggested: Mapping[str, Any],
    quoted_flow: ClearFlow | None,
) -> vol.Schema:
    """Return the form, filled in with `entered`. `shared` follows the name."""
    name = vol.Required(CONF_NAME, default=entered.get(CONF_NAME, ""))
    top_level = {name: TextSelector(), **shared}
    more = sensor_schema(_MORE_SENSORS)
    more.update(form_schema({"state_of_charge": STATE_OF_CHARGE}))
    if _sign_is_known(entered, suggested):
        more.update(sign_schema(quoted_flow))
    else:
        top_level.update(sign_schema(quoted_flow))
    top_level.update(form_schema({"chemistry": CHEMISTRY, **CAPACITY_FIELDS}))
    top_level.update(form_schema({"cells": CELLS}))
    top_level.update(sensor_schema(_MAIN_SENSORS))
    top_level.update(form_schema({CONF_INVERT_CURRENT: Toggle()}))
    top_level.update(sensor_schema(_EXTRA_SENSORS))
    return build_form(flow, top_level, {_MORE_SECTION: more}, entered)


def _sign_is_known(entered: Mapping[str, Any], suggested: Mapping[str, Any]) -> bool:
    """Return whether the sign is proven, or each direction has its own sensor."""
    if has_any(entered, SIGNED_FIELDS):
        return CONF_INVERT_CURRENT in suggested
    return has_any(entered, POWER_PAIR_FIELDS)


def read_submission(
    user_input: Mapping[str, Any], suggested: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the entered values, with suggestions for each group left out as a whole.

    So a program can accept the form by submitting only what it wants to change.
    """
    entered = merge_sections(user_input, [_MORE_SECTION])
    main_sensors = only(entered, _MAIN_SENSORS)
    left_out: list[str] = []
    if not main_sensors:
        left_out.extend(_TOP_LEVEL_SENSORS)
        if not has_any(entered, _BUILD_FIELDS):
            left_out.extend(_BUILD_FIELDS)
        if not has_any(entered, CAPACITY_FIELDS):
            left_out.extend(CAPACITY_FIELDS)
    # With other main sensors, this is another battery than the suggested one.
    is_suggested_battery = not main_sensors or any(
        sensor == suggested.get(field) for field, sensor in main_sensors.items()
    )
    if is_suggested_battery and _MORE_SECTION not in user_input:
        left_out.extend(_MORE_SENSORS)
    completed = only(suggested, left_out) | entered
    # The frontend submits a list of sensors that was emptied as an empty list.
    return {name: value for name, value in completed.items() if value != []}
