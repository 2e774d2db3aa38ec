"""An integration for tests, which does inside the process what no API can."""

import asyncio
import gc
from pathlib import Path
import time

from homeassistant.components.usb import USBDevice
from homeassistant.helpers import config_validation as cv

CONFIG_SCHEMA = cv.empty_config_schema("probe")


async def async_setup(hass, config):
    began = longest = 0.0

    def time_collection(phase, _):
        nonlocal began, longest
        if phase == "start":
            began = time.monotonic()
        else:
            longest = max(longest, time.monotonic() - began)

    gc.callbacks.append(time_collection)

    async def count(call):
        """Count live objects. Resident size also holds garbage not yet collected."""
        unasked = longest
        gc.collect()
        modules = [str(type(instance).__module__) for instance in gc.get_objects()]
        ours = sum(name.startswith("custom_components.") for name in modules)
        return {"ours": ours, "all": len(modules), "longest_collection": unasked}

    async def plug_in(call):
        """Announce a port with the Batlab's USB ID."""
        unnamed = dict.fromkeys(("serial_number", "manufacturer", "description"))
        port = USBDevice(device=call.data["device"], vid="04D8", pid="000A", **unnamed)
        await hass.data["usb"]._async_process_discovered_usb_device(port)

    if Path(hass.config.path("hold-start")).exists():
        hass.async_create_task(asyncio.sleep(120))
    hass.services.async_register("probe", "plug_in", plug_in)
    hass.services.async_register("probe", "count", count, supports_response="only")
    return True
