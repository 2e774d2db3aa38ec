"""The lifetime energy totals, and what fills the gaps in them.

`totals` owns the totals, and `state` has their keys and stored form. Energy comes from:

- `flows`, which integrates the power with an `integrator` while the device is heard.
- `bridge`, which fills a gap with what the device's own `counter` proves.
- `checks`, for another integration's battery. It holds the ledger against which
  `meters` and `meter` check that source's kWh counters, and with which `direction`
  finds energy that was counted the wrong way.

`cycles` counts the discharge in full cycles. `gaps` remembers the long gaps, and
`backfill` decides what a device's log adds to them; `history/importing/` writes that.
"""
