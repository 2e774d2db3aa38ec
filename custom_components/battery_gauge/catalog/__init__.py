"""Every kind of entry, and the link that it needs.

`PROFILES` joins the vendors' profiles to those of batteries that are built from other
sources. `every_battery` adds the actions and repairs that all batteries share. A new
device needs only its line in `devices/__init__.py`; a new kind of link needs a case in
`build_link`.
"""

from collections.abc import Collection, Mapping
from typing import Any

from homeassistant.const import CONF_ADDRESS, CONF_DEVICE, CONF_PORT
from homeassistant.core import HomeAssistant

from ..devices import PROFILES as DEVICE_PROFILES
from ..links.advertisement import AdvertisementLink
from ..links.can import CanLink
from ..links.gatt_stream import GattStream
from ..links.link import Link
from ..links.serial import SerialLink
from ..links.traffic import Traffic
from ..links.udp import Endpoint, UdpLink
from ..model.const import (
    CONF_CHANNEL,
    CONF_INTERFACE,
    CONF_LINK,
    CONF_LISTEN_ADDRESS,
    CONF_PROFILE,
    CONF_SENDER,
    CONF_SENDER_PORT,
)
from ..model.link_specs import (
    BroadcastSpec,
    CanSpec,
    GattSpec,
    LinkSpec,
    SerialSpec,
    UdpSpec,
)
from ..model.links import LinkKind
from ..sources import bank
from ..sources.device_links import DeviceSource, MemberSource
from ..sources.entity_link import EntityLink
from ..sources.profiles import EXISTING, GAUGE
from .every_battery import with_battery_actions

_VIRTUAL_PROFILES = (EXISTING, GAUGE, bank.PROFILE)
PROFILES = {
    profile.key: with_battery_actions(profile)
    for profile in (*DEVICE_PROFILES, *_VIRTUAL_PROFILES)
}


def sender_of(config: Mapping[str, Any]) -> Endpoint | None:
    """Return the address and port of a UDP entry's sender, or None if not set."""
    if CONF_SENDER not in config:
        return None
    return config[CONF_SENDER], config[CONF_SENDER_PORT]


def spec_of(config: Mapping[str, Any]) -> LinkSpec:
    """Return what an entry's profile says of the link that the entry uses."""
    profile = PROFILES[config[CONF_PROFILE]]
    return profile.links[LinkKind(config[CONF_LINK])]


def build_link(
    hass: HomeAssistant,
    config: Mapping[str, Any],
    options: Mapping[str, Any],
    traffic: Traffic,
    taken: Collection[Endpoint] = (),
) -> Link[Any]:
    """Return an entry's link, not yet started. It follows changes in `options`.

    `taken` lists the UDP senders that belong to other entries.
    """
    spec = spec_of(config)
    match spec:
        case BroadcastSpec():
            return AdvertisementLink(hass, config[CONF_ADDRESS], spec, traffic)
        case GattSpec():
            return GattStream(
                hass,
                config[CONF_ADDRESS],
                spec.characteristic,
                traffic,
                stay_connected=lambda: bool(options.get("stay_connected")),
            )
        case SerialSpec():
            return SerialLink(hass, config[CONF_DEVICE], spec.baud_rate, traffic)
        case UdpSpec():
            local = (config[CONF_LISTEN_ADDRESS], config[CONF_PORT])
            return UdpLink(hass, local, sender_of(config), traffic, taken)
        case CanSpec():
            interface = config[CONF_INTERFACE]
            return CanLink(hass, interface, config[CONF_CHANNEL], spec.filters, traffic)
    if config[CONF_LINK] == LinkKind.ENTITIES:
        return EntityLink(hass, config)
    if "members" in config:
        return MemberSource(hass, config)
    return DeviceSource(hass, config)
