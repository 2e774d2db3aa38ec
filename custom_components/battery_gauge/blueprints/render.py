"""Gives the blueprints their words, as Home Assistant translates none. Blocks.

Each source is a valid blueprint without labels. Those are the translations' `common`
texts `blueprint_<file>_<input>` or, where several files share one, `blueprint_<input>`.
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
    texts: dict[str, str] = {}
    for name in ("en", language.partition("-")[0], language):
        if (path := TRANSLATIONS / f"{name}.json").exists():
            texts |= json.loads(path.read_text(encoding="utf-8")).get("common", {})
    return {path.name: _render(path, texts) for path in sorted(SOURCES.glob("*.yaml"))}


def _render(source: Path, texts: dict[str, str]) -> str:
    def text(key: str) -> str | None:
        own = texts.get(f"blueprint_{source.stem}_{key}")
        return own or texts.get(f"blueprint_{key}")

    def label(inputs: dict[str, Any]) -> None:
        for key, one in inputs.items():
            one["name"] = text(key)
            if advice := text(f"{key}_help"):
                one["description"] = advice
            if default := text(f"{key}_default"):
                one["default"] = default.splitlines()
            if select := one.get("selector", {}).get("select"):
                select["options"] = [
                    {"value": value, "label": text(f"{key}_{value}")}
                    for value in select["options"]
                ]
            label(one.get("input", {}))

    data = yaml.load_yaml_dict(source)
    data["blueprint"] |= {"name": text("name"), "description": text("description")}
    label(data["blueprint"]["input"])
    return HEADER + yaml.dump(data)
