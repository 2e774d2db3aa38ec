"""Home Assistant's actions: find the device, check who asks, and pass the call on.

A device's actions come from its profile, and one handler serves them all. To add one,
add an `Action` to the profile, translate it, and run `scripts.describe_actions`, which
writes `services.yaml`. `get_message` and `acknowledge` belong to the alerts instead.
"""

from typing import Any, NamedTuple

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
from ..control.generators import generators_of
from ..helpers.errors import translate_errors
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
from ..runtime.restore import present_name

ATTR_CONFIRM = "confirm"

MAX_SNOOZE_MINUTES = 30 * 24 * 60
"""A judgement: a month. Without `minutes`, an acknowledgement has no time limit."""

MESSAGE_FIELDS = {"kind": Choice(tuple(MESSAGES), "message", default="status")}
ACKNOWLEDGE_FIELDS = {"minutes": Number(1, MAX_SNOOZE_MINUTES, 1, "min")}

# The action's own fields check the rest, with translated messages.
_SCHEMA = vol.Schema(
    {
        vol.Required(ATTR_DEVICE_ID): vol.All(
            cv.ensure_list, vol.Length(min=1, max=1), [cv.string]
        ),
        vol.Optional(ATTR_CONFIRM, default=False): cv.boolean,
    },
    extra=vol.ALLOW_EXTRA,
)


class _CallTarget(NamedTuple):
    """The device that a call is aimed at."""

    actions: Actions
    handle: DeviceHandle
    cell: int | None
    """The cell's number, if the call named a cell's child device."""


def all_actions() -> dict[str, dict[str, Action]]:
    """Return every device's actions, by name and then by the profile's key."""
    actions: dict[str, dict[str, Action]] = {}
    for profile in PROFILES.values():
        for name, action in profile.actions.items():
            actions.setdefault(name, {})[profile.key] = action
    return actions


@callback
def register_actions(hass: HomeAssistant) -> None:
    """Register every action, and start the alert manager that some of them use."""
    register = hass.services.async_register
    for name, actions in all_actions().items():
        reads_only = all(action.reads_only for action in actions.values())
        response = SupportsResponse.ONLY if reads_only else SupportsResponse.OPTIONAL
        register(DOMAIN, name, _run_device_action, _SCHEMA, response)
    message_schema = vol.All(_validate_message_call)
    register(DOMAIN, "get_message", _get_message, message_schema, SupportsResponse.ONLY)
    register(DOMAIN, "acknowledge", _acknowledge, _SCHEMA, SupportsResponse.OPTIONAL)
    register_deliver_action(hass)
    hass.async_create_task(get_alert_manager(hass).start(), f"{DOMAIN} alert manager")


async def _run_device_action(call: ServiceCall) -> ServiceResponse:
    """Run one of a profile's actions, if the caller may."""
    hass = call.hass
    (device_id,) = call.data[ATTR_DEVICE_ID]
    confirmed = call.data[ATTR_CONFIRM]
    fields = _own_fields(call)
    with translate_errors(hass, call.service):
        target = _find_target(hass, device_id)
        action = target.actions.find(call.service)
        permission = POLICY_READ if action.reads_only else POLICY_CONTROL
        admin = _needs_admin(action, fields, confirmed=confirmed)
        await authorise(hass, call.context, device_id, permission, admin=admin)
        response = await target.actions.run(
            target.handle, call.service, fields, cell=target.cell, confirmed=confirmed
        )
    if not call.return_response:
        return None
    return response or {}


def _needs_admin(action: Action, fields: dict[str, Any], *, confirmed: bool) -> bool:
    """Return whether a call needs a confirmation, or gives one that counts."""
    if action.confirm:
        return True
    if confirmed and action.may_confirm:
        return True
    return any(
        field.confirm and name in fields for name, field in action.fields.items()
    )


def _validate_message_call(data: dict[str, Any]) -> dict[str, Any]:
    """Validate the data of `get_message`, whose test message needs no device.

    An automation that watches all batteries names none for its test.
    """
    if data.get("kind") == "test" and not data.get(ATTR_DEVICE_ID):
        return {ATTR_DEVICE_ID: [], "kind": "test"}
    checked: dict[str, Any] = _SCHEMA(data)
    return checked


async def _get_message(call: ServiceCall) -> ServiceResponse:
    """Return a message about a battery, even about one that is gone."""
    hass = call.hass
    named_ids = call.data[ATTR_DEVICE_ID]
    with translate_errors(hass, call.service):
        fields = check_fields(MESSAGE_FIELDS, _own_fields(call))
    device_ids = named_ids or get_alert_manager(hass).hierarchy.device_ids
    batteries = [Battery(hass, device_id) for device_id in device_ids]
    for battery in batteries:
        await authorise(hass, call.context, battery.id, POLICY_READ)
    words = await Words.load(hass)
    if not named_ids:
        return dict(test_message_for_all(words, batteries))
    compose = MESSAGES[fields["kind"]]
    with translate_errors(hass, call.service):
        return dict(await compose(words, batteries[0]))


async def _acknowledge(call: ServiceCall) -> ServiceResponse:
    """Acknowledge or snooze a battery's alerts.

    This works while the battery is not loaded, since its siren may still sound.
    """
    hass = call.hass
    (device_id,) = call.data[ATTR_DEVICE_ID]
    manager = get_alert_manager(hass)
    await manager.start()
    with translate_errors(hass, call.service):
        minutes = check_fields(ACKNOWLEDGE_FIELDS, _own_fields(call)).get("minutes")
        if not manager.alerts_of(device_id):
            device_id = _find_target(hass, device_id).handle.device_id
    await authorise(hass, call.context, device_id, POLICY_CONTROL)
    snooze_seconds = 60 * minutes if minutes else None
    keys = manager.answer(device_id, snooze_seconds)
    generators_of(hass).answer(device_id, snooze_seconds)
    return {"warnings": list(keys)} if call.return_response else None


def _own_fields(call: ServiceCall) -> dict[str, Any]:
    """Return a call's data without the fields that every action has."""
    return {
        name: value
        for name, value in call.data.items()
        if name not in (ATTR_DEVICE_ID, ATTR_CONFIRM)
    }


def _find_target(hass: HomeAssistant, device_id: str) -> _CallTarget:
    """Return the loaded device with an ID, or that of a cell's child device."""
    device, entry = async_get_device_and_config_entry(hass, DOMAIN, device_id)
    cell = None
    if isinstance(device, dr.ChildDeviceEntry):
        ((_, identifier),) = device.identifiers
        cell = int(identifier.rpartition("_")[2])
        device_id = device.parent_device_id
    runtime: Runtime = entry.runtime_data
    handle = runtime.packs.find(device_id)
    if handle is None:
        raise InvalidInputError("wrong_device", name=present_name(hass, entry))
    return _CallTarget(runtime.actions, handle, cell)
