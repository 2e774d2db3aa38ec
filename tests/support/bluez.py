"""A machine's own adapter, as BlueZ passes it on without the management socket."""

from bleak.backends.device import BLEDevice
from bluetooth_data_tools import parse_advertisement_data_bytes
from homeassistant.components import bluetooth
from homeassistant.components.bluetooth import (
    BaseHaScanner,
    BluetoothScanningMode,
    BluetoothServiceInfoBleak,
)

from demo.devices.peripheral import DEVICE_NAME

from .radio import Radio

SOURCE = "DC:A6:32:00:00:01"


class _Adapter(BaseHaScanner):
    discovered_devices = ()

    def __init__(self):
        super().__init__(SOURCE, "hci0", connectable=True)
        self.infos = {}

    @property
    def discovered_devices_and_advertisement_data(self):
        return {
            key: (info.device, info.advertisement) for key, info in self.infos.items()
        }

    @property
    def discovered_addresses(self):
        return self.infos

    def get_discovered_device_advertisement_data(self, address):
        return self.discovered_devices_and_advertisement_data.get(address)


class BlueZ(Radio):
    """It has no raw packets, and never forgets an entry.

    While passive it matches only on Flags. It hides the name's characteristic.
    """

    def add_scanner(self, source, *, connectable=True):
        self.hidden = (DEVICE_NAME,)
        self.scanner = self.register(_Adapter())
        self.set_mode(BluetoothScanningMode.ACTIVE)
        return self.scanner

    def set_mode(self, mode):
        self.active = mode is BluetoothScanningMode.ACTIVE
        self.scanner.set_requested_mode(mode)
        self.scanner.set_current_mode(
            mode if self.active else BluetoothScanningMode.PASSIVE
        )

    def send(self, address, raw, scanner=None):
        if not self.active and raw[1] != 0x01:
            return
        name, uuids, service_data, entries, _ = parse_advertisement_data_bytes(raw)
        if old := self.scanner.infos.get(address):
            name, uuids = name or old.name, list({*uuids, *old.service_uuids})
            service_data = old.service_data | service_data
            entries = old.manufacturer_data | entries
        info = self.scanner.infos[address] = BluetoothServiceInfoBleak(
            name=name or address,
            address=address,
            rssi=-60,
            manufacturer_data=entries,
            service_data=service_data,
            service_uuids=uuids,
            source=SOURCE,
            device=BLEDevice(address, name, {}),
            advertisement=None,
            connectable=True,
            time=bluetooth.MONOTONIC_TIME(),
            tx_power=None,
        )
        bluetooth.async_get_advertisement_callback(self.hass)(info)
