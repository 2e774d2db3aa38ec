"""Turns our errors into the translated ones that Home Assistant shows."""

from collections.abc import Iterator
from contextlib import contextmanager

from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError
from homeassistant.helpers.translation import (
    async_get_cached_translations,
    async_get_translations,
)

from ..model.const import DOMAIN
from ..model.errors import InvalidInputError, TranslatedError

_NAME_FIELDS = ("field", "fields", "lower", "upper", "written", "what")
"""The placeholders that hold the names of an action's fields, or of the action."""


def _labelled(
    hass: HomeAssistant, error: TranslatedError, action: str
) -> dict[str, str]:
    texts = async_get_cached_translations(
        hass, hass.config.language, "services", DOMAIN
    )
    prefix = f"component.{DOMAIN}.services.{action}"

    def label(name: str) -> str:
        own = texts.get(f"{prefix}.name") if name == action else None
        return own or texts.get(f"{prefix}.fields.{name}.name", name)

    return {
        key: ", ".join(map(label, text.split(", "))) if key in _NAME_FIELDS else text
        for key, text in error.placeholders.items()
    }


@contextmanager
def translated(hass: HomeAssistant, action: str) -> Iterator[None]:
    try:
        yield
    except TranslatedError as error:
        at_fault = isinstance(error, InvalidInputError)
        raise (ServiceValidationError if at_fault else HomeAssistantError)(
            translation_domain=DOMAIN,
            translation_key=error.key,
            translation_placeholders=_labelled(hass, error, action),
        ) from error


async def explained(
    hass: HomeAssistant, error: TranslatedError, action: str = ""
) -> str:
    """Return the whole message, for a form to show."""
    for category, key in (
        ("exceptions", f"{error.key}.message"),
        ("config", f"error.{error.key}"),
    ):
        texts = await async_get_translations(
            hass, hass.config.language, category, [DOMAIN]
        )
        if message := texts.get(f"component.{DOMAIN}.{category}.{key}"):
            return message.format_map(_labelled(hass, error, action))
    return error.key
