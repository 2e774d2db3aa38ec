"""One suite for every profile: garbage, the manifest, translations and icons."""

from homeassistant.components.sensor import (
    DEVICE_CLASS_STATE_CLASSES,
    DEVICE_CLASS_UNITS,
)
from hypothesis import given
from hypothesis import strategies as st
import pytest

from custom_components.battery_gauge import devices
from custom_components.battery_gauge.battery.alarms.table import ALARMS, LIMIT_OPTIONS
from custom_components.battery_gauge.battery.settings import option_fields
from custom_components.battery_gauge.catalog import PROFILES
from custom_components.battery_gauge.flows.options import TOP_LEVEL_OPTIONS
from custom_components.battery_gauge.model.fields import Choice, Number, Toggle
from custom_components.battery_gauge.model.links import LinkKind
from custom_components.battery_gauge.model.quantities import COMMON, split_cell_key
from scripts import describe_actions
from tests.support.parsers import PARSERS, SEEDS, mutations
from tests.support.texts import ENGLISH, ROOT, flat, load

ICONS = flat(load("icons"))
every_profile = pytest.mark.parametrize("profile", PROFILES.values(), ids=PROFILES)


@pytest.mark.parametrize("name", PARSERS)
@given(data=st.data())
def test_no_bytes_crash_a_parser_or_give_an_impossible_value(name, data):
    PARSERS[name](data.draw(mutations(SEEDS[name])))


@every_profile
def test_everything_is_named(profile):
    wanted = set()
    for key, quantity in {**COMMON, **profile.quantities}.items():
        if key in profile.controls:
            continue
        numbered = (
            "numbered_" if key == "cell_voltage" and not profile.child_cells else ""
        )
        platform = "binary_sensor" if quantity.kind == "flag" else "sensor"
        entity = f"entity.{platform}.{numbered}{key}"
        wanted |= {
            f"{entity}.name",
            *(f"{entity}.state.{choice}" for choice in quantity.choices),
        }
        if quantity.kind in ("", "text", "enum", "flag") and not quantity.flag_class:
            assert f"{entity}.default" in ICONS
    wanted |= {f"entity.binary_sensor.alarm_{name}.name" for name in profile.alarms}
    for key, control in profile.controls.items():
        platform = "switch" if control.switch_field else "button"
        wanted.add(f"entity.{platform}.{split_cell_key(key)[1]}.name")
        assert not profile.actions[control.action].confirm
    for name, setting in profile.settings.items():
        field = profile.actions[setting.action].fields[name]
        platform = {Number: "number", Choice: "select", Toggle: "switch"}[type(field)]
        wanted.add(f"entity.{platform}.setting_{name}.name")
        assert not field.confirm
    for step, form in profile.forms.items():
        wanted |= {f"options.step.{step}.data.{name}" for name in form.fields}
    for name, action in profile.actions.items():
        assert f"services.{name}.service" in ICONS
        wanted |= {f"services.{name}.fields.{key}.description" for key in action.fields}
        for field in action.fields.values():
            if isinstance(field, Choice) and field.labels:
                wanted |= {
                    f"selector.{field.labels}.options.{choice}"
                    for choice in field.choices
                }
    for key in option_fields(profile, {}):
        is_folded = profile.is_battery and key not in TOP_LEVEL_OPTIONS
        section = "sections.more." if is_folded else ""
        wanted.add(f"options.step.init.{section}data_description.{key}")
    wanted |= {f"issues.{key}.title" for key in profile.issues}
    assert wanted - ENGLISH.keys() == set()


@pytest.mark.parametrize("name", LIMIT_OPTIONS)
def test_every_alarm_of_the_table_has_its_texts(name):
    section = "options.step.init.sections.alarms"
    wanted = {
        f"entity.binary_sensor.alarm_{name}.name",
        f"selector.alarm.options.{name}",
        f"{section}.data.{name}_limit",
        f"common.card_advice_{name}",
    }
    assert wanted - ENGLISH.keys() == set()


def test_every_described_alarm_has_its_name_and_its_messages():
    wanted = set()
    for alarm in ALARMS.values():
        if alarm.is_alarm:
            wanted.add(f"entity.binary_sensor.{alarm.key}.name")
        if alarm.has_own_sentence:
            wanted.add(f"common.message_is_{alarm.name}")
        if alarm.text_message:
            wanted.add(f"common.message_{alarm.text_message}")
    assert wanted - ENGLISH.keys() == set()


def test_every_lithionics_alarm_is_named():
    alarms = [
        key for key in devices.lithionics.status.LATER if key.startswith("alarm_")
    ]
    assert {f"entity.binary_sensor.{key}.name" for key in alarms} <= ENGLISH.keys()


@every_profile
def test_units_and_state_classes_fit_their_device_classes(profile):
    for key, quantity in {**COMMON, **profile.quantities}.items():
        if quantity.kind in DEVICE_CLASS_UNITS:
            assert quantity.unit in DEVICE_CLASS_UNITS[quantity.kind], key
            state_class = "total_increasing" if quantity.total else "measurement"
            assert state_class in DEVICE_CLASS_STATE_CLASSES[quantity.kind], key


def test_the_manifest_agrees_with_the_profiles():
    manifest = load("manifest")
    serial = [
        profile.links["serial"]
        for profile in devices.PROFILES
        if "serial" in profile.links
    ]
    usb = {spec.usb_id for spec in serial if spec.usb_id}
    assert {(matcher["vid"], matcher["pid"]) for matcher in manifest["usb"]} == usb
    listened_to = [
        profile
        for profile in devices.PROFILES
        if LinkKind.ADVERTISEMENT in profile.links
    ]
    assert sum(not matcher["connectable"] for matcher in manifest["bluetooth"]) == len(
        listened_to
    )
    assert list(manifest) == ["domain", "name", *sorted(list(manifest)[2:])]


def test_the_descriptions_are_up_to_date():
    for name, text in describe_actions.describe().items():
        assert (ROOT / name).read_text() == text
