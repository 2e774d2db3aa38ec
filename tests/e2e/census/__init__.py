"""An integration for tests, which counts the objects that survive a collection.

Resident size says little: it also holds garbage that was not collected yet.
"""

import gc
import time

from homeassistant.helpers import config_validation as cv

CONFIG_SCHEMA = cv.empty_config_schema("census")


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
        unasked = longest
        gc.collect()
        modules = [str(type(one).__module__) for one in gc.get_objects()]
        ours = sum(name.startswith("custom_components.") for name in modules)
        return {"ours": ours, "all": len(modules), "longest_collection": unasked}

    hass.services.async_register("census", "count", count, supports_response="only")
    return True
