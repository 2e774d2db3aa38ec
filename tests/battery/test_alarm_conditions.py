"""An alarm comes for what harms a battery, and not for what merely looks like it."""

from dataclasses import replace

from homeassistant.helpers import device_registry as dr
import pytest

from custom_components.battery_gauge.catalog import PROFILES
from custom_components.battery_gauge.model.quantities import VOLTS
from custom_components.battery_gauge.model.reading import Reading
from demo.world import DAY, LEAD, LITHIUM, House
from tests.sources.sources import Source
from tests.support.entries import add, listen_to
from tests.support.host import bare_device
from tests.support.monitors import hear
from tests.support.packets import BLUE, CHECK, blue, check_info, check_status
from tests.support.peers import adopt, peer_with

AILMENTS = (
    "cold_charge",
    "high_temperature",
    "charger_lost",
    "starter_low",
    "cell_imbalance",
)


@pytest.mark.parametrize(
    ("chemistry", "amps", "celsius", "raised"),
    [
        ("lifepo4", 40, -6, ["cold_charge"]),
        ("lifepo4", -40, -6, []),
        ("lifepo4", 0.3, -6, []),
        ("lifepo4", 40, 5, []),
        ("agm", 40, -6, []),
        ("agm", 0, 56, ["high_temperature"]),
        ("lifepo4", 0, 61, ["high_temperature"]),
        ("none", 0, 61, ["high_temperature"]),
    ],
)
async def test_frost_and_heat_by_chemistry(radio, chemistry, amps, celsius, raised):
    battery = await listen_to(radio, "batterycheck", CHECK, chemistry=chemistry)
    await hear(radio, 10)
    alarms = battery.watch_alarms()
    await hear(radio, 90, amps=amps, celsius=celsius)
    assert [event["event_type"] for event in alarms()] == raised
    await radio.clock.advance(300, 30)
    await battery.restart()
    assert [name for name in AILMENTS[:2] if battery[f"alarm_{name}"] == "on"] == raised


@pytest.mark.parametrize(
    ("amps", "celsius", "alarm"),
    [(40, 10, "off"), (-5, -6, "off"), (40, -6, "on")],
    ids=["warmed up", "no longer charged", "unchanged"],
)
async def test_a_cold_charge_clears_once_the_danger_has_passed(
    radio, amps, celsius, alarm
):
    battery = await listen_to(radio, "batterycheck", CHECK, chemistry="lifepo4")
    frost = [check_status(amps=40, celsius=-6), check_info(60)]
    await radio.repeat(CHECK, frost, 90, 10)
    assert battery["alarm_cold_charge"] == "on"
    later = [check_status(amps=amps, celsius=celsius), check_info(60)]
    await radio.repeat(CHECK, later, 900, 20)
    assert battery["alarm_cold_charge"] == alarm


async def test_a_limit_can_be_changed_and_an_alarm_turned_off(radio):
    battery = await listen_to(radio, "batterycheck", CHECK, chemistry="lifepo4")
    await hear(radio, 90, amps=40, celsius=3)
    assert battery["alarm_cold_charge"] == "off"
    await battery.set_options(alarms={"cold_charge_limit": 5})
    await hear(radio, 90, amps=40, celsius=3)
    assert battery["alarm_cold_charge"] == "on"
    await battery.set_options(alarms={"alarms_off": ["cold_charge"]})
    await hear(radio, 90, amps=40, celsius=-9)
    assert (battery["alarm_cold_charge"], battery["problem"]) == ("unknown", "off")


async def test_what_nothing_checks_is_not_shown_as_ok(radio):
    battery = await listen_to(radio, "batterycheck", CHECK)
    await hear(radio, 400, 20)
    # Without a chemistry there are wide limits, but no float voltage.
    checked = ("low_voltage", "high_voltage", "cold_charge")
    assert {battery[f"alarm_{name}"] for name in checked} == {"off"}
    assert battery["alarm_charger_lost"] == "unknown"


@pytest.mark.parametrize(
    ("hours", "alarm"), [(21, "on"), (14, "off")], ids=["mains", "sun"]
)
async def test_a_lost_charger_within_an_hour_but_not_at_dusk(radio, hours, alarm):
    battery = await listen_to(radio, "batterycheck", CHECK, chemistry="agm")
    await hear(radio, hours * 3600, 50, 100, volts=13.6, amps=0.5)
    await hear(radio, 3000, 50, 99, volts=12.8, amps=-2)
    assert battery["alarm_charger_lost"] == alarm
    await hear(radio, 400, 50, 99, volts=13.4, amps=15)
    assert battery["alarm_charger_lost"] == "off"


async def test_a_starter_that_rests_low_but_not_one_that_cranks(radio):
    battery = await listen_to(radio, "bluebattery", BLUE)

    async def starter(volts, seconds):
        await radio.repeat(
            BLUE, [blue(f"0528 {round(volts * 100):04x} 0000 50")], seconds, 5
        )

    for volts, seconds in ((12.6, 400), (9.5, 10), (12.4, 400)):
        await starter(volts, seconds)
        assert battery["alarm_starter_low"] in ("off", "unknown")
    await starter(11.2, 320)
    assert battery["alarm_starter_low"] == "on"


@pytest.mark.parametrize(
    ("cells", "alarm"),
    [((3.30, 3.31, 3.12, 3.30), "on"), ((3.62, 3.55, 3.38, 3.50), "off")],
)
async def test_cells_that_drift_but_not_at_the_top(radio, clock, cells, alarm):
    peer = peer_with(clock.hass, soc=60, voltage=13.2, current=-1)
    for n in range(1, 5):
        peer.sensor(
            f"cell_{n}_voltage", 3.3, "V", "voltage", original_name=f"Cell {n} voltage"
        )
    battery = await adopt(clock, peer, chemistry="lifepo4", capacity=100)
    for values in ((3.3,) * 4, cells):
        for step in range(70):
            now = {f"cell_{n}_voltage": volts for n, volts in enumerate(values, 1)}
            peer.report(current=-1 - step % 2, **now)
            await clock.advance(10, 10)
    assert battery["cell_spread"] == pytest.approx(max(cells) - min(cells), abs=0.006)
    assert (battery["weakest_cell"], battery["alarm_cell_imbalance"]) == (3, alarm)


@pytest.mark.parametrize(
    ("chemistry", "house"),
    [
        ("lifepo4", {"curve": LITHIUM}),
        ("agm", {"curve": LEAD, "capacity": 400}),
        ("agm", {"curve": LEAD, "mains": True, "solar_peak": 0}),
    ],
    ids=["caravan", "workshop", "yacht"],
)
def test_no_ailment_in_a_month_of_the_demos_healthy_batteries(chemistry, house):
    house, profile = House(0.0, **house), PROFILES["bluebattery"]
    profile = replace(profile, quantities={**profile.quantities, "cell_voltage": VOLTS})
    device = bare_device(profile, options={"chemistry": chemistry})
    device.warnings.arm()
    raised = set()
    for now in range(0, 30 * DAY, 45):
        house.step(now)
        cells = {f"cell_{n}_voltage": house.voltage / 4 + n / 400 for n in range(1, 5)}
        values = {
            "voltage": house.voltage,
            "current": house.current,
            "state_of_charge": house.percent,
            "temperature": house.temperature,
            "starter_voltage": 9.8 if now % DAY == 0 else 12.6,
        }
        device.update(Reading(values | cells), now, now)
        device.tick(now)
        raised.update(device.warnings.active)
    assert raised.isdisjoint(f"alarm_{name}" for name in AILMENTS)
    assert {device.publisher.shown(f"alarm_{name}") for name in AILMENTS} == {False}


async def monitor(radio, chemistry):
    return await listen_to(radio, "batterycheck", CHECK, chemistry=chemistry)


@pytest.mark.parametrize(
    ("chemistry", "volts", "celsius", "alarm"),
    [
        ("wet", 15.27, 4, "off"),
        ("gel", 14.88, 5, "off"),
        ("gel", 14.88, 25, "on"),
        ("gel", 15.3, 5, "on"),
        ("agm", 15.2, 5, "off"),
        ("agm", 15.2, 25, "on"),
        ("agm", 14.6, 45, "off"),
        ("wet", 16.4, 4, "on"),
        ("lifepo4", 15.1, 4, "on"),
    ],
)
async def test_lead_is_charged_higher_in_the_cold(
    radio, chemistry, volts, celsius, alarm
):
    battery = await monitor(radio, chemistry)
    await hear(radio, 10, volts=13, celsius=celsius)
    await hear(radio, 60, volts=volts, amps=10, celsius=celsius)
    assert battery["alarm_high_voltage"] == alarm


@pytest.mark.parametrize(
    ("chemistry", "after", "alarm"),
    [
        ("agm", {"voltage": 12.94, "temperature": 41}, "off"),
        ("agm", {"voltage": 12.5, "temperature": 41}, "on"),
        ("lifepo4", {"voltage": 13.2, "current": 0.0}, "off"),
        ("lifepo4", {"voltage": 13.2, "current": -2}, "on"),
        ("lifepo4", {"voltage": 13.2, "soc": 100}, "off"),
        ("lifepo4", {"voltage": 13.2, "soc": 97}, "on"),
    ],
)
async def test_a_charger_that_only_lowers_its_voltage(
    radio, clock, chemistry, after, alarm
):
    source, held = Source(clock), {"voltage": 13.56, "current": 0.1, "soc": 100}
    before = after | {key: held[key] for key in held.keys() & after.keys()}
    config = {"chemistry": chemistry, "cells": 6 if chemistry == "agm" else 4}
    battery = await source.adopt(config | {"capacity": 200}, **before)
    await clock.advance(21 * 3600, 150)
    await source.poll(3000, **after)
    assert battery["alarm_charger_lost"] == alarm


async def test_a_voltage_that_settles_after_a_charge_had_no_charger(radio, clock):
    source, config = Source(clock), {"chemistry": "lifepo4", "cells": 4}
    battery = await source.adopt(config, voltage=13.7)
    alarms = battery.watch_alarms()
    for hour in range(48):
        source.report(voltage=round(13.7 - hour * 0.008, 3))
        await clock.advance(3600, 150)
    assert alarms() == []


async def test_a_voltage_that_swings_about_its_limit_is_one_trouble(radio):
    battery = await monitor(radio, "gel")
    await hear(radio, 10, celsius=25)
    alarms = battery.watch_alarms()
    for _ in range(20):
        await hear(radio, 180, 15, volts=14.9, celsius=25)
        await hear(radio, 180, 15, volts=14.0, celsius=25)
    assert len(alarms()) == 2
    await hear(radio, 1200, 15, volts=14.0, celsius=25)
    assert battery["alarm_high_voltage"] == "off"


@pytest.mark.parametrize(("pulses", "alarm"), [(25, "on"), (3, "off")])
async def test_a_charge_in_pulses_harms_a_cold_battery(radio, pulses, alarm):
    battery = await monitor(radio, "lifepo4")
    for amps in (20, -3) * pulses + (-3,) * 30:
        await hear(radio, 2, 1, amps=amps, celsius=-3)
    assert battery["alarm_cold_charge"] == alarm


@pytest.mark.parametrize(("volts", "alarm"), [(3.79, "on"), (2.5, "on"), (3.6, "off")])
async def test_each_cell_is_judged_by_its_chemistry(radio, clock, volts, alarm):
    cells = {f"cell_{n}": volts if n == 3 else 3.34 for n in range(1, 5)}
    config = {"chemistry": "lifepo4", "cell_entities": [f"sensor.{k}" for k in cells]}
    battery = await Source(clock).adopt(
        config, soc=70, voltage=sum(cells.values()), **cells
    )
    await clock.advance(45, 5)
    assert battery["alarm_cell_voltage"] == alarm
    text = battery.state("alarm_cell_voltage").attributes.get("text")
    assert text == ("3" if alarm == "on" else None)


async def test_a_flat_starter_of_24_volts_is_no_full_one_of_12(radio):
    battery = await listen_to(radio, "bluebattery", BLUE)
    for volts in (23, 20, 16, 13):
        await radio.repeat(BLUE, [blue(f"0528 {volts * 100:04x} 0000 50")], 330, 10)
        assert battery["alarm_starter_low"] == "on"
        await battery.restart()
        await battery.started()


@pytest.mark.parametrize(
    ("amps", "percent", "named"),
    [
        ((-12, 0), 80, "Second"),
        ((-8, -4), 80, None),
        ((12, 0), 100, None),
        ((-0.5, 0), 80, None),
    ],
)
async def test_a_parallel_pack_that_carries_nothing_is_named(
    radio, hass, amps, percent, named
):
    addresses = (CHECK, "F8:F0:05:AA:BB:02")
    members = [await listen_to(radio, "batterycheck", mac) for mac in addresses]
    dr.async_get(hass).async_update_device(members[1].device.id, name_by_user="Second")
    ids = [member.device.id for member in members]
    bank = await add(radio.clock, "bank", name="Bank", members=ids)
    for _ in range(70):
        for address, own in zip(addresses, amps, strict=True):
            radio.send(address, check_status(13.2, own))
            radio.send(address, check_info(percent))
        await radio.clock.advance(10, 10)
    alarm = bank.state("alarm_imbalance")
    assert (alarm.state, alarm.attributes.get("text")) == (
        "on" if named else "off",
        named,
    )
