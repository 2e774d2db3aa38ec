"""What kills batteries, as owners meet it: packets and states in, alarms out."""

from dataclasses import replace
import time

import pytest

from custom_components.battery_gauge.catalog import PROFILES
from custom_components.battery_gauge.model.quantities import VOLTS
from custom_components.battery_gauge.model.reading import Reading
from demo.world import DAY, LEAD, LITHIUM, House
from tests.support.entries import listen_to
from tests.support.host import bare_device
from tests.support.packets import BLUE, CHECK, blue, check_info, check_status
from tests.support.peers import adopt, peer_with

NEW = (
    "cold_charge",
    "high_temperature",
    "charger_lost",
    "starter_low",
    "cell_imbalance",
)


async def hear(radio, seconds, step=5, percent=60, **status):
    await radio.repeat(
        CHECK, [check_status(**status), check_info(percent)], seconds, step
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
    assert [one["event_type"] for one in alarms()] == raised
    await radio.clock.advance(300, 30)
    await battery.restart()
    assert [name for name in NEW[:2] if battery[f"alarm_{name}"] == "on"] == raised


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
    unchecked = ("low_voltage", "high_voltage", "cold_charge", "charger_lost")
    assert {battery[f"alarm_{name}"] for name in unchecked} == {"unknown"}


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
            now = {f"cell_{n}_voltage": one for n, one in enumerate(values, 1)}
            peer.report(current=-1 - step % 2, **now)
            await clock.advance(10, 10)
    assert battery["cell_spread"] == pytest.approx(max(cells) - min(cells), abs=0.006)
    assert (battery["weakest_cell"], battery["alarm_cell_imbalance"]) == (3, alarm)


async def steps(radio, milliohms, celsius=25):
    for amps in (-2, -42) * 8:
        await hear(
            radio, 20, volts=13.2 + amps * milliohms / 1000, amps=amps, celsius=celsius
        )


async def test_the_resistance_is_the_same_in_the_cold(radio):
    battery = await listen_to(radio, "batterycheck", CHECK, chemistry="lifepo4")
    await steps(radio, 8)
    assert battery["internal_resistance"] == pytest.approx(8, rel=0.03)
    await steps(radio, 12, celsius=5)
    assert battery["internal_resistance"] == pytest.approx(8, rel=0.15)


@pytest.mark.parametrize(("later", "weaker"), [(13, "on"), (8.5, "off")])
async def test_weaker_is_said_only_on_enough_evidence(radio, freezer, later, weaker):
    battery = await listen_to(radio, "batterycheck", CHECK, chemistry="lifepo4")
    for milliohms, pause in [(8, 1)] * 4 + [(8, 60)] + [(later, 1)] * 6:
        await steps(radio, milliohms)
        if pause == 60:
            assert battery.entity_id("weaker") is None
        freezer.tick(pause * DAY)
    assert battery["weaker"] == weaker


async def test_last_heard_outlasts_a_restart_and_costs_no_rows(radio):
    battery = await listen_to(radio, "batterycheck", CHECK)
    await hear(radio, 10)
    rows = battery.watch("last_heard")
    await hear(radio, 3600, 30)
    heard = time.time() - 30
    assert (rows, battery["remaining_energy"]) == ([], 0.72)
    await radio.clock.advance(3600, 60)
    await battery.restart()
    shown = radio.hass.states.get(battery.entity_id("last_heard")).state
    assert shown == time.strftime("%Y-%m-%dT%H:%M:%S+00:00", time.gmtime(heard))


@pytest.mark.parametrize(
    ("chemistry", "house"),
    [
        ("lifepo4", {"curve": LITHIUM}),
        ("agm", {"curve": LEAD, "capacity": 400}),
        ("agm", {"curve": LEAD, "mains": True, "solar_peak": 0}),
    ],
    ids=["caravan", "workshop", "yacht"],
)
def test_no_new_alarm_in_a_month_of_the_demos_healthy_batteries(chemistry, house):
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
    assert raised.isdisjoint(f"alarm_{name}" for name in NEW)
    assert {device.publisher.shown(f"alarm_{name}") for name in NEW} == {False}
