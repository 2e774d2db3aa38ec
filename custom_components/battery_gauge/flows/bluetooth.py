"""Set-up of Bluetooth devices: discovered, picked from a list, or typed in."""

import re
from typing import Any

from homeassistant.components import bluetooth
from homeassistant.components.bluetooth import BluetoothServiceInfoBleak
from homeassistant.config_entries import SOURCE_IGNORE, ConfigEntry, ConfigFlowResult
from homeassistant.const import CONF_ADDRESS, CONF_MODEL
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.selector import (
    SelectOptionDict,
    SelectSelector,
    SelectSelectorConfig,
    SelectSelectorMode,
    TextSelector,
)
import probatio as vol

from ..catalog import PROFILES
from ..helpers.markdown import escape_markdown
from ..links.advertisement import advertisement_from_discovery
from ..model.const import CONF_LINK, CONF_PROFILE, DOMAIN
from ..model.link_specs import BluetoothSpec
from ..model.links import CONF_UNRECOGNISED, LinkKind
from ..model.profile import Profile
from .base import BaseFlow

SCAN_SECONDS = 5
_NOT_UNDERSTOOD = ("no_answer_gatt", "missing_characteristic")
"""It took our connection, and so may be what its owner says."""
_BLUETOOTH = {
    key: spec for key, one in PROFILES.items() if (spec := one.spec(BluetoothSpec))
}


def normal_address(typed: str) -> str | None:
    """Accept colons, hyphens, dots, spaces or nothing between the digits."""
    digits = re.sub(r"[-:._\s]", "", typed).upper().removeprefix("0X")
    if not re.fullmatch(r"[0-9A-F]{12}", digits):
        return None
    return dr.format_mac(digits).upper()


def _identify(info: BluetoothServiceInfoBleak, *, sure: bool) -> Profile | None:
    seen = advertisement_from_discovery(info)
    for key, spec in _BLUETOOTH.items():
        if spec.recognise(seen):
            return PROFILES[key]
    for key, spec in _BLUETOOTH.items():
        if not sure and spec.resembles and spec.resembles(seen):
            return PROFILES[key]
    return None


def _by_address(address: str) -> Profile | None:
    for key, spec in _BLUETOOTH.items():
        if spec.address_prefix and address.startswith(spec.address_prefix):
            return PROFILES[key]
    return None


def _title(profile: Profile, address: str) -> str:
    return f"{profile.model} {address.replace(':', '')[-4:]}"


def _config(profile: Profile, address: str) -> dict[str, Any]:
    listens = LinkKind.ADVERTISEMENT in profile.links
    link = LinkKind.ADVERTISEMENT if listens else LinkKind.GATT
    return {CONF_PROFILE: profile.key, CONF_LINK: link.value, CONF_ADDRESS: address}


class BluetoothFlow(BaseFlow):
    """A device that broadcasts needs no test, and may be asleep."""

    _address: str
    _profile: Profile
    _likely: Profile | None = None

    async def async_step_bluetooth(
        self, discovery_info: BluetoothServiceInfoBleak
    ) -> ConfigFlowResult:
        self._address = address = discovery_info.address
        await self.async_set_unique_id(address)
        self._abort_if_unique_id_configured()
        if (profile := _identify(discovery_info, sure=True)) is None:
            return self.async_abort(reason="not_supported")
        self._profile = profile
        self.context["title_placeholders"] = {"name": _title(profile, address)}
        return await self.async_step_confirm()

    async def async_step_confirm(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        error = None
        if user_input is not None:
            error, result = await self._add(self._profile, self._address)
            if result:
                return result
            if error in _NOT_UNDERSTOOD:
                self._likely = self._profile
                self.context.pop("confirm_only", None)
                return await self.async_step_unrecognised()
        self._set_confirm_only()
        return self.async_show_form(
            step_id="confirm",
            errors={"base": error} if error else None,
            description_placeholders={
                "name": escape_markdown(_title(self._profile, self._address))
            },
        )

    async def async_step_nearby(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        errors = {}
        if user_input is not None:
            error, result = await self._choose(user_input[CONF_ADDRESS])
            if result:
                return result
            errors["base"] = str(error)
        else:
            # Names, and some devices altogether, are heard only by an active scan.
            await bluetooth.async_request_active_scan(self.hass, SCAN_SECONDS)
        nearby = self._nearby()
        if not nearby and not errors and not self.reconfiguring:
            listening = bluetooth.async_scanner_count(self.hass, connectable=False)
            errors["base"] = "nothing_found" if listening else "no_bluetooth"
        config = SelectSelectorConfig(
            options=nearby, custom_value=True, mode=SelectSelectorMode.DROPDOWN
        )
        field = SelectSelector(config) if nearby else TextSelector()
        return self.form(
            "nearby", {vol.Required(CONF_ADDRESS): field}, user_input, errors
        )

    def _nearby(self) -> list[SelectOptionDict]:
        found = []
        for info in bluetooth.async_discovered_service_info(
            self.hass, connectable=False
        ):
            if not self.is_taken(address=info.address) and (
                profile := _identify(info, sure=False)
            ):
                name = profile.model if _identify(info, sure=True) else f"{info.name}?"
                label = f"{name} ({info.address})"
                found.append(SelectOptionDict(value=info.address, label=label))
        return sorted(found, key=lambda option: option["label"])

    async def _choose(self, typed: str) -> tuple[str | None, ConfigFlowResult | None]:
        if (address := normal_address(typed)) is None:
            return "invalid_address", None
        if self.is_taken(address=address):
            return None, self.async_abort(reason="already_configured")
        await self.async_set_unique_id(address, raise_on_progress=False)
        info = bluetooth.async_last_service_info(self.hass, address, connectable=False)
        profile = _identify(info, sure=False) if info else None
        sure = bool(info and _identify(info, sure=True))
        if entry := self.reconfiguring:
            own = PROFILES[entry.data[CONF_PROFILE]]
            if profile not in (None, own):
                return "other_model", None
            same = entry.data[CONF_ADDRESS] == address
            doubted = bool(info) or (same and CONF_UNRECOGNISED in entry.data)
            return await self._add(own, address, unrecognised=doubted and not sure)
        self._address, self._likely = address, profile
        if info is None:
            if profile := _by_address(address):
                return await self._add(profile, address)
            return None, await self.async_step_model()
        # A connection can prove what a packet has not.
        if profile and (sure or LinkKind.GATT in profile.links):
            error, result = await self._add(profile, address)
            if error not in _NOT_UNDERSTOOD:
                return error, result
        return None, await self.async_step_unrecognised()

    async def async_step_model(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask what a device is that cannot be heard now."""
        return await self._ask_model("model", user_input)

    async def async_step_unrecognised(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask what a device is that we do not understand. It then has diagnostics."""
        return await self._ask_model("unrecognised", user_input)

    async def _ask_model(
        self, step: str, user_input: dict[str, Any] | None
    ) -> ConfigFlowResult:
        errors = {}
        if user_input is not None:
            error, result = await self._add(
                PROFILES[user_input[CONF_MODEL]],
                self._address,
                unrecognised=step == "unrecognised",
            )
            if result:
                return result
            errors["base"] = str(error)
        models = SelectSelectorConfig(options=list(_BLUETOOTH), translation_key="model")
        schema = {vol.Required(CONF_MODEL): SelectSelector(models)}
        likely = {CONF_MODEL: self._likely.key} if self._likely else None
        return self.form(step, schema, user_input or likely, errors)

    async def _add(
        self, profile: Profile, address: str, *, unrecognised: bool = False
    ) -> tuple[str | None, ConfigFlowResult | None]:
        config = _config(profile, address)
        if config[CONF_LINK] == LinkKind.GATT:
            error = await self.probe(config)
            anyway = unrecognised and not self.reconfiguring
            if error and not (anyway and error in _NOT_UNDERSTOOD):
                return error, None
            unrecognised = bool(error)
        if unrecognised:
            config[CONF_UNRECOGNISED] = True
        # Another flow may have taken it while this one waited for the user.
        if self.is_taken(address=address):
            return None, self.async_abort(reason="already_configured")
        if (entry := self.reconfiguring) and entry.data[CONF_ADDRESS] != address:
            await self._withdraw_offers()
            await self.hass.config_entries.async_unload(entry.entry_id)
            self._move(entry, entry.data[CONF_ADDRESS], address)
        return None, self.finish(_title(profile, address), config)

    async def _withdraw_offers(self) -> None:
        """Take back the discovery of the device that an entry is moving to."""
        for flow in self._async_in_progress(True, {"unique_id": self.unique_id}):
            self.hass.config_entries.flow.async_abort(flow["flow_id"])
        for entry in self._async_current_entries(include_ignore=True):
            if entry.source == SOURCE_IGNORE and entry.unique_id == self.unique_id:
                await self.hass.config_entries.async_remove(entry.entry_id)

    def _move(self, entry: ConfigEntry, old: str, new: str) -> None:
        """Hand the entities and their history to the device that replaces this one."""
        entities, devices = er.async_get(self.hass), dr.async_get(self.hass)
        for entity in er.async_entries_for_config_entry(entities, entry.entry_id):
            unique_id = new + entity.unique_id.removeprefix(old)
            entities.async_update_entity(entity.entity_id, new_unique_id=unique_id)
        for device in dr.async_entries_for_config_entry(devices, entry.entry_id):
            devices.async_update_device(
                device.id,
                new_identifiers={
                    (DOMAIN, new + name.removeprefix(old))
                    for _, name in device.identifiers
                },
                new_connections={(kind, new) for kind, _ in device.connections},
                serial_number=None,
            )
