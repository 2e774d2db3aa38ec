"""What every kind of set-up shares: showing a form, probing, and saving the entry."""

from collections.abc import Mapping
from typing import Any, override

from homeassistant.config_entries import (
    SOURCE_RECONFIGURE,
    ConfigEntry,
    ConfigEntryState,
    ConfigFlow,
    ConfigFlowResult,
)
from homeassistant.const import CONF_NAME
import probatio as vol

from ..alerts.targets import CONF_NOTIFY_TARGETS
from ..battery.settings import RATING_OPTIONS, USE
from ..catalog import PROFILES
from ..helpers.form_fields import FormFields, form_schema
from ..model.const import CONF_LINK, CONF_PROFILE
from ..model.links import CONF_UNRECOGNISED, LinkKind
from ..model.use import Use
from ..sources.ups import grid_option
from .forms import only, without
from .phones_repair import notify_targets_field
from .probe import async_probe

_SHARED_OPTIONS = ("use", CONF_NOTIFY_TARGETS)
"""The options that every battery's set-up asks for."""


class BaseFlow(ConfigFlow):
    """The base of the set-up steps, which both add an entry and reconfigure it.

    A step's checks raise InvalidInputError, and the step shows its form again with
    that error's key.
    """

    _shared_options: Mapping[str, Any] = {}
    """What the user has entered in the fields of `shared_fields`."""

    @property
    def reconfigured_entry(self) -> ConfigEntry | None:
        """Return the entry that is being reconfigured. None when adding one."""
        if self.source != SOURCE_RECONFIGURE:
            return None
        return self._get_reconfigure_entry()

    @property
    def other_entries(self) -> list[ConfigEntry]:
        """Return our entries, except ignored ones and the one being reconfigured."""
        entries = self._async_current_entries(include_ignore=False)
        return [entry for entry in entries if entry is not self.reconfigured_entry]

    def is_configured(self, **config: Any) -> bool:
        """Return whether another entry's data has all of these values."""
        return any(config.items() <= entry.data.items() for entry in self.other_entries)

    def shared_fields(self, use: Use | None) -> FormFields:
        """Return the fields that every battery's set-up has, filled in.

        With None the use stays empty, and is inferred once the battery is read.
        Reconfigure has no such fields, since Configure has them.
        """
        if self.reconfigured_entry:
            return {}
        schema = vol.Schema(form_schema({"use": USE}))
        values = {"use": use.value} if use else {}
        fields = dict(self.add_suggested_values_to_schema(schema, values).schema)
        return fields | notify_targets_field(self.hass)

    def take_shared_fields(self, entered: Mapping[str, Any]) -> None:
        """Keep what was entered in `shared_fields`, for the entry's options."""
        self._shared_options = only(entered, _SHARED_OPTIONS)

    def show_form(
        self,
        step_id: str,
        fields: FormFields,
        entered: Mapping[str, Any] | None,
        error: str | None = None,
        **placeholders: str,
    ) -> ConfigFlowResult:
        """Show a form, filled in with `entered` or else with the entry's data."""
        entry = self.reconfigured_entry
        if entered is None and entry:
            entered = {CONF_NAME: entry.title, **entry.data}
        schema = self.add_suggested_values_to_schema(vol.Schema(fields), entered)
        return self.async_show_form(
            step_id=step_id,
            data_schema=schema,
            errors={"base": error} if error else None,
            description_placeholders=placeholders or None,
        )

    async def probe(self, config: Mapping[str, Any]) -> dict[str, Any]:
        """Test a link, and return `config` with what identifies the device."""
        entry = self.reconfigured_entry
        is_own_link = entry is not None and config.items() <= entry.data.items()
        # The entry has its own port open. UDP is shared, and its sender may have moved.
        if entry and is_own_link and config[CONF_LINK] != LinkKind.UDP:
            return dict(entry.data)
        return await async_probe(self.hass, config, self.other_entries)

    def update_and_reload(self, entry: ConfigEntry, **changes: Any) -> None:
        """Update an entry and reload it: its own listener only applies options."""
        self.hass.config_entries.async_update_entry(entry, **changes)
        if not entry.disabled_by:
            self.hass.config_entries.async_schedule_reload(entry.entry_id)

    def finish(
        self,
        title: str,
        config: dict[str, Any],
        *,
        rename: bool = False,
        ratings: Mapping[str, Any] | None = None,
    ) -> ConfigFlowResult:
        """Create the entry, or update the one that is being reconfigured.

        An existing entry takes `title` only with `rename`. `ratings` replaces all the
        options that describe the battery, and None leaves them as they are.
        """
        entry = self.reconfigured_entry
        if entry is None:
            options = dict(ratings or {})
            if PROFILES[config[CONF_PROFILE]].is_battery:
                options.update(self._shared_options)
                options.update(grid_option(self.hass, config))
            return self.async_create_entry(
                title=title,
                data=config,
                options=options,
                description=_next_steps_key(config),
            )
        options = dict(entry.options)
        if ratings is not None:
            options = {**without(options, RATING_OPTIONS), **ratings}
        self.update_and_reload(
            entry,
            title=title if rename else entry.title,
            unique_id=self.unique_id or entry.unique_id,
            data=config,
            options=options,
        )
        return self.async_abort(reason="reconfigure_successful")

    @override
    async def async_on_create_entry(self, result: ConfigFlowResult) -> ConfigFlowResult:
        """Have a new device's settings read, without waiting for them."""
        entry = result["result"]
        is_usable = (
            entry.state is ConfigEntryState.LOADED
            and CONF_UNRECOGNISED not in entry.data
        )
        if is_usable and PROFILES[entry.data[CONF_PROFILE]].reads_settings_at_setup:
            entry.runtime_data.read_settings_soon()
        return result


def _next_steps_key(config: Mapping[str, Any]) -> str | None:
    """Return the key of the text that is shown after set-up. None is the default."""
    profile = PROFILES[config[CONF_PROFILE]]
    if not profile.is_battery:
        return None
    return "battery" if profile.capabilities(config).watts else "no_current"
