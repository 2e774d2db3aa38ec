"""Which entities a new battery has on view."""

import time

from homeassistant.helpers import entity_registry as er
import pytest

from demo.devices.batterycheck import BatteryCheck
from demo.devices.bluebattery import BlueBattery
from demo.world import House
from tests.support.entries import listen_to
from tests.support.packets import BLUE, CHECK


def entities(battery):
    registry = er.async_get(battery.hass)
    return er.async_entries_for_config_entry(registry, battery.entry.entry_id)


@pytest.mark.parametrize(
    ("profile", "kind", "address"),
    [("batterycheck", BatteryCheck, CHECK), ("bluebattery", BlueBattery, BLUE)],
)
async def test_about_a_dozen_are_on_view_and_the_rest_work(
    radio, profile, kind, address
):
    radio.devices.append(kind(address, House(time.time())))
    battery = await listen_to(radio, profile, address)
    await radio.clock.advance(30, 1)
    enabled = [entity for entity in entities(battery) if not entity.disabled]
    names = [entity.original_name for entity in enabled if not entity.hidden]
    assert 10 <= len(names) == len(set(names)) <= 15
    assert all(entity.hidden for entity in enabled if "-alarm_" in entity.unique_id)
    assert all(radio.hass.states.get(entity.entity_id) for entity in enabled)
    assert len(enabled) > 30


async def test_an_entry_from_before_keeps_all_on_view(radio):
    battery = await listen_to(radio, "batterycheck", CHECK)
    await battery.unload()
    for entity in entities(battery):
        er.async_get(radio.hass).async_update_entity(entity.entity_id, hidden_by=None)
    await battery.load()
    assert not any(entity.hidden for entity in entities(battery))
