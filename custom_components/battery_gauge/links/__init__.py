"""Moves bytes between a device and its driver. A link knows no vendor.

- `advertisement` listens to a Bluetooth address. `structures` parses its raw packets,
  and `scanners` knows what a scanner without raw data hides.
- `connector` opens Bluetooth connections, and `gatt` reads and writes over one.
- `stream` is the base of the links that stay open and reconnect by themselves:
  `serial`, `udp`, `can` and `gatt_stream`.
- `traffic` and `transcript` keep frames for diagnostics, and `redaction` removes what
  identifies a device from them.

To add a kind of link, subclass `Link` or `Stream`, describe what it needs of a device
in `model/link_specs.py`, and build it in `catalog/`.
"""
