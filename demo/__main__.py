"""Start a real Home Assistant on loopback, with simulated batteries."""

import argparse
import asyncio
from contextlib import suppress
from functools import partial
from pathlib import Path
import shutil
import signal
import socket
import sys
import time

from benchmarks.spreadsheet import TraceError

from . import replay
from .client import Client, Device, RefusedError
from .dashboard import create_dashboards
from .esphome import LOOPBACK
from .harness import ROOT, HomeAssistant, Simulation
from .month import Month
from .past import Past
from .phone import YAML, Phone
from .scene import Scene
from .wires import TcpPort

MARKER = ".made-by-the-demo"
NAMES = {
    "boat": "Boat",
    "car": "Car",
    "blank": "Workshop",
    "meter": "Port",
    "ethernet": "Starboard",
}
LOGIN = ("token", ".storage/auth")
"""Kept, or a browser that was here before would be reported as a failed login."""


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/demo", description=__doc__)
    parser.add_argument("--port", type=int, default=8123)
    parser.add_argument(
        "--folder", type=Path, default=ROOT / ".demo", help="emptied at every start"
    )
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument(
        "--replay",
        type=Path,
        metavar="FILE",
        help="play back diagnostics or captures, or a History download with its fields",
    )
    choice.add_argument(
        "--empty", action="store_true", help="leave adding the devices to you"
    )
    parser.add_argument(
        "fields",
        nargs="*",
        metavar="FIELD=VALUE",
        help="for a History download, as in scripts/bench replay",
    )
    arguments = parser.parse_intermixed_args()
    if arguments.fields and not arguments.replay:
        parser.error(f"{arguments.fields[0]!r} needs --replay FILE")
    return arguments


def _prepare(folder: Path, port: int) -> None:
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError, OverflowError:
        sys.exit(f"Port {port} is not free; choose another with --port")
    kept = {}
    if (folder / MARKER).exists():
        if all((folder / name).exists() for name in LOGIN):
            kept = {name: (folder / name).read_bytes() for name in LOGIN}
        shutil.rmtree(folder)
    elif folder.exists() and any(folder.iterdir()):
        sys.exit(f"{folder} is not empty, and the demo did not make it")
    (folder / ".storage").mkdir(parents=True)
    for name, content in {MARKER: b"", **kept}.items():
        (folder / name).write_bytes(content)


def _time_zone() -> str:
    _, found, name = str(Path("/etc/localtime").resolve()).partition("zoneinfo/")
    return name if found else "UTC"


async def play(
    recording: replay.Recording, simulation: Simulation, client: Client
) -> Device:
    if recording.link == "advertisement":
        simulation.proxy.devices.append(broadcaster := replay.Broadcaster(recording))
        device = await replay.add_broadcaster(recording, broadcaster.address, client)
    else:
        port = simulation.plug(TcpPort(replay.Player(recording)))
        way, fields = replay.set_up_of(recording, port.url)
        device = await client.add(way, **fields)
    if recording.options:
        await device.set_options(**recording.options)
    for action in recording.actions:
        try:
            print(f"{action}: {await device.act(action)}"[:500], flush=True)
        except RefusedError as error:
            print(f"{action} failed: {error}", flush=True)
    return device


async def populate(scene: Scene, client: Client) -> dict[str, Device]:
    devices = await scene.add_all(client)
    await devices["camper"].set_options(chemistry="lifepo4", connect_interval=5)
    await devices["caravan"].set_options(chemistry="lifepo4")
    await devices["yacht"].set_options(chemistry="agm", low_level=50)
    for name in ("caravan", "camper", "yacht"):
        device, title = devices[name], name.title()
        await device.until("voltage", seconds=120)
        await device.act("import_history")
        await client.ask(
            "config/device_registry/update", device_id=device.id, name_by_user=title
        )
        await client.automate("warnings", f"{title} warnings", device=device.id)
    for name, title in NAMES.items():
        await client.ask(
            "config/device_registry/update",
            device_id=devices[name].id,
            name_by_user=title,
        )
    await devices["batlab"].act(
        "start_test", cell=1, test="capacity", chemistry="li_ion"
    )
    await create_dashboards(client, devices)
    return devices


async def _run(
    arguments: argparse.Namespace, recording: replay.Recording | None, past: Past | None
) -> None:
    main = asyncio.current_task()
    assert main is not None
    asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, main.cancel)
    folder = arguments.folder
    hass = HomeAssistant(folder, port=arguments.port, yaml=YAML, time_zone=_time_zone())
    phone = Phone(partial(print, flush=True))
    if past:
        await past.live_through(folder, _time_zone())
    print("Starting Home Assistant; this takes about a minute.", flush=True)
    async with Simulation() as simulation, hass:
        offset = time.localtime().tm_gmtoff
        scene = None if recording or past else Scene(simulation, folder, offset)
        simulation.proxy.switches += phone.switches
        await phone.connect(hass.client)
        if not past:
            await hass.add_proxy(simulation.proxy)
        if past:
            await past.show(hass.client)
        elif recording:
            try:
                device = await play(recording, simulation, hass.client)
                print(f"The device: {hass.url}/config/devices/device/{device.id}")
            except RefusedError, TimeoutError:
                print("No supported device was recognised in these frames.", flush=True)
        elif scene and arguments.empty:
            await scene.add_peers(hass.client)
            print('The "Caravan" of the proxy\'s switches is BatteryCheck 0001.')
            print(f"Lithionics on serial: {scene.cable.path}")
            print(f"Lithionics on UDP: port {scene.ethernet.port} of {LOOPBACK}")
            print(f"Batlab: {scene.batlab.url}")
        elif scene:
            month = await asyncio.to_thread(Month, scene, time.time(), offset)
            await month.give_to(hass, await populate(scene, hass.client))
            await phone.automate()
        while True:
            if past:
                await past.rest(hass.client)
            print(f"Ready: open {hass.url} (Ctrl-C stops it)", flush=True)
            if not await hass.until_it_ends():
                print(f"Home Assistant has stopped; its log is in {folder}")
                return
            print("Restarting Home Assistant.", flush=True)
            await hass.start()
            await phone.connect(hass.client)


def main() -> None:
    arguments, recording, past = _arguments(), None, None
    try:
        if path := arguments.replay:
            if arguments.fields or path.suffix.lower() == ".csv":
                past = Past(path, arguments.fields)
            else:
                recording = replay.load(path)
        arguments.folder = arguments.folder.resolve()
        _prepare(arguments.folder, arguments.port)
        with suppress(KeyboardInterrupt, asyncio.CancelledError):
            asyncio.run(_run(arguments, recording, past))
    except (replay.ReplayError, TraceError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
