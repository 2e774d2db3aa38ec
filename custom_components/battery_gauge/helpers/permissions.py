"""Who may read or control a device."""

from homeassistant.core import Context, HomeAssistant
from homeassistant.exceptions import Unauthorized
from homeassistant.helpers import entity_registry as er


async def authorise(
    hass: HomeAssistant,
    context: Context,
    device_id: str,
    right: str,
    *,
    admin: bool = False,
) -> None:
    """Require a right to the whole device.

    An automation has no user, and only an admin can write one.
    """
    if not (user_id := context.user_id):
        return
    user = await hass.auth.async_get_user(user_id)
    entities = er.async_entries_for_device(er.async_get(hass), device_id, True)
    if user is None or not (
        user.is_admin
        or (
            not admin
            and entities
            and all(user.permissions.check_entity(e.entity_id, right) for e in entities)
        )
    ):
        raise Unauthorized(context=context, permission=right)
