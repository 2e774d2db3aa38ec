"""Set up a device on a serial port, UDP or CAN. Each is probed before it is added."""

import asyncio
from collections.abc import Mapping
from ipaddress import IPv4Address
import re
from typing import Any

from homeassistant.components import usb
from homeassistant.config_entries import ConfigEntryState, ConfigFlowResult
from homeassistant.const import CONF_DEVICE, CONF_MODEL, CONF_PORT
from homeassistant.helpers.selector import (
    NumberSelector,
    NumberSelectorConfig,
    NumberSelectorMode,
    SelectSelector,
    SelectSelectorConfig,
    SerialPortSelector,
    TextSelector,
)
from homeassistant.helpers.service_info.usb import UsbServiceInfo
import probatio as vol

from ..catalog import PROFILES, sender_of
from ..helpers.form_fields import FormFields
from ..helpers.markdown import escape_markdown
from ..links.can import INTERFACES
from ..links.udp import NEW_PORT_SECONDS
from ..model.const import (
    CONF_CHANNEL,
    CONF_GENERATION,
    CONF_IDENTITY,
    CONF_INTERFACE,
    CONF_LINK,
    CONF_LISTEN_ADDRESS,
    CONF_PROFILE,
    CONF_SENDER,
    CONF_SENDER_PORT,
)
from ..model.errors import InvalidInputError
from ..model.link_specs import SerialSpec
from ..model.links import LinkKind
from ..model.profile import Profile
from ..model.use import Use
from .base import BaseFlow
from .forms import only
from .probe import live_sender

DEFAULT_UDP_PORT = 65261
"""The port that a Lithionics meter sends to."""
ALL_ADDRESSES = "0.0.0.0"
_USB_PREFIX = "usb-"
"""Begins the unique ID of a USB discovery, until the device has identified itself."""
_LOCATION_KEYS = (
    CONF_DEVICE,
    CONF_INTERFACE,
    CONF_CHANNEL,
    CONF_PORT,
    CONF_SENDER,
    CONF_SENDER_PORT,
)
"""The entry data that says where a device is connected."""


class WiredFlow(BaseFlow):
    """The steps for devices on a link that stays open."""

    _usb_config: dict[str, Any]
    """The entry data for the port that USB discovery has found."""

    async def async_step_usb(self, discovery_info: UsbServiceInfo) -> ConfigFlowResult:
        """Offer a USB port without opening it: other hardware has the same USB ID."""
        device = await self._stable_path(discovery_info.device)
        paths = (device, discovery_info.device)
        if any(self.is_configured(device=path) for path in paths):
            return self.async_abort(reason="already_configured")
        await self.async_set_unique_id(_USB_PREFIX + device)
        self._abort_if_unique_id_configured()
        profile = _profile_by_usb_id(discovery_info)
        if profile is None:
            return self.async_abort(reason="not_supported")
        self._usb_config = _config(LinkKind.SERIAL, profile.key, device=device)
        self.context["title_placeholders"] = {"name": f"{profile.model}?"}
        return await self.async_step_usb_confirm()

    async def async_step_usb_confirm(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask the user to confirm a discovered USB port."""
        config = self._usb_config
        errors = None
        if user_input is not None:
            try:
                return await self._probe_and_finish(config)
            except InvalidInputError as error:
                errors = {"base": error.key}
        self._set_confirm_only()
        return self.async_show_form(
            step_id="usb_confirm",
            errors=errors,
            description_placeholders={
                "name": PROFILES[config[CONF_PROFILE]].model,
                "device": escape_markdown(config[CONF_DEVICE]),
            },
        )

    async def async_step_serial(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask for a serial port or URL and, for a new entry, for the model."""
        entry = self.reconfigured_entry
        error_key = None
        if user_input is not None:
            self.take_shared_fields(user_input)
            device = await self._stable_path(user_input[CONF_DEVICE])
            if self.is_configured(device=device):
                return self.async_abort(reason="already_configured")
            model = entry.data[CONF_PROFILE] if entry else user_input[CONF_MODEL]
            config = _config(LinkKind.SERIAL, model, device=device)
            try:
                return await self._probe_and_finish(config)
            except InvalidInputError as error:
                error_key = error.key
        fields: FormFields = {vol.Required(CONF_DEVICE): SerialPortSelector()}
        if entry is None:
            fields.update(_select_field(CONF_MODEL, _models(LinkKind.SERIAL)))
        fields.update(self.shared_fields(Use.OFF_GRID))
        return self.show_form("serial", fields, user_input, error_key)

    async def async_step_udp(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask for the UDP port and the address to listen on."""
        port = DEFAULT_UDP_PORT
        error_key = None
        if user_input is not None:
            self.take_shared_fields(user_input)
            port = int(user_input[CONF_PORT])
            try:
                address = _listen_address(user_input[CONF_LISTEN_ADDRESS])
                config = _config(LinkKind.UDP, listen_address=address, port=port)
                return await self._probe_and_finish(config)
            except InvalidInputError as error:
                error_key = "port_busy" if error.key == "cannot_open" else error.key
        ports = NumberSelectorConfig(min=1, max=65535, mode=NumberSelectorMode.BOX)
        fields = {
            vol.Required(CONF_PORT, default=DEFAULT_UDP_PORT): NumberSelector(ports),
            vol.Required(CONF_LISTEN_ADDRESS, default=ALL_ADDRESSES): TextSelector(),
        }
        fields.update(self.shared_fields(Use.OFF_GRID))
        return self.show_form("udp", fields, user_input, error_key, port=str(port))

    async def async_step_can(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask for the CAN interface and its channel."""
        error_key = None
        if user_input is not None:
            self.take_shared_fields(user_input)
            bus = {
                CONF_INTERFACE: user_input[CONF_INTERFACE],
                CONF_CHANNEL: await self._stable_path(user_input[CONF_CHANNEL]),
            }
            if self.is_configured(**bus):
                return self.async_abort(reason="already_configured")
            try:
                return await self._probe_and_finish(_config(LinkKind.CAN, **bus))
            except InvalidInputError as error:
                error_key = error.key
        fields = _select_field(CONF_INTERFACE, list(INTERFACES))
        fields[vol.Required(CONF_CHANNEL, default="can0")] = TextSelector()
        fields.update(self.shared_fields(Use.OFF_GRID))
        return self.show_form("can", fields, user_input, error_key)

    async def _stable_path(self, device: str) -> str:
        """Return a port's path under `/dev/serial/by-id`, or else the port as given."""
        return await self.hass.async_add_executor_job(
            usb.get_serial_by_id, device.strip()
        )

    async def _probe_and_finish(self, link: Mapping[str, Any]) -> ConfigFlowResult:
        """Probe a link and save the entry, or raise InvalidInputError."""
        config = await self.probe(link)
        # Another flow may have added the device while this one probed.
        location = only(config, _LOCATION_KEYS)
        if await self._is_known_sender(config) or self.is_configured(**location):
            return self.async_abort(reason="already_configured")
        if config.get(CONF_IDENTITY):
            await self._claim_identity(config)
        elif entry := self.reconfigured_entry:
            # Another meter may be on the same port, with a counter of its own.
            config[CONF_GENERATION] = entry.data.get(CONF_GENERATION, 0) + 1
        elif self.unique_id and self.unique_id.startswith(_USB_PREFIX):
            await self.async_set_unique_id(None)
        model = config.pop("found_model", PROFILES[config[CONF_PROFILE]].model)
        return self.finish(f"{model} {_title_suffix(config)}".strip(), config)

    async def _is_known_sender(self, config: Mapping[str, Any]) -> bool:
        """Return whether a UDP meter is one that we have, sending from a new port."""
        sender = sender_of(config)
        if sender is None:
            return False
        same_host = only(config, (CONF_SENDER, CONF_PORT)).items()
        entries = [
            entry for entry in self.other_entries if same_host <= entry.data.items()
        ]
        if entries:
            # An entry's link follows its meter once the old port has been silent.
            await asyncio.sleep(2 * NEW_PORT_SECONDS)
        return any(
            entry.state is not ConfigEntryState.LOADED or live_sender(entry) == sender
            for entry in entries
        )

    async def _claim_identity(self, config: Mapping[str, Any]) -> None:
        """Take the device's identity as unique ID, and abort if that conflicts."""
        identity = config[CONF_IDENTITY]
        unique_id = f"{config[CONF_PROFILE]}-{identity}"
        await self.async_set_unique_id(unique_id, raise_on_progress=False)
        entry = self.reconfigured_entry
        if entry is None:
            self._move_known_device(identity, config[CONF_DEVICE])
            self._abort_if_unique_id_configured()
        elif entry.data.get(CONF_IDENTITY):
            self._abort_if_unique_id_mismatch(reason="other_device")

    def _move_known_device(self, identity: str, port: str) -> None:
        """Update the entry of a device that has been found on another port."""
        for entry in self.other_entries:
            same_device = entry.data.get(CONF_IDENTITY) == identity
            if same_device and entry.data[CONF_DEVICE] != port:
                self.update_and_reload(entry, data={**entry.data, CONF_DEVICE: port})


def _models(link: LinkKind) -> list[str]:
    """Return the keys of the profiles that have this kind of link."""
    return [key for key, profile in PROFILES.items() if link in profile.links]


def _profile_by_usb_id(info: UsbServiceInfo) -> Profile | None:
    usb_id = (info.vid.upper(), info.pid.upper())
    for profile in PROFILES.values():
        spec = profile.spec(SerialSpec)
        if spec and spec.usb_id == usb_id:
            return profile
    return None


def _config(link: LinkKind, model: str | None = None, **more: Any) -> dict[str, Any]:
    """Return the entry data for a link. The default model is the first that has it."""
    return {CONF_PROFILE: model or _models(link)[0], CONF_LINK: link.value, **more}


def _select_field(name: str, choices: list[str]) -> FormFields:
    """Return a required choice, whose default is the first."""
    config = SelectSelectorConfig(options=choices, translation_key=name)
    return {vol.Required(name, default=choices[0]): SelectSelector(config)}


def _listen_address(typed: str) -> str:
    """Return a typed IPv4 address in normal form, or raise InvalidInputError."""
    try:
        return str(IPv4Address(typed.strip()))
    except ValueError:
        raise InvalidInputError("invalid_listen_address") from None


def _title_suffix(config: Mapping[str, Any]) -> str:
    """Return what distinguishes a device from others of its model, in a title."""
    if suffix := config.get(CONF_IDENTITY) or config.get(CONF_SENDER):
        return str(suffix)
    port = config.get(CONF_DEVICE) or config.get(CONF_CHANNEL, "")
    # A URL's query may hold a key, and the part before its "@" a password.
    without_query = port.partition("?")[0].rstrip("/")
    last_part = re.split(r"[/@]", without_query)[-1]
    # Of a name under /dev/serial/by-id, only the serial number is kept.
    return re.sub(r"^usb-.*_|-if\d+.*", "", last_part)
