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


def _distinguishing_entity(
    name: str, profile: Profile, action: Action
) -> dict[str, str] | None:
    """Return a filter for an entity that only the devices with this action have.

    None if every device of the profile has the action.
    """
    if name == "get_forecast":
        return {"domain": "sensor", "device_class": "battery"}
    # Only a battery whose charge we count has the button that sets it to full.
    if name in ("set_soc", "set_soc_full"):
        return {"domain": "button"}
    if action.links >= profile.links.keys():
        return None
    # Buttons and settings exist only on the links that their actions fit.
    has_button = any(control.action == name for control in profile.controls.values())
    return {"domain": "button" if has_button else "number"}


def _device_picker(name: str, actions: dict[str, Action]) -> dict[str, Any]:
    """Return a selector of the devices that have an action, given by profile."""
    profiles = [PROFILES[key] for key, action in actions.items() if not action.refuses]
    filters = [
        _distinguishing_entity(name, profile, actions[profile.key])
        for profile in profiles
    ]
    # A selector's entity filter applies to all of its devices, so each must have one.
    if not all(filters):
        # Other makes are only heard, over a link that takes no orders.
        return device_selector(
            replace(profile, other_makes=()) if entity_filter else profile
            for profile, entity_filter in zip(profiles, filters, strict=True)
        )
    unique_filters = []
    for entity_filter in filter(None, filters):
        ours = {"integration": "battery_gauge", **entity_filter}
        if ours not in unique_filters:
            unique_filters.append(ours)
    return device_selector(profiles, entity=unique_filters)


def _action_fields(name: str, actions: dict[str, Action]) -> dict[str, Any]:
    """Return the fields of an action, given by profile, with its sections last."""
    fields: dict[str, Any] = {
        "device_id": {"required": True, "selector": _device_picker(name, actions)}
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
        fields["confirm"] = {"required": action.confirm, "selector": {"boolean": {}}}
    return fields | sections


def _actions() -> dict[str, Any]:
    """Return the content of `services.yaml`."""
    actions = all_actions()
    # These two belong to no profile. They borrow the devices of `get_report`.
    actions["get_message"] = {
        key: replace(action, fields=MESSAGE_FIELDS)
        for key, action in actions["get_report"].items()
    }
    acknowledge = replace(actions["get_report"]["bank"], fields=ACKNOWLEDGE_FIELDS)
    actions["acknowledge"] = dict.fromkeys(PROFILES, acknowledge)
    services = {
        name: {"fields": _action_fields(name, by_profile)}
        for name, by_profile in actions.items()
    }
    return services | {SERVICE_DELIVER_MESSAGE: {"fields": _DELIVERY}}


def _targeting_batteries(**fields: Any) -> dict[str, Any]:
    """Describe a trigger or condition whose target is a battery."""
    entity = {"integration": "battery_gauge", "domain": "sensor"}
    target = {"entity": [entity | {"device_class": "battery"}]}
    return {"target": target} | ({"fields": fields} if fields else {})


def _alarms() -> dict[str, Any]:
    """Describe a trigger or condition that can be limited to some alarms."""
    texts = json.loads((FOLDER / "translations/en.json").read_text(encoding="utf-8"))
    names = sorted({*texts["selector"]["alarm"]["options"], *LIMIT_OPTIONS})
    select = {"options": names, "multiple": True, "translation_key": "alarm"}
    return _targeting_batteries(alarms={"selector": {"select": select}})


def _energy() -> dict[str, Any]:
    """Describe a trigger or condition about an amount of spare energy."""
    number = selector_config(Number(0.01, 1000, 0.01, "kWh"))
    return _targeting_batteries(
        energy={"required": True, "default": 0.5, "selector": number}
    )


def describe() -> dict[str, str]:
    """Return each file's text by its name."""
    duration = {"required": True, "default": "00:05:00", "selector": {"duration": {}}}
    files = {
        "services.yaml": _actions(),
        "triggers.yaml": {
            "alarm_raised": _alarms(),
            "alarm_cleared": _alarms(),
            "went_silent": _targeting_batteries(**{"for": duration}),
            "became_full": _targeting_batteries(),
            "low_expected": _targeting_batteries(),
            "energy_to_spare": _energy(),
        },
        "conditions.yaml": {
            "has_alarm": _alarms(),
            "is_silent": _targeting_batteries(),
            "is_full": _targeting_batteries(),
            "is_low_expected": _targeting_batteries(),
            "has_energy_to_spare": _energy(),
        },
    }
    header = "# Written by scripts/describe_actions.py.\n"
    return {name: header + dump(described) for name, described in files.items()}


if __name__ == "__main__":
    for name, text in describe().items():
        (FOLDER / name).write_text(text, encoding="utf-8")
