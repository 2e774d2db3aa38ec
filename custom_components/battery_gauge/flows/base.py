"""What every kind of set-up shares: probing, and ending as new or reconfigured."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
import time
from typing import Any, cast

from homeassistant.config_entries import (
    SOURCE_RECONFIGURE,
    ConfigEntry,
    ConfigEntryState,
    ConfigFlow,
    ConfigFlowResult,
)
import probatio as vol

from ..battery.settings import LEAD_LOW_LEVEL
from ..catalog import PROFILES, build_link, sender_of, spec_of
from ..links.stream import Stream
from ..links.traffic import Traffic
from ..links.udp import Endpoint, UdpLink
from ..model.chemistry import CHEMISTRIES
from ..model.const import CONF_LINK, CONF_PROFILE
from ..model.driver import StreamHost
from ..model.errors import DeviceError
from ..model.link_specs import BroadcastSpec, VirtualSpec
from ..model.links import LinkKind
from ..model.logger import DeviceLogger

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
    """As much of a host as `StreamDriver.identify` may use."""

    config: Mapping[str, Any]
    link_kind: LinkKind
    log: DeviceLogger
    options: Mapping[str, Any] = field(default_factory=dict)
    memory: dict[str, Any] = field(default_factory=dict)

    def now(self) -> float:
        return time.monotonic()

    def reject(self, reason: str) -> None:
        """Ignore noise: only a good frame decides."""

    def publish(self, reading: object) -> None:
        """Show nothing of a device that is not added yet."""

    def set_issue(self, key: str, active: bool) -> None:
        """Raise no repair for an entry that does not exist yet."""

    def remember(self) -> None:
        """Store nothing."""


def live_sender(entry: ConfigEntry) -> Endpoint | None:
    """Return where an entry's UDP meter sends from now."""
    link = entry.runtime_data.link if entry.state is ConfigEntryState.LOADED else None
    return link.sender if isinstance(link, UdpLink) else sender_of(entry.data)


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
        **placeholders: str,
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
            description_placeholders=placeholders or None,
        )

    async def probe(self, config: dict[str, Any]) -> str | None:
        """Test a link, and add to `config` what was found. Return an error's key."""
        kind = LinkKind(config[CONF_LINK])
        entry = self.reconfiguring
        # Our own entry holds this port. UDP is shared, and its sender may have moved.
        if entry and kind is not LinkKind.UDP and config.items() <= entry.data.items():
            config.update(entry.data)
            return None
        spec, model = spec_of(config), PROFILES[config[CONF_PROFILE]].model
        assert not isinstance(spec, BroadcastSpec | VirtualSpec)
        log = DeviceLogger(lambda: model)
        driver = spec.driver(cast(StreamHost, _ProbeHost(config, kind, log)))
        taken = {sender for one in self.other_entries if (sender := live_sender(one))}
        link = build_link(self.hass, config, {}, Traffic(log), taken)
        assert isinstance(link, Stream)
        try:
            config.update(await link.probe(driver))
        except DeviceError as error:
            return error.key if error.key in PROBE_ERRORS else f"no_answer_{kind}"
        return None

    def replace_entry(self, entry: ConfigEntry, **changes: Any) -> None:
        """Change an entry's set-up. Its own listener follows only its options."""
        self.hass.config_entries.async_update_entry(entry, **changes)
        if not entry.disabled_by:
            self.hass.config_entries.async_schedule_reload(entry.entry_id)

    def finish(
        self,
        title: str,
        config: dict[str, Any],
        *,
        rename: bool = False,
        superseded: Collection[str] = (),
    ) -> ConfigFlowResult:
        """End the flow. `superseded` names the options that `config` now settles."""
        if entry := self.reconfiguring:
            self.replace_entry(
                entry,
                title=title if rename else entry.title,
                unique_id=self.unique_id or entry.unique_id,
                data=config,
                options={k: v for k, v in entry.options.items() if k not in superseded},
            )
            return self.async_abort(reason="reconfigure_successful")
        profile = PROFILES[config[CONF_PROFILE]]
        # What to do next differs with what the device can do.
        advice = None
        if profile.is_battery:
            advice = "battery" if profile.capabilities(config).watts else "no_current"
        chemistry = CHEMISTRIES.get(config.get("chemistry", ""))
        lead = chemistry is not None and chemistry.is_lead
        return self.async_create_entry(
            title=title,
            data=config,
            options={"low_level": LEAD_LOW_LEVEL} if lead else {},
            description=advice,
        )
