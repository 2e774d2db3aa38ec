"""What is true of a battery now. It knows no Home Assistant, no I/O and no clock.

`device.py` takes each reading. It lets steady ones wait in `coalescer.py`, corrects
them with `correction.py`, stores their values in `observations.py`, and passes them to
`publishing/`. Then it runs the battery's parts, which `parts.py` lists in order:

- `nameplate.py` and `cell_count.py`: what the battery is
- `status/`: whether it charges, how full it is, and for how long it will last
- `energy/`: the totals
- `wear/`: its capacity and its ageing
- `alarms/`: the warnings
- `health/`: which of them have gone blind, for want of a sensor
- `forecast.py`, `usage/` and `event_log.py`: what will happen, and what has

These are not parts:

- `settings.py` has the options that every battery shares.
- `inference.py` gathers the evidence for the chemistry.
- `forecast_entities.py` turns the forecast into the values of its entities, and
  `verdict.py` answers "Will it last?" from it. The prediction itself is made by the
  top-level package `forecast`.
- `ledger.py` compares the state of charge with the flow, for `wear/` and `sources/`.
- `bank.py` combines several batteries into one.

A part sees the device as the `DeviceContext` of `part.py`, and leaves conclusions for
later parts in `derived.py`. To add one, subclass `Part` and list it in `parts.py`. If
it stores anything, give it a field in `state.py`.
"""
