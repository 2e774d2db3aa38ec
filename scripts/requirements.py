"""Print what the named Home Assistant components require, with their dependencies.

Run it with the environment's own Python, so that each release gives its own pins.
"""

from importlib.util import find_spec
import json
from pathlib import Path
import sys


def main(domains: list[str]) -> None:
    """Print a constraints line, then one requirement a line."""
    spec = find_spec("homeassistant")
    if spec is None or spec.origin is None:
        sys.exit("Home Assistant is not installed in this environment")
    root = Path(spec.origin).parent
    seen: set[str] = set()
    requirements: set[str] = set()
    while domains:
        domain = domains.pop()
        path = root / "components" / domain / "manifest.json"
        if domain in seen or not path.exists():
            continue
        seen.add(domain)
        manifest = json.loads(path.read_text(encoding="utf-8"))
        requirements.update(manifest.get("requirements", []))
        domains.extend(manifest.get("dependencies", []))
    print("-c", (root / "package_constraints.txt").as_uri())
    print("\n".join(sorted(requirements)))


if __name__ == "__main__":
    main(sys.argv[1:])
