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

_PREFIX = f"component.{DOMAIN}"

_NAME_PLACEHOLDERS = ("field", "fields", "lower", "upper", "written", "what")
"""The placeholders that hold the names of an action's fields, or of the action."""


@contextmanager
def translate_errors(hass: HomeAssistant, action: str) -> Iterator[None]:
    """Raise a `TranslatedError` from an action as Home Assistant's own kind."""
    try:
        yield
    except TranslatedError as error:
        is_bad_input = isinstance(error, InvalidInputError)
        error_class = ServiceValidationError if is_bad_input else HomeAssistantError
        raise error_class(
            translation_domain=DOMAIN,
            translation_key=error.key,
            translation_placeholders=_placeholders_with_labels(hass, error, action),
        ) from error


async def explained(
    hass: HomeAssistant, error: TranslatedError, action: str = ""
) -> str:
    """Return an error's whole message for a form to show, or its key if it has none."""
    for category, key in (
        ("exceptions", f"{error.key}.message"),
        ("config", f"error.{error.key}"),
    ):
        texts = await async_get_translations(
            hass, hass.config.language, category, [DOMAIN]
        )
        if message := texts.get(f"{_PREFIX}.{category}.{key}"):
            return message.format_map(_placeholders_with_labels(hass, error, action))
    return error.key


def _placeholders_with_labels(
    hass: HomeAssistant, error: TranslatedError, action: str
) -> dict[str, str]:
    """Return the placeholders, with the labels that the user sees for field names.

    The fields are those of the action or, if that is empty, the options.
    """
    labels = _action_labels(hass, action) if action else _option_labels(hass)
    placeholders = dict(error.placeholders)
    for key in placeholders.keys() & _NAME_PLACEHOLDERS:
        names = placeholders[key].split(", ")
        placeholders[key] = ", ".join(labels.get(name, name) for name in names)
    return placeholders


def _action_labels(hass: HomeAssistant, action: str) -> dict[str, str]:
    """Return the labels of an action and of its fields, by name."""
    language = hass.config.language
    texts = async_get_cached_translations(hass, language, "services", DOMAIN)
    prefix = f"{_PREFIX}.services.{action}"
    labels = {action: texts.get(f"{prefix}.name", action)}
    for key, text in texts.items():
        if key.startswith(f"{prefix}.fields.") and key.endswith(".name"):
            field_name = key.split(".")[-2]
            labels[field_name] = text
    return labels


def _option_labels(hass: HomeAssistant) -> dict[str, str]:
    """Return the labels of the options, by name."""
    texts = async_get_cached_translations(hass, hass.config.language, "options", DOMAIN)
    return {
        key.rpartition(".")[2]: text
        for key, text in texts.items()
        if key.startswith(f"{_PREFIX}.options.step.init.") and ".data." in key
    }
