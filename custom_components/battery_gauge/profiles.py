"""Every kind of entry, and the link that it needs."""

from collections.abc import Collection, Mapping
from typing import Any

from homeassistant.const import CONF_ADDRESS, CONF_DEVICE, CONF_PORT
from homeassistant.core import HomeAssistant

from .const import (
    CONF_CHANNEL,
    CONF_INTERFACE,
    CONF_LINK,
    CONF_LISTEN_ADDRESS,
    CONF_PROFILE,
    CONF_SENDER,
    CONF_SENDER_PORT,
)
from .devices import PROFILES as DEVICE_PROFILES
from .links.advertisement import AdvertisementLink
from .links.can import CanLink
from .links.gatt_stream import GattStream
from .links.link import Link, Traffic
from .links.serial import SerialLink
from .links.udp import Endpoint, UdpLink
from .model.driver import Driver
from .model.links import LinkKind
from .virtual import bank, gauge
from .virtual.sources import DeviceSource, MemberSource, SensorSource

PROFILES = {one.key: one for one in (*DEVICE_PROFILES, gauge.PROFILE, bank.PROFILE)}


def sender_of(config: Mapping[str, Any]) -> Endpoint | None:
    if CONF_SENDER not in config:
        return None
    return config[CONF_SENDER], config[CONF_SENDER_PORT]


def build_link(
    hass: HomeAssistant,
    driver: Driver,
    traffic: Traffic,
    taken: Collection[Endpoint] = (),
) -> Link:
    config = driver.host.config
    profile = PROFILES[config[CONF_PROFILE]]
    match LinkKind(config[CONF_LINK]):
        case LinkKind.ADVERTISEMENT:
            address = config[CONF_ADDRESS]
            return AdvertisementLink(hass, address, profile, driver, traffic)
        case LinkKind.GATT:
            return GattStream(
                hass,
                config[CONF_ADDRESS],
                profile.stream_characteristic,
                driver,
                traffic,
                stay_connected=bool(driver.host.options.get("stay_connected")),
            )
        case LinkKind.SERIAL:
            url = config[CONF_DEVICE]
            return SerialLink(hass, url, profile.baud_rate, driver, traffic)
        case LinkKind.UDP:
            local = (config[CONF_LISTEN_ADDRESS], config[CONF_PORT])
            return UdpLink(hass, local, sender_of(config), driver, traffic, taken)
        case LinkKind.CAN:
            bus = (config[CONF_INTERFACE], config[CONF_CHANNEL])
            return CanLink(hass, *bus, profile.can_filters, driver, traffic)
    if isinstance(driver, bank.BankDriver):
        return MemberSource(hass, driver)
    assert isinstance(driver, gauge.GaugeDriver)
    source = DeviceSource if "source_device" in config else SensorSource
    return source(hass, driver)
