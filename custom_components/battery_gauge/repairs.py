"""The repairs platform. The flows themselves are in `flows/`."""

from typing import Any

from homeassistant.components.repairs import RepairsFlow
from homeassistant.core import HomeAssistant

from .alerts.phones_issue import PHONES_ISSUE
from .flows.phones_repair import PhonesFlow
from .flows.repairs import FixFlow


async def async_create_fix_flow(
    hass: HomeAssistant, issue_id: str, data: dict[str, Any]
) -> RepairsFlow:
    """Return the flow that fixes a repair issue."""
    if issue_id == PHONES_ISSUE:
        return PhonesFlow()
    return FixFlow(data["entry_id"], data["issue"])
