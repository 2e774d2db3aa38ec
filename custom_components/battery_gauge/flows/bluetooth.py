"""Set up a Bluetooth device: discovered, picked from a list, or typed in."""

from typing import Any

from homeassistant.components import bluetooth
from homeassistant.components.bluetooth import BluetoothServiceInfoBleak
from homeassistant.config_entries import SOURCE_IGNORE, ConfigEntry, ConfigFlowResult
from homeassistant.const import CONF_ADDRESS, CONF_MODEL
from homeassistant.core import HomeAssistant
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
from ..model.const import CONF_LINK, CONF_PROFILE, DOMAIN
from ..model.errors import InvalidInputError
from ..model.links import CONF_UNRECOGNISED, LinkKind
from ..model.profile import Profile
from ..model.use import Use
from .base import BaseFlow
from .bluetooth_models import (
    BLUETOOTH_SPECS,
    likely_profile,
    normalise_address,
    profile_by_address,
    recognised_profile,
)
from .use import use_of_model

SCAN_SECONDS = 5
"""The active scan before the list is shown. A judgement: the user waits for it."""
_NOT_UNDERSTOOD_ERRORS = ("no_answer_gatt", "missing_characteristic")
"""The device accepted the connection, so it may still be the model the user says."""


class BluetoothFlow(BaseFlow):
    """The steps for Bluetooth devices.

    A device that needs a connection is probed. One that broadcasts is not, since it
    may be asleep.
    """

    _address: str
    _profile: Profile | None = None
    """The model that the device's advertisement suggests."""

    async def async_step_bluetooth(
        self, discovery_info: BluetoothServiceInfoBleak
    ) -> ConfigFlowResult:
        """Offer a device that Home Assistant has discovered, if we recognise it."""
        self._address = discovery_info.address
        await self.async_set_unique_id(self._address)
        self._abort_if_unique_id_configured()
        self._profile = recognised_profile(discovery_info)
        if self._profile is None:
            return self.async_abort(reason="not_supported")
        title = _title(self._profile, self._address)
        self.context["title_placeholders"] = {"name": title}
        return await self.async_step_confirm()

    async def async_step_confirm(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask the user to confirm a discovered device."""
        assert self._profile is not None
        error_key = None
        if user_input is not None:
            self.take_shared_fields(user_input)
            try:
                return await self._finish_bluetooth(self._profile)
            except InvalidInputError as error:
                if error.key in _NOT_UNDERSTOOD_ERRORS:
                    self.context.pop("confirm_only", None)
                    return await self.async_step_unrecognised()
                error_key = error.key
        self._set_confirm_only()
        title = _title(self._profile, self._address)
        fields = self.shared_fields(use_of_model(self._profile))
        name = escape_markdown(title)
        return self.show_form("confirm", fields, user_input, error_key, name=name)

    async def async_step_nearby(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Let the user pick a device that is in range, or type an address."""
        error_key = None
        if user_input is None:
            # Names, and some devices altogether, are heard only by an active scan.
            await bluetooth.async_request_active_scan(self.hass, SCAN_SECONDS)
        else:
            self.take_shared_fields(user_input)
            try:
                return await self._use_address(user_input[CONF_ADDRESS])
            except InvalidInputError as error:
                error_key = error.key
        field: SelectSelector | TextSelector = TextSelector()
        if nearby := self._nearby_devices():
            config = SelectSelectorConfig(
                options=nearby, custom_value=True, mode=SelectSelectorMode.DROPDOWN
            )
            field = SelectSelector(config)
        elif error_key is None and not self.reconfigured_entry:
            scanners = bluetooth.async_scanner_count(self.hass, connectable=False)
            error_key = "nothing_found" if scanners else "no_bluetooth"
        fields = {vol.Required(CONF_ADDRESS): field}
        fields.update(self.shared_fields(self._use_of_nearby_devices()))
        return self.show_form("nearby", fields, user_input, error_key)

    def _use_of_nearby_devices(self) -> Use | None:
        """Return the use that the new devices in range share. None if they differ."""
        uses = set()
        heard = bluetooth.async_discovered_service_info(self.hass, connectable=False)
        for info in heard:
            profile = likely_profile(info)
            if profile and not self.is_configured(address=info.address):
                uses.add(use_of_model(profile))
        return uses.pop() if len(uses) == 1 else None

    def _nearby_devices(self) -> list[SelectOptionDict]:
        """Return the devices in range that may be ours and are not yet added."""
        options = []
        heard = bluetooth.async_discovered_service_info(self.hass, connectable=False)
        for info in heard:
            if self.is_configured(address=info.address) or not likely_profile(info):
                continue
            profile = recognised_profile(info)
            name = profile.model if profile else f"{info.name}?"
            label = f"{name} ({info.address})"
            options.append(SelectOptionDict(value=info.address, label=label))
        return sorted(options, key=lambda option: option["label"])

    async def _use_address(self, typed: str) -> ConfigFlowResult:
        """Add the device at an address, or ask for its model if that is not clear."""
        address = normalise_address(typed)
        if address is None:
            raise InvalidInputError("invalid_address")
        if self.is_configured(address=address):
            return self.async_abort(reason="already_configured")
        await self.async_set_unique_id(address, raise_on_progress=False)
        info = bluetooth.async_last_service_info(self.hass, address, connectable=False)
        self._address = address
        self._profile = likely_profile(info) if info else None
        if entry := self.reconfigured_entry:
            return await self._reconfigure_address(entry, info)
        if info:
            return await self._add_heard_device(info)
        if profile := profile_by_address(address):
            return await self._finish_bluetooth(profile)
        return await self.async_step_model()

    async def _reconfigure_address(
        self, entry: ConfigEntry, info: BluetoothServiceInfoBleak | None
    ) -> ConfigFlowResult:
        """Point an entry at the chosen address, which must be of the same model."""
        own_profile = PROFILES[entry.data[CONF_PROFILE]]
        if self._profile not in (None, own_profile):
            raise InvalidInputError("other_model")
        if info:
            unrecognised = recognised_profile(info) is None
        else:
            same_device = entry.data[CONF_ADDRESS] == self._address
            unrecognised = same_device and CONF_UNRECOGNISED in entry.data
        return await self._finish_bluetooth(own_profile, unrecognised=unrecognised)

    async def _add_heard_device(
        self, info: BluetoothServiceInfoBleak
    ) -> ConfigFlowResult:
        """Add a device whose model can be proven, or else ask for its model."""
        profile = self._profile
        # A connection can prove what an advertisement has not.
        if profile and (recognised_profile(info) or LinkKind.GATT in profile.links):
            try:
                return await self._finish_bluetooth(profile)
            except InvalidInputError as error:
                if error.key not in _NOT_UNDERSTOOD_ERRORS:
                    raise
        return await self.async_step_unrecognised()

    async def async_step_model(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask for the model of a device that cannot be heard now."""
        return await self._ask_model("model", user_input, unrecognised=False)

    async def async_step_unrecognised(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask for the model of a device that we do not understand.

        Once it is added, its diagnostics can show us what it sends.
        """
        return await self._ask_model("unrecognised", user_input, unrecognised=True)

    async def _ask_model(
        self, step_id: str, user_input: dict[str, Any] | None, *, unrecognised: bool
    ) -> ConfigFlowResult:
        error_key = None
        entered = user_input
        if user_input is not None:
            profile = PROFILES[user_input[CONF_MODEL]]
            try:
                return await self._finish_bluetooth(profile, unrecognised=unrecognised)
            except InvalidInputError as error:
                error_key = error.key
        elif self._profile:
            entered = {CONF_MODEL: self._profile.key}
        models = SelectSelectorConfig(
            options=list(BLUETOOTH_SPECS), translation_key="model"
        )
        fields = {vol.Required(CONF_MODEL): SelectSelector(models)}
        return self.show_form(step_id, fields, entered, error_key)

    async def _finish_bluetooth(
        self, profile: Profile, *, unrecognised: bool = False
    ) -> ConfigFlowResult:
        """Save the entry. Raise InvalidInputError if a needed connection fails."""
        address = self._address
        entry = self.reconfigured_entry
        config: dict[str, Any] = {CONF_PROFILE: profile.key, CONF_ADDRESS: address}
        if LinkKind.ADVERTISEMENT in profile.links:
            config[CONF_LINK] = LinkKind.ADVERTISEMENT.value
            if unrecognised:
                config[CONF_UNRECOGNISED] = True
        else:
            config[CONF_LINK] = LinkKind.GATT.value
            add_anyway = unrecognised and entry is None
            config = await self._probe_gatt(config, add_anyway=add_anyway)
        # Another flow may have added it while this one waited for the user.
        if self.is_configured(address=address):
            return self.async_abort(reason="already_configured")
        if entry and entry.data[CONF_ADDRESS] != address:
            await self._withdraw_discovery()
            await self.hass.config_entries.async_unload(entry.entry_id)
            _move_to_address(self.hass, entry, address)
        return self.finish(_title(profile, address), config)

    async def _probe_gatt(
        self, config: dict[str, Any], *, add_anyway: bool
    ) -> dict[str, Any]:
        """Probe a device. With `add_anyway`, one that is not understood passes."""
        try:
            return await self.probe(config)
        except InvalidInputError as error:
            if add_anyway and error.key in _NOT_UNDERSTOOD_ERRORS:
                return {**config, CONF_UNRECOGNISED: True}
            raise

    async def _withdraw_discovery(self) -> None:
        """Remove the discovery, also an ignored one, of the entry's new device."""
        same_device = {"unique_id": self.unique_id}
        for flow in self._async_in_progress(
            include_uninitialized=True, match_context=same_device
        ):
            self.hass.config_entries.flow.async_abort(flow["flow_id"])
        for entry in self._async_current_entries(include_ignore=True):
            if entry.source == SOURCE_IGNORE and entry.unique_id == self.unique_id:
                await self.hass.config_entries.async_remove(entry.entry_id)


def _title(profile: Profile, address: str) -> str:
    """Return the model, followed by the last four digits of the address."""
    return f"{profile.model} {address.replace(':', '')[-4:]}"


def _move_to_address(hass: HomeAssistant, entry: ConfigEntry, address: str) -> None:
    """Give an entry's entities and devices, and so their history, a new address."""
    old_address = entry.data[CONF_ADDRESS]
    entity_registry = er.async_get(hass)
    for entity in er.async_entries_for_config_entry(entity_registry, entry.entry_id):
        unique_id = address + entity.unique_id.removeprefix(old_address)
        entity_registry.async_update_entity(entity.entity_id, new_unique_id=unique_id)
    device_registry = dr.async_get(hass)
    for device in dr.async_entries_for_config_entry(device_registry, entry.entry_id):
        identifiers = {
            (DOMAIN, address + identifier.removeprefix(old_address))
            for _, identifier in device.identifiers
        }
        device_registry.async_update_device(
            device.id,
            new_identifiers=identifiers,
            new_connections={(kind, address) for kind, _ in device.connections},
            serial_number=None,
        )
