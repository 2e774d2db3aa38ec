"""The action with which the blueprints deliver their messages."""

from homeassistant.const import ATTR_DEVICE_ID
from homeassistant.core import HomeAssistant, ServiceCall, callback
from homeassistant.helpers import config_validation as cv
import probatio as vol

from ..control.entity_ids import current_entity_id
from ..helpers.markdown import escape_markdown
from ..model.const import DOMAIN
from .manager import get_alert_manager
from .rules.policy import Severity

SERVICE_DELIVER_MESSAGE = "deliver_message"
_TEXTS = ("title", "message", "correction", "trouble", ATTR_DEVICE_ID)
_ORDER = vol.Schema(
    {
        **{vol.Optional(key, default=""): cv.string for key in _TEXTS},
        vol.Optional("markdown"): cv.string,
        vol.Optional("severity", default="warning"): vol.Coerce(Severity),
        vol.Optional("dismiss", default=False): cv.boolean,
    },
    extra=vol.REMOVE_EXTRA,
)
_SCHEMA = vol.Schema(
    {
        vol.Required("order"): _ORDER,
        vol.Optional("notification_id", default=DOMAIN): cv.string,
        vol.Optional("notify_targets", default=[]): cv.entity_ids,
        vol.Optional("persistent_notification", default=True): cv.boolean,
    }
)


@callback
def register_deliver_action(hass: HomeAssistant) -> None:
    """A trigger does this too: once its last battery is deleted, nothing else does."""
    if not hass.services.has_service(DOMAIN, SERVICE_DELIVER_MESSAGE):
        hass.services.async_register(DOMAIN, SERVICE_DELIVER_MESSAGE, _deliver, _SCHEMA)


async def _deliver(call: ServiceCall) -> None:
    await (centre := get_alert_manager(call.hass)).start()
    data = call.data
    order = {"markdown": escape_markdown(data["order"]["message"]), **data["order"]}
    trouble = centre.find(order["trouble"])
    # One that has ended meanwhile was withdrawn then.
    if trouble or not order["trouble"]:
        centre.delivery.carry_out(
            order,
            data["notification_id"],
            [current_entity_id(call.hass, one) for one in data["notify_targets"]],
            trouble,
            sidebar=data["persistent_notification"],
        )
        centre.save()
