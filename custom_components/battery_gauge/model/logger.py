"""A logger that begins each line with the name of its device."""

from collections.abc import Callable
import logging
from typing import Any, override

from .const import DOMAIN


class DeviceLogger(logging.LoggerAdapter[logging.Logger]):
    """Does no work for a level that is off. Pass it no key, password or URL query."""

    def __init__(self, name: Callable[[], str]) -> None:
        """Take a function that returns the name, which the user may change."""
        super().__init__(logging.getLogger(f"custom_components.{DOMAIN}"))
        self._name = name

    @override
    def log(self, level: int, msg: object, *args: object, **kwargs: Any) -> None:
        """Log a message after the device's name."""
        if self.isEnabledFor(level):
            # As an argument, so that a percent sign in the name stays text.
            self.logger.log(level, f"%s: {msg}", self._name(), *args, **kwargs)
