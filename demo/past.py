"""Gives the demo a battery whose past is a History download."""

from collections.abc import Sequence
from pathlib import Path
import time

from benchmarks.replay.download import NO_VALUE, read_download
from benchmarks.replay.fields import parse_fields
from benchmarks.replay.job import Job
from benchmarks.replay.process import play
from benchmarks.replay.report import print_result
from benchmarks.replay.sensors import attributes

from .client import DOMAIN, Client
from .dashboard import create_battery_dashboard

FLOWS = ("current", "power")


class Past:
    """The log is moved to end now. From then on, the battery rests."""

    def __init__(self, path: Path, arguments: Sequence[str]) -> None:
        self._fields, units = parse_fields(arguments)
        self._download = read_download(path, units)

    async def live_through(self, folder: Path, time_zone: str) -> None:
        """Leave the folder as a Home Assistant that saw the log would have."""
        print("Playing the log, moved so that it ends now.", flush=True)
        download = self._download.ending_at(time.time())
        job = Job(download, self._fields, folder, time_zone, recorder=True)
        print_result(await play(job))
        print("\nFrom here on the battery rests, with its last values and no flow.")

    async def rest(self, client: Client) -> None:
        """Holding the last flow would count energy that the log does not have."""
        last = {
            entity_id: state
            for _, entity_id, state in self._download.changes
            if state not in NO_VALUE
        }
        for entity_id, state in last.items():
            described = attributes(self._download.units[entity_id])
            flows = described.get("device_class") in FLOWS
            body = {"state": "0.0" if flows else state, "attributes": described}
            await client.request("POST", f"states/{entity_id}", body)

    async def show(self, client: Client) -> None:
        [entry] = await client.ask("config_entries/get", domain=DOMAIN)
        device = await client.device(entry["entry_id"])
        await create_battery_dashboard(client, device, self._download.days)
