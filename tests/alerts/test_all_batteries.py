"""One automation for all batteries, and one message for one cause."""

import pytest

from tests.blueprints.rig import AUTOMATION

GONE = dict.fromkeys(("soc", "voltage", "current", "temperature"), "unavailable")


@pytest.mark.parametrize("device", [{}, {"device": None}, {"device": []}])
async def test_no_battery_means_all_also_later_ones(site, yard, device):
    await yard.add()
    use = {"path": "battery_gauge/warnings.yaml"}
    use["input"] = {"notify_targets": [site.phone.entity_id], **device}
    await site.load_automations([{"alias": "Under test", "use_blueprint": use}])
    boat = await yard.add("Boat")
    await site.call("automation", "trigger", entity_id=AUTOMATION)
    assert site.told == ["Battery Gauge: Notifications work. Watched: Caravan, Boat."]
    await yard.frost()
    assert sorted(text.split()[0] for text in site.told) == ["Boat", "Caravan"]

    await site.hass.config_entries.async_remove(boat.entry.entry_id)
    await yard.run(10)
    assert site.told == []
    assert not [title for title, _ in site.shown if "Boat" in title]


async def test_a_bank_and_its_members_make_one_message(site, yard):
    bank = await yard.add_bank("Fore", "Aft")
    await site.automate("warnings", device="", silence_minutes=1)
    await yard.frost()
    assert bank["alarm_cold_charge"] == "on"
    assert len(site.told) == len(site.shown) == 1
    await bank.act("acknowledge")
    await yard.thaw()
    assert site.shown == []

    site.told.clear()
    await yard.run(420, "Aft", step=30, **GONE)
    (told,) = site.told
    assert told.startswith("Aft has not been heard")
    await site.call("switch", "turn_on", entity_id=bank.entity_id("laid_up"))
    await yard.run(10)
    assert site.shown == []


async def test_a_second_members_alarm_much_later_is_news(site, yard):
    bank = await yard.add_bank("Fore", "Aft")
    await site.automate("warnings", device="")
    await yard.frost("Aft")
    await bank.act("acknowledge")
    await yard.run(1200, step=60)
    await yard.frost("Fore")
    assert [text.split()[0] for text in site.told] == ["Aft", "Fore"]


async def test_a_bank_follows_the_member_that_keeps_its_alarm_on(site, yard):
    await yard.add_bank("Fore", "Aft")
    await site.automate("warnings", device="")
    await yard.frost("Aft")
    await yard.run(1200, step=60)
    await yard.frost("Fore")
    await yard.thaw("Aft")
    assert sorted(title for title, _ in site.shown) == [
        "Aft: alarm ended",
        "Fore: Charging in the cold",
    ]


async def test_a_banks_message_names_the_member_with_its_reading(site, yard):
    bank = await yard.add_bank("Fore", "Aft")
    await site.automate("warnings", device=bank.device.id)
    await yard.frost("Aft")
    (told,) = site.told
    assert told.startswith("Bank (Aft) is charging at \N{MINUS SIGN}6 °C (limit 0 °C")


async def test_a_member_that_has_recovered_is_not_called_low(site, yard):
    bank = await yard.add_bank("Fore", "Aft")
    await site.automate(
        "warnings", device=bank.device.id, warn_of_silence=False, reminder_hours=0.25
    )
    await yard.run(240, "Fore", step=30, **GONE)
    await yard.run(300, "Aft", step=30, soc=15)
    (told,) = site.told
    assert told.startswith("Bank (Aft) is low, at 15 %")

    await yard.run(300, "Aft", step=30, soc=35)
    assert bank["low"] == "on"
    assert "cannot be judged" in site.shown[0][1]
    await yard.run(600, step=60)
    assert ["cannot be judged" in text for text in site.told] == [True]


async def test_an_imbalance_names_the_member_that_carries_nothing(site, yard):
    await yard.add_bank("Fore", "Aft")
    await site.automate("warnings", device="")
    yard.states["Aft"]["current"] = 0
    await yard.run(900, "Fore", step=30, current=-150)
    (told,) = site.told
    assert told.startswith("Bank has an alarm: Imbalance, no current through Aft (")


async def test_a_deleted_member_is_not_called_silent(hass, site, yard):
    await yard.add_bank("Fore", "Aft")
    await site.automate("warnings", device="")
    entries = hass.config_entries.async_entries("battery_gauge")
    aft = next(entry for entry in entries if entry.title == "Aft")
    await hass.config_entries.async_remove(aft.entry_id)
    await yard.run(3900, "Fore", step=50)
    assert site.told[0].startswith("Bank has a battery that was deleted.")


async def test_more_alerts_than_runs_are_all_notified_the_critical_first(site, yard):
    for number in range(14):
        await yard.add(f"Pack {number}")
    await yard.run(300, step=30, soc=15, voltage=12.0, temperature=-6)
    await site.automate("warnings", device="")
    await yard.run(60)
    lines = "\n".join(site.told).splitlines()
    assert ["battery low" in line for line in lines] == [False] * 28 + [True] * 14
