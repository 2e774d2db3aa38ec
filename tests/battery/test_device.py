"""A device is made of the parts that its capabilities allow."""

from dataclasses import FrozenInstanceError

import pytest

from custom_components.battery_gauge.battery import bank
from custom_components.battery_gauge.battery.energy.totals import EnergyTotals
from custom_components.battery_gauge.model.chemistry import CHEMISTRIES
from custom_components.battery_gauge.model.description import Ratings, describe
from custom_components.battery_gauge.model.profile import Profile
from custom_components.battery_gauge.model.reading import Reading
from tests.support.host import bare_device


def feed(values, seconds, config=(), options=()):
    profile = Profile(key="any", manufacturer="", model="", links={}, keys=(*values,))
    device = bare_device(profile, config, options)
    device.warnings.arm()
    for now in range(0, seconds + 1, 5):
        device.update(Reading(values), float(now), 1.8e9 + now)
        device.tick(float(now))
    return device


def test_everything_works_from_watts_and_kilowatt_hours():
    device = feed(
        {"power": -2000.0, "state_of_charge": 60.0}, 1800, {"capacity_energy": 10}
    )
    shown = device.publisher.shown
    assert (shown("status"), shown("time_to_empty")) == ("discharging", 120)
    assert device.dump().energy.totals == pytest.approx(
        {"energy_charged": 0, "energy_discharged": 1, "cycles": 0.1}
    )
    assert device.keys.isdisjoint({"current", "remaining_charge"})


def test_amps_without_volts_count_cycles_but_no_energy():
    device = feed({"current": -10.0, "state_of_charge": 60.0}, 3600, {"capacity": 100})
    assert device.publisher.shown("time_to_empty") == 240
    assert device.dump().energy.totals == pytest.approx({"cycles": 0.1})


def test_warnings_work_from_volts_alone():
    device = feed({"voltage": 10.5}, 35, {"chemistry": "agm", "cells": 6})
    assert device.warnings.alarms == {
        "low_voltage": True,
        "high_voltage": False,
        "charger_lost": False,
        "sensor_lost": False,
        "failing": False,
    }
    assert device.part(EnergyTotals) is None


def test_a_bank_works_from_watts_and_kilowatt_hours():
    blank = bank.Member(*[None] * len(bank.Member._fields))
    members = [
        blank._replace(state_of_charge=20.0, power=-100.0, capacity_kwh=1.0),
        blank._replace(state_of_charge=60.0, power=-300.0, capacity_kwh=3.0),
    ]
    values = bank.combine(members, "parallel")
    keys = ("state_of_charge", "power", "capacity_energy", "current")
    assert [values[key] for key in keys] == [50, -400, 4, None]


def test_a_reading_is_never_changed():
    values = {"voltage": 12.0, "current": 2.0}
    device, reading = feed(values, 0, options={"reversed_shunt": True}), Reading(values)
    corrected = device.update(reading, 1.0, 1.0)
    assert (reading.values, corrected.values["power"]) == (values, -24)
    with pytest.raises(TypeError):
        reading.values["voltage"] = 0
    with pytest.raises(FrozenInstanceError):
        reading.live = False


def test_dumping_changes_nothing():
    device = feed({"voltage": 12.0, "current": -2.0}, 60, {"capacity": 10})
    unshown_kwh, first = device.part(EnergyTotals).unshown_kwh, device.dump()
    assert (device.dump(), device.part(EnergyTotals).unshown_kwh) == (
        first,
        unshown_kwh,
    )


def test_the_description_knows_who_gave_each_value():
    user, device = Ratings(capacity=90.0), Ratings(chemistry="lifepo4", capacity=100.0)
    battery = describe(user, device, 26.4)
    names = ("chemistry", "cells", "rated_capacity", "capacity", "energy")
    assert [
        (known.value, known.source) for known in (getattr(battery, n) for n in names)
    ] == [
        (CHEMISTRIES["lifepo4"], "device"),
        (8, "guess"),
        (90, "user"),
        (100, "device"),
        (pytest.approx(2.56), "guess"),
    ]


@pytest.mark.parametrize("chemistry", CHEMISTRIES.values(), ids=CHEMISTRIES)
def test_a_system_voltage_stands_for_exactly_its_cells(chemistry):
    for cells in range(1, 101):
        assert chemistry.cells_in(chemistry.system_voltage(cells)) == cells
