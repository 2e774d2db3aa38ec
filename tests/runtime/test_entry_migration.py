"""Config entries of version 1.1 keep what was in force when they become 1.2."""

from dataclasses import replace
import json
from pathlib import Path

from homeassistant.config_entries import ConfigEntryDisabler, ConfigEntryState
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.battery_gauge.battery.settings import RATING_OPTIONS, Settings
from custom_components.battery_gauge.model.description import Ratings, describe
from custom_components.battery_gauge.runtime.migrations import migrate_config_entry
from custom_components.battery_gauge.runtime.restore import hardware_fingerprint
from tests.support.entries import DOMAIN, Battery, add, filled, listen_to, submit
from tests.support.packets import CHECK, check_status
from tests.support.peers import peer_with

SAMPLES = Path(__file__).parents[1] / "samples"
SAMPLE_RATINGS = {
    "1/entry-batterycheck-advertisement": Ratings(
        chemistry="lifepo4", system_voltage=12
    ),
    "1/entry-gauge-devices": Ratings(chemistry="agm", system_voltage=12, capacity=400),
    "1/entry-gauge-entities": Ratings(
        chemistry="lifepo4", system_voltage=12, capacity=200
    ),
    "1.2/entry-batterycheck-advertisement": Ratings(chemistry="agm"),
    "1.2/entry-bluebattery-advertisement": Ratings(chemistry="lifepo4"),
    "1.2/entry-existing-entities": Ratings(chemistry="lifepo4", capacity=200),
    "1.2/entry-existing-voltage": Ratings(chemistry="wet", cells=6),
    "1.2/entry-gauge-devices": Ratings(chemistry="agm", cells=6, capacity=400),
    "1.3/entry-batterycheck-advertisement": Ratings(chemistry="agm"),
    "1.3/entry-bluebattery-advertisement": Ratings(chemistry="lifepo4"),
    "1.3/entry-existing-power": Ratings(energy=10.24),
}
"""What release 0.3 made of each sample. The other samples state no ratings."""
EXISTING = {"profile": "existing", "link": "entities", "soc_entity": "sensor.peer_soc"}
GAUGE = {
    "profile": "gauge",
    "link": "entities",
    "voltage_entity": "sensor.peer_voltage",
    "current_entity": "sensor.peer_current",
    "invert_current": False,
    "chemistry": "lifepo4",
    "cells": 4,
    "cells_counted": True,
    "capacity": 100,
}


def old_entry(hass, **fields):
    entry = MockConfigEntry(
        domain=DOMAIN, **{"version": 1, "minor_version": 1} | fields
    )
    entry.add_to_hass(hass)
    return entry


@pytest.mark.parametrize(
    "name",
    [
        f"{folder}/{path.stem}"
        for folder in ("1", "1.2", "1.3")
        for path in sorted((SAMPLES / folder).glob("entry-*.json"))
    ],
)
async def test_a_released_sample(hass, name):
    sample = json.loads((SAMPLES / f"{name}.json").read_text())["entry"]
    entry = old_entry(hass, **sample)
    fingerprint = hardware_fingerprint(entry)
    migrate_config_entry(hass, entry)
    assert (entry.version, entry.minor_version) == (1, 2)
    ratings = Settings.from_options(entry.options).ratings
    assert replace(ratings, low_level=None) == SAMPLE_RATINGS.get(name, Ratings())
    assert entry.data.keys().isdisjoint(RATING_OPTIONS)
    kept = dict(sample["options"])
    if "low_level" in kept:
        assert describe(ratings, Ratings(), None).low_level.value == kept.pop(
            "low_level"
        )
    assert kept.items() <= entry.options.items()
    if sample["data"]["profile"] not in ("gauge", "existing"):
        assert hardware_fingerprint(entry) == fingerprint


@pytest.mark.parametrize(
    ("data", "options", "migrated"),
    [
        ({"chemistry": "agm"}, {"chemistry": "gel"}, {"chemistry": "gel"}),
        ({"capacity": 100}, {"capacity": 80}, {"capacity": 80}),
        ({"capacity": 100}, {"capacity_energy": 2}, {"capacity_energy": 2}),
        ({"capacity_energy": 2}, {"capacity": 80}, {"capacity": 80}),
        ({"cells": 16, "cells_counted": True}, {"cells": 15}, {"cells": 15}),
        ({"cells": 4}, {"nominal_voltage": 24}, {"nominal_voltage": 24}),
        ({"cells": 4, "cells_counted": True}, {}, {"cells": 4, "cells_counted": True}),
        ({"cells": 2, "cell_entities": ["a", "b"]}, {}, {}),
        ({"cells": 4, "cell_entities": ["a"]}, {}, {"cells": 4}),
        ({}, {"chemistry": "none"}, {"chemistry": "none"}),
        (
            {"chemistry": "agm"},
            {"chemistry": "none", "alarms_off": ["cold_charge", "low_voltage"]},
            {
                "chemistry": "agm",
                "alarms_off": ["cold_charge", "low_voltage", "high_voltage"],
            },
        ),
    ],
)
async def test_where_data_and_options_disagree(hass, data, options, migrated):
    entry = old_entry(hass, data=EXISTING | data, options=options)
    migrate_config_entry(hass, entry)
    assert entry.options == migrated
    assert entry.data.keys().isdisjoint(RATING_OPTIONS)


async def test_a_single_entity_becomes_a_list(hass):
    singles = {
        f"{role}_entity": role
        for role in ("charge_power", "discharge_power", "temperature")
    }
    unchanged = EXISTING | {"alarm_entity": ["a", "b"], "energy_in_entity": "counter"}
    entry = old_entry(hass, data=unchanged | singles)
    migrate_config_entry(hass, entry)
    lists = {field: [sensor] for field, sensor in singles.items()}
    assert entry.data == unchanged | lists


async def test_no_chemistry_still_silences_only_the_voltage_alarms(hass, radio, clock):
    peer_with(hass, voltage=15.4, current=5, temperature=-5)
    data = GAUGE | {"temperature_entity": "sensor.peer_temperature"}
    gauge = Battery(clock, old_entry(hass, data=data, options={"chemistry": "none"}))
    assert await gauge.load()
    await gauge.set_options()
    await clock.advance(120, 5)
    assert (gauge["alarm_high_voltage"], gauge["alarm_cold_charge"]) == (
        "unknown",
        "on",
    )
    await gauge.set_options(alarms_off=[])
    await clock.advance(60, 5)
    assert gauge["alarm_high_voltage"] == "on"


async def test_a_gauge_goes_on_from_its_devices_counter(hass, radio, clock):
    source = await listen_to(radio, "batterycheck", CHECK)
    ratings = {"chemistry": "lifepo4", "capacity": 100, "cells": 4}
    gauge = await add(
        clock, "gauge", name="House", source_device=source.device.id, **ratings
    )

    async def store_as_1_1():
        await gauge.unload()
        data = gauge.entry.data | ratings
        hass.config_entries.async_update_entry(gauge.entry, data=data, options={})

    # The gauge stores the counter while its data is still that of 1.1.
    await store_as_1_1()
    hass.config_entries.async_update_entry(gauge.entry, options=ratings)
    await gauge.load()
    await radio.repeat(CHECK, [check_status(13.2, -10, 0)], 10)
    await gauge.act("set_soc_full")
    await store_as_1_1()
    hass.config_entries.async_update_entry(gauge.entry, minor_version=1)
    await clock.advance(3600, 60)
    await gauge.load()
    await radio.repeat(CHECK, [check_status(13.2, -10, -10)], 10)
    assert "cells" not in gauge.entry.data
    assert gauge["state_of_charge"] == pytest.approx(90, abs=0.5)
    assert (await gauge.totals())[1] == pytest.approx(0.132, abs=0.005)


async def test_a_disabled_entry_can_be_reconfigured(hass, radio, clock):
    peer_with(hass, voltage=13.2, current=0)
    entry = old_entry(hass, data=GAUGE, disabled_by=ConfigEntryDisabler.USER)
    context = {"source": "reconfigure", "entry_id": entry.entry_id}
    form = await hass.config_entries.flow.async_init(DOMAIN, context=context)
    await submit(clock, form, filled(form))
    ratings = Settings.from_options(entry.options).ratings
    assert ratings == Ratings(chemistry="lifepo4", cells=4, capacity=100)


@pytest.mark.parametrize(
    ("version", "state"),
    [(1, ConfigEntryState.LOADED), (2, ConfigEntryState.MIGRATION_ERROR)],
)
async def test_an_entry_of_a_newer_release(hass, radio, clock, version, state):
    entry = old_entry(hass, data=EXISTING, version=version, minor_version=9)
    await Battery(clock, entry).load()
    assert (entry.state, entry.version, entry.minor_version) == (state, version, 9)
    await clock.wait_for(hass.config_entries.async_remove(entry.entry_id))


async def test_a_solar_sensor_becomes_a_list(hass, radio, clock):
    peer_with(hass, soc=60, solar=90)
    data = EXISTING | {"solar_entity": "sensor.peer_solar"}
    battery = Battery(clock, old_entry(hass, data=data))
    assert await battery.load()
    await clock.advance(10, 5)
    assert battery.entry.data["solar_entity"] == ["sensor.peer_solar"]
    assert battery["solar_power"] == 90
    assert battery.entity_id("cycles") is None
