"""The action `deliver_message`, with which the blueprints deliver their messages."""

from homeassistant.const import ATTR_DEVICE_ID
from homeassistant.core import HomeAssistant, ServiceCall, callback
from homeassistant.helpers import config_validation as cv
import probatio as vol

from ..battery.alarms.description import Severity
from ..control.entity_ids import current_entity_id
from ..helpers.markdown import escape_markdown
from ..helpers.permissions import authorise_for_all
from ..model.const import DOMAIN
from .delivery import Recipients
from .manager import get_alert_manager
from .notification import Notification
from .standing import get_standing_messages

SERVICE_DELIVER_MESSAGE = "deliver_message"

_ORDER_SCHEMA = vol.Schema(
    {
        vol.Optional("title"): cv.string,
        vol.Optional("message", default=""): cv.string,
        vol.Optional("markdown"): cv.string,
        vol.Optional("correction"): cv.string,
        vol.Optional("severity"): vol.Coerce(Severity),
        vol.Optional(ATTR_DEVICE_ID): cv.string,
        vol.Optional("alert_id"): cv.string,
        vol.Optional("topic"): cv.string,
        vol.Optional("dismiss"): cv.boolean,
        vol.Optional("reminder"): cv.boolean,
        vol.Optional("once"): cv.boolean,
        vol.Optional("buttons"): {cv.string: cv.string},
        vol.Optional("battery_targets", default=[]): cv.entity_ids,
        vol.Optional("sender", default=""): cv.string,
    },
    extra=vol.REMOVE_EXTRA,
)
"""The variables of a blueprint's trigger, or the response of `get_message`."""
_SCHEMA = vol.Schema(
    {
        vol.Required("order"): _ORDER_SCHEMA,
        vol.Optional("notification_id", default=DOMAIN): cv.string,
        vol.Optional("notify_targets", default=[]): cv.entity_ids,
        vol.Optional("persistent_notification", default=True): cv.boolean,
    }
)


@callback
def register_deliver_action(hass: HomeAssistant) -> None:
    """Register the action, unless that was done.

    A trigger calls this too, since the integration is not set up once its last
    battery is deleted, and that has to be notified.
    """
    if not hass.services.has_service(DOMAIN, SERVICE_DELIVER_MESSAGE):
        hass.services.async_register(DOMAIN, SERVICE_DELIVER_MESSAGE, _deliver, _SCHEMA)


async def _deliver(call: ServiceCall) -> None:
    hass = call.hass
    await authorise_for_all(hass, call.context)
    manager = get_alert_manager(hass)
    await manager.start()
    order = dict(call.data["order"])
    order.setdefault("markdown", escape_markdown(order["message"]))
    battery_targets = order.pop("battery_targets")
    sender = order.pop("sender")
    notification = Notification(**order)
    named_targets = list(call.data["notify_targets"])
    if not named_targets or notification.severity is Severity.CRITICAL:
        named_targets.extend(battery_targets)
    entity_ids = [current_entity_id(hass, name) for name in named_targets]
    targets = list(dict.fromkeys(entity_ids))
    recipients = Recipients(
        notify_targets=targets, sidebar=call.data["persistent_notification"]
    )
    tag = call.data["notification_id"]
    if sender:
        get_standing_messages(hass).deliver(notification, recipients, tag, sender)
    else:
        manager.deliver(notification, recipients, tag)
