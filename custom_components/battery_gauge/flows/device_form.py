"""A form under Configure that shows what a device holds, and writes what changed."""

from typing import Any

import probatio as vol

from ..helpers.form_fields import form_schema
from ..model.errors import InvalidInputError
from ..model.fields import Choice, check_fields
from ..runtime.entry import Runtime


class DeviceForm:
    """Only admins can open Configure, so submitting confirms."""

    def __init__(self, runtime: Runtime, key: str) -> None:
        self._actions, self._handle = runtime.actions, runtime.packs.first
        form = runtime.profile.forms[key]
        self.action = form.action
        every = runtime.profile.actions[form.action].fields
        self._fields = {name: every[name] for name in form.fields}
        self._held: dict[str, Any] = {}
        self.schema = vol.Schema(form_schema(self._fields))

    async def read(self) -> None:
        held = await self._actions.run(self._handle, "get_settings", {}) or {}
        if absent := [name for name in self._fields if name not in held]:
            raise InvalidInputError("setting_absent", field=absent[0])
        self._held = held

    @property
    def shown(self) -> dict[str, Any]:
        shown = {}
        for name, field in self._fields.items():
            if isinstance(value := self._held[name], list):
                shown[name] = ", ".join(map(str, value))
            elif value is not None:
                shown[name] = str(value) if isinstance(field, Choice) else value
        return shown

    async def write(self, entered: dict[str, Any]) -> None:
        # Only what changed, so that a new chemistry can bring its presets.
        touched = {k: v for k, v in entered.items() if v != self.shown.get(k)}
        checked = check_fields(self._fields, touched)
        if changes := {k: v for k, v in checked.items() if v != self._held[k]}:
            await self._actions.run(self._handle, self.action, changes, confirmed=True)
