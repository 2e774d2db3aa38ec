"""What Battery Gauge costs, beside `victron_ble` and `bthome` in one process."""
