"""Limit how long somebody waits for the recorder."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from ..model.errors import DeviceError

READ_TIMEOUT_SECONDS = 30.0
"""A judgement: enough for a year's statistics, and far less than a repack takes."""


@asynccontextmanager
async def recorder_deadline() -> AsyncIterator[None]:
    """Raise DeviceError("recorder_busy") if the reads within take too long."""
    try:
        async with asyncio.timeout(READ_TIMEOUT_SECONDS):
            yield
    except TimeoutError as error:
        raise DeviceError("recorder_busy") from error
