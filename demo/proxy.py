"""Emulate an ESPHome Bluetooth proxy, with raw advertisements and GATT connections."""

from collections.abc import Callable, Iterable
from itertools import batched
from typing import Any, override
from uuid import UUID

from .devices.peripheral import NOTIFY, Peripheral, RestartedError
from .esphome import Node, pb

SCAN_SECONDS = 0.5
"""How often advertisements are forwarded. The simulated devices assume this period."""
CONNECTION_SLOTS = 3
"""How many connections the proxy can have at once, which is ESPHome's default."""
ADVERTISEMENTS_PER_MESSAGE = 16
"""How many advertisements a real proxy sends in one message."""

_CLIENT_CONFIGURATION_UUID = "00002902-0000-1000-8000-00805f9b34fb"
_REQUEST_DISCONNECT = 1
_REQUEST_PAIR = 2
_REQUEST_CLEAR_CACHE = 6
_SCANNER_RUNNING = 2
_SCAN_MODE_ACTIVE = 1
"""ESPHome's default. Home Assistant then switches the mode as integrations ask."""
_ERROR_NOT_CONNECTED = -1
_ERROR_FAILED_TO_ESTABLISH = 0x3E


def _encode_address(address: str) -> int:
    """Return a MAC address as the integer that the API uses."""
    return int(address.replace(":", ""), 16)


def _encode_uuid(uuid: str) -> list[int]:
    """Return a UUID as its high and low 64 bits."""
    return list(divmod(UUID(uuid).int, 1 << 64))


def _handles(device: Peripheral) -> dict[int, str]:
    """Return the characteristics' UUIDs by handle, leaving room for descriptors."""
    return {10 + 3 * index: uuid for index, uuid in enumerate(device.characteristics)}


class Proxy(Node):
    """A proxy that forwards scan responses only while it is set to scan actively."""

    bluetooth_features = 0x7F

    def __init__(
        self, name: str = "demo-proxy", mac: str = "02:00:00:00:00:01"
    ) -> None:
        """Create a proxy with no devices in range."""
        super().__init__(name, mac)
        self.devices: list[Peripheral] = []
        self.subscribed = False
        self.active = False
        self._connections: dict[int, Peripheral] = {}

    def advertise(self, packets: Iterable[tuple[str, bytes]]) -> None:
        """Forward pairs of address and raw packet, if the client has subscribed."""
        if not self.subscribed:
            return
        for batch in batched(packets, ADVERTISEMENTS_PER_MESSAGE, strict=False):
            message = pb.BluetoothLERawAdvertisementsResponse()
            for address, raw in batch:
                message.advertisements.add(
                    address=_encode_address(address), rssi=-60, data=raw
                )
            self.send(message)

    def scan(self) -> None:
        """Forward what the devices in range broadcast in `SCAN_SECONDS`."""
        self.advertise(
            (device.address, raw)
            for device in self.devices
            if device.present
            for raw in device.broadcast(active=self.active)
        )

    @override
    def client_left(self) -> None:
        """End the client's subscription and its connections."""
        self.subscribed = False
        for address in list(self._connections):
            self._disconnect(address)

    def on_SubscribeBluetoothLEAdvertisementsRequest(self, _: Any) -> None:
        """Start forwarding advertisements."""
        self.subscribed = True
        self._report_scanner()

    def on_BluetoothScannerSetModeRequest(self, message: Any) -> None:
        """Switch between active and passive scanning."""
        self.active = bool(message.mode)
        self._report_scanner()

    def _report_scanner(self) -> None:
        self.send(
            pb.BluetoothScannerStateResponse(
                state=_SCANNER_RUNNING,
                mode=int(self.active),
                configured_mode=_SCAN_MODE_ACTIVE,
            )
        )

    def on_SubscribeBluetoothConnectionsFreeRequest(self, _: Any) -> None:
        """Report the free connection slots."""
        self._report_slots()

    def _report_slots(self) -> None:
        used = list(self._connections)
        self.send(
            pb.BluetoothConnectionsFreeResponse(
                free=CONNECTION_SLOTS - len(used),
                limit=CONNECTION_SLOTS,
                allocated=used,
            )
        )

    def on_BluetoothDeviceRequest(self, message: Any) -> None:
        """Connect, disconnect or clear the cache. Pairing always fails."""
        address = message.address
        if message.request_type == _REQUEST_DISCONNECT:
            self._disconnect(address)
        elif message.request_type == _REQUEST_PAIR:
            self.send(pb.BluetoothDevicePairingResponse(address=address, error=1))
        elif message.request_type == _REQUEST_CLEAR_CACHE:
            self.send(
                pb.BluetoothDeviceClearCacheResponse(address=address, success=True)
            )
        else:
            self._connect(address)

    def _connectable_device(self, address: int) -> Peripheral | None:
        """Return the device at an address, or None if it cannot be connected now."""
        for device in self.devices:
            if _encode_address(device.address) == address:
                is_available = device.present and not device.connected
                return device if is_available and device.service else None
        return None

    def _connect(self, address: int) -> None:
        answer = pb.BluetoothDeviceConnectionResponse(address=address)
        if device := self._connectable_device(address):
            device.connected = True
            answer.connected = True
            answer.mtu = 247
            self._connections[address] = device
        else:
            answer.error = _ERROR_FAILED_TO_ESTABLISH
        self.send(answer)
        self._report_slots()

    def _disconnect(self, address: int) -> None:
        if device := self._connections.pop(address, None):
            device.disconnect()
        self.send(pb.BluetoothDeviceConnectionResponse(address=address))
        self._report_slots()

    def on_BluetoothGATTGetServicesRequest(self, message: Any) -> None:
        """Describe a connected device's only service."""
        device = self._connections[message.address]
        answer = pb.BluetoothGATTGetServicesResponse(address=message.address)
        service = answer.services.add(uuid=_encode_uuid(device.service), handle=1)
        for handle, uuid in _handles(device).items():
            properties = device.characteristics[uuid]
            added = service.characteristics.add(
                uuid=_encode_uuid(uuid), handle=handle, properties=properties
            )
            if properties & NOTIFY:
                added.descriptors.add(
                    uuid=_encode_uuid(_CLIENT_CONFIGURATION_UUID), handle=handle + 1
                )
        self.send(answer)
        self.send(pb.BluetoothGATTGetServicesDoneResponse(address=message.address))

    def _run_gatt_operation(
        self,
        message: Any,
        response_type: Any,
        operation: Callable[[Peripheral, str], Any],
    ) -> None:
        """Call `operation` with the addressed device and characteristic, and respond.

        `response_type` is None if the client expects no response.
        """
        target = {"address": message.address, "handle": message.handle}
        device = self._connections.get(message.address)
        if device is None:
            self.send(
                pb.BluetoothGATTErrorResponse(**target, error=_ERROR_NOT_CONNECTED)
            )
            return
        try:
            data = operation(device, _handles(device).get(message.handle, ""))
        except RestartedError:
            self._disconnect(message.address)
            return
        if response_type is None:
            return
        response = response_type(**target)
        if data is not None:
            response.data = data
        self.send(response)

    def on_BluetoothGATTReadRequest(self, message: Any) -> None:
        """Read a characteristic."""
        self._run_gatt_operation(
            message,
            pb.BluetoothGATTReadResponse,
            lambda device, uuid: device.read(uuid),
        )

    def on_BluetoothGATTWriteRequest(self, message: Any) -> None:
        """Write a characteristic, with or without a response."""
        response_type = pb.BluetoothGATTWriteResponse if message.response else None
        self._run_gatt_operation(
            message,
            response_type,
            lambda device, uuid: device.write(uuid, message.data),
        )

    def on_BluetoothGATTWriteDescriptorRequest(self, message: Any) -> None:
        """Acknowledge a write to a descriptor, which has no effect."""
        self._run_gatt_operation(
            message, pb.BluetoothGATTWriteResponse, lambda device, uuid: None
        )

    def on_BluetoothGATTNotifyRequest(self, message: Any) -> None:
        """Start or stop forwarding a characteristic's notifications."""
        target = {"address": message.address, "handle": message.handle}

        def subscribe(device: Peripheral, uuid: str) -> None:
            device.subscribers.pop(uuid, None)
            if message.enable:
                device.subscribers[uuid] = lambda data: self.send(
                    pb.BluetoothGATTNotifyDataResponse(**target, data=data)
                )

        self._run_gatt_operation(message, pb.BluetoothGATTNotifyResponse, subscribe)
