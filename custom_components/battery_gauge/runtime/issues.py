"""An entry's repairs."""

from collections.abc import Callable, Mapping

from homeassistant.core import HomeAssistant
from homeassistant.helpers import issue_registry as ir

from ..helpers.markdown import escape_markdown
from ..model.const import DOMAIN
from ..model.profile import Correction, Fix


class Issues:
    """Raises and withdraws repairs, and touches the registry only for a change."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry_id: str,
        title: Callable[[], str],
        fixes: Mapping[str, Fix | Correction | None],
    ) -> None:
        """Initialize. A repair is fixable if `fixes` has a fix for its key."""
        self._hass = hass
        self._entry_id = entry_id
        self._title = title
        self._fixes = fixes
        self._last_set: dict[str, dict[str, str] | None] = {}
        """Each repair's placeholders, or None if it has been withdrawn."""

    def set(self, key: str, active: bool, **placeholders: str) -> None:
        """Raise or withdraw the repair whose translation has this key."""
        wanted = placeholders if active else None
        if key in self._last_set and self._last_set[key] == wanted:
            return
        self._last_set[key] = wanted
        issue_id = f"{key}_{self._entry_id}"
        if not active:
            ir.async_delete_issue(self._hass, DOMAIN, issue_id)
            return
        texts = placeholders | {"name": self._title()}
        ir.async_create_issue(
            self._hass,
            DOMAIN,
            issue_id,
            data={"entry_id": self._entry_id, "issue": key},
            is_fixable=self._fixes.get(key) is not None,
            severity=ir.IssueSeverity.WARNING,
            translation_key=key,
            translation_placeholders={
                name: escape_markdown(text) for name, text in texts.items()
            },
        )

    def rename(self) -> None:
        """Give the open repairs the battery's present name."""
        for key, placeholders in list(self._last_set.items()):
            if placeholders is not None:
                self.forget(key)
                self.set(key, True, **placeholders)

    def forget(self, key: str) -> None:
        """Forget a repair that was fixed, so that it returns if its cause does."""
        self._last_set.pop(key, None)


def delete_issues(hass: HomeAssistant, entry_id: str) -> None:
    """Delete every repair of an entry, which need not be loaded."""
    for domain, issue_id in list(ir.async_get(hass).issues):
        if domain == DOMAIN and issue_id.endswith(entry_id):
            ir.async_delete_issue(hass, DOMAIN, issue_id)
