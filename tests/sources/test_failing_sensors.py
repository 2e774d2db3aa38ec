"""Any sensors fail in any way at any time, and no danger goes unreported."""

import csv
from datetime import datetime
import random

from numpy import interp
import pytest

from tests.support.packets import CAPTURES

from .pure import PureBattery

HOUR = 3600
SENSORS = ("soc", "voltage", "power", "temperature")
HOME = {"chemistry": "lifepo4", "cells": 16, "capacity_energy": 10}
CELL_CURVE = (0, 5, 10, 20, 40, 70), (2.8, 3.05, 3.2, 3.25, 3.29, 3.32)
"""States of charge, and a LiFePO4 cell's resting voltage at each."""
LOST = "alarm_sensor_lost"
NONSENSE = {"soc": 255, "voltage": 655.35, "power": 65535, "temperature": 850}


class Story:
    """A true battery of 10 kWh, which drains, overheats and is overcharged."""

    def __init__(self, seed):
        self.luck = random.Random(seed)
        self.pace = self.luck.choice((30, 60, 300, 900))
        self.repeats = self.luck.random() < 0.5
        self.battery = PureBattery(SENSORS, **HOME)
        self.soc = self.luck.uniform(30, 60)
        self.watts = -self.luck.uniform(600, 2000)
        self.is_hot = self.is_overcharged = False
        self.faults, self.sent, self.unreported_since, self.steps = {}, {}, {}, []

    def truth(self):
        volts = 16 * interp(self.soc, *CELL_CURVE) + self.watts / 5000
        return {
            "soc": round(self.soc),
            "voltage": 62.0 if self.is_overcharged else round(float(volts), 2),
            "power": round(self.watts * self.luck.uniform(0.98, 1.02)),
            "temperature": 70 if self.is_hot else 20,
        }

    def change(self):
        """Nothing can reveal a temperature or a voltage that sticks as it turns bad."""
        luck = self.luck
        self.is_hot = luck.random() < 0.3
        self.is_overcharged = luck.random() < 0.2
        self.faults = {}
        for sensor in luck.sample(SENSORS, luck.randint(0, len(SENSORS))):
            kinds = ["unavailable", "nonsense"]
            kinds += ["silent"] * self.repeats
            kinds += {"soc": ["stuck", "zero"], "voltage": ["zero"]}.get(sensor, [])
            self.faults[sensor] = luck.choice(kinds)
        self.steps.append((self.battery.time, self.faults))

    def poll(self):
        if not 5 < self.soc < 70:
            self.watts = self.luck.uniform(600, 2000) * (1 if self.soc <= 5 else -1)
        states = self.truth()
        for sensor, fault in self.faults.items():
            wrong = {
                "nonsense": NONSENSE[sensor],
                "stuck": self.sent[sensor],
                "zero": 0,
            }
            states[sensor] = wrong.get(fault)
            if fault == "silent":
                del states[sensor]
        news = {
            k: v for k, v in states.items() if self.repeats or self.sent.get(k) != v
        }
        self.sent |= states
        self.battery.poll(self.pace, **news)
        self.soc += self.watts * self.pace / HOUR / 100
        self.check()

    def check(self):
        battery = self.battery
        dangers = {
            # A sensor may be behind by its rounding, and by what proves it stuck.
            "low": self.soc < 16,
            "alarm_high_temperature": self.is_hot,
            "alarm_high_voltage": self.is_overcharged,
        }
        is_unwatched = battery[LOST] or not battery["connected"]
        for key, is_real in dangers.items():
            if not is_real or battery[key] or is_unwatched:
                self.unreported_since.pop(key, None)
                continue
            since = self.unreported_since.setdefault(key, battery.time - self.pace)
            allowed = max(HOUR / 2, 3 * self.pace)
            assert battery.time - since <= allowed, (key, self.pace, self.steps[-3:])


@pytest.mark.parametrize(
    "seed",
    [*range(12), *(pytest.param(n, marks=pytest.mark.slow) for n in range(12, 200))],
)
def test_a_danger_is_alarmed_or_reported_as_unwatched(seed):
    story = Story(seed)
    for _ in range(12):
        story.poll()
    assert LOST not in story.battery.raised
    for _ in range(8):
        story.change()
        for _ in range(max(round(story.luck.uniform(600, 7200) / story.pace), 1)):
            story.poll()
    story.faults = {}
    # An overcharge holds one voltage whatever flows, which is rightly taken for stuck.
    story.is_overcharged = False
    for _ in range(max(6, HOUR // story.pace)):
        story.poll()
    assert story.battery[LOST] is False, story.steps[-2:]


def day(battery, night, *, sleeps_at=19, wakes_at=31):
    """Run from 07:00. Return whether its silence was explained all night."""
    for n in range(int(sleeps_at - 7) * 6):
        battery.poll(600, soc=60, voltage=53, power=n % 2, temperature=20)
    explained = []
    for _ in range(int(wakes_at - sleeps_at)):
        battery.poll(HOUR, **night)
        explained.append(battery.device.silence_is_explained)
    return all(explained)


@pytest.mark.parametrize(
    ("night", "first_night"),
    [
        (dict.fromkeys(SENSORS, 0), [LOST]),
        (dict.fromkeys(SENSORS), []),
        (dict.fromkeys(SENSORS[:3]), [LOST]),
    ],
)
def test_a_source_that_sleeps_every_night_is_reported_once(night, first_night):
    battery = PureBattery(SENSORS, **HOME)
    day(battery, night)
    assert day(battery, night, sleeps_at=18)
    assert day(battery, night, sleeps_at=20)
    assert (battery.raised, battery["problem"]) == (first_night, None)


@pytest.mark.parametrize("hours", [{"wakes_at": 36}, {"sleeps_at": 12, "wakes_at": 14}])
def test_a_sleep_out_of_its_hours_is_reported(hours):
    battery = PureBattery(SENSORS, **HOME)
    night = dict.fromkeys(SENSORS, 0)
    day(battery, night)
    day(battery, night, **hours)
    assert battery.raised == [LOST, LOST]


@pytest.mark.parametrize(
    "sensors", [("soc", "voltage", "current"), ("voltage", "current")]
)
def test_a_steady_load_is_not_frozen(sensors):
    battery = PureBattery(sensors, chemistry="lifepo4", cells=4, capacity=200)
    soc = {"soc": 80} if "soc" in sensors else {}
    battery.report(**soc, voltage=13.25, current=-3)
    for n in range(30):
        battery.poll(10, current=-3 - n % 2)
    battery.report(current=-3)
    for n in range(18):
        battery.poll(2400, **{"soc": 80 - n} if soc else {})
    assert (battery.repairs, battery.raised) == (set(), [])


@pytest.mark.parametrize("poll_minutes", [1, 5, 20])
@pytest.mark.parametrize("minutes", [20, 60])
def test_a_slow_cloud_is_not_frozen(minutes, poll_minutes):
    battery = PureBattery(("soc", "power"), capacity_energy=10)
    for n in range(180 // minutes):
        values = {"soc": 95 - n * minutes // 3, "power": -2000 - n}
        battery.poll(60 * poll_minutes, minutes // poll_minutes, **values)
    assert (battery.repairs, battery.raised) == (set(), [])


@pytest.mark.parametrize(("watts", "most_kwh"), [(-1500, 2), (800, 2), (-200, 5)])
def test_a_cloud_that_repeats_itself_is_not_counted_without_a_capacity(watts, most_kwh):
    battery = PureBattery(("soc", "power"))
    battery.poll(600, 6 * 30, soc=55, power=watts)
    totals = battery.device.dump().energy.totals
    assert (
        totals.get("energy_charged", 0) + totals.get("energy_discharged", 0) < most_kwh
    )
    assert (battery.raised, battery.repairs) == ([LOST], {"source_frozen"})


def test_a_voltage_that_sticks_while_the_charge_moves():
    battery = PureBattery(SENSORS[:3], **HOME)
    for n in range(60):
        battery.poll(300, soc=95 - n, voltage=53.4 - min(n, 12) / 50, power=-1200 - n)
    assert battery.device.publisher.attributes[LOST]["sensors"] == {"voltage": "stuck"}


PACK = {"soc": "charge", "voltage": "voltage", "current": "current"}
PACK["temperature"] = "temperature"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("log", "sensors", "options"),
    [
        ("home_week", {"soc": "charge", "power": "power"}, {"capacity_energy": 30}),
        (
            "home_week",
            {"soc": "charge", "power": "power"},
            {"capacity_energy": 30, "reserve": 5},
        ),
        ("pack_li_ion", PACK, {"chemistry": "li_ion", "cells": 13, "capacity": 150}),
        ("pack_lifepo4", PACK, {"chemistry": "lifepo4", "cells": 16, "capacity": 645}),
    ],
)
def test_real_logs_lose_no_sensor(log, sensors, options):
    path = CAPTURES / "logs" / f"{log}.csv"
    if not path.exists():
        pytest.skip("The logs are not here")
    names = {f"sensor.{entity}": name for name, entity in sensors.items()}
    reports = {}
    for entity, state, time in csv.reader(path.read_text().splitlines()):
        if entity in names:
            value = None if state.startswith("un") else float(state)
            second = round(datetime.fromisoformat(time).timestamp())
            reports.setdefault(second, {})[names[entity]] = value
    battery = PureBattery(sensors, **options)
    start = min(reports)
    for second in sorted(reports):
        battery.run(second - start - battery.time)
        battery.report(**reports[second])
        assert not battery.device.soc_is_estimate or None in battery.values.values()
    assert LOST not in battery.raised
    assert battery.repairs <= {"reserve_found"}
    assert "reserve" not in options or "low" not in battery.raised


def test_a_frozen_source_may_warn_of_low_but_wakes_nobody():
    battery = PureBattery(("soc", "power"), capacity_energy=10, use="off_grid")
    battery.poll(600, 36, soc=55, power=-1000)
    assert battery.raised == [LOST, "low"]
