"""Downloads diagnostics, and plays them back."""

import json

from custom_components.battery_gauge.diagnostics import (
    async_get_config_entry_diagnostics,
)
from demo import replay
from demo.wires import TcpPort

from .entries import add, listen_to
from .meter import live


async def download(battery, tmp_path):
    data = await async_get_config_entry_diagnostics(battery.hass, battery.entry)
    path = tmp_path / "diagnostics.json"
    path.write_text(text := json.dumps({"data": data}))
    return (
        data,
        text,
        b"".join(bytes.fromhex(frame["hex"]) for frame in data["frames"]),
        path,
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
        await live(clock, 14 if recording.profile == "batlab" else 2)
    data = await async_get_config_entry_diagnostics(radio.hass, battery.entry)
    if recording.link == "advertisement":
        radio.devices.append(device)
    answers = [await battery.act(action) for action in recording.actions]
    return battery, answers, data["devices"][0]["values"]
