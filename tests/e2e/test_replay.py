"""A History download through `scripts/bench replay` and the demo."""

import asyncio
from datetime import UTC, datetime, timedelta
import json
import shutil
import subprocess
import sys

import pytest

from benchmarks.replay import logs
from demo.client import Client
from demo.harness import INTEGRATION, ROOT
from demo.wires import free_port

from .lapse import shows, statistics

FIELDS = ("soc_entity=sensor.soc", "power_entity=sensor.kw:kW", "capacity_energy=10")


def write_log(folder, sign=-1):
    """Four hours at 2 kW from 95 %, with a dropout while it is low."""
    rows = ["entity_id,state,last_changed"]
    for minute in range(241):
        time = datetime(2026, 3, 1, tzinfo=UTC) + timedelta(minutes=minute)
        values = {"soc": 95 - minute // 3, "kw": sign * (1.9, 2.1)[minute % 2]}
        for name, value in values.items():
            state = "unavailable" if 234 <= minute < 237 else value
            rows.append(f"sensor.{name},{state},{time.isoformat()}")
    (path := folder / "history.csv").write_text("\n".join(rows))
    return path


def replay(folder, *arguments):
    out = folder / "result.json"
    command = [sys.executable, "-m", "benchmarks", "replay", *arguments, "--out", out]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    return done, json.loads(out.read_text()) if out.exists() else None


@pytest.mark.slow
def test_a_discharge_gives_the_same_result_with_the_recorder(tmp_path):
    arguments = (write_log(tmp_path), *FIELDS, "low_level=30")
    done, result = replay(tmp_path, *arguments)
    assert done.returncode == 0, done.stderr
    assert float(result["states"]["energy_discharged"]) == pytest.approx(7.9, abs=0.05)
    assert (result["raised"]["low"], result["repairs"]) == (1, [])
    [low] = [event for event in result["timeline"] if event["key"] == "low"]
    assert "2026-03-01T03:15" <= low["time"] <= "2026-03-01T03:21"
    assert low["time"].replace("T", " ") in done.stdout
    assert "100 %" in done.stderr
    assert replay(tmp_path, *arguments, "--recorder")[1] == result


def test_a_wrong_sign_gets_a_repair(tmp_path):
    _, result = replay(tmp_path, write_log(tmp_path, sign=1), *FIELDS)
    assert result["repairs"] == ["source_reversed"]
    assert "repair" in [event["kind"] for event in result["timeline"]]


@pytest.mark.parametrize(
    ("fields", "texts"),
    [
        ((*FIELDS, "colour=red"), ("no field colour", "cell_entities", "low_level")),
        (("soc=sensor.soc", FIELDS[1]), ("The form says: ", "no field soc.")),
    ],
)
def test_an_unknown_field_is_refused_with_the_known_ones(tmp_path, fields, texts):
    done, result = replay(tmp_path, write_log(tmp_path), *fields)
    assert (done.returncode, result) == (2, None)
    assert [text for text in texts if text not in done.stderr] == []


@pytest.mark.slow
def test_another_checkout_is_played_and_its_errors_fail_the_run(tmp_path):
    other = shutil.copytree(INTEGRATION, tmp_path / "other")
    with (other / "__init__.py").open("a") as file:
        file.write(
            "\n_set_up = async_setup_entry\n"
            "async def async_setup_entry(hass, entry):\n"
            "    for _ in range(30): __import__('logging').error('Broken')\n"
            "    return await _set_up(hass, entry)\n"
        )
    done, result = replay(
        tmp_path, write_log(tmp_path), *FIELDS, "--integration", other
    )
    assert (done.returncode, result["errors"]) == (1, ["Broken"] * 20)


@pytest.mark.slow
@pytest.mark.skipif(not logs.FOLDER.is_dir(), reason="The real logs are absent")
def test_the_week_of_a_real_home_adds_up(tmp_path):
    fields = logs.LOGS["home_week"].split()
    _, result = replay(tmp_path, logs.FOLDER / "home_week.csv", *fields)
    totals = [result["states"][f"energy_{way}"] for way in ("charged", "discharged")]
    # The log's own sums, with the last power held through its 50 dropouts under 20 s.
    assert list(map(float, totals)) == pytest.approx([123.985, 91.869], abs=0.05)


@pytest.mark.slow
def test_a_dead_cell_is_low_once_and_failing(tmp_path):
    rows = ["entity_id,state,last_changed"]
    night = (12.3, 11.2, 10.4, 10.42, 10.38, 10.41, 10.4)
    for hour, volts in enumerate((12.5, 13.3, 13.2, *night, 12.6, 14.2, 14.3, 14.2)):
        time = datetime(2026, 3, 1, hour, tzinfo=UTC)
        rows.append(f"sensor.voltage,{2 * volts},{time.isoformat()}")
    (path := tmp_path / "history.csv").write_text("\n".join(rows))
    _, result = replay(tmp_path, path, *logs.LOGS["lead_dead_cell"].split())
    assert (result["raised"]["low"], result["raised"]["alarm_failing"]) == (1, 1)
    assert (result["states"]["low"], result["errors"]) == ("on", [])


async def test_the_demo_has_the_log_as_its_past(tmp_path, socket_enabled):
    port, folder = free_port(), tmp_path / "demo"
    demo = await asyncio.create_subprocess_exec(
        *(sys.executable, "-m", "demo", "--port", str(port), "--folder", folder),
        *("--replay", write_log(tmp_path), *FIELDS),
        cwd=ROOT,
        stdout=asyncio.subprocess.PIPE,
    )
    client = Client(f"http://127.0.0.1:{port}")
    try:
        await demo.stdout.readuntil(b"Ready")
        await client.open((folder / "token").read_text())
        [entry] = await client.ask("config_entries/get", domain="battery_gauge")
        battery = await client.device(entry["entry_id"])
        await shows(battery, state_of_charge=15, power=0, low="on")
        total = float(await battery.state("energy_discharged"))
        assert total == pytest.approx(7.9, abs=0.05)
        assert len(await statistics(battery, "state_of_charge")) >= 3
        board = await client.ask("lovelace/config", url_path="battery-gauge")
        assert battery.id in str(board)
    finally:
        await client.close()
        if demo.returncode is None:
            demo.terminate()
        await demo.wait()
