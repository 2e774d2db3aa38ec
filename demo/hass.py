"""Run Home Assistant with its usual command line, restricted to loopback."""

import asyncio
from datetime import timedelta
from functools import partialmethod
from ipaddress import ip_address
from pathlib import Path
import socket
import sys
from typing import Any

from aiohttp import ThreadedResolver
from homeassistant import __main__ as home_assistant
from homeassistant import auth, bootstrap, config_entries, core, loader
from homeassistant.components import zeroconf
from homeassistant.helpers import aiohttp_client, device_registry, entity_registry
from paho.mqtt.client import Client as MqttClient


def _is_loopback(host: object) -> bool:
    try:
        return host == "localhost" or ip_address(str(host)).is_loopback
    except ValueError:
        return False


def _refuse_other_hosts(event: str, arguments: tuple[Any, ...]) -> None:
    """Audit hook: raise if a socket call names a host that is not loopback."""
    if event in ("socket.bind", "socket.connect", "socket.sendto"):
        if arguments[0].family not in (socket.AF_INET, socket.AF_INET6):
            return
        host = arguments[1][0]
    elif event == "socket.getaddrinfo":
        host = arguments[0]
    else:
        return
    if not _is_loopback(host):
        raise PermissionError(f"The demo stays on loopback; refused {host!r}")


class _Resolver(ThreadedResolver):
    """Resolves with `getaddrinfo`, so that the audit hook sees every look-up."""

    async def real_close(self) -> None:
        """Close the resolver. Home Assistant calls this when it stops."""
        await self.close()


def stay_on_loopback() -> None:
    """Refuse all traffic beyond loopback, and disable what would attempt any."""
    sys.addaudithook(_refuse_other_hosts)
    # ESPHome asks for mDNS, which would listen on every address and send multicast.
    zeroconf_arguments = {"interfaces": ["127.0.0.1"], "unicast": True}
    # The MQTT client of `victron_gx` would bind its socket to every address.
    connect_mqtt = partialmethod(MqttClient.connect_async, bind_address="127.0.0.1")
    patches = (
        (MqttClient, "connect_async", connect_mqtt),
        (zeroconf, "_async_get_zc_args", lambda hass: zeroconf_arguments),
        (zeroconf.HaZeroconf, "async_send", lambda *_, **__: None),
        (aiohttp_client, "_async_make_resolver", lambda hass: _Resolver()),
    )
    for owner, name, replacement in patches:
        getattr(owner, name)  # Fails if a release has renamed it.
        setattr(owner, name, replacement)
    bootstrap.DEFAULT_INTEGRATIONS.discard("marketplace")


async def create_owner(config: Path) -> None:
    """Create the only user, and write an access token to the file `token`."""
    hass = core.HomeAssistant(str(config))
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await hass.config_entries.async_initialize()
    device_registry.async_setup(hass)
    await device_registry.async_load(hass)
    await entity_registry.async_load(hass)
    manager = await auth.auth_manager_from_config(hass, [], [])
    hass.auth = manager
    user = await manager.async_create_user("Demo", group_ids=["system-admin"])
    token = await manager.async_create_refresh_token(
        user,
        client_name="Scripts",
        token_type=auth.models.TOKEN_TYPE_LONG_LIVED_ACCESS_TOKEN,
        access_token_expiration=timedelta(days=3650),
    )
    access_token = manager.async_create_access_token(token)
    await asyncio.to_thread((config / "token").write_text, access_token)
    await hass.async_stop(force=True)


if __name__ == "__main__":
    stay_on_loopback()
    folder = Path(sys.argv[sys.argv.index("--config") + 1])
    if not (folder / "token").exists():
        asyncio.run(create_owner(folder))
    sys.exit(home_assistant.main())
