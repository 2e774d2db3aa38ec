"""Print what the Home Assistant components that we run require.

Run it with the environment's own Python, so that each release gives its own pins.
"""

import json
from pathlib import Path

from homeassistant import const

# Home Assistant sets up every platform's base component, and most of these, by itself.
DOMAINS = (
    *const.Platform,
    *("analytics", "backup", "bluetooth", "energy", "esphome", "frontend", "hardware"),
    *("hassio", "history", "logbook", "network", "recorder", "zeroconf"),
    *("apcupsd", "bthome", "mobile_app", "mqtt", "nut", "victron_ble", "victron_gx"),
)


def main(domains: list[str]) -> None:
    """Print a constraints line, then one requirement a line."""
    root = Path(const.__file__).parent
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
    main(list(DOMAINS))
