"""What every kind of set-up shares: probing, and ending as new or reconfigured."""

from collections.abc import Mapping
from dataclasses import dataclass, field
import time
from typing import Any, cast

from homeassistant.config_entries import (
    SOURCE_RECONFIGURE,
    ConfigEntry,
    ConfigFlow,
    ConfigFlowResult,
)
import probatio as vol

from ..const import CONF_LINK, CONF_PROFILE
from ..links.link import Traffic
from ..links.stream import Stream
from ..model.driver import Host
from ..model.errors import DeviceError
from ..model.links import LinkKind
from ..profiles import PROFILES, build_link, sender_of

# Any other failure of a probe means that nothing sensible answered.
PROBE_ERRORS = (
    "cannot_open",
    "connection_refused",
    "missing_characteristic",
    "no_connectable_proxy",
    "no_free_slot",
    "not_in_range",
)


@dataclass
class _ProbeHost:
    """As much of a host as `Driver.identify` may use."""

    config: Mapping[str, Any]
    link_kind: LinkKind
    options: Mapping[str, Any] = field(default_factory=dict)
    memory: dict[str, Any] = field(default_factory=dict)

    def now(self) -> float:
        return time.monotonic()

    def reject(self, reason: str) -> None:
        """Ignore noise: only a good frame decides."""

    def publish(self, reading: object) -> None:
        """Ignore what arrives before `identify` has begun."""

    def notice(self, key: str, active: bool) -> None:
        """Raise no repair for an entry that does not exist yet."""

    def remember(self) -> None:
        """Store nothing."""


class BaseFlow(ConfigFlow):
    """The same steps serve to add an entry and to reconfigure it."""

    @property
    def reconfiguring(self) -> ConfigEntry | None:
        reconfigures = self.source == SOURCE_RECONFIGURE
        return self._get_reconfigure_entry() if reconfigures else None

    @property
    def other_entries(self) -> list[ConfigEntry]:
        entries = self._async_current_entries(include_ignore=False)
        return [entry for entry in entries if entry is not self.reconfiguring]

    def is_taken(self, **config: Any) -> bool:
        return any(config.items() <= entry.data.items() for entry in self.other_entries)

    def form(
        self,
        step: str,
        schema: dict[Any, Any],
        entered: Mapping[str, Any] | None,
        errors: dict[str, str] | None = None,
    ) -> ConfigFlowResult:
        """Show a form with what was entered, or else with what the entry has."""
        if entered is None and self.reconfiguring:
            entered = {"name": self.reconfiguring.title, **self.reconfiguring.data}
        return self.async_show_form(
            step_id=step,
            data_schema=self.add_suggested_values_to_schema(
                vol.Schema(schema), entered
            ),
            errors=errors,
        )

    async def probe(self, config: dict[str, Any]) -> str | None:
        """Test a link, and add to `config` what was found. Return an error's key."""
        kind = LinkKind(config[CONF_LINK])
        entry = self.reconfiguring
        # Our own entry holds this port. UDP is shared, and its sender may have moved.
        if entry and kind is not LinkKind.UDP and config.items() <= entry.data.items():
            config.update(entry.data)
            return None
        driver = PROFILES[config[CONF_PROFILE]].driver(
            cast(Host, _ProbeHost(config, kind))
        )
        taken = {
            sender for one in self.other_entries if (sender := sender_of(one.data))
        }
        link = build_link(self.hass, driver, Traffic(), taken)
        assert isinstance(link, Stream)
        try:
            config.update(await link.probe())
        except DeviceError as error:
            return error.key if error.key in PROBE_ERRORS else f"no_answer_{kind}"
        return None

    def finish(
        self,
        title: str,
        config: dict[str, Any],
        options: Mapping[str, Any] | None = None,
        *,
        rename: bool = False,
    ) -> ConfigFlowResult:
        if entry := self.reconfiguring:
            return self.async_update_reload_and_abort(
                entry,
                title=title if rename else entry.title,
                unique_id=self.unique_id or entry.unique_id,
                data=config,
                options={**entry.options, **(options or {})},
            )
        profile = PROFILES[config[CONF_PROFILE]]
        # What to do next differs with what the device can do.
        advice = None
        if profile.is_battery:
            advice = "battery" if "current" in profile.keys else "no_current"
        return self.async_create_entry(
            title=title, data=config, options=options, description=advice
        )
