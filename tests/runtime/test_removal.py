"""What goes when a user deletes a device."""

from homeassistant.setup import async_setup_component
import pytest

from tests.support.entries import DOMAIN, listen_to
from tests.support.meter import add_meter, live, meter
from tests.support.packets import CHECK


@pytest.fixture
async def remove_device(hass, radio, clock, hass_ws_client):
    assert await async_setup_component(hass, "config", {})
    client = await hass_ws_client(hass)

    async def remove(device):
        return (await clock.wait_for(client.remove_device(device.id)))["success"]

    return remove


async def test_removing_a_device_removes_its_entry(hass, radio, remove_device):
    battery = await listen_to(radio, "batterycheck", CHECK)
    assert await remove_device(battery.device)
    assert (hass.config_entries.async_entries(DOMAIN), battery.devices) == ([], [])


async def test_a_removed_battery_frees_its_place(clock, plug, remove_device):
    async def hear(battery_id):
        for _ in range(2):
            wire.send(meter(battery_id).line())
            await live(clock, 1)

    battery, wire = await add_meter(clock, plug)
    with pytest.MonkeyPatch.context() as patch:
        listener = "custom_components.battery_gauge.devices.lithionics.listener"
        patch.setattr(f"{listener}.MAX_BATTERIES", 2)
        await hear(2)
        await hear(3)
        assert await remove_device(battery.devices[1])
        await hear(3)
    assert [device.name for device in battery.devices] == [
        title := battery.entry.title,
        f"{title} 3",
    ]
