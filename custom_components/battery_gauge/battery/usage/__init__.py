"""How a battery has been used: each day's summary, and what drains it.

These are calculations on rows that `history/` has read from the recorder.

- `series` keeps the rows that were really measured, and finds the gaps between them.
- `days` sums up each day, and fills in from a device's own `day_record`.
- `unusual` says what set a day apart from the weeks before it.
- `base_load` finds the load that never goes off.
"""
