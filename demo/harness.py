"""Run a real Home Assistant process, and the simulated devices beside it.

The demo, the end-to-end tests and the benchmarks all use this.
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress
import json
import os
from pathlib import Path
import re
import signal
import sys
import time
from typing import Any, Self

import aiohttp

from .client import DOMAIN, Client, Device, RefusedError, eventually
from .clock import CLOCK_FILE_VARIABLE, ShiftedClock
from .esphome import LOOPBACK
from .proxy import SCAN_SECONDS, Proxy
from .wires import Wire, free_port

ROOT = Path(__file__).parents[1]
INTEGRATION = ROOT / "custom_components" / DOMAIN
START_TIMEOUT_SECONDS = 180
"""How long Home Assistant may take to start. A judgement, for a busy machine."""
STOP_TIMEOUT_SECONDS = 60
"""How long it may take to stop before it is killed. A judgement, likewise."""
WIRE_STEP_SECONDS = 0.05
"""How often the wired devices are advanced. A judgement: replies seem immediate."""
RESTART_EXIT_CODE = 100
"""The exit code with which Home Assistant asks to be started again."""

_CONFIGURATION = """\
homeassistant:
  name: Battery Gauge demo
  time_zone: {time_zone}
  unit_system: metric
  country: DE
  currency: EUR
  language: en
  auth_providers:
    - type: trusted_networks
      trusted_networks: [127.0.0.1]
      allow_bypass_login: true
logger:
  default: warning
  logs:
    custom_components.battery_gauge: info
automation: !include automations.yaml
bluetooth:
energy:
history:
logbook:
my:
"""


class Simulation:
    """Runs the simulated devices, whether or not Home Assistant is running."""

    def __init__(self) -> None:
        """Create a simulation with a Bluetooth proxy and no devices."""
        self.proxy = Proxy()
        self.wires: list[Wire] = []
        self.clock: Callable[[], float] = time.time

    async def __aenter__(self) -> Self:
        """Start the proxy, and start advancing the devices."""
        await self.proxy.start()
        self._task = asyncio.create_task(self._run())
        return self

    async def __aexit__(self, *_: object) -> None:
        """Stop the devices, and close every port."""
        self._task.cancel()
        with suppress(asyncio.CancelledError):
            await self._task
        for wire in self.wires:
            wire.unplug()
        await self.proxy.stop()

    def plug[T: Wire](self, wire: T) -> T:
        """Plug in a wired device, advance it from now on, and return its wire."""
        wire.plug()
        self.wires.append(wire)
        return wire

    async def _run(self) -> None:
        """Advance the devices in real time, until cancelled."""
        last_step = time.monotonic()
        last_scan = last_step
        while True:
            await asyncio.sleep(WIRE_STEP_SECONDS)
            now = time.monotonic()
            for wire in self.wires:
                wire.advance(now - last_step)
            last_step = now
            if now - last_scan >= SCAN_SECONDS:
                # Keep to the schedule, but make up for at most one missed scan.
                last_scan = max(last_scan + SCAN_SECONDS, now - SCAN_SECONDS)
                for device in self.proxy.devices:
                    device.advance(self.clock())
                self.proxy.scan()


async def until_subscribed(proxy: Proxy) -> None:
    """Wait until Home Assistant has subscribed to a proxy's advertisements."""

    async def subscribed() -> bool:
        return proxy.subscribed

    await eventually(subscribed)


class HomeAssistant:
    """A Home Assistant process with its own configuration folder."""

    def __init__(
        self,
        folder: Path,
        *,
        port: int | None = None,
        yaml: str = "",
        time_zone: str = "UTC",
        integration: Path | None = INTEGRATION,
        shifted_clock: bool = False,
    ) -> None:
        """Write the configuration of an onboarded Home Assistant into `folder`.

        `yaml` is appended to configuration.yaml. `integration` is the code to link
        into the folder, or None to install nothing. With `shifted_clock`, the
        process runs on `self.clock`.
        """
        self.folder = folder
        self.port = port or free_port()
        self.url = f"http://{LOOPBACK}:{self.port}"
        self.client = Client(self.url)
        self.process: asyncio.subprocess.Process | None = None
        (folder / ".storage").mkdir(parents=True, exist_ok=True)
        self.clock = ShiftedClock(folder / "clock") if shifted_clock else None
        self.expected = ["has not been tested", "Error during service call"]
        """Texts that mark a warning or an error in the log as expected."""
        self.environment: dict[str, str] = {}
        configuration = _CONFIGURATION.format(time_zone=time_zone) + yaml
        (folder / "configuration.yaml").write_text(configuration)
        (folder / "automations.yaml").touch()
        # Stored, because `http:` in YAML is only a trial that a restart would undo.
        self._write_store(
            "http", 1, {"server_host": [LOOPBACK], "server_port": self.port}
        )
        steps = ["user", "core_config", "analytics", "integration"]
        self._write_store("onboarding", 4, {"done": steps})
        link = folder / "custom_components" / DOMAIN
        if integration and not link.exists():
            link.parent.mkdir(exist_ok=True)
            link.symlink_to(integration)

    def _write_store(self, key: str, version: int, data: Any) -> None:
        """Write a file in `.storage`."""
        stored = {"version": version, "key": key, "data": data}
        (self.folder / ".storage" / key).write_text(json.dumps(stored))

    async def __aenter__(self) -> Self:
        """Start the process, and kill it if the start fails."""
        try:
            await self.start()
        except BaseException:
            await self.kill()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        """Stop the process."""
        await self.stop()

    async def start(self) -> None:
        """Start or restart the process, and wait until it is running."""
        python = os.environ.get("HASS_PYTHON", sys.executable)
        runner = Path(__file__).with_name("hass.py")
        environment = dict(os.environ)
        if self.clock:
            runner = runner.with_name("clock.py")
            environment[CLOCK_FILE_VARIABLE] = str(self.clock.path)
        with (self.folder / "output.log").open("a") as output:
            self.process = await asyncio.create_subprocess_exec(
                *(python, "-P", runner, "--config", self.folder),
                *("--skip-pip", "--log-no-color"),
                cwd=self.folder,
                env=environment | self.environment,
                stdin=asyncio.subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        await eventually(self._is_running, START_TIMEOUT_SECONDS)

    async def _is_running(self) -> bool:
        """Return whether start-up is complete, and if so leave the client connected."""
        if self.process is None or self.process.returncode is not None:
            raise RuntimeError(f"Home Assistant ended:\n{self.log[-3000:]}")
        try:
            # The same object, so that devices found before a restart stay usable.
            await self.client.open((self.folder / "token").read_text())
        except OSError, aiohttp.ClientError:
            return False
        with suppress(RefusedError):
            config = await self.client.ask("get_config")
            if config["state"] == "RUNNING":
                return True
        await self.client.close()
        return False

    async def stop(self, stop_signal: signal.Signals = signal.SIGTERM) -> None:
        """Signal the process, and wait until it has ended."""
        process = self.process
        self.process = None
        await self.client.close()
        if process and process.returncode is None:
            process.send_signal(stop_signal)
            try:
                await asyncio.wait_for(process.wait(), STOP_TIMEOUT_SECONDS)
            except TimeoutError:
                process.kill()
                raise

    async def until_it_ends(self) -> bool:
        """Wait until the process ends, and return whether it asked for a restart."""
        assert self.process is not None
        code = await self.process.wait()
        await self.stop()
        return code == RESTART_EXIT_CODE

    async def kill(self) -> None:
        """End the process at once, as a power cut would."""
        await self.stop(signal.SIGKILL)

    async def add_proxy(self, proxy: Proxy) -> None:
        """Add a proxy through Home Assistant's own ESPHome integration."""
        await self.client.flow(
            {"handler": "esphome"}, {"host": LOOPBACK, "port": proxy.port}
        )
        await until_subscribed(proxy)

    def store_of(self, device: Device) -> Path:
        """Return the path of the store of a device's config entry."""
        return self.folder / ".storage" / f"{DOMAIN}.{device.entry_id}"

    @property
    def log(self) -> str:
        """Return the output of every run in this folder."""
        return (self.folder / "output.log").read_text()

    def complaints(self) -> list[str]:
        """Return the unexpected warnings and errors that name the integration."""
        entries = re.split(r"\n(?=\d{4}-\d\d-\d\d )", self.log)
        return [entry for entry in entries if self._is_unexpected(entry)]

    def _is_unexpected(self, entry: str) -> bool:
        """Return whether a log entry is an unexpected warning or error about us."""
        if not re.match(r"\S+ \S+ (WARNING|ERROR|CRITICAL) ", entry):
            return False
        if not re.search(f"{DOMAIN}|Battery Gauge", entry):
            return False
        return not any(text in entry for text in self.expected)
