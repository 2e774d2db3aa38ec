"""LLM platform: lets a language model ask for the status of a battery."""

from homeassistant.components.llm import LLMTools
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.llm import (
    LLM_API_ASSIST,
    IntentTool,
    LLMContext,
    ToolAnnotations,
)

from .assist.answers import INTENT, StatusIntent, exposed_batteries
from .model.const import DOMAIN


@callback
def async_get_tools(
    hass: HomeAssistant, llm_context: LLMContext, api_id: str
) -> LLMTools | None:
    """Return the status tool, or None if no battery is exposed to the assistant."""
    if api_id != LLM_API_ASSIST:
        return None
    assistant = llm_context.assistant
    if not assistant or not exposed_batteries(hass, assistant):
        return None
    tool = IntentTool(
        f"{DOMAIN}__{INTENT}",
        StatusIntent(),
        title="Battery status",
        integration=DOMAIN,
        annotations=ToolAnnotations(read_only=True, open_world=False),
    )
    return LLMTools(tools=[tool])
