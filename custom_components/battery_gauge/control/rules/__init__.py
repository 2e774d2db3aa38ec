"""The decisions about switching, free of Home Assistant, I/O and clocks.

A rule (`generator/`, `shedding.py` or `spare.py`) is given a `Snapshot` of its battery
every few seconds. It asks a switch's `Controller` for on or off, and returns what the
user should be notified of. Only the controller gives orders to the switch.

`memory.py` is what a controller stores, `owners.py` is who uses it, and `timing.py`
says how long a switch may take.
"""
