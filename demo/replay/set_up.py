"""Add a recorded device through the config flow."""

from typing import NamedTuple

from ..client import DOMAIN, Client, Device
from .recording import Recording


class SetUp(NamedTuple):
    """What a user chooses in the config flow's menu, and enters in its form."""

    menu_option: str
    fields: dict[str, str]


def set_up_of(recording: Recording, url: str) -> SetUp:
    """Return the answers that add a `Player` that is served at a `socket://` URL."""
    if recording.link == "can":
        return SetUp("can", {"interface": "slcan", "channel": url})
    return SetUp("serial", {"device": url, "model": recording.profile})


async def add_broadcaster(recording: Recording, address: str, client: Client) -> Device:
    """Add a `Broadcaster` as its owner did: by discovery, or from those nearby."""
    if not recording.unrecognised:
        return await client.confirm(address)
    flows_path = "config/config_entries/flow"
    menu = await client.request("POST", flows_path, {"handler": DOMAIN})
    path = f"{flows_path}/{menu['flow_id']}"
    await client.request("POST", path, {"next_step_id": "nearby"})
    result = await client.request("POST", path, {"address": address})
    # A later release may recognise the device, and then does not ask for its model.
    steps = [{"model": recording.profile}] if result["type"] == "form" else []
    entry = await client.flow(result, *steps)
    return await client.device(entry["entry_id"])
