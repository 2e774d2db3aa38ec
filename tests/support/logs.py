"""What a simulated device has in its log, decoded without the integration."""

import struct

from demo.devices.batterycheck import BatteryCheck

HOUR = 3600


def logged_energy(device):
    """Return the kWh in and out of each hour, read from the simulator's own log."""
    if isinstance(device, BatteryCheck):
        fields = [struct.unpack("<I4xB3xi", record) for record in device.log]
        spans = [(device.started + t, v / 10 * i / 1000) for t, v, i in fields]
    else:
        fields = [struct.unpack(">4xH3xh6x", entry) for entry in device.entries]
        first = device.house.time - device._seconds_since_entry - 1200 * len(fields)
        spans = [
            (first + 1200 * n, v / 1000 * i / 10) for n, (v, i) in enumerate(fields)
        ]
    hours = {}
    for start, watts in spans:
        for second in range(round(start), round(start) + 1200, 2):
            hour = hours.setdefault(second // HOUR * HOUR, [0.0, 0.0])
            hour[watts < 0] += abs(watts) * 2 / 3.6e6
    return hours
