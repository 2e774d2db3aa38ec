"""The real recorder, with time under the test's control."""

import time

import pytest

from demo.devices.batterycheck import BatteryCheck
from demo.devices.bluebattery import BlueBattery
from demo.world import House
from tests.support.entries import listen_to
from tests.support.packets import BLUE, CHECK

from .rig import Rig


@pytest.fixture
def mock_recorder_before_hass(freezer, async_test_recorder):
    """Have the clock frozen and the database ready before Home Assistant starts."""


@pytest.fixture
def enable_statistics():
    return True


@pytest.fixture
def enable_missing_statistics():
    return True


@pytest.fixture
def set_up(recorder_mock, radio):
    async def set_up(profile="batterycheck", past=0, **options):
        kind, address = (
            (BatteryCheck, CHECK) if profile == "batterycheck" else (BlueBattery, BLUE)
        )
        radio.devices.append(
            device := kind(address, House(time.time() - past, percent=70))
        )
        battery = await listen_to(radio, profile, address, **options)
        await radio.clock.advance(2)
        return Rig(radio, battery, device)

    return set_up
