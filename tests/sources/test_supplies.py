"""Whatever a source has is enough."""

from itertools import pairwise
import random

import pytest

from tests.support.clock import settle
from tests.support.entries import add, filled, open_menu, reconfigure, submit
from tests.support.peers import adopt, peer_with

pytestmark = pytest.mark.usefixtures("radio")


async def discharge(clock, peer, start, end, seconds_a_point, **steady):
    for percent in range(start, end - 1, -1):
        peer.report(soc=percent, **steady)
        await clock.advance(seconds_a_point, 30)


@pytest.mark.parametrize(
    ("flow", "typed"),
    [
        ({"voltage": 50, "current": -20}, {"capacity": 200}),
        ({"voltage": 50, "power": -1000}, {"capacity": 200}),
        ({"power": 1000}, {"capacity_energy": 10, "invert_current": True}),
        ({"charge": 0, "discharge": 1000}, {"capacity_energy": 10}),
    ],
)
async def test_a_charge_and_a_flow_give_everything(hass, clock, flow, typed):
    peer = peer_with(hass, soc=60, **flow)
    battery = await adopt(clock, peer, **typed)
    await discharge(clock, peer, 60, 51, 360)
    assert (battery["status"], battery["power"]) == ("discharging", -1000)
    assert battery["time_to_empty"] == pytest.approx(186, rel=0.04)
    await battery.restart()
    assert (battery["energy_discharged"], battery["cycles"]) == pytest.approx(
        (1, 0.1), rel=0.01
    )
    assert (battery["deepest_discharge"], battery.repairs) == (49, set())


async def test_every_change_of_a_fast_source_counts(hass, clock):
    peer = peer_with(hass, soc=60, power=0)
    battery = await adopt(clock, peer, capacity_energy=10)
    for tick in range(600):
        peer.report(power=(3600, 0, -7200)[tick % 3])
        await settle()
        await clock.advance(0.1, 0.1)
    peer.report(power=0)
    await settle()
    await clock.advance(1)
    await battery.restart()
    totals = battery["energy_charged"], battery["energy_discharged"]
    assert totals == pytest.approx((0.02, 0.04), rel=0.01)


async def test_noise_and_slow_ramps_leave_the_energy_true(hass, clock):
    peer, noise = peer_with(hass, soc=60, power=-1000), random.Random(1)
    battery, kilowatt_hours = await adopt(clock, peer, capacity_energy=10), 0
    await battery.restart()
    before = battery["energy_discharged"]
    for tick in range(3600):
        watts = (2000 - abs(tick - 1800) / 1.8) * noise.uniform(0.99, 1.01)
        kilowatt_hours += watts / 7200 / 1000
        peer.report(power=-watts, soc=60 - round(kilowatt_hours * 10))
        await clock.advance(0.5, 0.5)
    peer.report(power=0)
    await settle()
    await battery.restart()
    counted = battery["energy_discharged"] - before
    assert counted == pytest.approx(kilowatt_hours, rel=0.002)


async def test_a_fast_sources_noise_is_averaged_and_not_sampled(hass, clock):
    peer, noise = peer_with(hass, soc=60, voltage=13.2, current=-5), random.Random(1)
    battery, shown = await adopt(clock, peer, capacity=200), []
    for _ in range(1200):
        peer.report(
            voltage=round(13.2 + noise.uniform(-0.01, 0.01), 2),
            current=round(-5 + noise.uniform(-0.05, 0.05), 3),
        )
        await clock.advance(0.5, 0.5)
        shown.append([battery[key] for key in ("voltage", "current", "power")])
    rows = sum(a != b for pair in pairwise(shown) for a, b in zip(*pair, strict=True))
    assert rows <= 10
    peer.report(current=-5.1)
    await clock.advance(130)
    assert battery["current"] == pytest.approx(-5.1, abs=0.011)


async def test_a_charge_alone_gives_warnings_and_times(hass, clock):
    peer = peer_with(hass, soc=40)
    battery = await adopt(clock, peer)
    await discharge(clock, peer, 40, 30, 300)
    assert (battery["status"], battery["time_to_empty"]) == ("discharging", 50)
    assert battery.entity_id("energy_charged") is None
    await clock.advance(1200, 30)
    assert (battery["status"], battery["time_to_empty"]) == ("idle", "unknown")
    peer.report(soc="unavailable")
    await clock.advance(600, 30)
    assert (battery["connected"], battery["low"]) == ("off", "off")
    peer.report(soc=12)
    await clock.advance(16)
    assert battery["low"] == "on"


async def test_a_voltage_alone_gives_an_estimate_that_is_held(hass, clock):
    peer = peer_with(hass, voltage=12.3)
    car = await adopt(clock, peer, chemistry="agm")
    await clock.advance(1)
    assert (car["state_of_charge"], car["charge_uncertainty"]) == (50, 13)
    charges = car.watch("state_of_charge")
    for volts, seconds in ((9.5, 3), (14.4, 1200), (12.9, 1800), (12.6, 1900)):
        peer.report(voltage=volts)
        await clock.advance(seconds, min(seconds, 20))
    # Twenty minutes of charging give five points, whatever voltage they leave.
    assert all(50 <= float(state.state) <= 55.5 for state in charges)
    assert car["state_of_charge"] == pytest.approx(55, abs=0.5)
    assert car["problem"] == "off"
    peer.report(voltage=10.6)
    await clock.advance(400, 5)
    assert (car["low"], car["alarm_low_voltage"]) == ("on", "on")


async def test_a_charge_that_drifts_can_be_replaced_by_our_estimate(hass, clock):
    peer = peer_with(hass, soc=99, voltage=13.2, power=-132)
    typed = {"soc_entity": None, "chemistry": "lifepo4", "capacity": 100}
    battery = await adopt(clock, peer, **typed, more={"state_of_charge": 70})
    await clock.advance(3600, 30)
    assert battery["state_of_charge"] == pytest.approx(60, abs=0.6)
    assert battery.entity_id("set_soc_full")


async def test_the_sources_alarm_is_passed_on_with_its_text(hass, clock):
    peer = peer_with(hass, soc=60).sensor("alarm", "no_alarm", None, "enum")
    battery = await adopt(clock, peer, more=None)
    alarms = battery.watch_alarms()
    for state in ("low_starter_voltage", "unavailable"):
        peer.report(alarm=state)
        await clock.advance(1)
    await battery.restart()
    await battery.started()
    assert battery.state("alarm_source").attributes["text"] == "low starter voltage"
    assert (battery["problem"], len(alarms())) == ("on", 1)
    peer.report(alarm="no_alarm")
    await clock.advance(1)
    assert battery["alarm_source"] == "off"


async def test_reconfiguring_shows_what_was_chosen(hass, clock):
    peer = peer_with(hass, soc=60, power=5)
    battery = await adopt(clock, peer, capacity_energy=10, invert_current=True)
    before, options = dict(battery.entry.data), dict(battery.entry.options)
    await reconfigure(battery, capacity_energy=12)
    assert battery.entry.data == before
    assert battery.entry.options == options | {"capacity_energy": 12}


async def add_lifepo4(hass, clock, name, volts, capacity):
    peer = peer_with(hass, name, soc=50, voltage=volts, current=0)
    return await adopt(clock, peer, chemistry="lifepo4", capacity=capacity)


async def test_a_bank_inherits_its_members_chemistry(hass, clock):
    members = [
        await add_lifepo4(hass, clock, f"{ah} Ah", 13.2, ah) for ah in (100, 300)
    ]
    bank = await add(clock, "bank", name="Bank", members=[m.device.id for m in members])
    await clock.advance(6)
    assert [battery["capacity_energy"] for battery in (*members, bank)] == [
        1.28,
        3.84,
        5.12,
    ]


async def test_a_bank_of_watts_and_kilowatt_hours(hass, clock):
    members = [
        await adopt(
            clock, peer_with(hass, f"{kwh}", soc=soc, power=-500), capacity_energy=kwh
        )
        for soc, kwh in ((30, 5), (70, 15))
    ]
    bank = await add(clock, "bank", name="Bank", members=[m.device.id for m in members])
    await clock.advance(60, 5)
    keys = ("state_of_charge", "power", "capacity_energy", "time_to_empty")
    assert [bank[key] for key in keys] == [60, -1000, 20, 480]


async def test_a_bank_refuses_12_volts_beside_24(hass, clock):
    members = [await add_lifepo4(hass, clock, f"{v} V", v, 100) for v in (13, 26)]
    form = await open_menu(clock, "bank")
    fields = filled(form, name="Bank", members=[m.device.id for m in members])
    assert (await submit(clock, form, fields))["errors"] == {
        "base": "different_voltages"
    }
