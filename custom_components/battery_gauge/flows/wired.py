"""Set-up over a serial port, UDP or CAN. Each is tested before the entry is made."""

import asyncio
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
from ..model.link_specs import SerialSpec
from ..model.links import LinkKind
from .base import BaseFlow, live_sender

UDP_PORT = 65261
EVERY_ADDRESS = "0.0.0.0"
_PLACE = (
    CONF_DEVICE,
    CONF_INTERFACE,
    CONF_CHANNEL,
    CONF_PORT,
    CONF_SENDER,
    CONF_SENDER_PORT,
)


def _models(link: LinkKind) -> list[str]:
    return [key for key, profile in PROFILES.items() if link in profile.links]


def _short_name(port: str) -> str:
    """Return what tells a port from others, and never a URL's key or password."""
    last = re.split(r"[/@]", port.partition("?")[0].rstrip("/"))[-1]
    return re.sub(r"^usb-.*_|-if\d+.*", "", last)


def _config(link: LinkKind, model: str | None = None, **more: Any) -> dict[str, Any]:
    return {CONF_PROFILE: model or _models(link)[0], CONF_LINK: link.value, **more}


class WiredFlow(BaseFlow):
    """Steps for the links that stay open."""

    _found: dict[str, Any]

    async def _stable_path(self, device: str) -> str:
        return await self.hass.async_add_executor_job(
            usb.get_serial_by_id, device.strip()
        )

    async def _add_wired(self, config: dict[str, Any]) -> ConfigFlowResult:
        profile = PROFILES[config[CONF_PROFILE]]
        # Another flow may have taken it while this one probed.
        place = {key: config[key] for key in _PLACE if key in config}
        if await self._is_a_known_sender(config) or self.is_taken(**place):
            return self.async_abort(reason="already_configured")
        if (entry := self.reconfiguring) and not config.get(CONF_IDENTITY):
            # Another meter may be on the same port, with a counter of its own.
            config[CONF_GENERATION] = entry.data.get(CONF_GENERATION, 0) + 1
        if identity := config.get(CONF_IDENTITY):
            await self.async_set_unique_id(
                f"{profile.key}-{identity}", raise_on_progress=False
            )
            if (entry := self.reconfiguring) and entry.data.get(CONF_IDENTITY):
                self._abort_if_unique_id_mismatch(reason="other_device")
            elif not entry:
                self._follow_to_port(identity, config[CONF_DEVICE])
                self._abort_if_unique_id_configured()
        elif self.unique_id and self.unique_id.startswith("usb-"):
            await self.async_set_unique_id(None)
        port = config.get(CONF_DEVICE) or config.get(CONF_CHANNEL, "")
        detail = identity or config.get(CONF_SENDER) or _short_name(port)
        model = config.pop("found_model", profile.model)
        return self.finish(f"{model} {detail}".strip(), config)

    async def _is_a_known_sender(self, config: dict[str, Any]) -> bool:
        """Say whether a UDP meter is one that we have, sending from a new port."""
        if (sender := sender_of(config)) is None:
            return False
        same = {CONF_SENDER: config[CONF_SENDER], CONF_PORT: config[CONF_PORT]}
        entries = [e for e in self.other_entries if same.items() <= e.data.items()]
        if entries:
            # Its link follows it there, once the old port has been silent for a time.
            await asyncio.sleep(2 * NEW_PORT_SECONDS)
        return any(
            entry.state is not ConfigEntryState.LOADED or live_sender(entry) == sender
            for entry in entries
        )

    def _follow_to_port(self, identity: str, port: str) -> None:
        """Move the entry of a device that has turned up on another port."""
        for entry in self.other_entries:
            same = entry.data.get(CONF_IDENTITY) == identity
            if same and entry.data[CONF_DEVICE] != port:
                self.replace_entry(entry, data={**entry.data, CONF_DEVICE: port})

    async def async_step_usb(self, discovery_info: UsbServiceInfo) -> ConfigFlowResult:
        """Ask first: the ID is a chip maker's, and the port may be anything."""
        device = await self._stable_path(discovery_info.device)
        if self.is_taken(device=device) or self.is_taken(device=discovery_info.device):
            return self.async_abort(reason="already_configured")
        await self.async_set_unique_id(f"usb-{device}")
        self._abort_if_unique_id_configured()
        usb_id = (discovery_info.vid.upper(), discovery_info.pid.upper())
        profile = next(
            (
                one
                for one in PROFILES.values()
                if (spec := one.spec(SerialSpec)) and spec.usb_id == usb_id
            ),
            None,
        )
        if profile is None:
            return self.async_abort(reason="not_supported")
        self._found = _config(LinkKind.SERIAL, profile.key, device=device)
        self.context["title_placeholders"] = {"name": f"{profile.model}?"}
        return await self.async_step_usb_confirm()

    async def async_step_usb_confirm(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        config, error = dict(self._found), None
        if user_input is not None and not (error := await self.probe(config)):
            return await self._add_wired(config)
        self._set_confirm_only()
        return self.async_show_form(
            step_id="usb_confirm",
            errors={"base": error} if error else None,
            description_placeholders={
                "name": PROFILES[config[CONF_PROFILE]].model,
                "device": escape_markdown(config[CONF_DEVICE]),
            },
        )

    async def async_step_serial(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        entry, error = self.reconfiguring, None
        if user_input is not None:
            device = await self._stable_path(user_input[CONF_DEVICE])
            if self.is_taken(device=device):
                return self.async_abort(reason="already_configured")
            model = entry.data[CONF_PROFILE] if entry else user_input[CONF_MODEL]
            config = _config(LinkKind.SERIAL, model, device=device)
            if not (error := await self.probe(config)):
                return await self._add_wired(config)
        schema: dict[Any, Any] = {vol.Required(CONF_DEVICE): SerialPortSelector()}
        if not entry:
            models = _models(LinkKind.SERIAL)
            schema[vol.Required(CONF_MODEL, default=models[0])] = SelectSelector(
                SelectSelectorConfig(options=models, translation_key="model")
            )
        return self.form(
            "serial", schema, user_input, {"base": error} if error else None
        )

    async def async_step_udp(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        error = None
        if user_input is not None:
            try:
                address = str(IPv4Address(user_input[CONF_LISTEN_ADDRESS].strip()))
            except ValueError:
                error = "invalid_listen_address"
            else:
                port = int(user_input[CONF_PORT])
                config = _config(LinkKind.UDP, listen_address=address, port=port)
                if not (error := await self.probe(config)):
                    return await self._add_wired(config)
        ports = NumberSelectorConfig(min=1, max=65535, mode=NumberSelectorMode.BOX)
        schema = {
            vol.Required(CONF_PORT, default=UDP_PORT): NumberSelector(ports),
            vol.Required(CONF_LISTEN_ADDRESS, default=EVERY_ADDRESS): TextSelector(),
        }
        errors = (
            {"base": "port_busy" if error == "cannot_open" else error}
            if error
            else None
        )
        number = f"{(user_input or {}).get(CONF_PORT, UDP_PORT):.0f}"
        return self.form("udp", schema, user_input, errors, port=number)

    async def async_step_can(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        error = None
        if user_input is not None:
            bus = {
                CONF_INTERFACE: user_input[CONF_INTERFACE],
                CONF_CHANNEL: await self._stable_path(user_input[CONF_CHANNEL]),
            }
            if self.is_taken(**bus):
                return self.async_abort(reason="already_configured")
            config = _config(LinkKind.CAN, **bus)
            if not (error := await self.probe(config)):
                return await self._add_wired(config)
        interfaces = SelectSelectorConfig(
            options=list(INTERFACES), translation_key="interface"
        )
        schema = {
            vol.Required(CONF_INTERFACE, default=INTERFACES[0]): SelectSelector(
                interfaces
            ),
            vol.Required(CONF_CHANNEL, default="can0"): TextSelector(),
        }
        return self.form("can", schema, user_input, {"base": error} if error else None)
