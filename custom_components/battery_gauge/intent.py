"""Intent platform: lets Assist ask for the status of a battery."""

from homeassistant.core import HomeAssistant
from homeassistant.helpers import intent

from .assist.answers import StatusIntent


async def async_setup_intents(hass: HomeAssistant) -> None:
    """Register the status intent."""
    intent.async_register(hass, StatusIntent())
