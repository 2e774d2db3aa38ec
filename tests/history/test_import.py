"""Filling the statistics from a device's log. Pass --dburl to run on PostgreSQL."""

from copy import deepcopy
import re
import time
from unittest.mock import patch

from homeassistant.components import persistent_notification
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import issue_registry as ir
import pytest

from custom_components.battery_gauge.history.importing.statistic import Statistic
from tests.support.entries import fails_with, listen_to
from tests.support.logs import logged_energy
from tests.support.packets import CHECK

from .rig import HOUR, TOTALS, hours_between


@pytest.mark.parametrize("how", ["silent", "off"])
@pytest.mark.parametrize("profile", ["batterycheck", "bluebattery"])
async def test_two_days_away_leave_no_hole(set_up, profile, how):
    rig = await set_up(profile, past=420)
    await rig.live(110)
    recorded, left = await rig.everything(), time.time()
    await rig.away(48, how)
    back = time.time()
    response = await rig.battery.act("import_history")
    assert response["filled"] in (48, 49, 50)
    whole = hours_between(left, back - 1200)
    await rig.assert_matches_log(whole)
    after = await rig.everything()
    for key, rows in recorded.items():
        hour = max(rows)
        assert after[key][hour].get("mean") == rows[hour].get("mean")
        assert after[key][hour].get("change") == pytest.approx(rows[hour].get("change"))
    assert (await rig.battery.act("import_history"))["filled"] == 0
    assert await rig.everything() == after
    await rig.live(65)
    await rig.battery.act("import_history")
    await rig.assert_matches_log(hours_between(left, back))
    await rig.assert_sums_never_fall()
    # The hour of return holds what flowed in it, and no lump.
    hour, rows = back // HOUR * HOUR, await rig.everything()
    net = rows[TOTALS[0]][hour]["change"] - rows[TOTALS[1]][hour]["change"]
    assert net == pytest.approx(
        logged_energy(rig.device)[hour][0] - logged_energy(rig.device)[hour][1],
        abs=0.015,
    )
    assert not rig.battery.entry.runtime_data.importer.plan


@pytest.mark.parametrize("minutes", [0, 7])
async def test_a_first_import_shows_the_past_at_once(set_up, minutes):
    began = time.time()
    rig = await set_up(past=30 * HOUR)
    await rig.live(minutes)
    progress = rig.battery.watch("import_progress")
    response = await rig.battery.act("import_history")
    assert (response["read"], response["skipped"]) == (90, 0)
    assert [state.state for state in progress][-2:] == ["100", "unknown"]
    past = hours_between(began - 30 * HOUR, began)
    await rig.assert_matches_log(past)
    assert (await rig.rows("temperature")).keys() >= set(past)
    await rig.live(45)
    await rig.assert_sums_never_fall()
    total = max((await rig.rows(TOTALS[1], "5minute")).items())[1]["sum"]
    live = rig.battery[TOTALS[1]]
    assert total == pytest.approx(response["energy"][TOTALS[1]] + live, abs=0.01)


@pytest.mark.parametrize("writes", [0, 1, 2, 3, 5])
async def test_a_crash_half_way_counts_nothing_twice(set_up, hass_storage, writes):
    rig = await set_up()
    await rig.live(10)
    left = time.time()
    await rig.away(9)
    back, write, done = time.time(), Statistic.write, []

    def crash(*arguments):
        if len(done) >= writes:
            raise OSError
        done.append(write(*arguments))

    with patch.object(Statistic, "write", crash):
        with fails_with("recorder_failed"):
            await rig.battery.act("import_history")
        key = f"battery_gauge.{rig.battery.entry.entry_id}"
        disk = deepcopy(hass_storage[key])
        await rig.battery.unload()
    hass_storage[key] = disk
    await rig.battery.load()
    await rig.live(30)
    await rig.battery.act("import_history")
    await rig.assert_matches_log(hours_between(left, back))
    await rig.assert_sums_never_fall()


async def test_a_second_import_before_the_first_has_settled(set_up):
    began = time.time()
    rig = await set_up(past=5 * HOUR)
    log, rig.device.log = rig.device.log, list(rig.device.log)[9:]
    await rig.battery.act("import_history")
    rig.device.log = log
    await rig.battery.act("import_history")
    await rig.live(10)
    await rig.assert_matches_log(hours_between(began - 5 * HOUR, began))
    await rig.assert_sums_never_fall()


async def test_a_device_that_is_added_again_keeps_its_recorded_hours(
    set_up, hass, radio
):
    rig = await set_up()
    await rig.live(105)
    before = await rig.everything()
    await hass.config_entries.async_remove(rig.battery.entry.entry_id)
    rig.battery = await listen_to(radio, "batterycheck", CHECK)
    await rig.live(1)
    await rig.battery.act("import_history")
    assert await rig.everything() == before


async def test_the_users_own_units_and_a_reversed_shunt(set_up, hass):
    rig = await set_up(past=3 * HOUR, reversed_shunt=True)
    for key, unit in ((TOTALS[1], "Wh"), ("temperature", "°F")):
        entity_id = rig.battery.entity_id(key)
        er.async_get(hass).async_update_entity_options(
            entity_id, "sensor", {"unit_of_measurement": unit}
        )
    await rig.live(6)
    await rig.battery.act("import_history")
    hour = time.time() // HOUR * HOUR - HOUR
    assert (await rig.rows(TOTALS[1]))[hour]["change"] == pytest.approx(
        logged_energy(rig.device)[hour][0], rel=0.02
    )
    assert 55 < (await rig.rows("temperature"))[hour]["mean"] < 77


async def test_a_log_shorter_than_the_gap_leaves_the_rest_as_bridged(set_up):
    rig = await set_up()
    rig.device.house.solar_peak = 0
    rig.device.house.capacity = 5000
    await rig.live(6)
    await rig.away(20)
    rig.device.log = type(rig.device.log)(list(rig.device.log)[30:])
    await rig.battery.act("import_history")
    await rig.live(6)
    total = max((await rig.rows(TOTALS[1], "5minute")).items())[1]["sum"]
    assert total == pytest.approx(rig.battery[TOTALS[1]], rel=0.02)


@pytest.mark.parametrize("minutes", [0, 45])
async def test_setting_the_clock_does_not_cost_the_log(set_up, minutes):
    began = time.time()
    rig = await set_up("bluebattery", past=7.1 * HOUR)
    await rig.battery.act("set_clock")
    await rig.live(minutes)
    await rig.battery.act("import_history")
    await rig.assert_matches_log(hours_between(began - 7 * HOUR, began))


async def test_an_empty_log_is_a_valid_answer(set_up):
    rig = await set_up()
    assert await rig.battery.act("import_history") == {
        "read": 0,
        "filled": 0,
        "skipped": 0,
        "energy": {},
        "added": {},
    }


@pytest.mark.parametrize("wanted", [True, False])
async def test_the_option_imports_after_a_gap(set_up, radio, wanted):
    rig = await set_up(import_after_gap=wanted)
    await rig.live(6)
    await rig.away(0.5)
    await rig.live(3)
    assert not radio.connections
    left = time.time()
    await rig.away(4)
    back, radio.free_slot = time.time(), False
    await rig.live(3)
    radio.free_slot = True
    await rig.live(30)
    assert len(radio.connections) == wanted
    if wanted:
        await rig.assert_matches_log(hours_between(left, back))


async def test_day_records_reach_further_back_than_the_intraday_log(set_up):
    rig = await set_up("bluebattery", past=5.5 * 24 * HOUR)
    response = await rig.battery.act("import_history")
    days = [*rig.device.days, rig.device._today]
    solar = sum(row["change"] for row in (await rig.rows("solar_energy")).values())
    assert solar == pytest.approx(
        sum(day.solar_energy for day in days) / 1000, rel=0.02
    )
    assert (response["skipped"], len(await rig.rows("voltage"))) == (0, 72)


@pytest.mark.parametrize(
    "damage",
    [{"units": 7}, {"units": {"": {"energy": {"totals": {"cycles": "x"}}}}}, None],
)
async def test_after_a_damaged_store_totals_resume_from_the_recorder(
    set_up, hass_storage, damage
):
    rig = await set_up()
    await rig.live(12)
    total, key = rig.battery[TOTALS[0]], f"battery_gauge.{rig.battery.entry.entry_id}"
    await rig.battery.unload()
    if damage:
        hass_storage[key]["data"] = damage
    else:
        del hass_storage[key]
    states = rig.battery.watch(TOTALS[0])
    await rig.battery.load()
    first_number = next(state for state in states if state.state != "unknown")
    assert float(first_number.state) >= total > 0
    assert rig.battery.repairs == ({"damaged_store"} if damage else set())


async def test_a_renamed_hook_of_the_recorder_is_reported(set_up, hass, monkeypatch):
    rig = await set_up(past=3 * HOUR)
    monkeypatch.delattr("homeassistant.components.recorder.tasks.RecorderTask.run")
    with fails_with("home_assistant_changed"):
        await rig.battery.act("import_history")
    assert ir.async_get(hass).async_get_issue("battery_gauge", "changed_recorder")


async def test_a_bluebatterys_day_totals_make_up_for_its_net_means(set_up):
    rig = await set_up("bluebattery", past=2.99 * 24 * HOUR)
    press = {"entity_id": rig.battery.entity_id("import_history")}
    await rig.clock.wait_for(
        rig.hass.services.async_call("button", "press", press, True)
    )
    days, volts = [*rig.device.days, rig.device._today], 13.2
    for key, side in zip(TOTALS, ("charged", "discharged"), strict=True):
        truth = sum(getattr(day, side) for day in days) * volts / 1000
        imported = sum(row["change"] for row in (await rig.rows(key)).values())
        net = sum(
            hour[side != "charged"] for hour in logged_energy(rig.device).values()
        )
        print(
            f"{side}: {imported / truth - 1:+.1%}, by the means {net / truth - 1:+.1%}"
        )
        assert (imported, net < 0.92 * truth) == (pytest.approx(truth, rel=0.025), True)
    [told] = persistent_notification._async_get_or_create_notifications(
        rig.hass
    ).values()
    assert re.match(
        r"Filled 7\d hours, .*: \d\.\d\d kWh charged, .* of solar.*History page",
        told["message"],
    )


async def test_an_imports_notification_goes_with_its_battery(set_up):
    rig = await set_up(past=HOUR)
    press = {"entity_id": rig.battery.entity_id("import_history")}
    await rig.clock.wait_for(
        rig.hass.services.async_call("button", "press", press, True)
    )
    assert persistent_notification._async_get_or_create_notifications(rig.hass)
    await rig.clock.wait_for(
        rig.hass.config_entries.async_remove(rig.battery.entry.entry_id)
    )
    assert not persistent_notification._async_get_or_create_notifications(rig.hass)


async def test_a_second_import_after_a_restart(set_up):
    rig = await set_up("batterycheck", past=20)
    for _ in range(2):
        await rig.live(10)
        await rig.away(4, "off")
        assert (await rig.battery.act("import_history"))["filled"]
