"""What shows a battery's age.

- `capacity` measures what the battery delivers. It collects stretches of charging and
  discharging, and `capacity_fit` fits the capacity and the efficiency to them.
- `monitor` follows one figure that rises with age: the internal resistance, which
  `resistance` measures, or a starter battery's cranking dip. `ageing` compares that
  figure with the battery's own past.
"""
