"""`get_sizing` and the page's command, for a battery that was adopted just now."""

from homeassistant.exceptions import ServiceValidationError
from homeassistant.setup import async_setup_component
import pytest

from custom_components.battery_gauge.battery.energy.state import SOLAR
from tests.forecast.van import record
from tests.support.peers import adopt, peer_with

from .site import Site, simulate, true_low_days, weather

DAYS = 40


@pytest.fixture
async def peer(recorder_mock, hass, radio, freezer, clock):
    freezer.move_to("2026-03-10 00:10:00+00:00")
    await hass.config.async_set_time_zone("UTC")
    return peer_with(hass, "Van", soc=80, power=0)


async def test_it_answers_from_the_sources_past(peer, hass, clock, hass_ws_client):
    assert await async_setup_component(hass, "frontend", {})
    site, hours = Site(5000), weather(10, DAYS)
    past = simulate(site, hours)
    rows = past.soc.values()
    means, highs = [row.mean for row in rows], [row.maximum for row in rows]
    record(hass, peer.ids["soc"], "%", means, highs)
    record(hass, peer.ids["power"], "W", list(past.watts.values()))
    battery = await adopt(clock, peer, capacity_energy=5)
    await clock.catch_up()

    answer = await battery.act("get_sizing", extra_capacity=100)
    truths = [true_low_days(simulate(site, hours, x), 0, DAYS) for x in (0, 1.0)]
    assert (answer["days"], answer["reason"]) == (DAYS, None)
    assert [answer["low_days"], answer["low_days_with"]] == pytest.approx(truths, abs=2)
    assert truths[0] - truths[1] > 4
    same = await battery.act("get_sizing", days=10)
    assert (same["days"], same["low_days_with"]) == (10, same["low_days"])

    socket = await hass_ws_client(hass)
    message = {"type": "battery_gauge/sizing", "device_id": battery.device.id}
    await socket.send_json_auto_id(message | {"extra": 100})
    page = (await socket.receive_json())["result"]
    assert (page["battery"], page["solar"]["reason"]) == (answer, "no_solar")

    await battery.act("battery_replaced", confirm=True)
    answer = await battery.act("get_sizing", extra_capacity=100)
    assert (answer["reason"], answer["low_days"]) == ("no_history", None)
    with pytest.raises(ServiceValidationError):
        await battery.act("get_sizing", extra_capacity=-5)


async def test_more_solar_is_replayed_from_the_sources_sensor(peer, hass, clock):
    site, hours = Site(5000), weather(10, 20)
    past = simulate(site, hours)
    record(hass, peer.ids["soc"], "%", [row.mean for row in past.soc.values()])
    record(hass, peer.ids["power"], "W", list(past.watts.values()))
    watts = {"unit_of_measurement": "W", "device_class": "power"}
    hass.states.async_set("sensor.roof", "0", watts)
    record(hass, "sensor.roof", "W", [1000 * x for x in past.energy[SOLAR].values()])
    battery = await adopt(clock, peer, capacity_energy=5, solar_entity=["sensor.roof"])
    await clock.catch_up()

    answer = await battery.act("get_sizing", extra_solar=200)
    truth = true_low_days(simulate(site, hours, solar=2.0), 0, 20)
    assert (answer["reason"], answer["extra_solar"]) == (None, 200)
    assert answer["low_days_with"] == pytest.approx(truth, abs=2)
    assert answer["low_days_with"] < answer["low_days"]
