"""Assist's intent."""

from homeassistant.core import HomeAssistant
from homeassistant.helpers import intent

from .assist.answers import StatusIntent


async def async_setup_intents(hass: HomeAssistant) -> None:
    """Register the intent."""
    intent.async_register(hass, StatusIntent())
