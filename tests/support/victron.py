"""Play Victron's own systems through core's real `victron_gx` integration."""

import json
from pathlib import Path
from unittest.mock import MagicMock, patch

from homeassistant.helpers import device_registry as dr
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry
from victron_mqtt.testing import create_mocked_hub, finalize_injection

from tests.support.packets import CAPTURES

INSTALLATION = "123"


def recorded_system(name):
    """Return a recording's values, by service and then by path."""
    path = Path(CAPTURES, "victron", f"{name}.json")
    if not path.exists():
        pytest.skip("needs the shared captures")
    return json.loads(path.read_text())


class Gx:
    """A GX device whose MQTT client is the library's own mock."""

    def __init__(self, clock):
        self.clock = clock
        self.hass = clock.hass
        self.hub = None
        self.entry = None

    async def start(self, services):
        await self.clock.wait_for(self._start(services))

    async def _start(self, services):
        self.hub = await create_mocked_hub(update_frequency_seconds=0)
        data = {"host": "127.0.0.1", "installation_id": INSTALLATION}
        self.entry = MockConfigEntry(domain="victron_gx", data=data)
        self.entry.add_to_hass(self.hass)
        hub_class = "homeassistant.components.victron_gx.hub.VictronVenusHub"
        with patch(hub_class, return_value=self.hub):
            assert await self.hass.config_entries.async_setup(self.entry.entry_id)
        for service, values in services.items():
            self.send(service, values)
        await finalize_injection(self.hub, disconnect=False)
        await self.hass.async_block_till_done()

    def send(self, service, values):
        client = self.hub._client
        for path, value in values.items():
            message = MagicMock(
                topic=f"N/{INSTALLATION}/{service}{path}",
                payload=json.dumps({"value": value}).encode(),
            )
            client.on_message(client, None, message)

    def device(self, service):
        identifier = ("victron_gx", f"{INSTALLATION}_{service.replace('/', '_')}")
        return dr.async_get(self.hass).async_get_device_by_identifier(
            identifier, self.entry.entry_id
        )

    async def stop(self):
        if self.entry:
            unload = self.hass.config_entries.async_unload(self.entry.entry_id)
            await self.clock.wait_for(unload)
