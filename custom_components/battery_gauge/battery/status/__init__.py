"""What a battery is doing, how long that can go on, and between which limits.

- `flow` gives the status and the time left from a current or a power, which
  `flow_filter` smooths. `slope` gives them from a state of charge alone.
- `operating_range` is the one owner of the floor, the ceiling and so of "full".
  `charge_end` finds its evidence in one charge, and `halts` in the hourly history.
- `milestones` keeps the last full charge and the deepest discharge.
- `storage` recognises a battery that stands, and says when it is due for a charge.
- `cells`, `soc_age` and `standby_drain` each give one further figure.

To add a figure, write a `Part` here and list it in `battery/parts.py`.
"""
