"""Turns our errors into the translated ones that Home Assistant shows."""

from collections.abc import Iterator
from contextlib import contextmanager

from homeassistant.exceptions import HomeAssistantError, ServiceValidationError

from ..model.const import DOMAIN
from ..model.errors import InvalidInputError, TranslatedError


@contextmanager
def translated() -> Iterator[None]:
    try:
        yield
    except TranslatedError as error:
        at_fault = isinstance(error, InvalidInputError)
        raise (ServiceValidationError if at_fault else HomeAssistantError)(
            translation_domain=DOMAIN,
            translation_key=error.key,
            translation_placeholders=error.placeholders,
        ) from error
