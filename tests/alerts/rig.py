"""Phones with the Home Assistant app, and batteries whose sensors a test sets."""

import asyncio

from homeassistant.components import persistent_notification
from homeassistant.helpers import entity_registry as er

from custom_components.battery_gauge.alerts.built_in import start_built_in_alerts
from custom_components.battery_gauge.alerts.manager import get_alert_manager
from tests.support.entries import add
from tests.support.peers import adopt, peer_with

HEALTHY = {"soc": 80, "voltage": 13.3, "current": 20, "temperature": 15}


class App:
    """It takes local push over the WebSocket, and reports buttons by its webhook."""

    def __init__(self, site, http, open_socket):
        self._site, self._http, self._open_socket = site, http, open_socket
        self._socket, self._count = None, 1
        self._inbox = asyncio.Queue()
        self.screen = {}
        """The notifications on show, by their tags."""

    async def register(self, name, manufacturer, app_data):
        hass = self._site.hass
        device_id = f"{name} {manufacturer}"
        about = dict.fromkeys(("app_id", "app_name", "app_version", "model"), "1")
        about |= {"device_id": device_id, "device_name": name, "os_name": "OS"}
        about["os_version"] = "1"
        about |= {"manufacturer": manufacturer, "supports_encryption": False}
        about["app_data"] = {"push_websocket_channel": True, **app_data}
        answer = await self._http.post("/api/mobile_app/registrations", json=about)
        self._webhook = (await answer.json())["webhook_id"]
        await hass.async_block_till_done()
        registry = er.async_get(hass)
        self.entity_id = registry.async_get_entity_id("notify", "mobile_app", device_id)
        await self.connect()

    async def connect(self):
        self._socket = await self._open_socket(self._site.hass)
        self._reader = asyncio.create_task(self._read())
        await self._ask(
            "mobile_app/push_notification_channel", webhook_id=self._webhook
        )

    async def _read(self):
        """All the time, since only that answers the server's pings."""
        async for frame in self._socket:
            self._inbox.put_nowait(frame.json())

    async def disconnect(self):
        self._reader.cancel()
        await self._socket.close()
        await self._site.clock.catch_up()

    async def _ask(self, kind, **fields):
        """Return the pushes that came before the answer."""
        self._count += 1
        await self._socket.send_json({"id": self._count, "type": kind, **fields})
        pushes = []
        while (message := await self._inbox.get())["type"] == "event":
            pushes.append(message["event"])
        return pushes

    async def pushes(self):
        """Return all that came since the last look."""
        for push in (pushes := await self._ask("ping")):
            tag = push.get("data", {}).get("tag")
            self.screen.pop(tag, None)
            if push["message"] != "clear_notification":
                self.screen[tag] = push
        return pushes

    async def told(self):
        return [p for p in await self.pushes() if p["message"] != "clear_notification"]

    async def press(self, push, title):
        (action,) = (
            b["action"] for b in push["data"]["actions"] if title in b["title"]
        )
        event = {"event_type": "mobile_app_notification_action"}
        event["event_data"] = {"action": action}
        sent = {"type": "fire_event", "data": event}
        assert (await self._http.post(f"/api/webhook/{self._webhook}", json=sent)).ok
        await self._site.settle()


class Yard:
    """Batteries of another integration, which report as time passes."""

    def __init__(self, site):
        self.site, self.states, self._peers, self.batteries = site, {}, {}, {}

    async def add(self, name="Caravan"):
        self.states[name] = dict(HEALTHY)
        peer = self._peers[name] = peer_with(self.site.hass, name, **HEALTHY)
        battery = await adopt(self.site.clock, peer, chemistry="lifepo4", capacity=1000)
        self.batteries[name] = battery
        self.site.battery, self.site.heard = self.site.battery or battery, False
        await self.run(10)
        return battery

    async def add_bank(self, *names):
        members = [(await self.add(name)).device.id for name in names]
        bank = await add(
            self.site.clock, "bank", name="Bank", members=members, wiring="parallel"
        )
        await self.run(10)
        return bank

    async def run(self, seconds, *names, step=10, **states):
        """Let time pass, with these states for the named batteries or for all."""
        for name in names or self.states:
            self.states[name] |= states
        for _ in range(seconds // step):
            for name, peer in self._peers.items():
                peer.report(**self.states[name])
            await self.site.run(step, step)
            await self.site.clock.catch_up()

    async def frost(self, *names):
        await self.run(90, *names, temperature=-6)

    async def thaw(self, *names):
        await self.run(690, *names, step=30, temperature=8)

    async def restart(self, meanwhile=None):
        """Start afresh with only what is stored, which `meanwhile` may change."""
        site, hass = self.site, self.site.hass
        await site.clock.advance(1)
        await site.clock.catch_up()
        await site.call("automation", "turn_off", entity_id="all")
        get_alert_manager(hass).close()
        del hass.data["battery_gauge_alert_manager"]
        get_alert_manager.cache_clear()
        persistent_notification.async_dismiss_all(hass)
        if meanwhile:
            meanwhile()
        await site.battery.restart()
        await site.clock.wait_for(start_built_in_alerts(hass))
        await self.run(20)
        await site.call("automation", "turn_on", entity_id="all")
        await site.battery.started()
        await self.run(20)
