"""A battery in storage: the date by which to charge it, and the notice a week ahead."""

from datetime import datetime, timedelta
from math import pi, sin

from homeassistant.util import dt as dt_util
import pytest

from custom_components.battery_gauge.battery.status.standby_drain import daily_drain
from custom_components.battery_gauge.battery.status.storage import (
    is_charge_due,
    storage_drain,
)
from custom_components.battery_gauge.model.hourly_history import Hour
from tests.blueprints.rig import Site

from .van import Van

LOW = 20
DAY = 86400


def drain_of(socs):
    hours = {number: Hour(None, soc) for number, soc in enumerate(socs)}
    now = len(socs)
    return storage_drain(hours, now, socs[-1], daily_drain(hours, now, None))


@pytest.mark.parametrize("drain", [0.5, 1.5, 4.0])
@pytest.mark.parametrize("swing", [0, 2])
def test_it_comes_due_once_about_a_week_ahead(drain, swing):
    """The charge is in whole percents, and a small panel may swing it each day."""
    socs, raised, is_due = [], [], False
    for hour in range(round(24 * 50 / drain)):
        soc = 70 - drain * hour / 24
        socs.append(round(soc + swing * sin(2 * pi * hour / 24)))
        if hour % 5 or soc - LOW > 16 * drain:
            continue
        found = drain_of(socs[-400:])
        seconds_left = (socs[-1] - LOW) / found * DAY if found else None
        was_due, is_due = is_due, is_charge_due(seconds_left, was_due=is_due)
        if is_due and not was_due:
            raised.append((soc - LOW) / drain)
    [days_ahead] = raised
    assert 6.5 <= days_ahead <= 7.5 + (swing + 1) / drain


def test_use_or_a_charge_ends_storage():
    stored = [80 - hour / 12 for hour in range(240)]
    assert drain_of(stored) == pytest.approx(2)
    assert drain_of(stored[:48]) is None
    assert drain_of([*stored, 52, 45]) is None
    assert drain_of([*stored, 80]) is None
    assert drain_of([60 + 20 * sin(hour * pi / 12) for hour in range(240)]) is None
    topped_up = [*stored, *(66 - hour / 12 for hour in range(96))]
    assert drain_of(topped_up) == pytest.approx(2)


def test_a_load_that_was_left_on_shows_within_days():
    socs = [80 - hour / 48 for hour in range(264)]
    socs += [socs[-1] - hour / 6 for hour in range(72)]
    assert drain_of(socs) == pytest.approx(4, rel=0.05)


@pytest.fixture
async def van(recorder_mock, radio, freezer, clock):
    freezer.move_to("2026-03-10 11:00:10+00:00")
    van = Van(clock)
    van.site = Site(radio)
    await van.site.open()
    # About 1 % a day.
    van.habit = lambda hour: -0.83 - hour % 2 / 100
    yield van
    await van.site.call("automation", "turn_off", entity_id="all")


async def test_the_date_is_given_months_ahead(van):
    van.percent = 96
    battery = await van.adopt(days=6)
    days = (datetime.fromisoformat(battery["low_at"]) - dt_util.now()).days
    assert (days, battery["charge_due"]) == (pytest.approx(70, abs=2), "off")


async def test_the_owner_is_told_once_a_week_ahead(van):
    van.percent = 33.2
    battery = van.site.battery = await van.adopt(days=6)
    await van.site.automate("warnings", reminder_hours=0.25)
    await van.live(0.5)
    assert (battery["charge_due"], battery["low_expected"]) == ("on", "off")
    [message] = van.site.phone.messages
    date = (dt_util.now() + timedelta(days=7.2)).date()
    assert f"needs charging by {date}, in about 7 days. It loses 1 %" in message

    await battery.restart()
    assert battery["charge_due"] == "on"
    await battery.started()
    await van.live(0.1)
    assert (battery["charge_due"], van.site.phone.messages) == ("on", [message])
    for van.percent in range(28, 50, 2):
        van.extra = -1000
        await van.live(1 / 30)
    await van.live(0.1)
    assert battery["charge_due"] == "off"
