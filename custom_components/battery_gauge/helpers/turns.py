"""Lets many batteries take turns, so that their work does not add up to a stall."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from homeassistant.core import HomeAssistant
from homeassistant.util.hass_dict import HassKey

from ..model.const import DOMAIN

_LOCKS = HassKey[dict[str, asyncio.Lock]](f"{DOMAIN}_turns")


@asynccontextmanager
async def in_turn(hass: HomeAssistant, queue: str) -> AsyncIterator[None]:
    """Wait until all earlier users of the named queue have left it."""
    locks = hass.data.setdefault(_LOCKS, {})
    async with locks.setdefault(queue, asyncio.Lock()):
        # An eager task would otherwise run on in its caller's iteration of the loop.
        await asyncio.sleep(0)
        yield
