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
from .history_download import DownloadedBattery
from .phone import YAML, Phone
from .scene import Scene
from .simulated_history import SimulatedHistory, write_years
from .wires import TcpPort

MARKER_FILE = ".made-by-the-demo"
"""Marks a folder that the demo may delete."""
LOGIN_FILES = ("token", ".storage/auth")
"""Kept between runs, or a returning browser would be reported as a failed login."""
MAX_RESPONSE_CHARACTERS = 500
"""How much of an action's response is printed. A judgement: a few lines."""
DEVICE_NAMES = {
    "boat": "Boat",
    "car": "Car",
    "blank": "Workshop",
    "meter": "Port",
    "ethernet": "Starboard",
}

type UserFile = replay.Recording | DownloadedBattery


def _parse_arguments() -> argparse.Namespace:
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
    arguments.folder = arguments.folder.resolve()
    return arguments


def _read_user_file(path: Path | None, fields: list[str]) -> UserFile | None:
    """Read the file given with `--replay`. Return None if none was given."""
    if path is None:
        return None
    if fields or path.suffix.lower() == ".csv":
        return DownloadedBattery(path, fields)
    return replay.load(path)


def _require_free_port(port: int) -> None:
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError, OverflowError:
        sys.exit(f"Port {port} is not free; choose another with --port")


def _reset_folder(folder: Path) -> None:
    """Empty the folder but for the login. Exit if the demo did not make it."""
    login = {}
    if (folder / MARKER_FILE).exists():
        if all((folder / name).exists() for name in LOGIN_FILES):
            login = {name: (folder / name).read_bytes() for name in LOGIN_FILES}
        shutil.rmtree(folder)
    elif folder.exists() and any(folder.iterdir()):
        sys.exit(f"{folder} is not empty, and the demo did not make it")
    (folder / ".storage").mkdir(parents=True)
    (folder / MARKER_FILE).touch()
    for name, content in login.items():
        (folder / name).write_bytes(content)


def _local_time_zone() -> str:
    """Return the name of this machine's time zone, or UTC if it is unknown."""
    _, found, name = str(Path("/etc/localtime").resolve()).partition("zoneinfo/")
    return name if found else "UTC"


async def play(
    recording: replay.Recording, simulation: Simulation, client: Client
) -> Device:
    """Simulate and add a recorded device, and run its recorded actions again."""
    if recording.link == "advertisement":
        broadcaster = replay.Broadcaster(recording)
        simulation.proxy.devices.append(broadcaster)
        device = await replay.add_broadcaster(recording, broadcaster.address, client)
    else:
        port = simulation.plug(TcpPort(replay.Player(recording)))
        set_up = replay.set_up_of(recording, port.url)
        device = await client.add(set_up.menu_option, **set_up.fields)
    if recording.options:
        await device.set_options(**recording.options)
    for action in recording.actions:
        try:
            response = await device.act(action)
        except RefusedError as error:
            print(f"{action} failed: {error}", flush=True)
        else:
            print(f"{action}: {response}"[:MAX_RESPONSE_CHARACTERS], flush=True)
    return device


async def populate(scene: Scene, client: Client) -> dict[str, Device]:
    """Add and configure the scene's devices, and return them by their short names."""
    devices = await scene.add_all(client)
    await devices["camper"].set_options(chemistry="lifepo4", connect_interval=5)
    await devices["yacht"].set_options(chemistry="agm", low_level=50)
    for name in ("caravan", "camper", "yacht"):
        device = devices[name]
        title = name.title()
        await device.until("voltage", seconds=120)
        await device.act("import_history")
        await device.rename(title)
    for name, title in DEVICE_NAMES.items():
        await devices[name].rename(title)
    await devices["batlab"].act(
        "start_test", cell=1, test="capacity", chemistry="li_ion"
    )
    await create_dashboards(client, devices)
    return devices


async def _show_recording(
    recording: replay.Recording, simulation: Simulation, hass: HomeAssistant
) -> None:
    """Play a recording, and print where its device is."""
    await hass.add_proxy(simulation.proxy)
    try:
        device = await play(recording, simulation, hass.client)
    except RefusedError, TimeoutError:
        print("No supported device was recognised in these frames.", flush=True)
    else:
        print(f"The device: {hass.url}/config/devices/device/{device.id}")


async def _show_scene(
    simulation: Simulation, hass: HomeAssistant, phone: Phone, *, empty: bool
) -> None:
    """Simulate every device. Add them all, or with `empty` print how to add them."""
    utc_offset = time.localtime().tm_gmtoff
    scene = Scene(simulation, hass.folder, utc_offset)
    simulation.proxy.switches += phone.switches
    await hass.add_proxy(simulation.proxy)
    if empty:
        await scene.add_peers(hass.client)
        print('The "Caravan" of the proxy\'s switches is BatteryCheck 0001.')
        print(f"Lithionics on serial: {scene.cable.path}")
        print(f"Lithionics on UDP: port {scene.ethernet.port} of {LOOPBACK}")
        print(f"Batlab: {scene.batlab.url}")
        return
    history = await asyncio.to_thread(SimulatedHistory, scene, time.time(), utc_offset)
    devices = await populate(scene, hass.client)
    await write_years(devices["home"], time.time())
    await history.write(hass, devices)
    # The phone needs no automation, but a siren does.
    await phone.automate_siren()


async def _serve(hass: HomeAssistant, phone: Phone, user_file: UserFile | None) -> None:
    """Wait until Home Assistant stops, and restart it whenever it asks for that."""
    while True:
        if isinstance(user_file, DownloadedBattery):
            await user_file.set_resting_states(hass.client)
        print(f"Ready: open {hass.url} (Ctrl-C stops it)", flush=True)
        wants_restart = await hass.until_it_ends()
        if not wants_restart:
            print(f"Home Assistant has stopped; its log is in {hass.folder}")
            return
        print("Restarting Home Assistant.", flush=True)
        await hass.start()
        await phone.connect(hass.client)


async def _run(arguments: argparse.Namespace, user_file: UserFile | None) -> None:
    """Run the demo until it is cancelled or Home Assistant stops."""
    task = asyncio.current_task()
    assert task is not None
    asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, task.cancel)
    time_zone = _local_time_zone()
    hass = HomeAssistant(
        arguments.folder, port=arguments.port, yaml=YAML, time_zone=time_zone
    )
    phone = Phone(partial(print, flush=True))
    if isinstance(user_file, DownloadedBattery):
        await user_file.replay_into(hass.folder, time_zone)
    print("Starting Home Assistant; this takes about a minute.", flush=True)
    async with Simulation() as simulation, hass:
        await phone.connect(hass.client)
        if user_file is None:
            await _show_scene(simulation, hass, phone, empty=arguments.empty)
        elif isinstance(user_file, DownloadedBattery):
            await user_file.create_dashboard(hass.client)
        else:
            simulation.proxy.switches += phone.switches
            await _show_recording(user_file, simulation, hass)
        await _serve(hass, phone, user_file)


def main() -> None:
    """Run the command line."""
    arguments = _parse_arguments()
    try:
        user_file = _read_user_file(arguments.replay, arguments.fields)
        _require_free_port(arguments.port)
        _reset_folder(arguments.folder)
        with suppress(KeyboardInterrupt, asyncio.CancelledError):
            asyncio.run(_run(arguments, user_file))
    except (replay.ReplayError, TraceError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
