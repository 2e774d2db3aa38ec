"""A caravan that was used for a month and then stored, in Chromium."""

import pytest

from demo.client import eventually
from demo.simulated_history import BatteryHistory, write_statistics
from tests.sizing.site import Site, simulate, weather
from tests.support.packets import CHECK, check_info, check_status

from .browser import Browser, what_is_missing
from .lapse import HOUR, Beacon, shows

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(bool(what_is_missing()), reason=what_is_missing()),
]


def past(end):
    """Return 30 days of use, and then 8 in which it falls by 2 % a day to 32 %."""
    used = simulate(Site(1300), weather(10, 30, daily_wh=1100))
    hours = [
        ([row.minimum, row.maximum], used.watts[number])
        for number, row in used.soc.items()
    ]
    hours += [([32 + left / 12], -1.1 - left % 2 / 100) for left in range(192, 0, -1)]
    history = BatteryHistory()
    for back, (socs, watts) in enumerate(reversed(hours), start=1):
        history.samples["state_of_charge"][end - back * HOUR] = socs
        history.samples["power"][end - back * HOUR] = [watts]
    return history


async def test_what_to_buy_and_when_to_charge(lapse):
    client = lapse.client
    battery = await lapse.add(Beacon(CHECK, check_status(amps=-0.08), check_info(32)))
    await battery.until("state_of_charge")
    await battery.set_options(chemistry="lifepo4")
    end = lapse.clock.time() // HOUR * HOUR
    await write_statistics(battery, past(end), end)

    async def sizing():
        answer = await battery.act("get_sizing", extra_capacity=50)
        return answer["days"] >= 37 and answer

    answer = await eventually(sizing)
    # In this weather half as much again truly saves no day, and twice as much all.
    assert answer["low_days_with"] == pytest.approx(answer["low_days"], abs=1)
    doubled = await battery.act("get_sizing", extra_capacity=100)
    assert doubled["low_days_with"] < doubled["low_days"]
    assert doubled["low_days_with_range"][0] == 0
    await client.request(
        "POST", f"config/config_entries/entry/{battery.entry_id}/reload"
    )
    await lapse.live(120)
    await shows(battery, charge_due="on")
    assert "in about 6 days" in await lapse.notifications()

    await client.ask(
        "lovelace/dashboards/create", url_path="my-batteries", title="Batteries"
    )
    config = {"strategy": {"type": "custom:battery-gauge"}}
    await client.ask("lovelace/config/save", url_path="my-batteries", config=config)
    async with Browser() as page:
        await page.follow_clock(lapse.home)
        await page.do("", "goto", f"{lapse.home.url}/my-batteries/battery-{battery.id}")
        await page.shows(
            "battery-gauge-sizing .body",
            f"Days on which it ran low: {answer['low_days']} of {answer['days']}. "
            f"With 50% more battery: {answer['low_days_with']}. .*a solar sensor",
            seconds=90,
        )
        await page.do("battery-gauge-sizing button >> nth=2", "click")
        await page.shows("battery-gauge-sizing .body", "With 100% more battery")
        await page.shows("battery-gauge-card ha-card", "Needs charging soon")
        await page.shows("battery-gauge-card ha-card", r"Charge it by \w+ \w+")
