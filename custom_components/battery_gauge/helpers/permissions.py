"""Who may read or control a device."""

from collections.abc import Iterable

from homeassistant.auth.models import User
from homeassistant.auth.permissions.const import POLICY_CONTROL
from homeassistant.core import Context, HomeAssistant
from homeassistant.exceptions import Unauthorized
from homeassistant.helpers import entity_registry as er


async def authorise(
    hass: HomeAssistant,
    context: Context,
    device_id: str,
    permission: str,
    *,
    admin: bool = False,
) -> None:
    """Raise `Unauthorized` unless the caller has a permission for the whole device.

    With `admin`, only an administrator passes. A call without a user always passes:
    it comes from an automation, and only an administrator can write one.
    """
    if not context.user_id:
        return
    user = await hass.auth.async_get_user(context.user_id)
    if user is not None and user.is_admin:
        return
    if user is None or admin:
        raise Unauthorized(context=context, permission=permission)
    if not _has_permission(hass, user, device_id, permission):
        raise Unauthorized(context=context, permission=permission)


async def may_control_any(
    hass: HomeAssistant, context: Context, device_ids: Iterable[str]
) -> bool:
    """Return whether the caller may control any of these devices."""
    for device_id in list(device_ids):
        try:
            await authorise(hass, context, device_id, POLICY_CONTROL)
        except Unauthorized:
            continue
        return True
    return False


async def authorise_for_all(hass: HomeAssistant, context: Context) -> None:
    """Raise `Unauthorized` unless the caller may control every entity."""
    if not context.user_id:
        return
    user = await hass.auth.async_get_user(context.user_id)
    if user is None or not user.permissions.access_all_entities(POLICY_CONTROL):
        raise Unauthorized(context=context, permission=POLICY_CONTROL)


def _has_permission(
    hass: HomeAssistant, user: User, device_id: str, permission: str
) -> bool:
    """Return whether a device has entities, and the user has a permission for each."""
    entities = er.async_entries_for_device(
        er.async_get(hass), device_id, include_disabled_entities=True
    )
    return bool(entities) and all(
        user.permissions.check_entity(entity.entity_id, permission)
        for entity in entities
    )
