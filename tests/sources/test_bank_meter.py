"""A bank whose packs have a shunt in front of them."""

import pytest

from tests.support.entries import Battery, add, filled, open_menu, submit
from tests.support.peers import adopt, peer_with


@pytest.fixture
async def boat(hass, radio, clock):
    peers = {
        "Fore": peer_with(hass, "Fore", soc=70, voltage=13.2, current=-9),
        "Aft": peer_with(hass, "Aft", soc=74, voltage=13.2, current=-11),
        "Shunt": peer_with(hass, "Shunt", soc=66, voltage=13.1, current=-20.5),
    }
    peers["Fore"].sensor("temperature", 21, "°C")
    peers["Aft"].sensor("temperature", 9, "°C")
    batteries = {
        name: await adopt(clock, peer, capacity=400 if name == "Shunt" else 200)
        for name, peer in peers.items()
    }
    return peers, {name: battery.device.id for name, battery in batteries.items()}


async def offered(clock, ids):
    form = await open_menu(clock, "bank")
    return await submit(clock, form, {"name": "Bank", "members": list(ids.values())})


async def delete(hass, name):
    entries = hass.config_entries.async_entries("battery_gauge")
    entry = next(entry for entry in entries if entry.title == name)
    await hass.config_entries.async_remove(entry.entry_id)


async def test_a_shunt_among_the_members_is_offered_as_the_meter(clock, boat):
    peers, ids = boat
    form = await offered(clock, ids)
    assert form["errors"] == {"base": "meter_found"}
    bank = Battery(clock, (await submit(clock, form, filled(form)))["result"])
    assert bank.entry.data["meter"] == ids["Shunt"]
    await clock.advance(10, step=5)
    keys = ("capacity", "current", "state_of_charge", "temperature")
    assert [bank[key] for key in keys] == [400, -20.5, 66, 21]

    peers["Aft"].report(temperature=70)
    await clock.advance(90, step=5)
    assert bank["alarm_high_temperature"] == "on"
    await delete(clock.hass, "Aft")
    await clock.advance(120, step=5)
    assert (bank["current"], bank["alarm_high_temperature"]) == (-20.5, "off")
    assert bank.repairs == {"member_removed"}
    await delete(clock.hass, "Shunt")
    await clock.advance(10, step=5)
    assert bank["current"] == "unavailable"


async def test_a_bank_that_counts_twice_says_so(clock, boat):
    _, ids = boat
    form = await offered(clock, ids)
    declined = {"name": "Bank", "members": list(ids.values())}
    bank = Battery(clock, (await submit(clock, form, declined))["result"])
    await clock.advance(660, step=15)
    assert bank.repairs == {"member_is_meter"}


async def test_three_like_packs_have_no_meter(clock, boat):
    peers, ids = boat
    peers["Shunt"].report(current=-12)
    await clock.advance(10, step=5)
    assert (await offered(clock, ids))["type"] == "create_entry"


async def test_an_imbalance_gives_its_readings(clock, boat):
    peers, ids = boat
    members = [ids["Fore"], ids["Aft"]]
    bank = await add(clock, "bank", name="Bank", members=members, meter=ids["Shunt"])
    peers["Aft"].report(voltage=12.6)
    await clock.advance(90, step=5)
    alarm = bank.state("alarm_imbalance")
    assert (alarm.state, alarm.attributes["text"]) == (
        "on",
        "Aft 12.60 V, Fore 13.20 V",
    )
