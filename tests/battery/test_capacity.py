"""The capacity from part cycles, as readings come."""

import csv
from datetime import datetime

import pytest

from custom_components.battery_gauge.battery.wear.capacity import Capacity
from custom_components.battery_gauge.catalog import PROFILES
from custom_components.battery_gauge.estimator import Estimator
from custom_components.battery_gauge.model.reading import Quality, Reading
from tests.support.host import bare_device
from tests.support.packets import CAPTURES

LOGS = CAPTURES / "logs"
PACK = dict.fromkeys(("soc_entity", "voltage_entity", "current_entity"), "x")
real = pytest.mark.skipif(not LOGS.is_dir(), reason="no logs of real batteries")


class Pack:
    """Labelled 100 Ah, at 50 V."""

    def __init__(self, holds, **config):
        config = PACK | {"capacity": 100} | config
        self.device = bare_device(PROFILES["existing"], config)
        self.holds, self.percent, self.now = holds, 80.0, 0.0

    def run(self, amps, minutes):
        for _ in range(minutes):
            values = {
                "voltage": 50.0,
                "current": amps,
                "state_of_charge": float(round(self.percent)),
            }
            self.device.update(
                Reading(values, quality=Quality(is_stepwise=True)),
                self.now,
                1.8e9 + self.now,
            )
            # The current that was reported then flows until the next report.
            self.now += 60
            self.percent = min(max(self.percent + amps / 0.6 / self.holds, 10), 100)

    def cycle(self, times=1):
        for amps in (-20.0, 20.0) * times:
            self.run(amps, 70)

    def figure(self, key):
        return self.device.part(Capacity).report().get(key)


def test_it_is_unknown_until_the_evidence_is_enough():
    (pack := Pack(80)).cycle()
    assert (pack.figure("measured_capacity"), pack.figure("state_of_health")) == (
        None,
        None,
    )
    pack.cycle(3)
    assert pack.figure("measured_capacity") == pytest.approx(4, rel=0.02)
    assert pack.figure("state_of_health") == pytest.approx(80, abs=1.5)


def test_jumps_dropouts_and_limits_teach_nothing():
    pack = Pack(80)
    for _ in range(8):
        pack.cycle()
        pack.percent -= 12
        pack.run(-20.0, 30)
        pack.device.mark_disconnected()
        pack.percent -= 2
        pack.run(-20.0, 400)
        pack.run(20.0, 600)
    assert pack.figure("state_of_health") == pytest.approx(80, abs=1.5)


def test_it_follows_ageing():
    (pack := Pack(90)).cycle(5)
    pack.holds, pack.now = 75, pack.now + 90 * 86400
    pack.cycle(25)
    trend = [health for *_, health in pack.device.part(Capacity).months.values()]
    assert trend == pytest.approx([90, 75], abs=1.5)


def test_a_shunts_own_setting_is_no_health():
    (pack := Pack(100)).cycle(5)
    assert (pack.figure("capacity_basis"), pack.figure("state_of_health")) == (
        "setting",
        None,
    )


def test_the_sources_own_health_is_left_alone():
    (pack := Pack(80, health_entity="x")).cycle(5)
    assert pack.figure("state_of_health") is None


def log(name):
    """Yield times and values, at least once a minute."""
    with (LOGS / f"{name}.csv").open() as file:
        _, *rows = csv.reader(file)
    values, last = {}, None
    for time, key, state in sorted(
        (datetime.fromisoformat(t).timestamp(), e, s) for e, s, t in rows
    ):
        while last and time > last:
            yield last, values
            last = min(last + 60, time)
        key = key.removeprefix("sensor.").replace("charge", "state_of_charge")
        values[key], last = None if state.startswith("un") else float(state), time


@real
@pytest.mark.parametrize(
    ("name", "config", "key", "truth"),
    [
        (
            "home_week",
            {"soc_entity": "x", "power_entity": "x", "capacity_energy": 30},
            "measured_capacity",
            28.2,
        ),
        ("pack_li_ion", PACK | {"capacity": 150}, "state_of_health", 137 / 1.5),
        ("pack_lifepo4", PACK | {"capacity": 645}, "state_of_health", 590 / 6.45),
    ],
)
def test_real_batteries(name, config, key, truth):
    device = bare_device(PROFILES["existing"], config)
    for time, values in log(name):
        if values.get("state_of_charge") is None:
            device.mark_disconnected()
        else:
            known = {k: v for k, v in values.items() if k in device.capabilities.keys}
            device.update(Reading(known, quality=Quality(is_stepwise=True)), time, time)
    assert device.part(Capacity).report()[key] == pytest.approx(truth, rel=0.05)


@real
def test_the_gauges_uncertainty_holds_a_real_bms():
    gauge, last, heard, within, seconds = Estimator("li_ion", 150, 13), None, None, 0, 0
    for time, values in log("pack_li_ion"):
        sample = values.get("voltage"), values.get("current")
        if None in sample or values.get("state_of_charge") is None:
            last = None
            continue
        if last is None:
            gauge.interrupt(heard and time - heard)
        elapsed = time - heard if last else 0
        gauge.update(elapsed, *(last or sample))
        last, heard, seconds = sample, time, seconds + elapsed
        within += elapsed * (
            abs(gauge.soc - values["state_of_charge"]) <= gauge.uncertainty
        )
    assert within / seconds >= 0.9
