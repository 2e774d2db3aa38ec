"""A battery that is added with one confirmation has limits, as Configure shows."""

import pytest

from demo.devices.batterycheck import BatteryCheck
from demo.devices.bluebattery import BlueBattery
from demo.world import House
from tests.support.packets import BLUE, CHECK

from .browser import Browser, what_is_missing
from .lapse import shows

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(bool(what_is_missing()), reason=what_is_missing()),
]

DIALOG = "dialog-data-entry-flow"


async def test_limits_from_one_confirmation(world, lapse):
    client, url = lapse.client, lapse.home.url
    blue = await lapse.add(BlueBattery(BLUE, House(world.clock())))
    await shows(blue, setting_capacity=200)

    house = House(world.clock(), percent=6, solar_peak=0)
    house.frost, house.extra_amps = True, 20.0
    world.proxy.devices.append(BatteryCheck(CHECK, house))
    await client.discovery(CHECK)
    async with Browser() as page:
        await page.follow_clock(lapse.home)
        await page.do("", "goto", f"{url}/config/integrations/dashboard")
        card = "ha-config-flow-card:has-text('BatteryCheck')"
        await page.do(f"{card} ha-button >> text=Add", "click")
        await page.do(f"{DIALOG} >> text=Caravan, boat >> visible=true", "waitFor")
        await page.do(f"{DIALOG} >> text=Submit", "click")
        await page.do(f"{DIALOG} >> text=Energy dashboard", "waitFor")
        entries = await client.ask("config_entries/get", domain="battery_gauge")
        check = await client.device(entries[-1]["entry_id"])
        await lapse.live(120)
        await shows(check, alarm_cold_charge="on", alarm_nearly_empty="on")

        await page.do(
            "", "goto", f"{url}/config/integrations/integration/battery_gauge"
        )
        row = "ha-config-entry-row:has-text('BatteryCheck')"
        await page.do(f"{row} >> role=button[name='Configure']", "click")
        await page.do(f"{DIALOG} >> text=Ah, as set in the device", "waitFor")
        await page.do(f"{DIALOG} ha-expansion-panel >> text='Alarms'", "click")
        limit = "Now 10.8 V, since the chemistry is unknown."
        await page.do(f"{DIALOG} >> text={limit}", "waitFor")
