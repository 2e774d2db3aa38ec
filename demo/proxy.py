"""An emulated ESPHome Bluetooth proxy: raw advertisements and GATT connections."""

from collections.abc import Callable, Iterable
from itertools import batched
from typing import Any, override
from uuid import UUID

from .devices.peripheral import NOTIFY, Peripheral, RestartedError
from .esphome import Node, pb

SLOTS = 3
BATCH = 16
"""How many advertisements a real proxy sends in one message."""
_CLIENT_CONFIGURATION = "00002902-0000-1000-8000-00805f9b34fb"
_DISCONNECT, _PAIR, _CLEAR_CACHE = 1, 2, 6
_RUNNING = 2
_ACTIVE = 1
"""ESPHome's default. Home Assistant then switches the mode as integrations ask."""
_NOT_CONNECTED, _FAILED_TO_ESTABLISH = -1, 0x3E


def _number(address: str) -> int:
    return int(address.replace(":", ""), 16)


def _halves(uuid: str) -> list[int]:
    return list(divmod(UUID(uuid).int, 1 << 64))


def _handles(device: Peripheral) -> dict[int, str]:
    return {10 + 3 * index: uuid for index, uuid in enumerate(device.characteristics)}


class Proxy(Node):
    """Passes on scan responses only while Home Assistant has it scan actively."""

    bluetooth_features = 0x7F

    def __init__(
        self, name: str = "demo-proxy", mac: str = "02:00:00:00:00:01"
    ) -> None:
        super().__init__(name, mac)
        self.devices: list[Peripheral] = []
        self.subscribed = self.active = False
        self._connections: dict[int, Peripheral] = {}

    def advertise(self, packets: Iterable[tuple[str, bytes]]) -> None:
        """Pass on raw packets, each with its address."""
        for batch in batched(packets if self.subscribed else (), BATCH, strict=False):
            message = pb.BluetoothLERawAdvertisementsResponse()
            for address, raw in batch:
                message.advertisements.add(address=_number(address), rssi=-60, data=raw)
            self.send(message)

    def scan(self) -> None:
        """Pass on what the devices broadcast in one half second."""
        self.advertise(
            (device.address, raw)
            for device in self.devices
            if device.present
            for raw in device.broadcast(active=self.active)
        )

    @override
    def client_left(self) -> None:
        self.subscribed = False
        for address in list(self._connections):
            self._disconnect(address)

    def on_SubscribeBluetoothLEAdvertisementsRequest(self, _: Any) -> None:
        self.subscribed = True
        self._report_scanner()

    def on_BluetoothScannerSetModeRequest(self, message: Any) -> None:
        self.active = bool(message.mode)
        self._report_scanner()

    def _report_scanner(self) -> None:
        self.send(
            pb.BluetoothScannerStateResponse(
                state=_RUNNING, mode=int(self.active), configured_mode=_ACTIVE
            )
        )

    def on_SubscribeBluetoothConnectionsFreeRequest(self, _: Any) -> None:
        self._report_slots()

    def _report_slots(self) -> None:
        used = list(self._connections)
        self.send(
            pb.BluetoothConnectionsFreeResponse(
                free=SLOTS - len(used), limit=SLOTS, allocated=used
            )
        )

    def on_BluetoothDeviceRequest(self, message: Any) -> None:
        address = message.address
        if message.request_type == _DISCONNECT:
            self._disconnect(address)
        elif message.request_type == _PAIR:
            self.send(pb.BluetoothDevicePairingResponse(address=address, error=1))
        elif message.request_type == _CLEAR_CACHE:
            self.send(
                pb.BluetoothDeviceClearCacheResponse(address=address, success=True)
            )
        else:
            self._connect(address)

    def _connect(self, address: int) -> None:
        device = next((d for d in self.devices if _number(d.address) == address), None)
        answer = pb.BluetoothDeviceConnectionResponse(address=address)
        if device and device.present and device.service and not device.connected:
            device.connected = answer.connected = True
            answer.mtu = 247
            self._connections[address] = device
        else:
            answer.error = _FAILED_TO_ESTABLISH
        self.send(answer)
        self._report_slots()

    def _disconnect(self, address: int) -> None:
        if device := self._connections.pop(address, None):
            device.disconnect()
        self.send(pb.BluetoothDeviceConnectionResponse(address=address))
        self._report_slots()

    def on_BluetoothGATTGetServicesRequest(self, message: Any) -> None:
        device = self._connections[message.address]
        answer = pb.BluetoothGATTGetServicesResponse(address=message.address)
        service = answer.services.add(uuid=_halves(device.service), handle=1)
        for handle, uuid in _handles(device).items():
            properties = device.characteristics[uuid]
            added = service.characteristics.add(
                uuid=_halves(uuid), handle=handle, properties=properties
            )
            if properties & NOTIFY:
                added.descriptors.add(
                    uuid=_halves(_CLIENT_CONFIGURATION), handle=handle + 1
                )
        self.send(answer)
        self.send(pb.BluetoothGATTGetServicesDoneResponse(address=message.address))

    def _operate(
        self, message: Any, answer: Any, operation: Callable[[Peripheral, str], Any]
    ) -> None:
        where = {"address": message.address, "handle": message.handle}
        device = self._connections.get(message.address)
        if device is None:
            self.send(pb.BluetoothGATTErrorResponse(**where, error=_NOT_CONNECTED))
            return
        try:
            data = operation(device, _handles(device).get(message.handle, ""))
        except RestartedError:
            self._disconnect(message.address)
        else:
            if answer:
                self.send(answer(**where, **({} if data is None else {"data": data})))

    def on_BluetoothGATTReadRequest(self, message: Any) -> None:
        self._operate(
            message, pb.BluetoothGATTReadResponse, lambda d, uuid: d.read(uuid)
        )

    def on_BluetoothGATTWriteRequest(self, message: Any) -> None:
        answer = message.response and pb.BluetoothGATTWriteResponse
        self._operate(message, answer, lambda d, uuid: d.write(uuid, message.data))

    def on_BluetoothGATTWriteDescriptorRequest(self, message: Any) -> None:
        self._operate(message, pb.BluetoothGATTWriteResponse, lambda d, uuid: None)

    def on_BluetoothGATTNotifyRequest(self, message: Any) -> None:
        where = {"address": message.address, "handle": message.handle}

        def subscribe(device: Peripheral, uuid: str) -> None:
            device.subscribers.pop(uuid, None)
            if message.enable:
                device.subscribers[uuid] = lambda data: self.send(
                    pb.BluetoothGATTNotifyDataResponse(**where, data=data)
                )

        self._operate(message, pb.BluetoothGATTNotifyResponse, subscribe)
