"""An entry's repairs."""

from collections.abc import Callable, Mapping

from homeassistant.core import HomeAssistant
from homeassistant.helpers import issue_registry as ir

from ..helpers.markdown import escape_markdown
from ..model.const import DOMAIN
from ..model.profile import Correction, Fix


class Issues:
    """Touches the issue registry only when a repair comes or goes."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry_id: str,
        title: Callable[[], str],
        fixes: Mapping[str, Fix | Correction | None],
    ) -> None:
        self._hass = hass
        self._entry_id = entry_id
        self._title = title
        self._fixes = fixes
        self._active: dict[str, object] = {}

    def set(self, key: str, active: bool, **placeholders: str) -> None:
        if self._active.get(key) == (wanted := placeholders if active else False):
            return
        self._active[key] = wanted
        placeholders = placeholders | {"name": self._title()}
        issue_id = f"{key}_{self._entry_id}"
        if not active:
            ir.async_delete_issue(self._hass, DOMAIN, issue_id)
            return
        ir.async_create_issue(
            self._hass,
            DOMAIN,
            issue_id,
            data={"entry_id": self._entry_id, "issue": key},
            is_fixable=self._fixes.get(key) is not None,
            severity=ir.IssueSeverity.WARNING,
            translation_key=key,
            translation_placeholders={
                k: escape_markdown(v) for k, v in placeholders.items()
            },
        )

    def forget(self, key: str) -> None:
        """Forget a repair that was mended, so that it returns if its cause does."""
        self._active.pop(key, None)


def delete_issues(hass: HomeAssistant, entry_id: str) -> None:
    for domain, issue_id in list(ir.async_get(hass).issues):
        if domain == DOMAIN and issue_id.endswith(entry_id):
            ir.async_delete_issue(hass, DOMAIN, issue_id)
