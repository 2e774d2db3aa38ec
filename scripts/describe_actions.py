"""Write services.yaml from the profiles: `python -m scripts.describe_actions`."""

from pathlib import Path
from typing import Any

from homeassistant.util.yaml import dump

from custom_components import battery_gauge
from custom_components.battery_gauge.catalog import PROFILES
from custom_components.battery_gauge.helpers.form_fields import (
    device_selector,
    selector_config,
)
from custom_components.battery_gauge.services import all_actions

PATH = Path(battery_gauge.__file__).with_name("services.yaml")


def describe() -> str:
    services = {}
    for name, actions in all_actions().items():
        able = (PROFILES[key] for key in actions if not actions[key].refuses)
        fields: dict[str, Any] = {
            "device_id": {"required": True, "selector": device_selector(able)}
        }
        sections: dict[str, Any] = {}
        action = next(iter(actions.values()))
        for key, field in action.fields.items():
            described: dict[str, Any] = {"selector": selector_config(field)}
            if field.required:
                described["required"] = True
            if field.default is not None:
                described["default"] = field.default
            if field.section:
                section = {"collapsed": True, "fields": {}}
                sections.setdefault(field.section, section)["fields"][key] = described
            else:
                fields[key] = described
        if action.takes_confirm:
            fields["confirm"] = {
                "required": action.confirm,
                "selector": {"boolean": {}},
            }
        services[name] = {"fields": fields | sections}
    return f"# Written by scripts/describe_actions.py.\n{dump(services)}"


if __name__ == "__main__":
    PATH.write_text(describe(), encoding="utf-8")
