"""A real Home Assistant process and the simulated world around it.

The demo, the end-to-end tests and the benchmarks all stand on this.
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
from .clock import VARIABLE, ShiftedClock
from .esphome import LOOPBACK
from .proxy import Proxy
from .wires import Wire, free_port

ROOT = Path(__file__).parents[1]
INTEGRATION = ROOT / "custom_components" / DOMAIN
START_SECONDS = 180
RESTART_EXIT_CODE = 100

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
    """Keeps the devices alive, whether or not Home Assistant runs."""

    def __init__(self) -> None:
        self.proxy = Proxy()
        self.wires: list[Wire] = []
        self.clock: Callable[[], float] = time.time

    async def __aenter__(self) -> Self:
        await self.proxy.start()
        self._task = asyncio.create_task(self._run())
        return self

    async def __aexit__(self, *_: object) -> None:
        self._task.cancel()
        with suppress(asyncio.CancelledError):
            await self._task
        for wire in self.wires:
            wire.unplug()
        await self.proxy.stop()

    def plug[T: Wire](self, wire: T) -> T:
        wire.plug()
        self.wires.append(wire)
        return wire

    async def _run(self) -> None:
        last = scanned = time.monotonic()
        while True:
            await asyncio.sleep(0.05)
            now = time.monotonic()
            for wire in self.wires:
                wire.advance(now - last)
            last = now
            if now - scanned >= 0.5:
                scanned = max(scanned + 0.5, now - 0.5)
                for device in self.proxy.devices:
                    device.advance(self.clock())
                self.proxy.scan()


async def until_subscribed(proxy: Proxy) -> None:
    async def subscribed() -> bool:
        return proxy.subscribed

    await eventually(subscribed)


class HomeAssistant:
    """A process with its own folder. `start` after `stop` or `kill` is a restart."""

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
        self.folder = folder
        self.port = port or free_port()
        self.url = f"http://{LOOPBACK}:{self.port}"
        self.client = Client(self.url)
        self.process: asyncio.subprocess.Process | None = None
        (folder / ".storage").mkdir(parents=True, exist_ok=True)
        self.clock = ShiftedClock(folder / "clock") if shifted_clock else None
        self.expected = ["has not been tested", "Error during service call"]
        self.environment: dict[str, str] = {}
        configuration = _CONFIGURATION.format(time_zone=time_zone) + yaml
        (folder / "configuration.yaml").write_text(configuration)
        (folder / "automations.yaml").touch()
        # Stored, because `http:` in YAML is only a trial that a restart would undo.
        self._store("http", 1, {"server_host": [LOOPBACK], "server_port": self.port})
        steps = ["user", "core_config", "analytics", "integration"]
        self._store("onboarding", 4, {"done": steps})
        link = folder / "custom_components" / DOMAIN
        if integration and not link.exists():
            link.parent.mkdir(exist_ok=True)
            link.symlink_to(integration)

    def _store(self, key: str, version: int, data: Any) -> None:
        stored = {"version": version, "key": key, "data": data}
        (self.folder / ".storage" / key).write_text(json.dumps(stored))

    async def __aenter__(self) -> Self:
        try:
            await self.start()
        except BaseException:
            await self.kill()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.stop()

    async def start(self) -> None:
        python = os.environ.get("HASS_PYTHON", sys.executable)
        runner = Path(__file__).with_name("clock.py" if self.clock else "hass.py")
        environment = {VARIABLE: str(self.clock.path)} if self.clock else {}
        with (self.folder / "output.log").open("a") as output:
            self.process = await asyncio.create_subprocess_exec(
                *(python, "-P", runner, "--config", self.folder),
                *("--skip-pip", "--log-no-color"),
                cwd=self.folder,
                env={**os.environ, **environment, **self.environment},
                stdin=asyncio.subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        await eventually(self._is_running, START_SECONDS)

    async def _is_running(self) -> bool:
        if self.process is None or self.process.returncode is not None:
            raise RuntimeError(f"Home Assistant ended:\n{self.log[-3000:]}")
        try:
            # The same object, so that devices found before a restart stay usable.
            await self.client.open((self.folder / "token").read_text())
        except OSError, aiohttp.ClientError:
            return False
        with suppress(RefusedError):
            if (await self.client.ask("get_config"))["state"] == "RUNNING":
                return True
        await self.client.close()
        return False

    async def stop(self, how: signal.Signals = signal.SIGTERM) -> None:
        process, self.process = self.process, None
        await self.client.close()
        if process and process.returncode is None:
            process.send_signal(how)
            try:
                await asyncio.wait_for(process.wait(), 60)
            except TimeoutError:
                process.kill()
                raise

    async def until_it_ends(self) -> bool:
        """Return whether it asked to be started again."""
        assert self.process is not None
        code = await self.process.wait()
        await self.stop()
        return code == RESTART_EXIT_CODE

    async def kill(self) -> None:
        await self.stop(signal.SIGKILL)

    async def add_proxy(self, proxy: Proxy) -> None:
        """Add a proxy through Home Assistant's own ESPHome integration."""
        await self.client.flow(
            {"handler": "esphome"}, {"host": LOOPBACK, "port": proxy.port}
        )
        await until_subscribed(proxy)

    def store_of(self, device: Device) -> Path:
        return self.folder / ".storage" / f"{DOMAIN}.{device.entry_id}"

    @property
    def log(self) -> str:
        return (self.folder / "output.log").read_text()

    def complaints(self) -> list[str]:
        """Return the warnings and errors that name us, but for the expected ones."""
        entries = re.split(r"\n(?=\d{4}-\d\d-\d\d )", self.log)
        return [
            entry
            for entry in entries
            if re.match(r"\S+ \S+ (WARNING|ERROR|CRITICAL) ", entry)
            and re.search(f"{DOMAIN}|Battery Gauge", entry)
            and not any(text in entry for text in self.expected)
        ]
