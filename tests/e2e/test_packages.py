"""Each way to install works in a clean Home Assistant outside the checkout."""

import json
import shutil
import subprocess
import sys

import pytest

from custom_components.battery_gauge.frontend import CARD_FOLDER
from demo.client import eventually
from demo.devices.batterycheck import BatteryCheck
from demo.harness import ROOT
from demo.world import House
from tests.support.packets import CHECK

from .start import home_in

pytestmark = pytest.mark.slow
URL = "https://git.example/someone/battery-gauge"


def run(*command):
    subprocess.run(command, check=True, cwd="/")


@pytest.mark.parametrize("source", ["zip", "wheel", "git"])
async def test_installing(world, tmp_path, source):
    config, dist, site = tmp_path / "config", tmp_path / "dist", tmp_path / "site"
    home = home_in(world, config, integration=None)
    run(
        sys.executable,
        ROOT / "scripts/package.py",
        "--out",
        dist,
        "--version",
        "v9.8.7",
        "--url",
        URL,
    )
    if source == "zip":
        shutil.unpack_archive(
            dist / "battery_gauge.zip", config / "custom_components/battery_gauge"
        )
    else:
        package = (
            next(dist.glob("*.whl")) if source == "wheel" else f"git+{ROOT.as_uri()}"
        )
        run(
            sys.executable,
            "-m",
            "uv",
            "pip",
            "install",
            "-q",
            "--no-deps",
            "--target",
            site,
            package,
        )
        home.environment["PYTHONPATH"] = str(site)
    world.proxy.devices.append(BatteryCheck(CHECK, House(world.clock())))
    async with home:
        await home.add_proxy(world.proxy)
        client = home.client
        await (await client.confirm(CHECK)).until("state_of_charge", "80.0")
        if source != "git":
            manifest = await client.ask("manifest/get", integration="battery_gauge")
            assert (manifest["version"], manifest["documentation"]) == ("9.8.7", URL)
        (card,) = await client.ask("lovelace/resources")
        folder = card["url"].rpartition("/")[0]
        entry_module = CARD_FOLDER / card["url"].rpartition("/")[2]
        served = await client.http.get(card["url"])
        assert await served.read() == entry_module.read_bytes()
        for module in CARD_FOLDER.rglob("*.js"):
            served = await client.http.get(
                f"{folder}/{module.relative_to(CARD_FOLDER)}"
            )
            assert served.status == 200, module
            assert await served.read()

        async def ours():
            found = await client.ask("blueprint/list", domain="automation")
            return [
                blueprint
                for path, blueprint in found.items()
                if path.startswith("battery_gauge/")
            ]

        blueprints = await eventually(ours)
        assert len(blueprints) == 7
        assert '"error"' not in json.dumps(
            [list(blueprint) for blueprint in blueprints]
        )
    assert home.complaints() == []
