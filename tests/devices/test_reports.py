"""Every diagnostics download in `reports` plays, and gives the values that it holds."""

import json
from pathlib import Path

import pytest

from custom_components.battery_gauge.catalog import PROFILES
from custom_components.battery_gauge.diagnostics import (
    async_get_config_entry_diagnostics,
)
from demo import replay
from demo.wires import TcpPort
from tests.support.entries import add, listen_to
from tests.support.meter import live

HERE = Path(__file__).parent
REPORTS = sorted(
    [*HERE.glob("reports/*.json"), *HERE.parent.glob("samples/1.3/diagnostics*.json")]
)


async def play(radio, plug, path):
    """Return the battery, what its actions answered, and its values at the end."""
    recording, clock = replay.load(path), radio.clock
    frames = [*recording.earlier, *recording.frames]
    # Held back until the entry listens, and then sent once.
    if recording.link == "advertisement":
        device = replay.Broadcaster(recording)
        battery = await listen_to(
            radio, recording.profile, device.address, **recording.options
        )
        for pause, frame in frames:
            await clock.advance(pause, 5)
            radio.send(device.address, frame)
    else:
        wire = plug(TcpPort(player := replay.Player(recording)))
        way, fields = replay.set_up_of(recording, wire.url)
        battery = await add(clock, way, **fields)
        if recording.options:
            await battery.set_options(**recording.options)
        await live(clock, 3)
        clock.listeners.remove(wire.advance)
        for _, frame in frames if recording.profile != "batlab" else ():
            wire.send(player.on_the_wire(frame))
        await live(clock, 12 if recording.profile == "batlab" else 2)
    data = await async_get_config_entry_diagnostics(radio.hass, battery.entry)
    if recording.link == "advertisement":
        radio.devices.append(device)
    answers = [await battery.act(action) for action in recording.actions]
    return battery, answers, data["devices"][0]["values"]


@pytest.mark.parametrize(
    "path", REPORTS, ids=lambda one: f"{one.parent.name}/{one.stem}"
)
async def test_a_report_gives_its_values(radio, plug, path):
    data = json.loads(path.read_bytes())["data"]
    _, _, values = await play(radio, plug, path)
    keys = PROFILES[data["config"]["profile"]].keys
    told = data["devices"][0]["values"].items()
    expected = {key: value for key, value in told if key in keys and value is not None}
    assert expected, "Add what the vendor's app showed to the first device's values"
    assert {key: values.get(key) for key in expected} == pytest.approx(expected)


async def test_the_first_format_still_plays(radio, plug):
    path = HERE.parent / "samples/1/diagnostics.json"
    _, answers, values = await play(radio, plug, path)
    assert (answers, values["current"], values["capacity"]) == ([], -5, 194)
