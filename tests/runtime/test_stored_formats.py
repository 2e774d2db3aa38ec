"""What a release has stored must open whole in every later one.

Each folder in `samples` is what one format version wrote. Never edit one: add another.
"""

from dataclasses import asdict
import json
from pathlib import Path
from unittest.mock import AsyncMock, Mock, patch

from homeassistant.config_entries import ConfigEntryState
from homeassistant.helpers import entity_registry as er
from homeassistant.setup import async_setup_component
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.battery_gauge.alerts.store import AlertStore
from custom_components.battery_gauge.battery.forecast import Forecast
from custom_components.battery_gauge.catalog import PROFILES
from custom_components.battery_gauge.control.store import memory_of
from custom_components.battery_gauge.runtime import migrations
from demo import replay
from tests.support.entries import DOMAIN, Battery, listen_to
from tests.support.packets import CHECK

SAMPLES = Path(__file__).parents[1] / "samples"
UNCHECKED = ("alarm_low_voltage", "alarm_high_voltage")


def load(path):
    return json.loads(path.read_text())


def migrated(store):
    """Return an entry's data under today's names. See test_migrations.py."""
    version = migrations.Version(store["version"], store["minor_version"])
    return migrations.migrate(migrations.ENTRY_STORE_STEPS, version, store["data"])


def lost(now, before, path=""):
    """Return the paths of what is no longer there; more may have been added."""
    if isinstance(before, dict) and isinstance(now, dict):
        return [
            lost_path
            for key, old in before.items()
            for lost_path in lost(now.get(key, ...), old, f"{path}/{key}")
        ]
    if before and isinstance(before, list) and all(isinstance(s, str) for s in before):
        return [f"{path}/{text}" for text in before if text not in now]
    same = now == (pytest.approx(before) if isinstance(before, float) else before)
    return [] if same else [path]


def forget(stored, keys):
    """Take out the OK that the first release showed for alarms that nothing checked."""
    for unit in stored["units"].values():
        for key in keys:
            unit["warnings"]["shown"].pop(key, None)
            for part in ("latched", "reported"):
                unit["warnings"][part].pop(key.removeprefix("alarm_"), None)


def forget_unfounded(stored):
    """The same for our own OK beside a device's, which still shows."""
    for unit in stored["units"].values():
        warnings = unit["warnings"]
        for name in ("low_voltage", "high_voltage"):
            if name in warnings["reported"] and warnings["latched"].get(name) is False:
                del warnings["latched"][name]


def forget_presence(stored):
    """No sample's device is here, so an absence begins as soon as it is loaded."""
    for unit in stored["units"].values():
        health = unit.get("health") or {}
        if health and not health["absent"]:
            del health["absent"], health["absent_since"]
    # This grows by the time since the sample was written.
    stored["memory"].get("soc_check", {}).pop("unseen_seconds", None)


@pytest.mark.parametrize(
    "path",
    sorted(SAMPLES.glob("*/entry-*.json")),
    ids=lambda path: f"{path.parent.name}-{path.stem}",
)
async def test_an_entry_and_its_store(hass, radio, clock, hass_storage, path):
    sample = load(path)
    entry = MockConfigEntry(domain=DOMAIN, **sample["entry"])
    entry.add_to_hass(hass)
    hass_storage[key := sample["store"]["key"]] = load(path)["store"]
    battery = Battery(clock, entry)
    with patch(
        f"custom_components.{DOMAIN}.runtime.entry.build_link",
        return_value=Mock(stop=AsyncMock()),
    ):
        await battery.load()
    assert (entry.state, battery.repairs) == (ConfigEntryState.LOADED, set())
    entities = er.async_entries_for_config_entry(er.async_get(hass), entry.entry_id)
    units = {entity.unique_id: entity.unit_of_measurement for entity in entities}
    assert sample["entities"].items() <= units.items()
    stored = migrated(sample["store"])
    for name, total in (
        (stored["units"][""].get("energy") or {}).get("totals", {}).items()
    ):
        assert battery[name] == pytest.approx(total, abs=0.005)
    shown = stored["units"][""]["warnings"]["shown"]
    unchecked = [
        key for key in UNCHECKED if battery.entity_id(key) and battery[key] == "unknown"
    ]
    assert not any(shown.get(key) for key in unchecked)
    forget(stored, unchecked)
    forget_unfounded(stored)
    forget_presence(stored)
    await battery.unload()
    assert lost(json.loads(json.dumps(hass_storage[key]["data"])), stored) == []


def test_every_profile_has_a_sample():
    found = {
        load(path)["entry"]["data"]["profile"]
        for path in SAMPLES.glob("*/entry-*.json")
    }
    assert found == PROFILES.keys()


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*/diagnostics.json")))
def test_diagnostics_still_play(path):
    assert len(replay.load(path).frames) == len(load(path)["data"]["frames"])


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*/blueprints.json")))
async def test_deleted_blueprints_stay_deleted(hass, radio, hass_storage, path):
    hass_storage[f"{DOMAIN}.blueprints"] = load(path)
    assert await async_setup_component(hass, "automation", {})
    assert await async_setup_component(hass, DOMAIN, {})
    await hass.async_block_till_done()
    folder = Path(hass.config.path("blueprints/automation", DOMAIN))
    known = load(path)["data"]["digests"]
    assert [name for name in known if (folder / name).exists()] == []
    assert len(known) == 4
    assert (folder / "assist.yaml").exists()


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*/days.json")))
async def test_a_batterys_days(hass, radio, clock, hass_storage, path):
    battery = await listen_to(radio, "batterycheck", CHECK)
    await battery.unload()
    key = f"{DOMAIN}.{battery.entry.entry_id}.days"
    hass_storage[key] = load(path) | {"key": key}
    await battery.load()
    await hass.async_block_till_done(wait_background_tasks=True)
    hours = battery.entry.runtime_data.packs.first.device.part(Forecast).history.hours
    rows = load(path)["data"]["packs"][""]
    assert [[n, *hour] for n, hour in hours.items()] == [[*r, None, None] for r in rows]


async def remembered(hass, freezer, hass_storage, folder):
    freezer.move_to("2030-01-01")
    sample = load(SAMPLES / folder / "automations.json")
    hass_storage[f"{DOMAIN}.automations"] = load(SAMPLES / folder / "automations.json")
    await (memory := memory_of(hass)).load()
    assert memory.damaged_at is None
    # It recorded which loads were taken over from the removed input `memory_helper`.
    sample["data"].pop("taken_from_helpers", None)
    return asdict(memory.stored), sample["data"]


async def test_what_the_automations_remember(hass, freezer, hass_storage):
    now, before = await remembered(hass, freezer, hass_storage, "2")
    assert lost(now, before) == []
    assert {record["switch"]["home"] for record in now["switches"].values()} == {
        True,
        False,
    }


async def test_what_is_remembered_of_a_generator(hass, freezer, hass_storage):
    now, before = await remembered(hass, freezer, hass_storage, "1.4")
    assert lost(now, before) == []


async def test_alerts_in_the_middle_of_their_reminders(hass, hass_storage):
    sample = load(SAMPLES / "1.4" / "alarms.json")
    hass_storage[sample["key"]] = load(SAMPLES / "1.4" / "alarms.json")
    alerts = (await AlertStore(hass).load()).alerts
    loaded = json.loads(json.dumps([asdict(alert) for alert in alerts]))
    for now, before in zip(loaded, sample["data"]["alerts"], strict=True):
        assert lost(now, before) == []
    assert loaded


async def test_what_the_automations_first_remembered(hass, freezer, hass_storage):
    now, before = await remembered(hass, freezer, hass_storage, "1.2")
    switches = now["switches"]
    for entity_id, run in (
        before.pop("generators") | before.pop("spare_loads")
    ).items():
        record = switches[entity_id]
        assert lost(record["generator"] | record["switch"], run) == []
    shed = [key for key, record in switches.items() if record["switch"]["home"]]
    assert shed == before.pop("shed") == ["input_boolean.fridge"]
    assert lost(now, before) == []
