"""Nothing is lost, doubled or written by surprise."""

import asyncio
import socket
import time

from homeassistant.core import Context
from homeassistant.exceptions import Unauthorized
from homeassistant.setup import async_setup_component
import pytest

from demo.devices.batterycheck import BatteryCheck
from demo.wires import Ethernet, free_port
from demo.world import House
from tests.support.entries import DOMAIN, add, listen_to, open_menu, reconfigure, submit
from tests.support.meter import add_meter, live, meter
from tests.support.packets import CHECK, check_status

OTHER = "F8:F0:05:AA:BB:02"


@pytest.fixture
async def remove_device(hass, radio, clock, hass_ws_client):
    assert await async_setup_component(hass, "config", {})
    client = await hass_ws_client(hass)

    async def remove(device):
        return (await clock.wait_for(client.remove_device(device.id)))["success"]

    return remove


async def test_a_discovery_card_goes_when_an_entry_moves_onto_it(hass, radio):
    battery = await listen_to(radio, "batterycheck", CHECK, low_level=33)
    radio.send(OTHER, check_status())
    await hass.async_block_till_done(wait_background_tasks=True)
    assert len(hass.config_entries.flow.async_progress_by_handler(DOMAIN)) == 1
    await reconfigure(battery, address=OTHER)
    assert hass.config_entries.flow.async_progress_by_handler(DOMAIN) == []
    assert hass.config_entries.async_entries(DOMAIN) == [battery.entry]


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
        patch.setattr(f"{listener}.MOST_BATTERIES", 2)
        await hear(2)
        await hear(3)
        assert await remove_device(battery.devices[1])
        await hear(3)
    assert [device.name for device in battery.devices] == [
        title := battery.entry.title,
        f"{title} 3",
    ]


@pytest.mark.parametrize("waited", [0, 10])
async def test_a_udp_meter_on_a_new_source_port_is_known(hass, clock, plug, waited):
    local = {"listen_address": "127.0.0.1", "port": free_port(socket.SOCK_DGRAM)}
    wire = plug(Ethernet(meter(), local["port"]))
    await add(clock, "udp", **local)
    wire.plug()
    await live(clock, waited)
    await submit(clock, await open_menu(clock, "udp"), local)
    assert len(hass.config_entries.async_entries(DOMAIN)) == 1


async def test_two_flows_at_once_add_one_meter(hass, clock, plug):
    local = {"listen_address": "127.0.0.1", "port": free_port(socket.SOCK_DGRAM)}
    plug(Ethernet(meter(), local["port"]))
    forms = [await open_menu(clock, "udp") for _ in range(2)]
    flows = hass.config_entries.flow
    both = asyncio.gather(*(flows.async_configure(f["flow_id"], local) for f in forms))
    results = await clock.wait_for(both)
    assert sorted(result["type"] for result in results) == ["abort", "create_entry"]


async def test_a_read_only_user_may_read_but_not_write(radio, hass_read_only_user):
    radio.devices.append(device := BatteryCheck(CHECK, House(time.time())))
    battery = await listen_to(radio, "batterycheck", CHECK)
    await radio.clock.advance(2)
    user = Context(user_id=hass_read_only_user.id)
    with pytest.raises(Unauthorized):
        await battery.act("set_app_settings", user, capacity=100)
    assert (await battery.act("get_settings", user))["capacity"] == 200
    assert device.writes == []
