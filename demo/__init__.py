"""A real Home Assistant on loopback, with simulated devices.

- `harness` runs the Home Assistant process, through `hass` and `clock`, and the
  simulation beside it. `client` operates that process as its frontend would.
- `world` models a battery with its loads and chargers. `devices` reports such a
  battery in each vendor's protocol.
- `proxy`, built on `esphome`, connects the Bluetooth devices. `wires` connects the
  serial and network devices.
- `scene`, `simulated_history`, `phone` and `dashboard` are the content of the default
  demo. `replay` and `history_download` play a user's file instead.

To add a device, write its simulator in `devices`, create and add it in `scene`, and
list its card in `dashboard.COLUMNS`.
"""
