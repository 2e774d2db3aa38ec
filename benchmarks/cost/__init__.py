"""What Battery Gauge costs, beside `victron_ble` and `bthome` in one process.

`rig` starts a real Home Assistant with an emulated Bluetooth proxy, and `subjects`
encodes one signal for each integration. Every other module is one measure.
"""
