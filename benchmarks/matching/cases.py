"""Cases: a device's entities, and what is right to fill in from them."""

import json
from pathlib import Path
import re
from typing import Any

from .. import CAPTURES
from .home import Case

PEERS = CAPTURES / "peers.json"
_CLASSES = {"V": "voltage", "A": "current", "W": "power", "°C": "temperature"}


def _entity(device: str | None, line: str) -> dict[str, Any]:
    """Return the entity that a line `[key=]name|unit|state[|marks]` describes.

    The marks are a device class, D for diagnostic, OFF for disabled, a domain with a
    dot, and another device after an @.
    """
    label, unit, state, *rest = line.strip().split("|")
    key, _, name = label.rpartition("=")
    marks_text, _, other_device = "".join(rest).partition("@")
    marks = marks_text.split()
    device = other_device or device
    key = key or re.sub(r"\W+", "_", name.lower()).strip("_")
    classes = (mark for mark in marks if mark.islower() and "." not in mark)
    domains = (mark.removesuffix(".") for mark in marks if "." in mark)
    return {
        "key": key,
        "domain": next(domains, "sensor"),
        "name": name,
        "unique_id": f"{device or 'home'}_{key}",
        "translation_key": None,
        "unit": unit or None,
        "device_class": next(classes, _CLASSES.get(unit)),
        "state": state,
        "enabled": "OFF" not in marks,
        "diagnostic": "D" in marks,
        "device": device,
    }


def case(
    name: str, platform: str, device: str | None, lines: str, **right: Any
) -> Case:
    """Return a case shaped like those of `PEERS`."""
    answers = {"offer": True, "signed_flows": {}, "charge_discharge_pair": None}
    return {
        "id": name,
        "variant_of": None,
        "platform": platform,
        "device": device,
        "entities": [_entity(device, line) for line in lines.split(",")],
        "right": answers | right,
    }


def peers(path: Path) -> list[Case]:
    """Read a file of cases. It has no flow for Bluetti, whose ports form a pair."""
    cases: list[Case] = json.loads(path.read_text())["peers"]
    for peer in cases:
        if peer["id"] == "bluetti_bt" and not peer["right"]["charge_discharge_pair"]:
            peer["right"]["charge_discharge_pair"] = [
                [f"{port}_{direction}_power" for port in ("ac", "dc")]
                for direction in ("input", "output")
            ]
    return cases
