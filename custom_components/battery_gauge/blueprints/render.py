"""Adds translated labels to the blueprints, since Home Assistant translates none.

Each source is a valid blueprint without labels. The labels are the translations'
`common` texts `blueprint_<file>_<input>` or, where several files share one,
`blueprint_<input>`. The functions here block, so run them in the executor.
"""

import json
from pathlib import Path
from typing import Any

from homeassistant.util import yaml

SOURCES = Path(__file__).with_name("sources")
TRANSLATIONS = Path(__file__).parents[1] / "translations"
HEADER = "# Battery Gauge keeps this file up to date until you edit it.\n"


def render_blueprints(language: str) -> dict[str, str]:
    """Return each blueprint's YAML by its file name."""
    texts = _load_texts(language)
    return {path.name: _render(path, texts) for path in sorted(SOURCES.glob("*.yaml"))}


def _load_texts(language: str) -> dict[str, str]:
    """Return the `common` texts, falling back on the base language, then English."""
    base_language = language.partition("-")[0]
    texts: dict[str, str] = {}
    for code in ("en", base_language, language):
        path = TRANSLATIONS / f"{code}.json"
        if path.exists():
            translations = json.loads(path.read_text(encoding="utf-8"))
            texts.update(translations.get("common", {}))
    return texts


class _Labels:
    """The labels of one blueprint."""

    def __init__(self, texts: dict[str, str], blueprint: str) -> None:
        self._texts = texts
        self._blueprint = blueprint

    def get(self, key: str) -> str | None:
        """Return the blueprint's own label, else the shared one, else None."""
        own = self._texts.get(f"blueprint_{self._blueprint}_{key}")
        return own or self._texts.get(f"blueprint_{key}")


def _render(source: Path, texts: dict[str, str]) -> str:
    labels = _Labels(texts, source.stem)
    data = yaml.load_yaml_dict(source)
    metadata = data["blueprint"]
    metadata["name"] = labels.get("name")
    metadata["description"] = labels.get("description")
    _label_inputs(metadata["input"], labels)
    return HEADER + yaml.dump(data)


def _label_inputs(inputs: dict[str, Any], labels: _Labels) -> None:
    """Add the labels to the inputs in place, also to those inside a section."""
    for key, field in inputs.items():
        field["name"] = labels.get(key)
        if description := labels.get(f"{key}_help"):
            field["description"] = description
        if default := labels.get(f"{key}_default"):
            field["default"] = default.splitlines()
        if select := field.get("selector", {}).get("select"):
            select["options"] = [
                {"value": value, "label": labels.get(f"{key}_{value}")}
                for value in select["options"]
            ]
        _label_inputs(field.get("input", {}), labels)
