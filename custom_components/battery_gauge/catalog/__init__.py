"""Every kind of entry, and the link that it needs."""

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
from .every_battery import completed

_VIRTUAL_PROFILES = (EXISTING, GAUGE, bank.PROFILE)
PROFILES = {one.key: completed(one) for one in (*DEVICE_PROFILES, *_VIRTUAL_PROFILES)}


def sender_of(config: Mapping[str, Any]) -> Endpoint | None:
    if CONF_SENDER not in config:
        return None
    return config[CONF_SENDER], config[CONF_SENDER_PORT]


def spec_of(config: Mapping[str, Any]) -> LinkSpec:
    return PROFILES[config[CONF_PROFILE]].links[LinkKind(config[CONF_LINK])]


def build_link(
    hass: HomeAssistant,
    config: Mapping[str, Any],
    options: Mapping[str, Any],
    traffic: Traffic,
    taken: Collection[Endpoint] = (),
) -> Link[Any]:
    """Return an entry's link, not yet started. It follows changes in `options`."""
    match spec := spec_of(config):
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
            bus = (config[CONF_INTERFACE], config[CONF_CHANNEL])
            return CanLink(hass, *bus, spec.filters, traffic)
    if config[CONF_LINK] == LinkKind.ENTITIES:
        return EntityLink(hass, config)
    return (MemberSource if "members" in config else DeviceSource)(hass, config)
