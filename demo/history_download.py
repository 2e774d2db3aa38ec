"""Give the demo one battery whose history is a user's History download."""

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

FLOW_DEVICE_CLASSES = ("current", "power")


class DownloadedBattery:
    """A battery whose log is shifted to end now, and which rests from then on."""

    def __init__(self, path: Path, arguments: Sequence[str]) -> None:
        """Read the download. `arguments` are the set-up fields, as FIELD=VALUE."""
        self._fields, units = parse_fields(arguments)
        self._download = read_download(path, units)

    async def replay_into(self, folder: Path, time_zone: str) -> None:
        """Fill a configuration folder by playing the log through Home Assistant."""
        print("Playing the log, moved so that it ends now.", flush=True)
        download = self._download.ending_at(time.time())
        job = Job(download, self._fields, folder, time_zone, recorder=True)
        print_result(await play(job))
        print("\nFrom here on the battery rests, with its last values and no flow.")

    async def set_resting_states(self, client: Client) -> None:
        """Set each sensor to its last value, but current and power to zero.

        Keeping the last current would count energy that is not in the log.
        """
        last_states = {
            entity_id: state
            for _, entity_id, state in self._download.changes
            if state not in NO_VALUE
        }
        for entity_id, state in last_states.items():
            state_attributes = attributes(self._download.units[entity_id])
            is_flow = state_attributes.get("device_class") in FLOW_DEVICE_CLASSES
            body = {
                "state": "0.0" if is_flow else state,
                "attributes": state_attributes,
            }
            await client.request("POST", f"states/{entity_id}", body)

    async def create_dashboard(self, client: Client) -> None:
        """Create the dashboard for the entry that the replay added."""
        [entry] = await client.ask("config_entries/get", domain=DOMAIN)
        device = await client.device(entry["entry_id"])
        await create_battery_dashboard(client, device, self._download.days)
