"""Sources go wrong. Each fault gets a repair that mends it, and nothing is counted."""

from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import issue_registry as ir
import pytest

from tests.support.entries import add
from tests.support.peers import adopt, peer_with

pytestmark = pytest.mark.usefixtures("radio")


async def add_gauge(clock, peer):
    sensors = {f"{key}_entity": peer.ids[key] for key in ("voltage", "current")}
    return await add(
        clock, "gauge", name="House", chemistry="lifepo4", capacity=100, **sensors
    )


async def move(clock, peer, percents, watts):
    for percent in percents:
        peer.report(soc=percent, power=watts + percent % 2)
        await clock.advance(360, 30)


async def test_a_charge_that_moves_against_the_power(hass, clock):
    peer = peer_with(hass, soc=60, power=1000)
    battery = await adopt(clock, peer, capacity_energy=10)
    await move(clock, peer, range(60, 54, -1), 1000)
    before = await battery.totals()
    await move(clock, peer, range(54, 44, -1), 1000)
    assert (battery.repairs, battery["power"]) == ({"source_reversed"}, "unknown")
    assert await battery.totals() == before
    await battery.mend("source_reversed")
    await move(clock, peer, range(44, 34, -1), 1000)
    assert await battery.totals() == pytest.approx((before[0], 1), rel=0.01)
    assert battery.repairs == set()


async def test_a_power_that_has_no_sign(hass, clock):
    peer = peer_with(hass, soc=50, power=1000)
    battery = await adopt(clock, peer, capacity_energy=10)
    await move(clock, peer, [*range(50, 56), *range(56, 48, -1), *range(48, 60)], 1000)
    assert battery.repairs == {"source_unsigned"}
    peer.sensor("in", 0, "W").sensor("out", 700, "W")
    pair = {
        "charge_power_entity": peer.ids["in"],
        "discharge_power_entity": peer.ids["out"],
    }
    await battery.mend("source_unsigned", power_entity=None, **pair)
    assert (battery["power"], battery.repairs) == (-700, set())


@pytest.mark.parametrize(("sign", "repairs"), [(1, set()), (-1, {"source_reversed"})])
async def test_a_voltage_that_moves_against_a_gauges_current(
    hass, clock, sign, repairs
):
    peer = peer_with(hass, voltage=13.2, current=0)
    gauge = await add_gauge(clock, peer)
    for volts, amps in [(13.05, -20), (13.2, -1)] * 4:
        peer.report(voltage=volts, current=sign * amps)
        await clock.advance(120, 5)
    assert gauge.repairs == repairs


async def test_a_deleted_sensor_that_returns_under_another_id(hass, clock):
    peer = peer_with(hass, voltage=13.2, current=-1)
    gauge = await add_gauge(clock, peer)
    er.async_get(hass).async_remove(peer.ids["current"])
    hass.states.async_remove(peer.ids["current"])
    await clock.advance(6)
    assert (gauge.repairs, gauge["current"]) == ({"source_missing"}, "unknown")
    await gauge.restart()
    await gauge.started()
    peer.sensor("current", -2, "A", unique_id="new")
    await clock.advance(6)
    assert (gauge.repairs, gauge["current"]) == (set(), -2)


async def test_a_deleted_sensor_is_replaced_in_the_repair(hass, clock):
    peer = peer_with(hass, voltage=13.2, current=-1)
    gauge = await add_gauge(clock, peer)
    await gauge.act("set_soc", state_of_charge=70)
    er.async_get(hass).async_remove(peer.ids["current"])
    await clock.advance(6)
    assert (await gauge.mend("source_missing"))["errors"] == {"base": "failed"}
    peer.sensor("shunt", -3, "A")
    await gauge.mend("source_missing", current_entity=peer.ids["shunt"])
    assert (gauge["current"], gauge["state_of_charge"], gauge.repairs) == (
        -3,
        70,
        set(),
    )


async def test_a_disabled_sensor_is_enabled_by_the_repair(hass, clock):
    peer, registry = peer_with(hass, soc=50), er.async_get(hass)
    battery = await adopt(clock, peer)
    registry.async_update_entity(
        peer.ids["soc"], disabled_by=er.RegistryEntryDisabler.USER
    )
    await clock.advance(6)
    await battery.mend("source_missing")
    assert (registry.async_get(peer.ids["soc"]).disabled, battery.repairs) == (
        False,
        set(),
    )


async def test_a_unit_that_changes(hass, clock):
    peer = peer_with(hass, soc=50, power=-500)
    battery = await adopt(clock, peer)
    peer.report({"unit_of_measurement": "kW"}, power=-0.7)
    await clock.advance(6)
    assert (battery["power"], battery.repairs) == (-700, set())
    peer.report({"unit_of_measurement": "VA"}, power=-900)
    await clock.advance(600, 5)
    assert (battery["power"], battery.repairs) == ("unknown", {"source_unit"})
    (issue,) = ir.async_get(hass).issues.values()
    assert issue.translation_placeholders["sensors"] == r"sensor.peer\_power"
    assert await battery.totals() == pytest.approx((0, 700 * 6 / 3.6e6), abs=2e-4)


async def test_a_lively_source_that_freezes(hass, clock):
    peer = peer_with(hass, voltage=13.2, current=-10)
    gauge = await add_gauge(clock, peer)
    await gauge.act("set_soc", state_of_charge=80)
    for tick in range(36):
        peer.report(current=-10 - tick % 2 / 100)
        await clock.advance(10, 5)
    await clock.advance(5 * 3600, 30)
    assert (gauge.repairs, gauge["connected"]) == ({"source_frozen"}, "off")
    peer.report(current=0)
    await clock.advance(6)
    # The first six minutes of a freeze cannot be told from a steady load.
    assert (gauge["state_of_charge"], gauge["synchronised"]) == (
        pytest.approx(78, abs=0.2),
        "off",
    )
    assert await gauge.totals() == pytest.approx((0, 2 * 0.0132), rel=0.06)
    assert gauge.repairs == set()


async def test_a_charge_that_sticks_while_the_power_goes_on(hass, clock):
    peer = peer_with(hass, soc=100, power=-1000)
    battery = await adopt(clock, peer, capacity_energy=10)
    for tick in range(20):
        peer.report(power=-1000 - tick)
        await clock.advance(300, 30)
    assert (battery["state_of_charge"], battery.repairs) == (
        pytest.approx(83, abs=0.5),
        {"source_frozen"},
    )


@pytest.mark.parametrize("watts", [0, 40])
async def test_a_full_battery_that_says_nothing_new_is_not_frozen(hass, clock, watts):
    peer = peer_with(hass, soc=90, power=1000)
    battery = await adopt(clock, peer, capacity_energy=10)
    await move(clock, peer, range(88, 101), 1000)
    peer.report(power=watts)
    await clock.advance(86400, 60)
    assert (battery["connected"], battery.repairs) == ("on", set())
