"""Describe actions, triggers and conditions: `python -m scripts.describe_actions`."""

from dataclasses import replace
import json
from pathlib import Path
from typing import Any

from homeassistant.util.yaml import dump

from custom_components import battery_gauge
from custom_components.battery_gauge.alerts.deliver_action import (
    SERVICE_DELIVER_MESSAGE,
)
from custom_components.battery_gauge.battery.alarms.table import LIMIT_OPTIONS
from custom_components.battery_gauge.catalog import PROFILES
from custom_components.battery_gauge.helpers.form_fields import (
    device_selector,
    selector_config,
)
from custom_components.battery_gauge.model.fields import Number
from custom_components.battery_gauge.model.profile import Action, Profile
from custom_components.battery_gauge.services import (
    ACKNOWLEDGE_FIELDS,
    MESSAGE_FIELDS,
    all_actions,
)

FOLDER = Path(battery_gauge.__file__).parent
_DELIVERY = {
    "order": {"required": True, "selector": {"object": {}}},
    "notify_targets": {
        "selector": {"entity": {"multiple": True, "filter": {"domain": "notify"}}}
    },
    "persistent_notification": {"default": True, "selector": {"boolean": {}}},
    "notification_id": {"selector": {"text": {}}},
}


def _telltale(name: str, profile: Profile, action: Action) -> dict[str, str] | None:
    """Return an entity that only those of a kind have which can do the action."""
    if name == "get_forecast":
        return {"domain": "sensor", "device_class": "battery"}
    # Only a battery whose charge we count has the button that sets it to full.
    if name in ("set_soc", "set_soc_full"):
        return {"domain": "button"}
    if action.links >= profile.links.keys():
        return None
    # Buttons and settings exist only on the links that their actions fit.
    has_button = any(one.action == name for one in profile.controls.values())
    return {"domain": "button" if has_button else "number"}


def _picker(name: str, actions: dict[str, Action]) -> dict[str, Any]:
    """Offer only the devices that can do it. One entity filter must suit them all."""
    able = [PROFILES[key] for key, action in actions.items() if not action.refuses]
    telltales = [_telltale(name, one, actions[one.key]) for one in able]
    if not all(telltales):
        # Other makes are only heard, over a link that takes no orders.
        return device_selector(
            replace(one, other_makes=()) if telltale else one
            for one, telltale in zip(able, telltales, strict=True)
        )
    unique = {
        str(one): {"integration": "battery_gauge", **one} for one in telltales if one
    }
    return device_selector(able, entity=list(unique.values()))


def _actions() -> dict[str, Any]:
    services = {}
    every = all_actions()
    every["get_message"] = {
        key: replace(one, fields=MESSAGE_FIELDS)
        for key, one in every["get_report"].items()
    }
    every["acknowledge"] = {
        key: replace(every["get_report"]["bank"], fields=ACKNOWLEDGE_FIELDS)
        for key in PROFILES
    }
    for name, actions in every.items():
        fields: dict[str, Any] = {
            "device_id": {"required": True, "selector": _picker(name, actions)}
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
    return services | {SERVICE_DELIVER_MESSAGE: {"fields": _DELIVERY}}


def _aimed(**fields: Any) -> dict[str, Any]:
    entity = {"integration": "battery_gauge", "domain": "sensor"}
    target = {"entity": [entity | {"device_class": "battery"}]}
    return {"target": target} | ({"fields": fields} if fields else {})


def _alarms() -> dict[str, Any]:
    texts = json.loads((FOLDER / "translations/en.json").read_text(encoding="utf-8"))
    names = sorted({*texts["selector"]["alarm"]["options"], *LIMIT_OPTIONS})
    select = {"options": names, "multiple": True, "translation_key": "alarm"}
    return _aimed(alarms={"selector": {"select": select}})


def _energy() -> dict[str, Any]:
    number = selector_config(Number(0.01, 1000, 0.01, "kWh"))
    return _aimed(energy={"required": True, "default": 0.5, "selector": number})


def describe() -> dict[str, str]:
    """Return each file's text by its name."""
    duration = {"required": True, "default": "00:05:00", "selector": {"duration": {}}}
    files = {
        "services.yaml": _actions(),
        "triggers.yaml": {
            "alarm_raised": _alarms(),
            "alarm_cleared": _alarms(),
            "went_silent": _aimed(**{"for": duration}),
            "became_full": _aimed(),
            "low_expected": _aimed(),
            "energy_to_spare": _energy(),
        },
        "conditions.yaml": {
            "has_alarm": _alarms(),
            "is_silent": _aimed(),
            "is_full": _aimed(),
            "is_low_expected": _aimed(),
            "has_energy_to_spare": _energy(),
        },
    }
    header = "# Written by scripts/describe_actions.py.\n"
    return {name: header + dump(described) for name, described in files.items()}


if __name__ == "__main__":
    for name, text in describe().items():
        (FOLDER / name).write_text(text, encoding="utf-8")
