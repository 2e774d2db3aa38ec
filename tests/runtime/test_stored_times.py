"""A time far in the future, in any store, harms nothing."""

import json
import time
from unittest.mock import AsyncMock, Mock, patch

from homeassistant.config_entries import ConfigEntryState
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.battery_gauge.battery.forecast import Forecast
from custom_components.battery_gauge.runtime import storage
from custom_components.battery_gauge.runtime.stored_times import with_credible_times
from tests.support.entries import DOMAIN, Battery, listen_to
from tests.support.packets import CHECK

from .test_stored_formats import SAMPLES, load

YEAR = 366 * 86400


def postponed(data, seconds):
    def parse(kind):
        return lambda text: kind(text) + kind(seconds) * (1e9 < float(text) < 3e9)

    return json.loads(json.dumps(data), parse_float=parse(float), parse_int=parse(int))


def latest(data):
    numbers = [0.0]
    json.loads(json.dumps(data), parse_float=numbers.append, parse_int=numbers.append)
    return max(map(float, numbers))


@pytest.mark.parametrize(
    "name",
    [
        "1/entry-batterycheck-advertisement",
        "1/entry-batterymole-advertisement",
        "1/entry-gauge-devices",
        "1.3/entry-bluebattery-advertisement",
        "1.3/entry-lithionics-gatt",
    ],
)
async def test_an_entry(hass, radio, clock, hass_storage, caplog, name):
    sample = load(SAMPLES / f"{name}.json")
    entry = MockConfigEntry(domain=DOMAIN, **sample["entry"])
    entry.add_to_hass(hass)
    hass_storage[key := sample["store"]["key"]] = postponed(sample["store"], 1e15)
    battery = Battery(clock, entry)
    link = Mock(stop=AsyncMock())
    with patch(f"custom_components.{DOMAIN}.runtime.entry.build_link", lambda *_: link):
        await battery.load()
    await clock.advance(10, 5)
    assert (entry.state, battery.repairs) == (ConfigEntryState.LOADED, set())
    assert await battery.act("get_report")
    energy = sample["store"]["data"]["units"][""].get("energy") or {}
    for total, kwh in energy.get("totals", {}).items():
        assert battery[total] == pytest.approx(kwh, abs=0.005)
    await battery.unload()
    assert latest(hass_storage[key]) < time.time() + YEAR
    assert not [record for record in caplog.records if record.levelname == "ERROR"]


@pytest.mark.parametrize("name", ["alarms", "automations"])
async def test_the_shared_stores(hass, hass_storage, name):
    sample = postponed(load(SAMPLES / "2" / f"{name}.json"), 10 * YEAR)
    hass_storage[f"{DOMAIN}.{name}"] = sample
    data = await getattr(storage, f"{name}_store")(hass).async_read(dict)
    assert latest(data) == pytest.approx(time.time(), abs=60)


async def test_the_hours(hass, radio, hass_storage):
    battery = await listen_to(radio, "batterycheck", CHECK)
    await battery.unload()
    key = f"{DOMAIN}.{battery.entry.entry_id}.days"
    hour = int(time.time() // 3600) - 2
    rows = [[number, -10.0, 50.0, False, None] for number in (hour, 10**8)]
    hass_storage[key] = load(SAMPLES / "1.2/days.json") | {"key": key}
    hass_storage[key]["data"]["packs"] = {"": rows}
    await battery.load()
    await hass.async_block_till_done(wait_background_tasks=True)
    forecast = battery.entry.runtime_data.packs.first.device.part(Forecast)
    assert list(forecast.history.hours) == [hour]


@pytest.mark.parametrize("now", [0.0, 1.8e9 - 200 * 86400])
def test_a_clock_that_is_behind_erases_nothing(now):
    data = {"heard": 1.8e9, "uptime": 4e9, "reminded": {"a": "2027-01-15"}}
    assert with_credible_times(data, now) == data


def test_a_date():
    mended = with_credible_times({"reminded": {"a": "2099-01-01"}}, 1.8e9)
    assert mended == {"reminded": {"a": "2027-01-15"}}
