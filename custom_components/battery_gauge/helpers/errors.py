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
    """Put in the labels of an action's fields or, with no action, of the options."""
    language, ours = hass.config.language, f"component.{DOMAIN}"
    if action:
        texts = async_get_cached_translations(hass, language, "services", DOMAIN)
        prefix = f"{ours}.services.{action}"
        labels = {action: texts.get(f"{prefix}.name", action)} | {
            key.split(".")[-2]: text
            for key, text in texts.items()
            if key.startswith(f"{prefix}.fields.") and key.endswith(".name")
        }
    else:
        texts = async_get_cached_translations(hass, language, "options", DOMAIN)
        labels = {
            key.rpartition(".")[2]: text
            for key, text in texts.items()
            if key.startswith(f"{ours}.options.step.init.") and ".data." in key
        }

    def label(name: str) -> str:
        return labels.get(name, name)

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
