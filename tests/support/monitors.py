"""Bluetooth monitors that a test hears, sets up and operates."""

from .packets import CHECK, check_info, check_status


async def hear(radio, seconds, step=5, percent=60, **status):
    await radio.repeat(
        CHECK, [check_status(**status), check_info(percent)], seconds, step
    )
