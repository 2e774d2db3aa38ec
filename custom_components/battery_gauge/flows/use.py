"""The field `use` of the set-up forms, and what it is filled in with."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from homeassistant.const import CONF_NAME
from homeassistant.core import HomeAssistant

from ..battery.settings import Settings
from ..model.profile import Profile
from ..model.use import NameClues, Use, infer_use
from ..sources.directory import directory
from ..sources.names import name_clues
from ..sources.profiles import EXISTING
from .sensor_fields import read_sensor


def use_of_model(profile: Profile) -> Use:
    """Return the likely use of a battery of which only the monitor is known."""
    return infer_use(NameClues(), profile.capabilities({}))


def use_of_sensors(hass: HomeAssistant, fields: Mapping[str, Any]) -> Use:
    """Return the likely use of the existing battery that a form's values describe."""
    return infer_use(
        name_clues(hass, fields.get(CONF_NAME, ""), fields),
        EXISTING.capabilities(fields),
        volts=read_sensor(hass, fields, "voltage_entity"),
        rated_in=Settings.from_options(fields).ratings.capacity_units,
    )


def commonest_use(hass: HomeAssistant) -> Use:
    """Return the use of most of our batteries, for a bank that is made from them."""
    uses = Counter(device.use for device in directory(hass).devices.values())
    return max(uses, key=uses.__getitem__, default=Use.OFF_GRID)
