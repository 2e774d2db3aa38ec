"""A kettle and a charger on a real Home Assistant, with the demo's phone."""

import pytest

from tests.support.packets import CHECK, check_info, check_status

from .lapse import Beacon
from .test_alarms import rig, until  # noqa: F401

pytestmark = pytest.mark.slow


async def test_only_a_voltage_far_beyond_its_limit_wakes(rig):  # noqa: F811
    lapse, phone, _ = rig
    beacon = Beacon(CHECK, check_status(volts=13.2, amps=-1), check_info(50))
    caravan = await lapse.add(beacon)
    await caravan.set_options(chemistry="lifepo4")
    await caravan.until("voltage")
    await phone.automate_siren()

    async def live(volts, amps):
        beacon.packets = (check_status(volts=volts, amps=amps), check_info(50))
        await lapse.live(90)

    await live(12.45, -80)
    assert (await caravan.state("alarm_low_voltage"), phone.screen) == ("off", {})

    await live(15.1, 20)
    await until(lambda: phone.screen)
    assert not phone.siren.on
    await phone.press(0)
    await until(lambda: not phone.screen)

    await live(16.5, 20)
    await until(lambda: phone.screen and phone.siren.on)
    (push,) = phone.screen.values()
    assert push["data"]["channel"] == "alarm_stream"
