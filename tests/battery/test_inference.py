"""The limits of a battery whose chemistry nobody has stated, on a bare device."""

import json

from homeassistant.helpers.json import json_dumps
import pytest

from custom_components.battery_gauge.battery.device import DeviceState
from custom_components.battery_gauge.battery.part import Surroundings
from custom_components.battery_gauge.model.description import Ratings, Source, describe
from custom_components.battery_gauge.model.inference import Evidence, infer_chemistry
from custom_components.battery_gauge.runtime.typed_json import parse_as

from .test_alarms import SOC, Rig

KEYS = (SOC, "voltage", "current", "temperature")


def cells(volts):
    values = {f"cell_{number}_voltage": volts for number in range(1, 5)}
    return values | {"voltage": 4 * volts}


@pytest.mark.parametrize(
    ("evidence", "expected"),
    [
        ({"cell_volts": [3.3, 3.31], "volts": 52.9}, ("lifepo4", 16)),
        ({"cell_volts": [3.3, 3.3, 2.4], "volts": 49.0, "soc": 60}, ("lifepo4", 15)),
        ({"cell_volts": [3.8, 3.8], "volts": 53.2, "soc": 60}, ("li_ion", 14)),
        ({"cell_volts": [4.1, 4.1]}, ("li_ion", None)),
        ({"cell_volts": [2.1, 2.1], "volts": 25.2, "soc": 80}, ("wet", 12)),
        ({"volts": 13.2, "soc": 55, "amps": -2}, ("lifepo4", 4)),
        ({"words": {"agm"}, "volts": 12.3, "soc": 55, "amps": 0}, ("agm", 6)),
        ({"words": {"agm"}, "cell_volts": [3.3, 3.3]}, ("lifepo4", None)),
        ({"words": {"lithionics"}}, ("lifepo4", None)),
        ({"is_set_to_lead": True}, ("wet", None)),
        ({"is_set_to_lead": True, "volts": 13.2, "soc": 55, "amps": 0}, ("lifepo4", 4)),
        # Each of these has a second explanation.
        ({"cell_volts": [3.3, 3.3], "soc": 3}, None),
        ({"cell_volts": [3.8, 3.8], "soc": 100}, None),
        ({"cell_volts": [2.2, 2.2], "soc": 0}, None),
        ({"volts": 13.2, "soc": 55, "amps": 10}, None),
        ({"volts": 13.3, "soc": 100, "amps": 0}, None),
        ({"volts": 13.2, "soc": 55}, None),
        ({"volts": 26.4, "soc": 55, "amps": 0}, None),
        ({"volts": 52.8, "soc": 55, "amps": 0}, None),
        ({"volts": 12.4, "soc": 55, "amps": 0}, None),
        ({"volts": 11.2, "soc": 55, "amps": 0}, None),
        ({"words": {"lifepo4"}, "volts": 12.4, "soc": 55, "amps": 0}, None),
        ({"words": {"agm", "lifepo4"}}, None),
        ({"words": {"lithium"}}, None),
    ],
)
def test_what_limits_may_follow(evidence, expected):
    inference = infer_chemistry(Evidence(**evidence))
    description = describe(Ratings(), Ratings(), None, inference)
    if expected is None:
        assert description.chemistry is None
        return
    assert description.chemistry.source is Source.GUESS
    assert (description.chemistry.value.key, inference.cells) == expected


@pytest.mark.parametrize(
    ("stated", "volts", "expected"),
    [
        ({}, 13.0, (10.8, 15.0)),
        ({}, 16.2, (10.8, 15.0)),
        ({}, 10.2, (10.8, 15.0)),
        ({}, 26.0, (21.6, 30.0)),
        ({}, 52.0, (41.6, 60.0)),
        # This is a full 36 V battery, or an empty 48 V one.
        ({}, 43.0, (32.0, 60.0)),
        ({"system_voltage": 24}, 13.0, (21.6, 30.0)),
        ({"cells": 3}, 11.5, (9.6, 12.75)),
        ({}, 400.0, None),
        ({}, 18.0, None),
        ({}, 3.7, None),
    ],
)
def test_the_widest_limits(stated, volts, expected):
    builds = describe(Ratings(**stated), Ratings(), volts).builds
    if expected is None:
        assert not builds
        return
    low = min(build.low_volts for build in builds)
    high = max(build.high_volts for build in builds)
    assert (low, high) == pytest.approx(expected)


def test_the_voltage_must_say_lifepo4_for_half_an_hour():
    rig = Rig(KEYS)
    resting = {SOC: 60, "voltage": 13.2, "current": -1}
    rig.send(resting, 1500, 30).send(resting | {"voltage": 12.9}, 60, 30)
    assert rig.send(resting, 1500, 30).device.description.chemistry is None
    assert (
        rig.send(resting, 600, 30).device.description.chemistry.value.key == "lifepo4"
    )
    assert rig.until("low_voltage", True, {SOC: 3, "voltage": 11.6, "current": 0})


def test_an_overcharge_does_not_turn_lifepo4_into_li_ion():
    rig = Rig(KEYS).send({SOC: 60, **cells(3.3)}, 20)
    stored = parse_as(DeviceState, json.loads(json_dumps(rig.device.dump())))
    rig = Rig(KEYS, stored=stored).send({SOC: 100, **cells(4.0)}, 3600, 30)
    assert rig.shown("high_voltage")
    assert rig.shown("cell_voltage")
    # Half full at this voltage, it cannot be LiFePO4.
    rig.send({SOC: 70, **cells(3.9)}, 3600, 30)
    assert rig.device.description.chemistry.value.key == "li_ion"
    assert not rig.shown("problem")
    rig.device.replace_battery(1.8e9)
    assert rig.device.description.chemistry is None


@pytest.mark.parametrize(
    ("options", "warns"),
    [({}, True), ({"chemistry": "gel"}, False), ({"use": "starter"}, False)],
)
def test_frost_warns_unless_the_battery_is_lead(options, warns):
    rig = Rig(KEYS, options).send({SOC: 60, "voltage": 12.4, "current": 0}, 2400, 30)
    rig.send({SOC: 60, "voltage": 13.6, "current": 10, "temperature": -5}, 180)
    assert rig.shown("cold_charge") is warns


@pytest.mark.parametrize(
    ("options", "limit"),
    [
        ({}, 10),
        ({"chemistry": "agm"}, 25),
        ({"low_level": 30}, 15),
        ({"use": "ups"}, 10),
        ({"use": "home", "nearly_empty_limit": 4}, 4),
    ],
)
def test_nearly_empty(options, limit):
    rig = Rig([SOC], options)
    assert rig.send({SOC: limit}, 60).shown("nearly_empty") is False
    assert rig.send({SOC: limit - 1}, 20).shown("nearly_empty")
    assert rig.events == [("alarm", "nearly_empty")]
    assert rig.send({SOC: limit + 5}, 20).shown("nearly_empty") is False


def test_a_monitor_with_its_own_alarms_announces_nearly_empty():
    rig = Rig([SOC], own_alarms=True).send({SOC: 5}, 30)
    assert rig.events == [("alarm", "nearly_empty")]


def test_a_home_battery_is_nearly_empty_only_in_a_power_cut():
    rig = Rig([SOC], {"use": "home", "grid_entity": "binary_sensor.grid"})
    for grid_is_up in (True, False):
        for _ in range(12):
            surroundings = Surroundings(grid=grid_is_up)
            rig.device.set_surroundings(surroundings, rig.now, 1.8e9 + rig.now)
            rig.send({SOC: 2})
        assert rig.shown("nearly_empty") is not grid_is_up
