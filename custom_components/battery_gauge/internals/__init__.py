"""The only places that use parts of Home Assistant which are not public.

Each imports what it needs when it is called, so a release that moves one breaks that
feature alone, and says so in the log and in a repair.

To use a further one, add a module that wraps it in `private_part`, translate its repair
`changed_<part>`, and ban the import elsewhere in `pyproject.toml`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
import logging

from homeassistant.const import __version__ as home_assistant_version
from homeassistant.core import HomeAssistant
from homeassistant.helpers import issue_registry as ir

from ..model.const import DOMAIN
from ..model.errors import DeviceError

_LOGGER = logging.getLogger(__name__)


@contextmanager
def private_part(hass: HomeAssistant, part: str) -> Iterator[None]:
    """Turn the errors of a part that has changed into a repair and a `DeviceError`."""
    try:
        yield
    except (ImportError, AttributeError, TypeError) as error:
        key = f"changed_{part}"
        if ir.async_get(hass).async_get_issue(DOMAIN, key) is None:
            _LOGGER.exception("Home Assistant's %s has changed", part)
        ir.async_create_issue(
            hass,
            DOMAIN,
            key,
            is_fixable=False,
            severity=ir.IssueSeverity.ERROR,
            translation_key=key,
            translation_placeholders={"version": home_assistant_version},
        )
        raise DeviceError("home_assistant_changed") from error
