"""The tool that Assist gives a language model."""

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
    """Return the tool, if any battery is exposed."""
    assistant = llm_context.assistant
    if api_id != LLM_API_ASSIST or not (
        assistant and exposed_batteries(hass, assistant)
    ):
        return None
    tool = IntentTool(
        f"{DOMAIN}__{INTENT}",
        StatusIntent(),
        title="Battery status",
        integration=DOMAIN,
        annotations=ToolAnnotations(read_only=True, open_world=False),
    )
    return LLMTools(tools=[tool])
