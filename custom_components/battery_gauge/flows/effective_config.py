"""Configure shows what the battery is taken to be, and stores only the owner's word."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from homeassistant.config_entries import ConfigEntry

from ..battery.settings import NO_CHEMISTRY, user_ratings
from ..model.chemistry import CHEMISTRIES
from ..model.description import guess_system_voltage
from ..model.fields import Choice, Field
from ..runtime.handle import DeviceHandle
from .battery_fields import SIZES, check_size, one_size

AMBIGUOUS_VOLTS = 33.0
""""48 V" is 15 cells or 16, so it would be a choice that nobody has made."""


class EffectiveConfig:
    """The set-up, the options and the device each say a part."""

    def __init__(self, entry: ConfigEntry, handle: DeviceHandle | None) -> None:
        self._config, self._options = entry.data, entry.options
        self._ratings = user_ratings(entry.data, entry.options)
        self._volts = handle.device.observations.number("voltage") if handle else None
        told = handle.device.nameplate.ratings.chemistry if handle else None
        self._told = None if "chemistry" in entry.data else told
        """The device's chemistry, if that holds while the options name none."""

    def labelled(self, fields: Mapping[str, Field]) -> dict[str, Field]:
        """With a device that knows its chemistry, "none" turns no alarm off."""
        found = dict(fields)
        if self._told and isinstance(choice := found.get("chemistry"), Choice):
            found["chemistry"] = replace(choice, labels="chemistry_of_device")
        return found

    @property
    def shown(self) -> dict[str, Any]:
        """Return the values that are in force without being among the options."""
        ratings, known = self._ratings, dict[str, Any]()
        if self._told and not ratings.chemistry:
            known["chemistry"] = self._told
        known |= {"capacity": ratings.capacity, "capacity_energy": ratings.energy}
        if not self._options.get("nominal_voltage"):
            known |= self._series()
        return {name: one for name, one in known.items() if one}

    def _series(self) -> dict[str, Any]:
        cells, chemistry = self._ratings.cells, self._config.get("chemistry")
        if cells and chemistry and not self._options.get("cells"):
            # Cells would not follow a change of the chemistry.
            return {"nominal_voltage": CHEMISTRIES[chemistry].system_voltage(cells)}
        if cells:
            return {"cells": cells}
        if self._volts and self._volts < AMBIGUOUS_VOLTS:
            return {"nominal_voltage": guess_system_voltage(self._volts)}
        return {}

    def to_store(self, entered: Mapping[str, Any]) -> dict[str, Any]:
        options, config = dict(entered), self._config
        if self._told and options.get("chemistry") == self._told:
            options["chemistry"] = NO_CHEMISTRY
        if options.keys().isdisjoint(("cells", "nominal_voltage")) and (
            options.get("chemistry")
            not in (config.get("chemistry"), NO_CHEMISTRY, None)
            and "cells" in config
            and "chemistry" in config
        ):
            old = CHEMISTRIES[config["chemistry"]]
            options["nominal_voltage"] = old.system_voltage(config["cells"])
        size = one_size(options, self.shown)
        options = {name: one for name, one in options.items() if name not in SIZES}
        if size and not size.items() <= config.items():
            ratings = user_ratings(config, options)
            counted = bool(
                ratings.chemistry and (ratings.cells or ratings.system_voltage)
            )
            check_size(config, size, knows_voltage=counted)
            options |= size
        return options
