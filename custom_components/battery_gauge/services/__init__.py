"""Home Assistant's actions: find the device, check who asks, and pass it on."""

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

from ..automation.battery import Battery
from ..automation.messages import MESSAGES
from ..catalog import PROFILES
from ..helpers.errors import translated
from ..helpers.rights import authorise
from ..helpers.words import Words
from ..model.const import DOMAIN
from ..model.errors import InvalidInputError
from ..model.fields import Choice, check_fields
from ..model.profile import Action
from ..runtime.actions import Actions
from ..runtime.entry import Runtime
from ..runtime.handle import DeviceHandle

ATTR_CONFIRM = "confirm"
MESSAGE_FIELDS = {"kind": Choice(tuple(MESSAGES), "message", default="status")}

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
        DOMAIN, "get_message", _get_message, _SCHEMA, SupportsResponse.ONLY
    )


async def _get_message(call: ServiceCall) -> ServiceResponse:
    """Answer also for a battery that is gone, since that is worth telling."""
    (device_id,) = call.data[ATTR_DEVICE_ID]
    fields = {
        k: v for k, v in call.data.items() if k not in (ATTR_DEVICE_ID, ATTR_CONFIRM)
    }
    with translated(call.hass, call.service):
        compose = MESSAGES[check_fields(MESSAGE_FIELDS, fields)["kind"]]
    await authorise(call.hass, call.context, device_id, POLICY_READ)
    return dict(
        await compose(await Words.load(call.hass), Battery(call.hass, device_id))
    )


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
