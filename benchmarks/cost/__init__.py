"""What Battery Gauge costs, beside `victron_ble` and `bthome` in one process.

`rig` starts a real Home Assistant with an emulated Bluetooth proxy, and `subjects`
encodes one signal for each integration. `time_lapse` plays hours of packets quickly.
Each other module beside them is one measure.
"""
