"""Fixtures for tests inside Home Assistant."""

import logging

from hypothesis import HealthCheck, settings
import pytest

# Imported before time is frozen, or its timeouts keep the frozen clock for good.
import serial  # noqa: F401

# Imported here, or Home Assistant's loader finds the plugin's own folder instead.
import custom_components.battery_gauge  # noqa: F401
from tests.support.clock import Clock
from tests.support.entries import unnamed_attributes
from tests.support.radio import Radio

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=100,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def quiet_database():
    """The plugin logs every statement."""
    logging.getLogger("sqlalchemy.engine").setLevel(logging.WARNING)


@pytest.fixture
def rare_entities(monkeypatch):
    """Enable the entities that start disabled."""
    monkeypatch.setattr(
        "homeassistant.helpers.entity.Entity.entity_registry_enabled_default", True
    )


@pytest.fixture
def hass_config_dir(hass_tmp_config_dir):
    """Give each test a folder of its own, since set-up writes blueprints there."""
    return hass_tmp_config_dir


@pytest.fixture
def freezer(freezer):
    """Begin every test at the same moment, since the simulated sun follows it."""
    freezer.move_to("2026-03-10 10:20:00+00:00")
    return freezer


@pytest.fixture
def clock(hass, freezer):
    return Clock(hass, freezer)


@pytest.fixture
async def radio(freezer, hass, clock, enable_custom_integrations, enable_bluetooth):
    """Return a Bluetooth proxy, in a Home Assistant whose time the test moves."""
    with Radio(hass, clock) as radio:
        yield radio
        assert unnamed_attributes(hass) == set()
        for entry in hass.config_entries.async_entries("battery_gauge"):
            await clock.wait_for(hass.config_entries.async_unload(entry.entry_id))


@pytest.fixture
async def plug(radio, clock, socket_enabled):
    """Return a function that plugs in a wire, whose device follows the clock."""
    wires = []

    def plug(wire):
        wire.plug()
        wires.append(wire)
        clock.listeners.append(wire.advance)
        return wire

    yield plug
    for wire in wires:
        wire.unplug()
