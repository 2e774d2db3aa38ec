"""A form under Configure that reads a device's own settings, and writes the changes."""

from typing import Any

import probatio as vol

from ..helpers.form_fields import form_schema
from ..model.errors import InvalidInputError
from ..model.fields import Choice, check_fields
from ..runtime.entry import Runtime


class DeviceForm:
    """Some fields of a device's action, filled in from the device."""

    def __init__(self, runtime: Runtime, key: str) -> None:
        """Prepare the form that has this key in the profile's `forms`."""
        self._actions = runtime.actions
        self._handle = runtime.packs.first
        form = runtime.profile.forms[key]
        self.action = form.action
        action_fields = runtime.profile.actions[form.action].fields
        self._fields = {name: action_fields[name] for name in form.fields}
        self._device_settings: dict[str, Any] = {}
        self.schema = vol.Schema(form_schema(self._fields))

    async def read(self) -> None:
        """Read the settings from the device. Raise TranslatedError if that fails."""
        settings = await self._actions.run(self._handle, "get_settings", {}) or {}
        for name in self._fields:
            if name not in settings:
                raise InvalidInputError("setting_absent", field=name)
        self._device_settings = settings

    def form_values(self) -> dict[str, Any]:
        """Return the settings that were read, in the form that their selectors take."""
        values = {}
        for name, field in self._fields.items():
            value = self._device_settings[name]
            if isinstance(value, list):
                values[name] = ", ".join(map(str, value))
            elif value is not None:
                values[name] = str(value) if isinstance(field, Choice) else value
        return values

    async def write(self, entered: dict[str, Any]) -> None:
        """Write the changed settings. Raise TranslatedError if that fails."""
        # Only what changed is sent, so that a new chemistry can bring its presets.
        edited = _changes(entered, self.form_values())
        changes = _changes(check_fields(self._fields, edited), self._device_settings)
        if changes:
            # Only admins can open Configure, so submitting the form confirms.
            await self._actions.run(self._handle, self.action, changes, confirmed=True)


def _changes(new: dict[str, Any], old: dict[str, Any]) -> dict[str, Any]:
    """Return the values in `new` that differ from those in `old`."""
    return {name: value for name, value in new.items() if value != old.get(name)}
