"""Builds the blueprints in one language, as Home Assistant translates none. Blocks.

In a source, a line `# include: name` stands for that file of `parts/`, and `$key`
for a text. Texts go in as JSON, which is a literal to both YAML and Jinja.
"""

import json
from pathlib import Path
import re
from string import Template
from textwrap import indent
from typing import Any

FOLDER = Path(__file__).parent
FALLBACK_LANGUAGE = "en"

_INCLUDE = re.compile(r"^( *)# include: (\w+)\n", re.MULTILINE)


def render_blueprints(language: str) -> dict[str, str]:
    """Return each blueprint's YAML by its file name."""
    language = language.partition("-")[0]
    if not (FOLDER / "texts" / f"{language}.json").exists():
        language = FALLBACK_LANGUAGE
    texts = _load(FOLDER / "texts" / f"{language}.json")
    shared = texts["shared"] | _entity_texts(language)
    return {
        source.name: assemble(source).substitute(
            {
                key: json.dumps(value, ensure_ascii=False)
                for key, value in (shared | texts[source.stem]).items()
            }
        )
        for source in sorted((FOLDER / "sources").glob("*.yaml"))
    }


def assemble(source: Path) -> Template:
    """Return a source with its parts in place, and its texts still to fill in."""

    def part(line: re.Match[str]) -> str:
        path = FOLDER / "parts" / f"{line[2]}.yaml"
        return indent(path.read_text(encoding="utf-8"), line[1])

    return Template(_INCLUDE.sub(part, source.read_text(encoding="utf-8")))


def _entity_texts(language: str) -> dict[str, Any]:
    """Take the alarms from the entities, so that a new one needs no change here."""
    entity = _load(FOLDER.parent / "translations" / f"{language}.json")["entity"]
    alarms = entity["event"]["alarm"]["state_attributes"]["event_type"]["state"]
    return {
        "alarm_types": list(alarms),
        "alarm_names": alarms,
        "problem_name": entity["binary_sensor"]["problem"]["name"],
    }


def _load(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))
