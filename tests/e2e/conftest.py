"""Tests against a real Home Assistant process, on the Python in HASS_PYTHON."""

from pathlib import Path

import pytest

from demo.harness import HomeAssistant, Simulation


def pytest_collection_modifyitems(items):
    for item in items:
        if "e2e" in item.path.parts and not item.get_closest_marker("timeout"):
            item.add_marker(pytest.mark.timeout(420))


@pytest.fixture
async def world(socket_enabled):
    async with Simulation() as simulation:
        yield simulation


@pytest.fixture
async def home(world, tmp_path):
    """Return a Home Assistant with the proxy added; its log must hold no complaint."""
    home = HomeAssistant(tmp_path / "config", yaml="census:\n")
    census = home.folder / "custom_components" / "census"
    census.symlink_to(Path(__file__).with_name("census"))
    async with home:
        await home.add_proxy(world.proxy)
        yield home
    assert home.complaints() == []
