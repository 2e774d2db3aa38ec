"""A configuration folder that an earlier release wrote starts as it was."""

import io
import json
import subprocess
import tarfile

import pytest

from demo.harness import INTEGRATION, ROOT, until_subscribed
from demo.scene import Scene

from .lapse import Lapse
from .start import home_in
from .van import Van

pytestmark = pytest.mark.slow

RELEASES = ["e2f708a", "e411995", "0b86d2e"]
ONE_AMP_HOUR = 0.0145


def check_out(commit, folder):
    path = INTEGRATION.relative_to(ROOT)
    command = ["git", "-C", ROOT, "archive", commit, path]
    archive = subprocess.run(command, capture_output=True, check=False)
    if archive.returncode:
        pytest.skip("this checkout lacks the release's commit")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder / path


def stored(home, name):
    return json.loads((home.folder / ".storage" / name).read_text())["data"]


def values_in_force(entry):
    """Return an entry's data and options together, since ratings move between them."""
    data = dict(entry["data"])
    if entry["options"].get("nominal_voltage"):
        # A system voltage overrode the cells of the set-up.
        data.pop("cells", None)
        data.pop("cells_counted", None)
    values = data | entry["options"]
    # A low level that is not stored follows the chemistry.
    is_lead = values.get("chemistry") in ("agm", "gel", "wet", "calcium")
    return {"low_level": 50 if is_lead else 20} | values


def settled(home):
    """Return what must not change, from the files of a stopped process."""
    entities = {
        (entity["unique_id"], entity["entity_id"], entity["unit_of_measurement"])
        for entity in stored(home, "core.entity_registry")["entities"]
        if entity["platform"] == "battery_gauge"
    }
    entries = {
        entry["entry_id"]: (entry["title"], values_in_force(entry))
        for entry in stored(home, "core.config_entries")["entries"]
        if entry["domain"] == "battery_gauge"
    }
    return entities, entries


@pytest.mark.parametrize("commit", RELEASES)
async def test_every_entity_option_and_total_stays(world, tmp_path, commit):
    scene, released = Scene(world, tmp_path), check_out(commit, tmp_path / "released")
    home = home_in(world, tmp_path / "config", integration=released)
    home.expected.append("Updating state for")
    async with home:
        await home.add_proxy(world.proxy)
        devices = await scene.add_own(home.client)
        await devices["caravan"].set_options(low_level=90, chemistry="lifepo4")
        await devices["gauge"].act("set_soc", state_of_charge=63)
        scene.caravan.house.percent = 40.0
        await Lapse(home, world).live(400)
        await devices["caravan"].until("low", "on")
        estimate = float(await devices["gauge"].state("state_of_charge"))
    entities, entries = settled(home)
    totals = {
        (name, key): total
        for name, device in devices.items()
        if (
            energy := stored(home, home.store_of(device).name)["units"][""].get(
                "energy"
            )
        )
        for key, total in energy["totals"].items()
    }
    assert len(entities) > 350
    assert sum(total > 0 for total in totals.values()) >= 8

    link = home.folder / "custom_components" / "battery_gauge"
    link.unlink()
    link.symlink_to(INTEGRATION)
    # Its solar counter may tick during the restart, which rightly adds a whole Ah.
    scene.camper.present = False
    async with home:
        for (name, key), total in totals.items():
            shown = float(await devices[name].until(key))
            assert shown == pytest.approx(total, abs=0.006), (name, key)
        assert await devices["caravan"].state("low") == "on"
        scene.camper.present = True
        await until_subscribed(world.proxy)
        await devices["camper"].until("connected", "on")
        charge = float(await devices["gauge"].until("state_of_charge"))
        assert charge == pytest.approx(estimate, abs=2)
        states = await home.client.ask("get_states")
    async with home:
        solar = float(await devices["camper"].state("solar_energy"))
    assert -1e-4 <= solar - totals["camper", "solar_energy"] <= 0.006 + ONE_AMP_HOUR
    entities_after, entries_after = settled(home)
    orphans = {
        state["entity_id"] for state in states if state["attributes"].get("restored")
    }
    assert (entities - entities_after, orphans) == (set(), set())
    assert entries_after == entries
    assert home.complaints() == []


# Release 0.1 stored nothing of a run, so its upgrade step is to let that end first.
@pytest.mark.parametrize("commit", RELEASES[1:])
async def test_a_run_that_the_upgrade_ends_is_followed_by_a_rest(
    world, tmp_path, commit
):
    released, switch = check_out(commit, tmp_path / "released"), "input_boolean.engine"
    helpers = "input_boolean:\n  engine:\n"
    home = home_in(world, tmp_path / "config", integration=released, yaml=helpers)
    home.expected.append("Updating state for")
    van = Van(lapse := Lapse(home, world))
    async with home:
        await home.add_proxy(world.proxy)
        await van.open()
        await van.automate("generator", generator_switch=switch, rest_minutes=5)
        await van.live(400, 25, amps=30)
        assert await van.is_on(switch)
    link = home.folder / "custom_components" / "battery_gauge"
    link.unlink()
    link.symlink_to(INTEGRATION)
    async with home:
        await until_subscribed(world.proxy)
        for _ in range(12):
            await van.live(15, 25, amps=30)
            assert not await van.is_on(switch)
        await lapse.live(200)
        assert await van.is_on(switch)
    assert home.complaints() == []
