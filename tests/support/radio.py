"""A Bluetooth proxy inside the test, in front of the demo's simulated devices."""

from contextlib import ExitStack
import time
from types import SimpleNamespace
from unittest.mock import patch

from bleak.exc import BleakError
from bluetooth_data_tools import parse_advertisement_data_bytes
from homeassistant.components import bluetooth
from homeassistant.components.bluetooth import BaseHaRemoteScanner, HaBluetoothConnector

from demo.devices.peripheral import WRITE, RestartedError
from tests.support.packets import on_air

CONNECT = "custom_components.battery_gauge.links.connector.establish_connection"


class Radio:
    """Devices in `devices` broadcast and age as the clock moves."""

    def __init__(self, hass, clock):
        self.hass = hass
        self.clock = clock
        self.devices = []
        self.active = self.free_slot = True
        self.connections = []
        self.connect_error = None
        self.on_operation = lambda connection, name, done: None
        """Called before and after each operation; may raise or drop the connection."""
        self.pairs = False
        self.hidden = self.stale_cache = ()
        """Characteristics that a connection does not show."""
        self._exit = ExitStack()
        self._began = hass.loop.time()

    def __enter__(self):
        self.scanner = self.add_scanner("02:00:00:00:00:01")
        self._exit.enter_context(patch(CONNECT, self._connect))
        self.clock.listeners.append(self._scan)
        return self

    def __exit__(self, *_):
        self._exit.close()

    def add_scanner(self, source, *, connectable=True):
        connector = HaBluetoothConnector(object, source, lambda: self.free_slot)
        return self.register(
            BaseHaRemoteScanner(source, source, connector, connectable)
        )

    def register(self, scanner):
        self._exit.callback(scanner.async_setup())
        self._exit.callback(bluetooth.async_register_scanner(self.hass, scanner))
        return scanner

    def send(self, address, raw, scanner=None):
        (scanner or self.scanner)._async_on_raw_advertisement(
            address,
            -60,
            on_air(raw, self.hass.loop.time() - self._began),
            {},
            bluetooth.MONOTONIC_TIME(),
        )

    def send_parsed(self, address, raw):
        """Send a packet as a scanner does that has no raw bytes."""
        self.scanner._async_on_advertisement(
            address,
            -60,
            *parse_advertisement_data_bytes(raw),
            {},
            bluetooth.MONOTONIC_TIME(),
        )

    async def repeat(self, address, packets, seconds, step=1.0):
        """Send some packets at the start of each step."""
        for _ in range(round(seconds / step)):
            for raw in packets:
                self.send(address, raw)
            await self.clock.advance(step, step)

    def _scan(self, _seconds):
        for device in self.devices:
            device.advance(time.time())
            for raw in device.broadcast(active=self.active) if device.present else ():
                self.send(device.address, raw)

    async def _connect(self, _class, found, _name, on_disconnect, **_):
        if self.connect_error:
            raise self.connect_error
        by_address = {device.address: device for device in self.devices}
        if found.address not in by_address:
            raise BleakError("Only its broadcasts are simulated")
        device = by_address[found.address]
        assert not device.connected
        self.connections.append(Connection(self, device, on_disconnect))
        return self.connections[-1]


class Connection:
    """As much of a Bleak client as the integration uses."""

    def __init__(self, radio, device, on_disconnect):
        self.radio = radio
        self.device = device
        self.services = self
        self.open = device.connected = True
        self.paired = False
        self.pairings = 0
        self._on_disconnect = on_disconnect

    async def clear_cache(self):
        self.radio.stale_cache = ()

    def get_characteristic(self, uuid):
        if uuid in (*self.radio.hidden, *self.radio.stale_cache):
            return None
        if (properties := self.device.characteristics.get(uuid)) is not None:
            return SimpleNamespace(properties=["write"] if properties & WRITE else [])
        return None

    def drop(self):
        if self.open:
            self.open = False
            self.device.disconnect()
            self._on_disconnect(self)

    def _operate(self, name, operation):
        result = None
        for done in (False, True):
            self.radio.on_operation(self, name, done)
            if not self.open:
                raise BleakError("Disconnected")
            if not done:
                try:
                    result = operation()
                except RestartedError:
                    self.drop()
        return result

    async def read_gatt_char(self, uuid):
        return bytearray(self._operate("read", lambda: self.device.read(uuid)))

    async def write_gatt_char(self, uuid, data, response):
        self._operate("write", lambda: self.device.write(uuid, data))

    async def start_notify(self, uuid, receive):
        subscriber = {uuid: lambda data: receive(None, bytearray(data))}
        self._operate("notify", lambda: self.device.subscribers.update(subscriber))

    async def pair(self):
        self.pairings += 1
        if not self.radio.pairs:
            raise BleakError("Pairing failed")
        self.paired = True

    async def disconnect(self):
        self.drop()
