"""Nothing waits for a recorder that is busy, as in its monthly repack."""

import asyncio
from contextlib import contextmanager
from unittest.mock import patch

from homeassistant.components.recorder import get_instance
from homeassistant.setup import async_setup_component
import pytest

from tests.sources.sources import Source
from tests.support.entries import DOMAIN, fails_with


@contextmanager
def busy(hass):
    done = asyncio.Event()
    with patch.object(get_instance(hass), "async_block_till_done", done.wait):
        try:
            yield
        finally:
            done.set()


@pytest.fixture
def source(recorder_mock, radio, clock):
    return Source(clock)


async def test_it_warns_at_once_and_its_totals_never_fall(source, hass, hass_storage):
    battery = await source.adopt(soc=50, power=-6000)
    await source.poll(120)
    recorded = battery["energy_discharged"]
    await battery.unload()
    del hass_storage[f"{DOMAIN}.{battery.entry.entry_id}"]
    await source.clock.catch_up()
    states = battery.watch("energy_discharged")
    with busy(hass):
        source.report(soc=8)
        loading = hass.config_entries.async_setup(battery.entry.entry_id)
        await source.clock.wait_for(loading, limit=5)
        await source.poll(90)
        assert (battery["state_of_charge"], battery["low"]) == (8, "on")
        assert battery["energy_discharged"] == "unknown"
    await hass.async_block_till_done(wait_background_tasks=True)
    await source.poll(70)
    await source.clock.catch_up()
    numbers = [float(state.state) for state in states if state.state != "unknown"]
    assert numbers == sorted(numbers)
    assert numbers[0] >= recorded - 1e-6 > 0.1
    assert numbers[-1] > recorded + 0.14


async def test_a_report_and_a_card_time_out(source, hass, hass_ws_client):
    assert await async_setup_component(hass, "frontend", {})
    battery = await source.adopt(soc=50, power=-600)
    client = await hass_ws_client(hass)
    with busy(hass):
        message = {"type": f"{DOMAIN}/card", "device_id": battery.device.id}
        await client.send_json_auto_id(message)
        with fails_with("recorder_busy"):
            await battery.act("get_report")
        answer = await source.clock.wait_for(client.receive_json())
    assert answer["error"].get("translation_key") == "recorder_busy", answer
