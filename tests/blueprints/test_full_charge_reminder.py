"""The blueprint that reminds of a full charge."""

from tests.support.peers import adopt, peer_with

DAY = 86400


async def leap(site, seconds):
    await site.run(seconds, seconds)


async def test_it_reminds_daily_after_a_week_until_the_battery_is_full(site):
    site.percent = 100
    await site.add_battery()
    site.percent = 80
    await site.run(30)
    await site.automate("full_charge_reminder")
    await leap(site, 7 * DAY - 3600)
    assert site.told == []
    await leap(site, 7200)
    assert site.told == [
        "Battery: Days since the battery was last full: 7. "
        "Charge it fully when you can."
    ]

    await leap(site, 19 * 3600)
    assert site.told == []
    await leap(site, 3600)
    assert len(site.told) == len(site.shown) == 1

    site.percent = 100
    await site.run(30)
    assert site.shown == []
    await leap(site, DAY)
    assert site.told == []


async def test_a_battery_that_was_never_full_counts_from_when_it_was_added(site):
    await site.add_battery()
    assert site.battery["last_full"] == "unknown"
    await site.automate(
        "full_charge_reminder", days_without_full_charge=3, reminder_days=2
    )
    counts = []
    for _ in range(5):
        await leap(site, DAY)
        counts.append(len(site.told))
    assert counts == [0, 0, 1, 0, 1]
    assert "no full charge seen: 5." in site.shown[0][1]


async def test_a_reminder_that_falls_due_late_waits_for_the_morning(site):
    await site.add_battery()
    await site.automate("full_charge_reminder", days_without_full_charge=1)
    await leap(site, DAY + 11 * 3600)
    assert site.told == []
    await leap(site, 10 * 3600)
    assert len(site.told) == 1


async def test_a_battery_that_is_laid_up_is_not_reminded(site):
    await site.add_battery()
    await site.automate("full_charge_reminder", days_without_full_charge=1)
    await leap(site, DAY)
    assert len(site.told) == len(site.shown) == 1
    await site.call("switch", "turn_on", entity_id=site.battery.entity_id("laid_up"))
    await leap(site, DAY)
    assert site.told == site.shown == []


async def test_the_reminder_goes_once_a_gauge_is_set_to_full(site, freezer):
    peer = peer_with(site.hass, voltage=12.5, current=-1)
    site.battery = await adopt(site.clock, peer, chemistry="agm", capacity=100)
    site.heard = False
    await site.automate("full_charge_reminder")
    freezer.tick(8 * 86400)
    peer.report(current=-2)
    await site.run(10)
    assert len(site.shown) == 1
    await site.battery.act("set_soc_full")
    await site.run(10)
    assert site.shown == []
