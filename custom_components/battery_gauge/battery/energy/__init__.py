"""The lifetime energy totals, and what fills the gaps in them.

`totals` owns the totals. It takes energy from three places:

- `integrator` integrates the power while the device is heard.
- `meter` follows another integration's kWh counter, where there is one.
- `counter` bridges a gap with what the device's own counter proves.

`cycles` counts the discharge in full cycles. `gaps` remembers the long gaps, and
`backfill` decides what a device's log adds to them; `history/importing/` writes that.
"""
