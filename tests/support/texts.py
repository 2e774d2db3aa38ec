"""The translations, with each text by its dotted key."""

import json
from pathlib import Path

from custom_components import battery_gauge

ROOT = Path(battery_gauge.__file__).parent


def flat(tree, prefix=""):
    if not isinstance(tree, dict):
        return {prefix[:-1]: tree}
    return {
        key: text
        for name, branch in tree.items()
        for key, text in flat(branch, f"{prefix}{name}.").items()
    }


def load(name):
    return json.loads((ROOT / f"{name}.json").read_text(encoding="utf-8"))


LANGUAGES = {
    path.stem: flat(load(f"translations/{path.stem}"))
    for path in sorted((ROOT / "translations").iterdir())
}
ENGLISH = LANGUAGES["en"]
