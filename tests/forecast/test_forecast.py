"""The forecast, from a source's statistics and states to our entities and action."""

from datetime import datetime

from homeassistant.config_entries import ConfigEntryState
from homeassistant.util import dt as dt_util
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.battery_gauge.battery.forecast import Forecast
from custom_components.battery_gauge.internals.solar_forecast import SolarProvider
from custom_components.battery_gauge.model.hourly_history import KEPT_HOURS, Hour
from custom_components.battery_gauge.runtime import solar_forecast
from tests.support.entries import fails_with
from tests.support.peers import adopt, peer_with

from .van import Van, record

KEYS = ("lowest_charge", "lowest_charge_at", "low_at", "full_at", "spare_energy")


@pytest.fixture
async def van(recorder_mock, radio, freezer, clock):
    freezer.move_to("2026-03-10 17:00:10+00:00")
    return Van(clock)


def local(battery, key):
    return dt_util.as_local(datetime.fromisoformat(battery[key]))


@pytest.mark.parametrize("holes", [(), range(50, 80)], ids=["whole", "holes"])
async def test_a_battery_with_a_past_has_a_forecast_within_a_minute(van, holes):
    battery = await van.adopt(holes=holes)
    assert battery["lowest_charge"] == pytest.approx(60, abs=2)
    assert local(battery, "lowest_charge_at").hour == 8
    assert battery["spare_energy"] == pytest.approx(0.8, abs=0.2)
    assert (battery["low_expected"], battery["low_at"]) == ("off", "unknown")


async def test_habits_keep_to_the_clock_on_the_wall(van, freezer):
    freezer.move_to("2026-03-29 16:00:10+00:00")
    battery = await van.adopt()
    assert local(battery, "lowest_charge_at").isoformat()[11:] == "08:00:00+02:00"


async def test_with_too_little_to_go_on_it_says_so(van):
    battery = await van.adopt(days=0)
    assert {battery[key] for key in (*KEYS, "low_expected")} == {"unknown"}
    assert battery.state("lowest_charge").attributes["reason"] == "learning"
    assert await battery.act("get_forecast") == {"reason": "learning", "forecast": []}


async def test_the_action_has_48_hours_and_takes_an_extra_load(van):
    battery = await van.adopt()
    usual = await battery.act("get_forecast")
    assert len(usual["forecast"]) == 48
    assert all(h["low"] <= h["state_of_charge"] <= h["high"] for h in usual["forecast"])
    kettle = await battery.act("get_forecast", extra_power=1200, extra_duration=600)
    assert kettle["lowest_charge"] == pytest.approx(usual["lowest_charge"] - 10, abs=1)
    heater = await battery.act("get_forecast", extra_power=1000)
    assert (kettle["low_expected"], heater["low_expected"]) == (False, True)
    assert (bool(heater["low_at"]), heater["close"], kettle["close"]) == (
        True,
        True,
        False,
    )
    assert battery["low_expected"] == "off"
    with fails_with("out_of_range"):
        await battery.act("get_forecast", extra_power=-1)


async def test_a_heavy_evening_is_foreseen_once_and_within_the_budget_of_rows(van):
    battery = await van.adopt()
    watched = [battery.watch(key) for key in (*KEYS, "low_expected")]
    van.extra, hours = 120, {}
    for quarter in range(44):
        await van.live(0.25)
        for key in ("low_expected", "low"):
            if battery[key] == "on":
                hours.setdefault(key, quarter / 4)
    assert hours["low"] - hours["low_expected"] >= 3
    assert [state.state for state in watched[-1]] == ["on"]
    times = sorted(
        state.last_updated_timestamp for states in watched for state in states
    )
    assert all(b - a >= 3600 for a, b in zip(times, times[20:], strict=False))


async def test_low_expected_and_the_days_outlast_silence_and_a_restart(
    van, hass_storage
):
    battery = await van.adopt(days=50)
    van.percent = 40
    await van.live(1.1)
    assert battery["low_expected"] == "on"
    van.peer.report(soc="unavailable", power="unavailable")
    await van.clock.advance(1800, 30)
    assert (battery["low_expected"], battery["lowest_charge"]) == ("on", "unknown")
    await battery.restart()
    assert battery["low_expected"] == "on"
    key = f"battery_gauge.{battery.entry.entry_id}.days"
    assert len(hass_storage[key]["data"]["packs"][""]) == KEPT_HOURS
    await van.hass.config_entries.async_remove(battery.entry.entry_id)
    assert key not in hass_storage


async def test_a_slow_drain_is_seen_weeks_ahead(van):
    van.habit, van.percent = (lambda hour: -2.5 - hour % 2 / 100), 95
    battery = await van.adopt(days=6)
    assert battery["daily_drain"] == pytest.approx(3.0, abs=0.1)
    days = (local(battery, "low_at") - dt_util.now()).days
    assert (days, battery["low_expected"]) == (pytest.approx(19, abs=2), "off")


async def test_the_drain_comes_from_the_charge_alone_too(van):
    peer = peer_with(van.hass, "Car", soc=70)
    record(van.hass, peer.ids["soc"], "%", [round(85 - n / 8) for n in range(120)])
    battery = await adopt(van.clock, peer)
    await van.hass.async_block_till_done(wait_background_tasks=True)
    await van.clock.advance(20, 5)
    assert battery["daily_drain"] == pytest.approx(3.0, abs=0.2)


@pytest.mark.parametrize(
    ("volts", "alarm"),
    [
        ([13.6 + n % 2 / 100 for n in range(30)], "on"),
        ([13.6] * 30, "off"),
        ([13.6 + n / 1000 if n % 24 < 12 else 12.8 for n in range(30)], "off"),
    ],
    ids=["float", "carried over", "solar"],
)
async def test_days_of_float_are_known_from_the_statistics(van, volts, alarm):
    peer = peer_with(van.hass, "Boat", voltage=13.6)
    record(van.hass, peer.ids["voltage"], "V", volts)
    battery = await adopt(van.clock, peer, chemistry="agm")
    await van.hass.async_block_till_done(wait_background_tasks=True)
    for step in range(100):
        peer.report(voltage=12.8 + step % 2 / 100)
        await van.clock.advance(30, 30)
    assert battery["alarm_charger_lost"] == alarm


async def test_a_solar_forecast_is_learned_used_and_done_without(van, monkeypatch):
    hass, midnight = van.hass, int(dt_util.utcnow().timestamp() // 86400) * 24
    entry = MockConfigEntry(domain="sunny", state=ConfigEntryState.LOADED)
    entry.add_to_hass(hass)
    battery = await van.adopt(days=0)
    history = battery.entry.runtime_data.packs.first.device.part(Forecast).history

    def sun(hour):
        return (80.0 + 40 * (hour // 24 % 3)) * (7 <= hour % 24 < 17)

    past = range(midnight - 240, midnight + 17)
    history.fill({n: Hour(sun(n) - 50, 60.0, False, sun(n)) for n in past})
    promised = {}

    async def ask(_hass, _entry_id):
        hours = {
            dt_util.utc_from_timestamp(3600 * n).isoformat(): w
            for n, w in promised.items()
        }
        return {"wh_hours": hours}

    async def forecasters(_hass):
        return {entry.entry_id: SolarProvider("Sunny", ask)}

    monkeypatch.setattr(solar_forecast, "async_get_solar_providers", forecasters)
    await battery.set_options(solar_forecast=[entry.entry_id])

    async def tomorrow_evening(watt_hours, day=1):
        promised.clear()
        start = midnight + 24 * day
        promised.update(dict.fromkeys(range(start + 7, start + 17), watt_hours))
        await van.live(0.51)
        hours = (await battery.act("get_forecast"))["forecast"]
        return next(
            h["state_of_charge"] for h in hours if h["time"][11:13] in ("17", "18")
        )

    dull, stale, bright = [
        await tomorrow_evening(*sun) for sun in ((10,), (10, -3), (200,))
    ]
    assert dull + 15 < stale < bright - 15
    entry.mock_state(hass, ConfigEntryState.NOT_LOADED)
    assert battery.state("lowest_charge").attributes["solar_forecast"] == "in_use"
    promised.update(dict.fromkeys(range(midnight - 730 * 24, midnight), 50))
    await van.live(0.51)
    assert history.solar_forecast[midnight + 24 + 12] == 200
    await tomorrow_evening(10, -3)
    response = await battery.act("get_forecast")
    assert response["solar_forecast"] == "no_coming_hours"


@pytest.mark.parametrize(("ends", "hour"), [(True, 9), (False, 10)])
def test_a_period_is_placed_by_how_it_is_stamped(ends, hour):
    forecast = {"wh_hours": {"1970-01-01T10:00:00+00:00": 500}}
    assert solar_forecast._by_hour(forecast, ends=ends) == {hour: 500}
