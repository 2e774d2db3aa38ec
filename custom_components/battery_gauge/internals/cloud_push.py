"""Notices a failed cloud push, which the companion app's action only logs.

The app's notify entity does raise, but it cannot send a tag, buttons or a priority. If
a release stops logging the failure, it merely goes unnoticed here, so no repair is due.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
import logging
from typing import override

from homeassistant.exceptions import HomeAssistantError

_MOBILE_APP_LOGGER = logging.getLogger("homeassistant.components.mobile_app.notify")

_watching: ContextVar[_ErrorWatch | None] = ContextVar("watching", default=None)


class _ErrorWatch(logging.Filter):
    """Sees whether its own task logs an error. A rate limit is only a warning."""

    has_failed = False

    @override
    def filter(self, record: logging.LogRecord) -> bool:
        """Note an error, and let every record pass."""
        if record.levelno >= logging.ERROR and _watching.get() is self:
            self.has_failed = True
        return True


@contextmanager
def raise_if_push_fails() -> Iterator[None]:
    """Raise `HomeAssistantError` after a block in which a cloud push has failed."""
    watch = _ErrorWatch()
    token = _watching.set(watch)
    _MOBILE_APP_LOGGER.addFilter(watch)
    try:
        yield
    finally:
        _MOBILE_APP_LOGGER.removeFilter(watch)
        _watching.reset(token)
    if watch.has_failed:
        raise HomeAssistantError("The cloud push failed")
