"""Bluetooth monitors that a test hears, sets up and operates."""

import time

from demo.world import House

from .entries import listen_to
from .packets import CHECK, check_info, check_status


async def hear(radio, seconds, step=5, percent=60, **status):
    await radio.repeat(
        CHECK, [check_status(**status), check_info(percent)], seconds, step
    )


async def set_up(radio, kind, address, past=0, **more):
    radio.devices.append(device := kind(address, House(time.time() - past), **more))
    battery = await listen_to(radio, kind.__name__.lower(), address)
    await radio.clock.advance(2)
    return battery, device


def call(battery, key, action, **data):
    entity_id = battery.entity_id(key)
    data["entity_id"] = entity_id
    return battery.hass.services.async_call(entity_id.split(".")[0], action, data, True)
