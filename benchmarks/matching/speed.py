"""What discovery costs the event loop in a large Zigbee network."""

import asyncio
import gc
from itertools import pairwise
import time

from homeassistant.core import CoreState, HomeAssistant

from custom_components.battery_gauge.flows.discovery import start_discovery

from .cases import case
from .home import register

ENTITIES = 5000
QUIET_TURNS = 200
"""More turns of the event loop than discovery takes."""
_KINDS = (
    "Battery|%|80|battery D, Voltage|mV|2900|D, Temperature|°C|21, Humidity|%|50, "
    "Linkquality|lqi|90|D",
    "Battery|%|80|battery, Voltage|V|3, Temperature|°C|21, Power|W|300, Energy|kWh|9",
    "Battery|%|80|battery, Position|%|30, Temperature|°C|21, Pressure|hPa|990, "
    "Linkquality|lqi|90|D",
    "Voltage|V|230, Current|A|1, Power|W|230, Energy|kWh|9, Power factor|%|99",
)


def add_network(hass: HomeAssistant, entities: int) -> None:
    """Add sensors and plugs of five entities each, all in one config entry."""
    devices = [
        case("", "mqtt", f"Room{index // 12} {index}", _KINDS[index % len(_KINDS)])
        for index in range(entities // 5)
    ]
    all_entities = [entity for device in devices for entity in device["entities"]]
    register(hass, devices[0] | {"entities": all_entities})


async def time_discovery(hass: HomeAssistant) -> tuple[float, float]:
    """Return the processor's seconds in all, and those of the longest turn."""
    add_network(hass, ENTITIES)
    await hass.async_block_till_done()
    gc.collect()
    hass.set_state(CoreState.running)
    stamps = [time.thread_time()]
    start_discovery(hass)
    for _ in range(QUIET_TURNS):
        stamps.append(time.thread_time())
        await asyncio.sleep(0)
    await hass.async_block_till_done()
    stamps.append(time.thread_time())
    longest_turn = max(end - start for start, end in pairwise(stamps))
    return stamps[-1] - stamps[0], longest_turn
