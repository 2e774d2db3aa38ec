"""What becomes of an entry whose store is damaged, unreadable or newer."""

from copy import deepcopy
from unittest.mock import patch

from homeassistant.config_entries import ConfigEntryState
from homeassistant.exceptions import HomeAssistantError
import pytest

from custom_components.battery_gauge.runtime.storage import VersionedStore
from tests.support.entries import DOMAIN, listen_to
from tests.support.packets import CHECK


@pytest.fixture
async def battery(radio):
    battery = await listen_to(radio, "batterycheck", CHECK)
    await battery.unload()
    return battery


@pytest.fixture
def store(battery, hass_storage):
    return hass_storage[f"{DOMAIN}.{battery.entry.entry_id}"]


async def set_up(hass, battery):
    await hass.config_entries.async_setup(battery.entry.entry_id)
    return battery.entry.state, battery.entry.error_reason_translation_key


async def test_a_newer_major_version_is_refused_and_left_alone(
    hass, battery, store, hass_storage
):
    store["version"] = 2
    before = deepcopy(store)
    assert await set_up(hass, battery) == (ConfigEntryState.SETUP_ERROR, "newer_store")
    assert hass_storage[store["key"]] == before


async def test_a_newer_minor_version_opens(hass, battery, store):
    store["minor_version"] = 99
    store["data"]["a_later_field"] = 1
    assert await set_up(hass, battery) == (ConfigEntryState.LOADED, None)
    assert battery.repairs == set()


async def test_an_unreadable_store_is_tried_again(hass, battery, store, hass_storage):
    before = deepcopy(store)
    with patch.object(VersionedStore, "async_load", side_effect=HomeAssistantError):
        outcome = await set_up(hass, battery)
    assert outcome == (ConfigEntryState.SETUP_RETRY, "unreadable_store")
    assert hass_storage[store["key"]] == before


@pytest.mark.parametrize(
    "damage",
    [
        {"version": 0},
        {"data": []},
        {"minor_version": 3, "data": []},
        {"minor_version": 3, "data": {"memory": {"sign_fault": 7}}},
    ],
)
async def test_a_damaged_store_is_reported_and_the_entry_loads(
    hass, battery, store, damage
):
    store.update(damage)
    assert await set_up(hass, battery) == (ConfigEntryState.LOADED, None)
    assert battery.repairs == {"damaged_store"}
