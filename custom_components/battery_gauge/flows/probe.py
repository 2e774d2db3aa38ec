"""Test the link to a device before its entry exists."""

from collections.abc import Mapping
from dataclasses import dataclass, field
import time
from typing import Any, cast

from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.core import HomeAssistant

from ..catalog import PROFILES, build_link, sender_of, spec_of
from ..links.stream import Stream
from ..links.traffic import Traffic
from ..links.udp import Endpoint, UdpLink
from ..model.const import CONF_LINK, CONF_PROFILE
from ..model.driver import StreamHost
from ..model.errors import DeviceError, InvalidInputError
from ..model.link_specs import BroadcastSpec, VirtualSpec
from ..model.links import LinkKind
from ..model.logger import DeviceLogger

_ERRORS_WITH_OWN_TEXT = (
    "cannot_open",
    "connection_refused",
    "missing_characteristic",
    "no_connectable_proxy",
    "no_free_slot",
    "not_in_range",
)
"""Any other failure of a probe is shown as "no answer"."""


@dataclass
class _ProbeHost:
    """The part of a driver's host that `StreamDriver.identify` may use."""

    config: Mapping[str, Any]
    link_kind: LinkKind
    log: DeviceLogger
    options: Mapping[str, Any] = field(default_factory=dict)
    memory: dict[str, Any] = field(default_factory=dict)

    def now(self) -> float:
        """Return the monotonic time in seconds."""
        return time.monotonic()

    def reject(self, reason: str) -> None:
        """Ignore a bad frame: only a good one decides."""

    def publish(self, reading: object) -> None:
        """Ignore a reading: the device has no entities yet."""

    def set_issue(self, key: str, active: bool) -> None:
        """Raise no repair issue: the entry does not exist yet."""

    def remember(self) -> None:
        """Store nothing."""


def live_sender(entry: ConfigEntry) -> Endpoint | None:
    """Return where an entry's UDP meter sends from now. None for other links."""
    if entry.state is ConfigEntryState.LOADED:
        link = entry.runtime_data.link
        if isinstance(link, UdpLink):
            return link.sender
    return sender_of(entry.data)


async def async_probe(
    hass: HomeAssistant, config: Mapping[str, Any], other_entries: list[ConfigEntry]
) -> dict[str, Any]:
    """Open the link in `config`, and return `config` with what identifies the device.

    UDP meters that belong to `other_entries` are ignored. Raise InvalidInputError with
    the form's error if no device answers.
    """
    link_kind = LinkKind(config[CONF_LINK])
    spec = spec_of(config)
    assert not isinstance(spec, BroadcastSpec | VirtualSpec)
    model = PROFILES[config[CONF_PROFILE]].model
    log = DeviceLogger(lambda: model)
    driver = spec.driver(cast(StreamHost, _ProbeHost(config, link_kind, log)))
    taken_senders = set(filter(None, map(live_sender, other_entries)))
    link = build_link(hass, config, {}, Traffic(log), taken_senders)
    assert isinstance(link, Stream)
    try:
        found = await link.probe(driver)
    except DeviceError as error:
        if error.key in _ERRORS_WITH_OWN_TEXT:
            raise InvalidInputError(error.key) from error
        raise InvalidInputError(f"no_answer_{link_kind}") from error
    return {**config, **found}
