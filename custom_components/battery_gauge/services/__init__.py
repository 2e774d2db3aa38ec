"""Home Assistant's actions: find the device, check who asks, and pass it on."""

from typing import Any

from homeassistant.auth.permissions.const import POLICY_CONTROL, POLICY_READ
from homeassistant.const import ATTR_DEVICE_ID
from homeassistant.core import (
    HomeAssistant,
    ServiceCall,
    ServiceResponse,
    SupportsResponse,
    callback,
)
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.service import async_get_device_and_config_entry
import probatio as vol

from ..alerts.deliver_action import register_deliver_action
from ..alerts.manager import get_alert_manager
from ..alerts.messages import MESSAGES, test_message_for_all
from ..catalog import PROFILES
from ..helpers.errors import translated
from ..helpers.permissions import authorise
from ..helpers.words import Words
from ..model.const import DOMAIN
from ..model.errors import InvalidInputError
from ..model.fields import Choice, Number, check_fields
from ..model.profile import Action
from ..runtime.actions import Actions
from ..runtime.battery import Battery
from ..runtime.entry import Runtime
from ..runtime.handle import DeviceHandle

ATTR_CONFIRM = "confirm"
MESSAGE_FIELDS = {"kind": Choice(tuple(MESSAGES), "message", default="status")}
ACKNOWLEDGE_FIELDS = {"minutes": Number(1, 43_200, 1, "min")}

# The device's own fields check the rest, with translated messages.
_SCHEMA = vol.Schema(
    {
        vol.Required(ATTR_DEVICE_ID): vol.All(
            cv.ensure_list, vol.Length(min=1, max=1), [cv.string]
        ),
        vol.Optional(ATTR_CONFIRM, default=False): cv.boolean,
    },
    extra=vol.ALLOW_EXTRA,
)


def all_actions() -> dict[str, dict[str, Action]]:
    """Return each action's name with the profiles that have it."""
    actions: dict[str, dict[str, Action]] = {}
    for profile in PROFILES.values():
        for name, action in profile.actions.items():
            actions.setdefault(name, {})[profile.key] = action
    return actions


@callback
def register_actions(hass: HomeAssistant) -> None:
    for name, actions in all_actions().items():
        only = all(action.reads_only for action in actions.values())
        response = SupportsResponse.ONLY if only else SupportsResponse.OPTIONAL
        hass.services.async_register(DOMAIN, name, _handle, _SCHEMA, response)
    hass.services.async_register(
        DOMAIN,
        "get_message",
        _get_message,
        vol.All(_message_data),
        SupportsResponse.ONLY,
    )
    hass.services.async_register(
        DOMAIN, "acknowledge", _acknowledge, _SCHEMA, SupportsResponse.OPTIONAL
    )
    register_deliver_action(hass)
    hass.async_create_task(
        get_alert_manager(hass).start(), "Battery Gauge's alarm centre"
    )


def _message_data(data: dict[str, Any]) -> dict[str, Any]:
    """An automation that watches all batteries names none for its test."""
    if data.get("kind") == "test" and not data.get(ATTR_DEVICE_ID):
        return {ATTR_DEVICE_ID: [], "kind": "test"}
    checked: dict[str, Any] = _SCHEMA(data)
    return checked


def _own_fields(call: ServiceCall) -> dict[str, Any]:
    return {
        k: v for k, v in call.data.items() if k not in (ATTR_DEVICE_ID, ATTR_CONFIRM)
    }


async def _get_message(call: ServiceCall) -> ServiceResponse:
    """Answer also for a battery that is gone, since that is worth telling."""
    hass, named = call.hass, call.data[ATTR_DEVICE_ID]
    with translated(hass, call.service):
        compose = MESSAGES[check_fields(MESSAGE_FIELDS, _own_fields(call))["kind"]]
    batteries = [
        Battery(hass, one) for one in named or get_alert_manager(hass).families.parts
    ]
    for battery in batteries:
        await authorise(hass, call.context, battery.id, POLICY_READ)
    words = await Words.load(hass)
    if not named:
        return dict(test_message_for_all(words, batteries))
    return dict(await compose(words, batteries[0]))


async def _acknowledge(call: ServiceCall) -> ServiceResponse:
    """Work also while the battery is not loaded, since its siren may still sound."""
    (device_id,), centre = call.data[ATTR_DEVICE_ID], get_alert_manager(call.hass)
    await centre.start()
    with translated(call.hass, call.service):
        minutes = check_fields(ACKNOWLEDGE_FIELDS, _own_fields(call)).get("minutes")
        if not centre.of(device_id):
            device_id = _find(call.hass, device_id)[1].device_id
    await authorise(call.hass, call.context, device_id, POLICY_CONTROL)
    keys = centre.answer(device_id, minutes and 60 * minutes)
    return {"warnings": list(keys)} if call.return_response else None


async def _handle(call: ServiceCall) -> ServiceResponse:
    data = dict(call.data)
    (device_id,) = data.pop(ATTR_DEVICE_ID)
    confirmed = data.pop(ATTR_CONFIRM)
    with translated(call.hass, call.service):
        actions, handle, cell = _find(call.hass, device_id)
        action = actions.find(call.service)
        risky = any(one.confirm and name in data for name, one in action.fields.items())
        admin = action.confirm or risky or (confirmed and action.may_confirm)
        right = POLICY_READ if action.reads_only else POLICY_CONTROL
        await authorise(call.hass, call.context, device_id, right, admin=admin)
        response = await actions.run(
            handle, call.service, data, cell=cell, confirmed=confirmed
        )
    return (response or {}) if call.return_response else None


def _find(
    hass: HomeAssistant, device_id: str
) -> tuple[Actions, DeviceHandle, int | None]:
    device, entry = async_get_device_and_config_entry(hass, DOMAIN, device_id)
    cell = None
    if isinstance(device, dr.ChildDeviceEntry):
        ((_, identifier),) = device.identifiers
        cell, device_id = int(identifier.rpartition("_")[2]), device.parent_device_id
    runtime: Runtime = entry.runtime_data
    if handle := runtime.packs.find(device_id):
        return runtime.actions, handle, cell
    raise InvalidInputError("wrong_device", name=entry.title)
