"""Tests against a real Home Assistant process, on the Python in HASS_PYTHON."""

from contextlib import asynccontextmanager
import json
import os
from pathlib import Path

import pytest

from .lapse import Lapse
from .start import home_in, new_world


def pytest_collection_modifyitems(items):
    for item in items:
        if "e2e" in item.path.parts and not item.get_closest_marker("timeout"):
            seconds = 900 if item.get_closest_marker("slow") else 420
            item.add_marker(pytest.mark.timeout(seconds))


@pytest.fixture
async def world(socket_enabled):
    async with new_world() as simulation:
        yield simulation


@asynccontextmanager
async def running(world, folder, yaml="", **more):
    """Run a Home Assistant with the proxy added; its log must hold no complaint."""
    if url := os.environ.get("HASS_DATABASE"):
        yaml += f"recorder:\n  db_url: {url}\n"
    home = home_in(world, folder / "config", yaml=f"{yaml}probe:\n", **more)
    probe = home.folder / "custom_components" / "probe"
    probe.mkdir()
    (probe / "__init__.py").symlink_to(Path(__file__).with_name("probe.py"))
    # Written here, since the default catalogue allows a repository only one.
    manifest = {"domain": "probe", "name": "Probe", "version": "1.0.0"}
    (probe / "manifest.json").write_text(json.dumps(manifest))
    async with home:
        await home.add_proxy(world.proxy)
        yield home
    assert home.complaints() == []


@pytest.fixture
async def home(world, tmp_path):
    async with running(world, tmp_path) as home:
        yield home


@pytest.fixture
def yaml():
    return ""


@pytest.fixture
def time_zone():
    return "UTC"


@pytest.fixture
async def lapse(world, tmp_path, yaml, time_zone):
    async with running(world, tmp_path, yaml, time_zone=time_zone) as home:
        # A skip of the clock may land inside a state write, which then looks slow.
        home.expected.append("Updating state for")
        yield Lapse(home, world)
