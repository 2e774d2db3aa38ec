"""A battery's past as `get_report` and the cards get it, from the real recorder."""

import re
import time

from homeassistant.components import persistent_notification
from homeassistant.helpers import entity_registry as er
from homeassistant.setup import async_setup_component
import pytest

from custom_components.battery_gauge.sources.directory import directory
from tests.sources.sources import Source

from .rig import HOUR, TOTALS

DAY = 24 * HOUR


@pytest.fixture
async def ask(recorder_mock, hass, clock, hass_ws_client, hass_admin_user):
    assert await async_setup_component(hass, "frontend", {})

    async def ask(battery, command, user=hass_admin_user, **fields):
        # Neither a token nor a connection outlives the jumps of the clock.
        refresh = await hass.auth.async_create_refresh_token(user, "https://a.example/")
        socket = await hass_ws_client(
            hass, hass.auth.async_create_access_token(refresh)
        )
        message = {"type": f"battery_gauge/{command}", "device_id": battery.device.id}
        await socket.send_json_auto_id(message | fields)
        answer = await socket.receive_json()
        await socket.close()
        return answer["result"] if answer["success"] else answer["error"]["code"]

    return ask


async def test_today_is_known_on_a_new_battery_and_just_after_midnight(
    ask, set_up, hass, freezer
):
    await hass.config.async_set_time_zone("Pacific/Kiritimati")
    freezer.move_to("2026-03-11 09:50:30+00:00")
    rig = await set_up()
    rig.device.house.solar_peak, rig.device.house.heater_amps = 0, 50
    await rig.live(2)
    today = (await ask(rig.battery, "card"))["today"]
    assert today == {key: pytest.approx(rig.battery[key]) for key in TOTALS}
    assert today[TOTALS[1]] > 0
    states = rig.battery.watch(TOTALS[1])
    await rig.live(11)
    # Midnight is at 10:00 in UTC.
    at_midnight = max(float(s.state) for s in states if s.last_updated.hour < 10)
    today = (await ask(rig.battery, "card"))["today"][TOTALS[1]]
    assert 0 < today == pytest.approx(rig.battery[TOTALS[1]] - at_midnight, abs=1e-3)
    before, row = (await rig.battery.act("get_report", days=2))["days"]
    assert (row["date"], row[TOTALS[1]]) == ("2026-03-12", round(today, 3))
    assert before[TOTALS[1]] == pytest.approx(at_midnight, abs=2e-3)


async def test_the_lowest_charge_does_not_wait_for_the_recorder(set_up):
    rig = await set_up()
    await rig.live(6)
    for percent in (12, 50):
        rig.device.house.percent = percent
        await rig.live(1)
        report = await rig.battery.act("get_report")
        assert report["lowest_charge"] == pytest.approx(12, abs=0.6)
    today = report["days"][-1]
    assert (today["lowest_charge"], today["warnings"]) == (
        report["lowest_charge"],
        ["low"],
    )
    message = await rig.battery.act("get_message", kind="summary")
    assert "Lowest charge: 12 %" in message["message"]


@pytest.mark.parametrize("how", ["silent", "off"])
async def test_an_outage_is_a_gap_until_it_is_imported(ask, set_up, how):
    rig = await set_up("bluebattery")
    await rig.live(6)
    left = time.time()
    await rig.away(4, how)
    await rig.live(7)
    [(start, end)] = (await ask(rig.battery, "chart", days=1))["gaps"]
    assert (start / 1000, end / 1000) == pytest.approx((left, left + 4 * HOUR), abs=600)
    assert len((await ask(rig.battery, "card"))["runs"]) == 2

    async def sums():
        keys = (*TOTALS, "solar_energy")
        return [max((await rig.rows(k, "5minute")).items())[1]["sum"] for k in keys]

    before = await sums()
    press = {"entity_id": rig.battery.entity_id("import_history")}
    await rig.clock.wait_for(
        rig.hass.services.async_call("button", "press", press, True)
    )
    grown = [b - a for a, b in zip(before, await sums(), strict=True)]
    [told] = persistent_notification._async_get_or_create_notifications(
        rig.hass
    ).values()
    said = re.findall(r"(\S+) kWh (?:charged|used|of solar)", told["message"])
    assert list(map(float, said)) == pytest.approx(grown, abs=0.006)

    await rig.battery.unload()
    await rig.battery.load()
    chart = await ask(rig.battery, "chart", days=1)
    [(start, end)] = chart["imported"]
    assert (chart["gaps"], end - start >= 3000 * HOUR) == ([], True)
    assert len((await ask(rig.battery, "card"))["runs"]) == 1


async def test_a_bluebatterys_day_records_fill_the_rows(ask, set_up):
    rig = await set_up("bluebattery", past=5.5 * DAY)
    await rig.battery.act("import_history")
    await rig.battery.unload()
    await rig.battery.load()
    await rig.live(1)
    report = await rig.battery.act("get_report", days=7)
    assert report["days"][:-1] == (await ask(rig.battery, "days", days=7))["days"][:-1]
    own = [row for row in report["days"] if row["from_device"]]
    assert len(own) >= 2
    for row in own:
        assert 50 < row["lowest_charge"] < 90
        assert (row["got_full"], row["solar_energy"] > 0.5) == (True, True)
    # It was full only in the log, yesterday.
    assert 0.2 < report["used_since_full"] < 1.0
    assert 0.3 < report["days_since_full"] < 1.0
    await rig.battery.act("battery_replaced", confirm=True)
    assert (await ask(rig.battery, "usage"))["used_since_full"] is None


async def test_the_base_load_follows_from_three_imported_nights(set_up, hass, freezer):
    await hass.config.async_set_time_zone("UTC")
    rig = await set_up(past=3 * DAY)
    await rig.live(1)
    assert rig.battery["base_load"] == "unknown"
    await rig.battery.act("import_history")
    await hass.async_block_till_done(wait_background_tasks=True)
    await rig.live(1)
    # 0.8 A, and a fridge of 4.2 A for about a third of the time.
    assert rig.battery["base_load"] == pytest.approx(13.2 * 2.3, rel=0.15)
    load = (await rig.battery.act("get_report"))["base_load"]
    assert load["energy_per_day"] == pytest.approx(0.024 * load["power"], abs=0.002)
    assert load["risen"] is None


async def test_a_generators_run_is_marked_also_after_a_reload(ask, set_up, hass):
    rig = await set_up()
    directory(hass).generators["test"] = rig.battery.device.id, "switch.generator"
    began = time.time()
    for state in ("on", "off", "on", "off"):
        hass.states.async_set("switch.generator", state)
        await rig.live(3)
    await rig.battery.unload()
    await rig.battery.load()
    runs = (await ask(rig.battery, "chart", days=7))["generator"]
    minutes = [round((time / 1000 - began) / 60) for run in runs for time in run]
    assert minutes == [0, 3, 6, 9]


async def test_the_past_follows_a_renamed_sensor_and_another_unit(ask, set_up, hass):
    rig = await set_up(past=DAY)
    await rig.live(6)
    await rig.battery.act("import_history")
    before = (await ask(rig.battery, "card"))["today"]
    registry, entity_id = er.async_get(hass), rig.battery.entity_id(TOTALS[1])
    unit = {"unit_of_measurement": "Wh"}
    registry.async_update_entity_options(entity_id, "sensor", unit)
    registry.async_update_entity(entity_id, new_entity_id="sensor.used")
    await rig.recorded()
    assert (await ask(rig.battery, "card"))["today"] == pytest.approx(before)


async def test_an_adopted_batterys_cells_are_its_sources(ask, radio, clock):
    cells = {f"cell_{n}": 3.3 + n / 100 for n in (1, 2, 3, 4)}
    config = {"cell_entities": [f"sensor.{key}" for key in cells]}
    battery = await Source(clock).adopt(config, soc=50, power=-5, **cells)
    await clock.advance(10, 5)
    found = await ask(battery, "cells")
    assert [cell["volts"] for cell in found["cells"]] == list(cells.values())
    assert found["sensors"] == config["cell_entities"]


async def test_bad_periods_and_users_without_the_right_are_refused(
    ask, set_up, hass_read_only_user
):
    battery = (await set_up()).battery
    for fields in ({"days": 0}, {"days": 367}, {"days": 1, "last": "0001-01-01"}):
        assert await ask(battery, "chart", **fields) == "invalid_format"
    later = await ask(battery, "chart", days=1, last="2099-01-01")
    assert later["last"] == later["today"]
    assert "days" in await ask(battery, "days", hass_read_only_user, days=1)
    hass_read_only_user.mock_policy({})
    for command in ("status", "card", "cells", "usage"):
        assert await ask(battery, command, hass_read_only_user) == "unauthorized"


@pytest.mark.parametrize("how", ["silent", "off"])
async def test_an_outage_over_midnight_is_hatched_and_gives_no_figures(
    ask, set_up, hass, freezer, how
):
    await hass.config.async_set_time_zone("UTC")
    freezer.move_to("2026-03-11 21:50:30+00:00")
    rig = await set_up()
    rig.device.house.percent = 30
    await rig.live(6)
    rig.device.present = False
    await rig.live(4 if how == "silent" else 0)
    await rig.skip(4)
    await rig.live(1)
    [today] = (await ask(rig.battery, "days", days=1))["days"]
    assert (today["lowest_charge"], today[TOTALS[1]]) == (None, None)
    assert (await ask(rig.battery, "card"))["today"] == {}

    rig.device.house.percent = 80
    rig.device.present = True
    for _ in range(2):
        await rig.live(4)
        [today] = (await ask(rig.battery, "days", days=1))["days"]
        assert today["lowest_charge"] == pytest.approx(80, abs=3)
    before = await ask(rig.battery, "chart", days=1, last="2026-03-11")
    assert before["gaps"][-1][1] == before["end"]
