"""A battery that is adopted with a history, in the real recorder."""

from datetime import UTC, datetime
from itertools import accumulate
import json
from pathlib import Path
import time

from homeassistant.components.recorder import get_instance, statistics
from homeassistant.components.recorder.db_schema import Statistics, StatisticsMeta
from homeassistant.helpers.recorder import session_scope
import pytest
from sqlalchemy import insert

from custom_components.battery_gauge.history import queries
from demo.years import HOUR, FadingHome, statistic_metadata, statistic_rows
from tests.battery.test_lifetime import by_month, true_capacity
from tests.sources.sources import Source

from .test_battery_history import ask  # noqa: F401

SAMPLE = Path(__file__).parents[1] / "samples/1/months.json"
OUT = "energy_discharged"


@pytest.fixture
async def source(recorder_mock, radio, clock, hass):
    await hass.config.async_set_time_zone("UTC")
    clock.freezer.move_to("2026-03-11 12:00:01+00:00")
    return Source(clock)


async def record(hass, entity_id, unit, rows):
    """Write the rows at once, since the recorder's import takes seconds."""

    def write():
        with session_scope(hass=hass) as session:
            meta = StatisticsMeta.from_meta(statistic_metadata(entity_id, unit))
            session.add(meta)
            session.flush()
            for row in rows:
                row.update(metadata_id=meta.id, start_ts=row.pop("start").timestamp())
            session.execute(insert(Statistics), rows)

    await get_instance(hass).async_block_till_done()
    write()


async def adopt(source, days=75, **config):
    hours = FadingHome(yearly_fade=0.3).simulate(time.time(), days / 365)
    await record(source.hass, "sensor.soc", "%", statistic_rows(hours, "%"))
    await record(source.hass, "sensor.power", "W", statistic_rows(hours, "W"))
    battery = await source.adopt(config, soc=50, power=0)
    await source.hass.async_block_till_done(wait_background_tasks=True)
    return battery, hours


def delivered(hours):
    return pytest.approx(sum(hour.discharged_kwh for hour in hours), rel=0.03)


async def test_the_past_is_used_at_once_and_not_copied(source, ask, hass):  # noqa: F811
    battery, hours = await adopt(source)
    report = await battery.act("get_report", days=7)
    assert report[OUT] == delivered(hours[-7 * 24 :])
    assert report["lowest_charge"] == min(h.lowest_soc for h in hours[-7 * 24 :])
    yesterday = hours[-36:-12]
    assert report["days"][-2]["hours_measured"] == 24
    assert report["days"][-2]["highest_charge"] == max(h.highest_soc for h in yesterday)
    last_full = max(hour.start for hour in hours if hour.highest_soc == 100) + HOUR
    assert datetime.fromisoformat(report["last_full"]).timestamp() >= last_full

    life = report["lifetime"]
    assert life["since"] == datetime.fromtimestamp(hours[0].start, UTC).isoformat()
    assert life[OUT] == delivered(hours)
    assert life["cycles"] == pytest.approx(life[OUT] / 10, abs=0.1)
    assert life["capacity_change"] == pytest.approx(-4, abs=2.5)
    assert (life["wear_out"], life["hours_hot"]) == ("too_little_history", None)
    trend = {row["month"]: row["measured_capacity"] for row in report["capacity_trend"]}
    assert list(trend) == ["2025-12", "2026-01", "2026-02", "2026-03"]
    assert trend["2026-02"] == pytest.approx(9.58, rel=0.04)
    assert battery["efficiency"] == pytest.approx(93, abs=0.7)

    chart = await ask(battery, "chart", days=365)
    assert [len(run) for run in chart["charge"] + chart["power"]] == [76, 76]
    [day] = (await ask(battery, "chart", days=1, last="2026-01-10"))["charge"]
    assert len(day) == 30
    assert (await ask(battery, "life"))["lifetime"] == life
    own = {battery.entity_id(key) for key in (OUT, "state_of_charge", "cycles")}
    assert queries.statistics_rows(hass, own, "hour", {"mean", "sum"}, start=0) == {}


async def test_three_years_with_holes_and_a_changed_unit(source, ask, hass):  # noqa: F811
    """The first year's power is in kW, and ten weeks and every 41st day are missing."""
    hours = FadingHome().simulate(time.time(), 3)
    del hours[400 * 24 : 470 * 24]
    hours = [hour for hour in hours if hour.start // (24 * HOUR) % 41]
    power = statistic_rows(hours, "W")
    for row in power[: 365 * 24]:
        row.update({column: row[column] / 1000 for column in ("mean", "min", "max")})
    await record(hass, "sensor.soc", "%", statistic_rows(hours, "%"))
    await record(hass, "sensor.power", "W", power)
    await record(hass, "sensor.temperature", "°C", statistic_rows(hours, "°C"))
    battery = await source.adopt(soc=50, power=0, temperature=20)
    await hass.async_block_till_done(wait_background_tasks=True)

    report = await battery.act("get_report")
    truths = by_month(hours)
    trend = {row["month"]: row["measured_capacity"] for row in report["capacity_trend"]}
    assert trend == pytest.approx(
        {name: true_capacity(month) for name, month in truths.items()}, rel=0.04
    )
    life = report["lifetime"]
    assert life[OUT] == delivered(hours)
    assert life["capacity_change"] == pytest.approx(-20, abs=1.5)
    assert life["hours_hot"] == sum(hour.celsius >= 35 for hour in hours) > 0
    assert life["hours_cold"] == sum(hour.celsius <= 5 for hour in hours) > 0
    assert life["wear_out_earliest"] <= "2026-03" <= life["wear_out_latest"]
    assert battery["efficiency"] == pytest.approx(93, abs=0.5)
    chart = await ask(battery, "chart", days=365)
    assert sum(map(len, chart["charge"])) == 365 - 9


@pytest.mark.slow
@pytest.mark.parametrize(
    ("first_kwh", "yearly_fade", "later_kwh", "wear_out"),
    [
        pytest.param(10, 0, 10, "only_a_setting", id="a shunt"),
        pytest.param(11, 0, 10, "only_a_setting", id="a shunt that was set lower"),
        pytest.param(11.2, 0.055, 11.2 * 0.945, "expected", id="a real battery"),
    ],
)
async def test_a_capacity_that_is_now_the_labels(
    source, hass, first_kwh, yearly_fade, later_kwh, wear_out
):
    now = time.time()
    first = FadingHome(capacity_kwh=first_kwh, yearly_fade=yearly_fade)
    later = FadingHome(capacity_kwh=later_kwh, yearly_fade=yearly_fade)
    hours = first.simulate(now - 365 * 24 * HOUR, 1) + later.simulate(now, 1)
    amps = statistic_rows(hours, "W")
    for row in amps:
        row.update({column: row[column] / 50 for column in ("mean", "min", "max")})
    volts = [{"start": row["start"], "mean": 50} for row in amps]
    await record(hass, "sensor.soc", "%", statistic_rows(hours, "%"))
    await record(hass, "sensor.current", "A", amps)
    await record(hass, "sensor.voltage", "V", volts)
    label = {"capacity": 200, "chemistry": "lifepo4", "cells": 16}
    battery = await source.adopt(label, soc=50, current=0, voltage=52)
    await hass.async_block_till_done(wait_background_tasks=True)
    report = await battery.act("get_report")
    assert report["capacity_basis"] == "setting"
    assert report["lifetime"]["wear_out"] == wear_out


async def test_a_corrected_label_corrects_the_months(source, hass):
    """A label in Wh for kWh makes the power seem to have been in kW."""
    battery, hours = await adopt(source, capacity_energy=10_000)
    options = {**battery.entry.options, "capacity_energy": 10}
    hass.config_entries.async_update_entry(battery.entry, options=options)
    await hass.async_block_till_done()
    life = (await battery.act("get_report"))["lifetime"]
    assert (life["label_energy"], life[OUT]) == (10, delivered(hours))


async def test_hours_that_both_have_are_counted_once(source, hass):
    battery, hours = await adopt(source, days=4)
    before = await battery.act("get_report", days=7)
    own_power = battery.entity_id("power")
    await record(hass, own_power, "W", statistic_rows(hours[-48:], "W"))
    own_soc = battery.entity_id("state_of_charge")
    await record(hass, own_soc, "%", statistic_rows(hours[-48:], "%"))
    after = await battery.act("get_report", days=7)
    assert after["lifetime"][OUT] == before["lifetime"][OUT] > 0
    assert after["days"] == before["days"]


async def test_months_are_read_once_and_dropped_with_the_battery(
    source, hass, monkeypatch
):
    battery, _ = await adopt(source)
    life = (await battery.act("get_report"))["lifetime"]
    starts = []
    original = statistics.statistics_during_period

    def note(hass, start, *arguments):
        starts.append(start)
        return original(hass, start, *arguments)

    monkeypatch.setattr(statistics, "statistics_during_period", note)
    await battery.restart()
    await battery.started()
    assert (await battery.act("get_report", days=1))["lifetime"] == life
    # A month's read begins two days before it.
    read = {f"{start:%F}" for start in starts}
    assert read & {"2025-11-29", "2025-12-30", "2026-01-30", "2026-02-27"} == {
        "2026-02-27"
    }

    await battery.act("battery_replaced", confirm=True)
    report = await battery.act("get_report")
    assert (report["capacity_trend"], report["lifetime"][OUT]) == ([], None)
    assert report["days"][0][OUT] > 0


async def test_a_replaced_sensor_keeps_its_past(source, hass):
    battery, hours = await adopt(source, days=40)
    source.report(power_2=0)
    data = {**battery.entry.data, "power_entity": "sensor.power_2"}
    hass.config_entries.async_update_entry(battery.entry, data=data)
    await battery.restart()
    await battery.started()
    await hass.async_block_till_done(wait_background_tasks=True)
    report = await battery.act("get_report", days=7)
    assert report["lifetime"][OUT] == delivered(hours)
    assert report[OUT] == delivered(hours[-7 * 24 :])


async def test_a_replaced_meter_keeps_its_past(source, hass):
    """It counts a quarter more than the power shows, so the two can be told apart."""
    hours = FadingHome(yearly_fade=0.3).simulate(time.time(), 40 / 365)
    sums = list(accumulate(1.25 * hour.discharged_kwh for hour in hours))
    rows = [
        {"start": datetime.fromtimestamp(hour.start, UTC), "sum": kwh}
        for hour, kwh in zip(hours, sums, strict=True)
    ]
    await record(hass, "sensor.energy_out", "kWh", rows)
    source.report(energy_out=sums[-1], energy_out_2=0)
    battery, _ = await adopt(source, days=40, energy_out_entity="sensor.energy_out")
    before = await battery.act("get_report")
    assert before["lifetime"][OUT] == pytest.approx(sums[-1], rel=0.01)

    data = {**battery.entry.data, "energy_out_entity": "sensor.energy_out_2"}
    hass.config_entries.async_update_entry(battery.entry, data=data)
    await battery.restart()
    await battery.started()
    await hass.async_block_till_done(wait_background_tasks=True)
    after = await battery.act("get_report")
    assert after["lifetime"][OUT] == before["lifetime"][OUT]
    assert after["days"][:-1] == before["days"][:-1]


async def test_a_meter_in_another_unit_counts_from_its_first_row(source, hass):
    start = time.time() // HOUR * HOUR
    rows = [
        {
            "start": datetime.fromtimestamp(start - back * HOUR, UTC),
            "sum": 20 - back / 4,
        }
        for back in range(41, 0, -1)
    ]
    await record(hass, "sensor.energy_out", "kWh", rows)
    source.report(unit="Wh", energy_out=20_000)
    battery, _ = await adopt(source, 41 / 24, energy_out_entity="sensor.energy_out")
    report = await battery.act("get_report")
    assert report["days"][-2][OUT] == pytest.approx(6)
    assert report["lifetime"][OUT] == pytest.approx(10, abs=0.7)


@pytest.mark.parametrize("is_damaged", [False, True])
async def test_the_stored_months(source, hass, hass_storage, is_damaged):
    battery = await source.adopt(soc=50, power=0)
    await battery.unload()
    stored = json.loads(SAMPLE.read_text())
    months = stored["data"]["packs"][""]
    if is_damaged:
        months["soon"] = months["2026-01"]
    key = f"battery_gauge.{battery.entry.entry_id}.months"
    hass_storage[key] = stored | {"key": key}
    await battery.load()
    life = (await battery.act("get_report"))["lifetime"]
    kwh = sum(month["summary"]["discharged_kwh"] for month in months.values())
    assert (life[OUT] or 0) == pytest.approx(0 if is_damaged else kwh, abs=0.001)
    await hass.config_entries.async_remove(battery.entry.entry_id)
    assert key not in hass_storage
