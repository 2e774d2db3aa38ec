"""The repairs platform. The flow itself is in `flows/repairs.py`."""

from typing import Any

from homeassistant.components.repairs import RepairsFlow
from homeassistant.core import HomeAssistant

from .flows.repairs import FixFlow


async def async_create_fix_flow(
    hass: HomeAssistant, issue_id: str, data: dict[str, Any]
) -> RepairsFlow:
    """Return the flow that fixes a repair issue."""
    return FixFlow(data["entry_id"], data["issue"])
