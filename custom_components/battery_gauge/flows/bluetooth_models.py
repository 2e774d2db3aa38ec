"""Identify the model of a Bluetooth device by its advertisement or its address."""

import re

from homeassistant.components.bluetooth import BluetoothServiceInfoBleak
from homeassistant.helpers import device_registry as dr

from ..catalog import PROFILES
from ..links.advertisement import advertisement_from_discovery
from ..model.link_specs import BluetoothSpec
from ..model.profile import Profile

BLUETOOTH_SPECS = {
    key: spec
    for key, profile in PROFILES.items()
    if (spec := profile.spec(BluetoothSpec))
}
"""How each Bluetooth model is recognised, by the key of its profile."""


def normalise_address(typed: str) -> str | None:
    """Return a typed address as `AA:BB:CC:DD:EE:FF`. None if it is no address.

    The digits may have colons, hyphens, dots, spaces or nothing between them.
    """
    digits = re.sub(r"[-:._\s]", "", typed).upper().removeprefix("0X")
    if not re.fullmatch(r"[0-9A-F]{12}", digits):
        return None
    return dr.format_mac(digits).upper()


def recognised_profile(info: BluetoothServiceInfoBleak) -> Profile | None:
    """Return the model that an advertisement proves, if any."""
    advertisement = advertisement_from_discovery(info)
    for key, spec in BLUETOOTH_SPECS.items():
        if spec.recognise(advertisement):
            return PROFILES[key]
    return None


def likely_profile(info: BluetoothServiceInfoBleak) -> Profile | None:
    """Return the model that an advertisement proves, or else resembles, if any."""
    if profile := recognised_profile(info):
        return profile
    advertisement = advertisement_from_discovery(info)
    for key, spec in BLUETOOTH_SPECS.items():
        if spec.resembles and spec.resembles(advertisement):
            return PROFILES[key]
    return None


def profile_by_address(address: str) -> Profile | None:
    """Return the model whose addresses begin like this one, if any."""
    for key, spec in BLUETOOTH_SPECS.items():
        if spec.address_prefix and address.startswith(spec.address_prefix):
            return PROFILES[key]
    return None
